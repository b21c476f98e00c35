import os
import shutil
from pathlib import Path

import pytest

from support import MODELS, SAMPLES, make, output, run

TRANSLIT = MODELS / "translit-1.model.gz"


@pytest.fixture
def cache():
    folder = Path(os.environ["TAGPIPE_CACHE"], "models")
    folder.mkdir()
    yield folder
    shutil.rmtree(folder)


def test_without_a_model_a_tool_says_how_to_get_one():
    for tool in "crf-chunk", "pcfg-parse":
        run(tool, stdin="a b\n").fails("tagpipe make models", status=2)
    assert "tagpipe make models" in run("ne-tag", stdin="北京\tBeijing\n").err


def test_the_chunker_and_the_right_parser_are_found(cache, tmp_path):
    for tool, name, model, text in (
        ("crf-chunk", "chunker", "chunker-1.model.xz", "We sent it .\n"),
        ("pcfg-parse", "parser-zh", "parser.model", "\n他 来 了\n"),
    ):
        shutil.copy(MODELS / model, cache / f"{name}.model")
        assert output(tool, stdin=text) == output(tool, "-m", MODELS / model, stdin=text)
    run("pcfg-parse", stdin="He came\n").fails("no parser-en.model", status=2)
    assert output("pcfg-parse", "--lang", "zh", stdin="He came\n").startswith("(ROOT")
    for target, folder in ("chunk", "chunks"), ("parse", "parse"):
        result = make(target, f"TEXT={SAMPLES / folder / 'raw.txt'}", "OUT=out", cwd=tmp_path)
        assert result.status == 0, result.err
        assert "-train" not in result.out


def test_a_cached_tagger_fills_only_what_the_input_lacks(cache, tmp_path):
    (tmp_path / "template").write_text("U0:%x[0,0]\n")
    names = "zork\tB-LOC\nsat\tO\n\n" * 5
    output("crf-train", "-t", tmp_path / "template", "-o", cache / "ne-en.model", stdin=names)
    pairs = "坐\tzork sat\n坐\tzork sat\t\tO\tO O\n"
    assert [line.split("\t")[4] for line in output("ne-tag", stdin=pairs).splitlines()] == [
        "B-LOC O",
        "O O",
    ]
    assert "B-LOC" not in output("ne-tag", "--en-model", "none", stdin=pairs)


def test_the_transliteration_model_is_found_unless_refused(cache):
    score = (
        "ne-align-score",
        "-a",
        MODELS / "align.model",
        "--explain",
        SAMPLES / "bilingual" / "tagged.tsv",
    )
    by_rule = output(*score)
    shutil.copy(TRANSLIT, cache / "translit.model")
    assert output(*score) == output(*score, "--translit", TRANSLIT) != by_rule
    assert output(*score, "--translit", "none") == by_rule


def test_make_parse_takes_a_model(tmp_path):
    given = f"TEXT={SAMPLES / 'parse/raw.txt'}", f"MODEL={MODELS / 'parser.model'}", "OUT=out"
    result = make("parse", *given, cwd=tmp_path)
    assert result.status == 0, result.err
    assert (tmp_path / "out/parser.model").read_bytes() == (MODELS / "parser.model").read_bytes()
    assert "not both" in make("parse", *given, "TREEBANK=x", cwd=tmp_path).err


def test_make_models_says_its_time_first_and_begins_with_the_quick_ones(cache, tmp_path):
    result = make("-n", "models", "ONLY=parser-en,translit", cwd=tmp_path)
    assert result.err.startswith("make: training translit, parser-en: about ")
    assert result.out.index("translit-train") < result.out.index("pcfg-train")
