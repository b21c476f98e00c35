"""ne-find, and the labels from which its default taggers learn."""

import csv
import io
import json
import lzma
import pickle

import pytest

from support import MODELS, SAMPLES, output, run
from tagpipe.api.prose import NameRecognizer
from tagpipe.formats.named_rows import COLUMNS

NEWS = MODELS / "crf-2-news.model.xz"
FLIGHT = "Anna Berg flew from Oslo to Rome."


def spans(*arguments, stdin):
    lines = output("ne-find", *arguments, "--to", "jsonl", stdin=stdin).splitlines()
    found = (json.loads(line)["spans"] for line in lines)
    return [[(s["text"], s["start"], s["end"], s["type"]) for s in own] for own in found]


def test_a_row_for_each_name_with_its_offsets():
    written = output("ne-find", "-m", NEWS, stdin=f"{FLIGHT}\nThe talks ended.\n")
    header, *rows = csv.reader(io.StringIO(written.lstrip("\ufeff")))
    assert header == ["text", *COLUMNS]
    assert [(*row[1:4], row[8]) for row in rows] == [
        ("Anna Berg", "0", "9", "PER"),
        ("Oslo", "20", "24", "LOC"),
        ("Rome", "28", "32", "LOC"),
        ("", "", "", ""),
    ]


def test_a_sentence_of_a_paragraph_has_the_names_that_it_has_alone():
    before = "The talks  ended on Friday. " * 200
    (alone,), (last,) = (spans("-m", NEWS, stdin=text + FLIGHT) for text in ("", before))
    assert last == [(text, a + len(before), b + len(before), kind) for text, a, b, kind in alone]


def test_each_text_goes_to_the_cached_tagger_of_its_language(tmp_path, monkeypatch):
    from tagpipe.bilingual import raw_names

    rows = "王\tB-PER\n明\tI-PER\n去\tO\nUN\tB-ORG\n。\tO\n\n他\tO\n去\tO\n。\tO\n\n" * 5
    output("crf-train", "-o", tmp_path / "ne-zh", stdin=rows)
    (tmp_path / "ne-en").write_bytes(lzma.decompress(NEWS.read_bytes()))
    monkeypatch.setattr(raw_names, "cached_model", tmp_path.joinpath)
    found = NameRecognizer().annotate([" 他去。王明去 UN。", None, FLIGHT])
    assert [[name[:3] for name in names] for names in found[:2]] == [
        [("王明", 4, 6), ("UN", 8, 10)],
        [],
    ]
    assert [name.type for name in found[2]] == ["PER", "LOC", "LOC"]


def test_without_a_tagger_one_line_says_how_to_get_each():
    result = run("ne-find", stdin=FLIGHT)
    result.fails("make models ONLY=ne-en,ne-zh", "--model dslim/bert-base-NER", status=2)
    assert not result.out


def test_a_model_of_other_labels_is_refused(tmp_path):
    output("crf-train", SAMPLES / "prose" / "labels.conll", "-o", tmp_path / "model")
    run("ne-find", "-m", tmp_path / "model", stdin=FLIGHT).fails("no label for PER")


def test_python_gives_the_commands_answer():
    (names,) = pickle.loads(pickle.dumps(NameRecognizer(NEWS))).annotate([FLIGHT])
    assert [[(*name[:3], name.type) for name in names]] == spans("-m", NEWS, stdin=FLIGHT)
    assert sum(name.main for name in names) == 1


@pytest.mark.parametrize(
    ("english", "links", "tags"),
    [
        ("in the Bank of the West 's", "0-0 0-1 0-2 1-5 1-6 2-3", "O O B-ORG I-ORG I-ORG I-ORG O"),
        ("near The Hague", "0-1 1-2", "O B-ORG I-ORG"),
        ("the old bank", "0-0 0-1 1-2", "B-ORG I-ORG I-ORG"),
    ],
)
def test_a_projected_name_loses_small_words_at_its_edges(english, links, tags):
    line = f"西部 银行 的\t{english}\t{links}\tB-ORG I-ORG O\n"
    assert output("align-project", stdin=line).rstrip("\n").split("\t")[4] == tags


def test_a_code_is_no_person_and_a_place_leaves_its_ending():
    (found,) = spans("-m", NEWS, stdin="SARS-CoV flew from Oslo-based firms to Rome.")
    assert [(text, kind) for text, _, _, kind in found] == [("Oslo", "LOC"), ("Rome", "LOC")]


def test_a_block_without_any_name():
    assert spans("-m", NEWS, stdin="The talks ended on Friday.\n") == [[]]
