import csv
import json
import pickle

import pandas
import pytest

import tagpipe
from support import MODELS, SAMPLES, output
from tagpipe.formats.named_rows import name_record

NAMES, TITLES = SAMPLES / "ner" / "names.csv", SAMPLES / "ner" / "titles.csv"
TOKENISED = [f"{b} steel {n} for home" for b in ("Okra", "Tilda") for n in ("lunch box", "tea pot")]


@pytest.fixture(scope="module")
def finder():
    with TITLES.open() as file:
        return tagpipe.EntityFinder.train([row["name"] for row in csv.DictReader(file)], NAMES)


def test_raw_texts_give_what_the_commands_give(finder, tmp_path):
    output("name-train", "-d", NAMES, "--column", "name", TITLES, "-o", tmp_path / "cli")
    finder.save(tmp_path / "api")
    assert (tmp_path / "api").read_bytes() == (tmp_path / "cli").read_bytes()
    text = "Zorvi  Cover for Gaming Mice"
    record = json.loads(output("name-find", "-m", tmp_path / "cli", "--to", "jsonl", stdin=text))
    (names,) = tagpipe.EntityFinder.load(tmp_path / "cli").annotate([text])
    assert (
        [name_record(name) for name in sorted(names, key=lambda n: n.start)]
        == record["spans"]
        != []
    )


@pytest.mark.parametrize("dtype", [object, "string"])
def test_a_pandas_column_may_have_empty_cells(finder, dtype):
    column = pandas.Series(["Acme (lunch box), red", None, float("nan"), ""], [7, 5, 3, 1], dtype)
    first, *rest = finder.annotate(column)
    assert first[0][:3] == ("lunch box", 6, 15)
    assert rest == [[], [], []]
    with pytest.raises(tagpipe.UsageError):
        finder.annotate(column.to_frame())


@pytest.mark.parametrize(
    "entries",
    [{"P": ["lunch box"]}, {"lunch box": "P"}, [("lunch box", "P")]],
    ids=["by type", "by entry", "pairs"],
)
def test_find_takes_raw_strings_and_empty_cells_and_annotate_follows_tokens(entries):
    finder = tagpipe.EntityFinder.train(TOKENISED, entries)
    (span,), none = finder.find(["Acme (lunch box), red", float("nan")], top=1)
    assert span == (1, 3, "P", 1.0, "lunch box", True)
    assert (span.char_start, span.char_end, none) == (6, 15, [])
    assert finder.annotate(["Acme Lunch Boxes"])[0][0][:3] == ("Lunch Boxes", 5, 16)


def test_finders_pickle(finder):
    of_tokens = tagpipe.EntityFinder.load(MODELS / "memm-1.model", NAMES)
    for own in finder, of_tokens:
        expected = own.find(TOKENISED), own.annotate(TOKENISED)
        copy = pickle.loads(pickle.dumps(own))
        assert (copy.find(TOKENISED), copy.annotate(TOKENISED)) == expected
        assert expected[1][0][0].text == "lunch box"
        assert pickle.loads(pickle.dumps(expected[0]))[0][0].char_start is not None


@pytest.mark.neural
def test_an_encoder_gives_a_second_opinion(tmp_path):
    encoder, model = "sentence-transformers/all-MiniLM-L6-v2", tmp_path / "model"
    output("name-train", "-d", NAMES, "--column", "name", TITLES, "--encoder", encoder, "-o", model)
    past_the_window = "Ilumo Lunch Box for " + ", ".join(map(str, range(400)))
    texts = ["Norvik Steel Egg Tray with Lid", "", past_the_window]
    found = tagpipe.EntityFinder.load(model).annotate(texts)
    assert [[name.text for name in names[:1]] for names in found] == [
        ["Egg Tray"],
        [],
        ["Lunch Box"],
    ]
    prose = ["The aspirin was given.", "The heparin was given.", "The codeine was given."] * 5
    finder = tagpipe.EntityFinder.train(prose, ["aspirin", "heparin"], encoder=encoder)
    assert pickle.loads(pickle.dumps(finder)).annotate(prose[:1])[0][0].text == "aspirin"
