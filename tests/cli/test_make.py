"""What all pipelines share: failures stop them on any Make, and users' files stay whole."""

import re

import pytest

from support import ROOT, SAMPLES, make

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
