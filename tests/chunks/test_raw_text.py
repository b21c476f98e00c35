"""The chunker on text as users have it."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tagpipe
from support import MODELS, make, output, run

MODEL = MODELS / "chunker-1.model.xz"
FIRST, SECOND = "We sent the goods .", "The bank did n't pay the invoice ."


@pytest.fixture(scope="module")
def chunker():
    return tagpipe.Chunker.load(MODEL)


def brackets(text):
    return output("crf-chunk", "-m", MODEL, "--to", "brackets", stdin=text)


def test_each_sentence_of_a_line_is_chunked_by_itself():
    first, second = brackets(f"{FIRST}\n{SECOND}\n").splitlines()
    lines = brackets(f"\n{FIRST} {SECOND} {FIRST}\n\n\n{SECOND} {FIRST}\n{FIRST}\n")
    assert lines == f"\n{first} {second} {first}\n\n\n{second} {first}\n{first}\n"


def test_escapes_are_read_and_kept(chunker):
    line = "We do n't know \" the firm 's bank \" ."
    escaped = line.replace("'", "&apos;").replace('"', "&quot;")
    escaped = escaped.replace("do n&apos;t", "don &apos;t")  # as Moses cuts it
    plain, found = chunker.chunk([line, escaped])
    assert found == plain._replace(tokens=escaped.split())


def test_raw_text_gets_advice():
    assert "text-tokenize" in run("crf-chunk", "-m", MODEL, stdin="We sent the goods.\n").err


def test_conllu_gives_its_words():
    conllu = "1\tWe\t_\tPRON\tPRP\t_\t2\tnsubj\t_\t_\n2\tagree\t_\tVERB\tVBP\t_\t0\troot\t_\t_\n\n"
    assert brackets(conllu) == brackets("We agree\n")


@settings(max_examples=30)
@given(
    st.lists(
        st.sampled_from(["We ", "sent ", "the goods", ". ", "\n", "&amp;", "👍🏽"]), max_size=12
    )
)
def test_chunks_slice_the_original_text(chunker, pieces):
    text = "".join(pieces)
    for sentence in chunker.chunk_text(text):
        assert len(sentence.chunks) == sum(label[0] == "B" for label in sentence.labels)
        assert all(text[chunk.start : chunk.end] == chunk.text for chunk in sentence.chunks)


def test_make_chunk_takes_paragraphs(chunker, tmp_path):
    texts = ["We sent  the goods. The bank didn't pay the invoice.", "", "We sent the goods."]
    (tmp_path / "in.txt").write_text("\n".join(texts))
    result = make("chunk", "TEXT=in.txt", f"MODEL={MODEL}", "OUT=out", cwd=tmp_path)
    assert result.status == 0, result.err
    tokens = f"{FIRST} {SECOND}\n\n{FIRST}\n"
    assert (tmp_path / "out/chunks.txt").read_text() == brackets(tokens)
    columns = output("crf-chunk", "-m", MODEL, "--from", "text", stdin=tokens)
    assert (tmp_path / "out/chunks.conll").read_text() == columns
    found = [json.loads(line) for line in (tmp_path / "out/chunks.jsonl").read_text().splitlines()]
    assert found[2]["tokens"] == []
    assert found[0]["chunks"][0] == {"label": "S", "start": 0, "end": 2, "text": "We"}
    assert found[1]["chunks"][0]["start"] == texts[0].index("The")
    assert [(one["record"] - 1, one["chunks"]) for one in found if one["tokens"]] == [
        (one.row, [chunk._asdict() for chunk in one.chunks]) for one in chunker.chunk_text(texts)
    ]
