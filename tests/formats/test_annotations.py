"""Labelled JSON, in and out."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.labelled.annotation_reader import AnnotationReader, JsonReading
from tagpipe.formats.labelled.annotation_spans import GivenSpan, is_inside_a_word, place_spans
from tagpipe.formats.labelled.annotation_writers import AnnotationWriter
from tagpipe.formats.labelled.annotations import Annotated, AnnotatedSpan
from tagpipe.formats.labelled.convert import read_any
from tagpipe.text.tokenize import choose_tokenizer

TEXT = "Steel mug."
CONLL = "Steel\tO\nmug\tB-X\n.\tO\n\n"
WORDS = ["Steel", "mug", "."]
SPAN = {"start": 6, "end": 9, "label": "X"}
RESULT = [{"type": "labels", "value": {"start": 6, "end": 9, "text": "mug", "labels": ["X"]}}]
TASK = {"id": 1, "data": {"text": TEXT}, "annotations": [{"result": RESULT}]}
FORMS = ["doccano", "label-studio", "prodigy", "spacy"]


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def convert(*records, flags=()):
    return run("conll-convert", *flags, stdin=lines(*records))


def labelled(result):
    assert result.status == 0, result.err
    return " ".join(line.replace("\t", "/") for line in result.out.splitlines() if line)


@pytest.mark.parametrize(
    "record",
    [
        {"id": "0", "tokens": WORDS, "ner_tags": ["O", "B-X", "O"]},
        {"words": WORDS, "labels": ["O", "B-X", "O"]},
        {"tokens": WORDS, "gold": ["O", "B-X", "O"], "text": TEXT},
        {"tokens": WORDS, "spans": [{"start": 1, "end": 2, "type": "X"}]},
        {"tokens": WORDS, "text": TEXT, "spans": [{"start": 1, "end": 2, "type": "X"}]},
        {"tokens": WORDS, "text": TEXT, "spans": [SPAN]},
        {"id": 1, "text": TEXT, "label": [[6, 9, "X"]], "Comments": []},
        {"id": 1, "data": TEXT, "label": [[5, 9, "X"]]},
        {"text": TEXT, "entities": [{"label": "X", "start_offset": 6, "end_offset": 9}]},
        {"text": TEXT, "ents": [SPAN], "sents": [{"start": 0, "end": 10}]},
        {"text": TEXT, "label": [[6.0, "9", "X"]]},
        {"text": TEXT, "spans": {"sc": [SPAN]}},
        {"text": TEXT, "spans": [SPAN | {"token_start": 1, "token_end": 1}], "answer": "accept"},
        {"text": TEXT, "ner": [RESULT[0]["value"]], "annotation_id": 4},
        {"text": TEXT, "label": {"X": {"mug": [[6, 8]]}}},
        {"sku": "A-1", "title": TEXT, "spans": [SPAN | {"text": "mug"}]},
        [TEXT, {"entities": [[6, 9, "X"]]}],
        {"classes": ["X"], "annotations": [[TEXT, {"entities": [[6, 9, "X"]]}]]},
        [TASK],
        [TASK | {"annotations": [{"result": [], "was_cancelled": True}, {"result": RESULT}]}],
    ],
)
def test_each_tools_export(record):
    assert convert(record) == (0, CONLL.encode(), "")
    assert output("conll-convert", stdin=json.dumps(record, indent=1)) == CONLL


def test_json_that_was_copied_with_its_fence():
    assert output("conll-convert", stdin=f"```json\n{lines(TASK)}```\n") == CONLL


def test_a_whole_project_on_one_long_line():
    task = TASK | {"note": "x" * 3_000_000}
    assert convert([task, task]).out == CONLL * 2


def test_a_span_cuts_the_token_that_it_ends_in():
    record = {"text": "A mug-rack\n北京市", "label": [[2, 5, "X"], [11, 13, "Some place"]]}
    assert labelled(convert(record)) == "A/O mug/B-X -rack/O 北京/B-Some place 市/O"
    assert labelled(convert(record, flags=["--chars"])).endswith("京/I-Some place 市/O")


def test_sentences_are_split_but_never_inside_a_span():
    record = {"text": "We came. Go Now. Up Inc won.", "label": [[9, 23, "ORG"]]}
    result = convert(record, flags=["--sentences", "--to", "text"])
    assert result.out == "We came .\nGo Now . Up Inc won .\n"


@pytest.mark.parametrize(
    ("record", "warning", "expected"),
    [
        ({"text": "a b", "label": [[0, 1, "X"], [0, 3, "Y"]]}, 'X "a" overlaps', "a/B-Y b/I-Y"),
        ({"text": "a b", "label": [[1, 2, "X"]]}, "holds no text", "a/O b/O"),
        ({"text": "a mug", "label": [[1, 4, "X"]]}, '"mu" cuts a word', "a/O mu/B-X g/O"),
        ({"text": "a b", "label": ["positive"]}, '"label" is not read', "a/O b/O"),
        ({"text": "a", "entities": [], "relations": [{"id": 1}]}, '"relations"', "a/O"),
        ({"tokens": ["a", "b"], "pos_": ["D", "N"]}, '"pos_" is not read', "a b"),
        ({"tokens": ["a"], "ner_tags": [3]}, "--label-names", "a/3"),
        ({"text": "a", "spans": [], "answer": "reject"}, "rejected", ""),
        ({"data": {"text": "a"}, "annotations": []}, "nobody has labelled", "a/?"),
        ({"text": "😀 red mug", "label": [[7, 10, "X"]]}, "UTF-16", "😀/O red/O mug/B-X"),
        ({"text": "😀北京 啊", "label": [[2, 3, "X"]]}, "--utf16", "😀/O 北/O 京/B-X 啊/O"),
    ],
)
def test_nothing_is_dropped_or_guessed_silently(record, warning, expected):
    result = convert(record)
    assert labelled(result) == expected
    assert warning in result.err


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"text": "a b", "label": [[2, 9, "X"]]}, "not within the 3 characters"),
        ({"text": "a b", "spans": [{"start": 0, "end": 1, "label": "X", "text": "b"}]}, 'not "b"'),
        ({"title": "a", "body": "b"}, '"title, body"'),
        ({"tokens": ["a"], "ner_tags": ["O", "O"]}, "equally long"),
    ],
)
def test_a_bad_record_is_named(record, cause):
    convert({"text": "a", "label": []}, record).fails("<stdin>:2: ", cause)


@pytest.mark.parametrize(
    "names",
    [
        "O\nB-X\n",
        '{"B-X": 1, "O": 0}',
        '{"model_type": "bert", "id2label": {"0": "O", "1": "B-X"}}',
        '{"features": {"ner_tags": {"feature": {"names": ["O", "B-X"], "_type": "ClassLabel"}}}}',
        None,
    ],
)
def test_numbers_get_their_names(names, tmp_path):
    (tmp_path / "names").write_text(names or "")
    flags = "--label-names", tmp_path / "names" if names else "O,B-X"
    record = {"tokens": ["a", "b"], "ner_tags": [0, 1], "pos_tags": ["DT", "NN"]}
    assert labelled(convert(record, flags=flags)) == "a/DT/O b/NN/B-X"
    assert labelled(convert(record, flags=(*flags, "--columns", "tokens,pos_tags"))) == "a/DT b/NN"
    convert(record | {"ner_tags": [0, 2]}, flags=flags).fails("has 2, but")


def test_what_each_tool_is_given():
    def written(form):
        return json.loads(output("conll-convert", "--to", form, stdin=CONLL))

    text = "Steel mug ."
    assert written("hf") == {"tokens": WORDS, "ner_tags": ["O", "B-X", "O"]}
    assert written("doccano") == {"text": text, "label": [[6, 9, "X"]], "tokens": WORDS}
    assert written("prodigy")["spans"] == [SPAN | {"token_start": 1, "token_end": 1}]
    assert written("spacy")["ents"] == [SPAN]
    (task,) = written("label-studio")
    assert task["data"]["text"] == text
    assert task["predictions"][0]["result"] == [
        RESULT[0] | {"from_name": "label", "to_name": "text"}
    ]


@pytest.mark.parametrize("form", [*FORMS, "huggingface"])
def test_our_output_comes_back_with_its_own_tokens(form):
    conll = "北\tB-X\n京大\tI-X\nU.S.-made\tB-X\n😀\tO\n(a)\tB-Y\n\n\nb\tO\n\n"
    there = output("conll-convert", "--to", form, stdin=conll)
    back = output("conll-convert", stdin=there)
    assert back.strip() == conll.strip()


def test_raw_text_ids_and_overlaps_pass_from_tool_to_tool():
    record = {"id": 7, "text": " 😀 a\r\n b", "label": [[3, 4, "X"], [3, 8, "Y"]]}
    spacy = convert(record, flags=["--to", "spacy"]).out
    back = json.loads(
        output("conll-convert", "--to", "doccano", "--utf16", stdin=spacy.replace("😀", "x"))
    )
    assert back.items() >= (record | {"text": " x a\r\n b"}).items()
    wide = json.loads(
        output("conll-convert", "--to", "doccano", "--utf16", stdin="😀\tO\na\tB-X\n")
    )
    assert wide["label"] == [[3, 4, "X"]]


def test_offsets_that_would_split_an_emoji_are_code_points():
    given = [GivenSpan(0, 1, "X", None), GivenSpan(2, 3, "X", None)]
    assert place_spans("a😀aa", given, utf16=False) == ([(0, 1), (2, 3)], None)


def test_a_trainer_takes_an_export(tmp_path):
    (tmp_path / "template").write_text("U0:%x[0,0]\n")
    output("crf-train", "-t", tmp_path / "template", "-o", tmp_path / "m", stdin=lines([TASK] * 3))
    assert output("crf-tag", "-m", tmp_path / "m", stdin="Steel\nmug\n.\n") == CONLL


texts = st.lists(st.sampled_from([*"ab 北京.\n😀é\u2028", "&amp;", "\u0301", "\xad"]), max_size=12)


@given(texts.map("".join), st.sets(st.integers(0, 20), max_size=5), st.sampled_from(FORMS))
def test_offsets_slice_the_original_text_and_every_span_gets_labels(text, cuts, form):
    edges = sorted(cut for cut in cuts if cut <= len(text))
    pairs = zip(edges[::2], edges[1::2], strict=False)
    spans = [
        AnnotatedSpan(a, b, "X") for a, b in pairs if text[a].isalnum() and text[b - 1].isalnum()
    ]
    if "😀" in text:  # an edge inside a word would suggest that the offsets count UTF-16 units
        spans = [span for span in spans if not any(is_inside_a_word(text, e) for e in span[:2])]
    tokenizer = choose_tokenizer("en")
    line = AnnotationWriter(form, tokenizer).line(Annotated(text, spans))
    reader = AnnotationReader("test", JsonReading(tokenizer))
    ((_, back),) = reader.records(Source(line.encode()).blocks())
    assert (back.text, back.spans) == (text, spans)
    ((_, rows),) = reader.rows(Source(line.encode()).blocks())
    assert [label for _, label in rows].count("B-X") == len(spans)
    inside = "".join(word for word, label in rows if label != "O")
    assert [*filter(str.isalnum, inside)] == [
        c for a, b, _ in spans for c in text[a:b] if c.isalnum()
    ]


keys = st.sampled_from(
    [
        "text",
        "tokens",
        "tags",
        "label",
        "spans",
        "start",
        "end",
        "data",
        "annotations",
        "result",
        "value",
        "columns",
        "id",
    ]
)
values = st.recursive(
    st.none() | st.integers(-1, 3) | st.sampled_from(["", "a b", "O", "\ud83d", "\t"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=4),
)


@given(st.dictionaries(keys, values, max_size=4))
def test_any_record_gives_sentences_or_a_clear_error(record):
    with suppress(DataError):
        for block in read_any([Source(lines(record).encode())], "jsonl"):
            assert len(block.to_conll().split(b"\n")) == block.size + len(block) + 1
