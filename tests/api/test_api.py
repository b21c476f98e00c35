"""The Python interface gives what the commands give."""

import subprocess
import sys

import pytest

import tagpipe
from support import MODELS, ROOT, SAMPLES, output

NAMES, CHUNKS = SAMPLES / "ner" / "names.csv", SAMPLES / "chunks" / "train.conll"


def rows_of(text):
    return [[line.split() for line in block.splitlines()] for block in text.strip().split("\n\n")]


def test_the_public_names_are_documented_and_light():
    page = (ROOT / "docs" / "python.md").read_text()
    for name in tagpipe.__all__:
        assert f"`{name}" in page
        methods = [
            m
            for m, value in vars(getattr(tagpipe, name)).items()
            if m[0] != "_" and callable(getattr(value, "__func__", value))
        ]
        assert [method for method in methods if f"{method}(" not in page] == []
    check = "import sys, tagpipe; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_entities(tmp_path):
    text = output("text-tokenize", "--fine", "--column", "name", SAMPLES / "ner" / "titles.csv")
    output(
        "memm-train", "-o", tmp_path / "cli", stdin=output("dict-annotate", "-d", NAMES, stdin=text)
    )
    finder = tagpipe.EntityFinder.train(text.splitlines(), NAMES)
    finder.save(tmp_path / "api")
    assert (tmp_path / "api").read_bytes() == (tmp_path / "cli").read_bytes()
    flags = "-m", tmp_path / "cli", "-d", NAMES, "--posteriors", "--disjoint"
    spans = output("memm-decode", *flags, stdin=text * 3)
    found = tagpipe.EntityFinder.load(tmp_path / "cli", NAMES).find(
        text.splitlines() * 3, disjoint=True
    )
    assert spans == "".join(
        f"{record}\t{s.start}\t{s.end}\t{s.type}\t{s.probability:.6f}\t{s.text}\n"
        for record, sentence in enumerate(found, 1)
        for s in sentence
    )
    mined = [
        line.split("\t")[0] for line in output("dict-mine", "-d", NAMES, stdin=spans).splitlines()
    ]
    assert [new.entry for new in finder.mine(text.splitlines() * 3)] == mined != []
    assert not [s for sentence in found for s in sentence if s.known and s.text in mined]


def test_a_dictionary_may_be_a_mapping():
    finder = tagpipe.EntityFinder.load(MODELS / "memm-1.model", {"New York": "LOC"})
    assert finder.find([["new", "york"], ""], top=1) == [[(0, 2, "LOC", 1.0, "new york", True)], []]


def test_tagger_and_chunker(tmp_path):
    rows, template = rows_of(CHUNKS.read_text()), SAMPLES / "crf" / "template"
    tagpipe.Tagger.train(rows, template.read_text()).save(tmp_path / "crf")
    tagged = rows_of(output("crf-tag", "-m", tmp_path / "crf", CHUNKS))
    assert tagpipe.Tagger.load(tmp_path / "crf").tag(rows) == [[r[-1] for r in s] for s in tagged]
    tagpipe.Chunker.train(rows).save(tmp_path / "chunker")
    chunked, empty = tagpipe.Chunker.load(tmp_path / "chunker").chunk(["We sent the goods .", ""])
    expected = rows_of(output("crf-chunk", "-m", tmp_path / "chunker", stdin="We sent the goods ."))
    assert [list(map(list, zip(*chunked, strict=True)))] == expected
    assert (chunked.labels[0], empty) == ("B-S", ([], [], []))


def test_aligner(tmp_path):
    lines = (SAMPLES / "bilingual" / "tagged.tsv").read_text().splitlines()
    pairs = [tuple(line.split("\t")[:2]) for line in lines] + [("", "Alone")]
    text = "".join(f"{zh}\t{en}\n" for zh, en in pairs)
    tagpipe.Aligner.train(pairs).save(model := tmp_path / "model")
    aligner = tagpipe.Aligner.load(model)
    links = [
        line.split("\t")[2] for line in output("align-decode", "-m", model, stdin=text).splitlines()
    ]
    assert [" ".join(f"{i}-{j}" for i, j in found) for found in aligner.align(pairs)] == links
    for command in (
        ("align-decode", "-m", model, "--sym", "grow-diag-final-and"),
        ("ne-tag",),
        ("ne-align-score", "-a", model, "--relink"),
        ("seg-fix",),
    ):
        text = output(*command, stdin=text)
    repaired = aligner.repair(pairs)
    assert [" ".join(pair.zh) for pair in repaired] == [
        line.split("\t")[0] for line in text.splitlines()
    ]
    names = [line.split("\t")[1:4] for line in output("ne-extract", stdin=text).splitlines()]
    assert [list(entity[:3]) for pair in repaired for entity in pair.entities] == names != []


def test_parser(tmp_path):
    trees = (SAMPLES / "parse" / "train.mrg").read_text().splitlines()
    tagpipe.Parser.train(trees, features="paper").save(tmp_path / "model")
    sentences = [" ".join(tagpipe.tokenize("公司发布了新产品(一)。", "zh")), ""]
    expected = output("pcfg-parse", "-m", tmp_path / "model", stdin="\n".join([*sentences, ""]))
    assert tagpipe.Parser.load(tmp_path / "model").parse(sentences) == expected.splitlines()


def test_mistakes_get_our_errors():
    finder = tagpipe.EntityFinder.load(MODELS / "memm-1.model")
    with pytest.raises(tagpipe.UsageError, match="put it in a list"):
        finder.find("a sentence")
    with pytest.raises(tagpipe.DataError, match="is no token"):
        finder.find([["a", ""]])
    with pytest.raises(tagpipe.DataError, match="<pairs>:1: not a pair"):
        tagpipe.Aligner.train([("hello", "你好", "hola")])
    with pytest.raises(tagpipe.UsageError, match="make models"):
        tagpipe.Chunker.load()
