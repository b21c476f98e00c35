"""What all pipelines share: failures stop them on any Make, and users' files stay whole."""

import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from tagpipe_pipelines.steps.publish import publish
from tagpipe_pipelines.steps.variables import taken_by

from support import ENVIRONMENT, ROOT, SAMPLES, make

MAKEFILES = [ROOT / "Makefile", *sorted((ROOT / "pipelines").rglob("*.mk"))]
# What GNU Make 3.81, bash 3.2 and the BSD commands of macOS lack.
TOO_NEW = re.compile(
    r"""\.(SHELLFLAGS|ONESHELL|RECIPEPREFIX|EXTRA_PREREQS|WAIT|NOTINTERMEDIATE)\b
    | &: | ^\S+\ *(!=|::=) | ^define\ \S+\ *[:+?]?= | ^undefine\b | ^[^\t]*\bprivate\b(?!.*\#\#)
    | \$\((file|let|intcmp|guile)\  | --eval | --output-sync
    | \|& | &>> | \$\{\w+(,|\^|@) | declare\ -[Agn] | \b(mapfile|readarray|coproc|nproc|realpath)\b
    | sed\ -i | readlink\ -f | head\ -n\ -[0-9] | grep\ -P""",
    re.X,
)


@pytest.mark.parametrize("makefile", MAKEFILES, ids=lambda path: str(path.relative_to(ROOT)))
def test_nothing_is_too_new_for_macos(makefile):
    code = [line for line in makefile.read_text().splitlines() if not line.startswith("#")]
    assert not [line for line in code if TOO_NEW.search(line.split("## ")[0])]


@pytest.mark.parametrize("recipe", ["false | cat $(to_target)", "false; touch $@"])
def test_a_failure_stops_a_make_that_ignores_shellflags(recipe, tmp_path):
    (tmp_path / "own.mk").write_text(f"result:\n\t{recipe}\n")
    assert make("-f", "own.mk", ".SHELLFLAGS=-c", "result", cwd=tmp_path).status == 2
    assert [path.name for path in tmp_path.iterdir()] == ["own.mk"]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("corpus.zh", ("seg-fix", "ZH=given", f"EN={SAMPLES}/bilingual/news.en")),
        ("new-entries.tsv", ("ner", "DICT=given", f"TEXT={SAMPLES}/chunks/raw.txt")),
        ("chunks.txt", ("chunk", "TEXT=given")),
        ("moses/corpus.en", ("moses-corpus", f"ZH={SAMPLES}/bilingual/news.zh", "EN=given")),
        (
            "work/crf/folds/done",
            ("cross-validate", "TRAIN=given", f"TEMPLATE={SAMPLES}/crf/template"),
        ),
    ],
)
def test_a_pipeline_spares_an_input_that_is_one_of_its_files(name, arguments, tmp_path):
    result = tmp_path / "out" / name
    result.parent.mkdir(parents=True)
    result.write_text("steel mug\n")
    (tmp_path / "given").symlink_to(result)
    refused = make(*arguments, "OUT=out", cwd=tmp_path)
    assert refused.status == 2
    assert re.search(f"{name}.*would overwrite", refused.err)
    assert result.read_text() == "steel mug\n"


def test_an_input_may_lie_among_the_results(tmp_path):
    (tmp_path / "train.conll").write_text("red O\nmug B-X\n\n" * 4)
    (tmp_path / "template").write_text("U0:%x[0,0]\n")
    arguments = "cross-validate", "TRAIN=train.conll", "TEMPLATE=template", "FOLDS=2", "OUT=."
    assert make(*arguments, cwd=tmp_path).status == 0
    assert "100" in (tmp_path / "cross-validation.md").read_text()


def own_pipeline(folder, recipe):
    """A pipeline `own` whose inner recipe is given; the inner Make finds it through MAKEFILES."""
    (folder / "own.mk").write_text(
        f"own:\n\t+@$(call inside,result,own)\nresult: FORCE\n\t@{recipe}\n"
    )
    return ["tagpipe", "make", "-s", "own"], {**ENVIRONMENT, "MAKEFILES": str(folder / "own.mk")}


def test_a_second_run_waits_and_a_killed_one_leaves_no_lock(tmp_path):
    command, environment = own_pipeline(tmp_path, "echo started; read line || :")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    options = dict(cwd=tmp_path, env=environment, start_new_session=True, text=True, **pipes)
    with subprocess.Popen(command, **options) as first:
        assert first.stdout.readline() == "started\n"
        with subprocess.Popen(command, **options) as second:
            assert "another run is working in" in second.stderr.readline()
            os.killpg(first.pid, signal.SIGKILL)
            assert second.communicate("\n")[0] == "started\n"
            assert second.returncode == 0


def test_only_an_edited_result_is_moved_aside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result, draft = Path("a.csv"), Path("work/drafts/a.csv")
    draft.parent.mkdir(parents=True)

    def publish_text(text):
        draft.write_text(text)
        publish(result)

    def replace_then_die(source, target, replace=os.replace):
        if source == draft:
            raise KeyboardInterrupt
        replace(source, target)

    publish_text("1")
    with monkeypatch.context() as killed:
        killed.setattr(os, "replace", replace_then_die)
        with pytest.raises(KeyboardInterrupt):
            publish_text("2")
    result.touch()
    publish_text("3")
    assert not list(tmp_path.glob("edited-*"))
    result.write_text("mine")
    publish_text("4")
    assert (result.read_text(), Path("edited-1-a.csv").read_text()) == ("4", "mine")


def test_a_stamp_sees_new_content_of_the_same_size_and_time(tmp_path):
    (tmp_path / "own.mk").write_text("a.stamp: FORCE\n\t@$(call stamp,TEXT)\n")
    stamps = []
    for text in ("mug", "mug", "pan"):
        (tmp_path / "text").write_text(text)
        os.utime(tmp_path / "text", (1, 1))
        assert make("-f", "own.mk", "a.stamp", "TEXT=text", cwd=tmp_path).status == 0
        stamps.append((tmp_path / "a.stamp").read_text())
    assert stamps[0] == stamps[1] != stamps[2]


def test_a_variable_of_another_pipeline_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.delitem(ENVIRONMENT, "MAKELEVEL", raising=False)
    refused = make("parse", "TEXT=a", "TREBANK=b", "OUT=out", cwd=tmp_path)
    assert refused.status == 2
    assert "parse does not take TREBANK=; the nearest is TREEBANK=" in refused.err


@pytest.mark.parametrize(
    ("goal", "taken", "others"),
    [
        ("parse", "TEXT SPLIT TOKENIZE ENCODER SAMPLE", "DICT TRAIN PAIRS"),
        ("moses-corpus", "STEPS ZH_MODEL PAIR_COLUMNS MODEL DEV_ZH", "DICT FOLDS"),
        ("models", "ONLY PROPBANK FEATURES", "DICT"),
        ("distil", "CLASSES PROPBANK TEACHER", "DICT"),
        ("cross-validate", "ENCODER OPTIONS", "MODEL DICT"),
    ],
)
def test_a_pipeline_takes_the_variables_of_the_rules_that_it_borrows(goal, taken, others):
    assert set(taken.split()) <= taken_by(goal)
    assert not set(others.split()) & taken_by(goal)
