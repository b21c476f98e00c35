import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import output, run
from tagpipe.files.source import Source
from tagpipe.formats.labelled.convert import convert, read_any

IOB2 = "B-X I-X I-X B-X O ? B-Y B-X"


def conll(labels):
    return "".join(f"w\t{label}\n" for label in labels.split()) + "\n"


@pytest.mark.parametrize(
    ("scheme", "labels"),
    [
        ("iob1", "I-X I-X I-X B-X O ? I-Y I-X"),
        ("bioes", "B-X I-X E-X S-X O ? S-Y S-X"),
        ("bilou", "B-X I-X L-X U-X O ? U-Y U-X"),
        ("paper", "LL-X MM-X RR-X LR-X II ? LR-Y LR-X"),
    ],
)
def test_schemes_both_ways(scheme, labels):
    assert output("conll-convert", "--scheme", scheme, stdin=conll(IOB2) * 2) == conll(labels) * 2
    assert output("conll-convert", "--scheme", "iob2", stdin=conll(labels)) == conll(IOB2)


def test_empty_lines_survive_conll_and_back():
    there = output("conll-convert", "--to", "conll", stdin="a\n\n\nb\n")
    assert output("conll-convert", "--to", "text", stdin=there) == "a\n\n\nb\n"


def test_conllu_has_comments_ranges_and_empty_nodes():
    rows = ["1 # _ SYM NN", "2-3 don't _ _ _", "2 do _ AUX VB", "3 n't _ PART RB", "3.1 go _ X X"]
    text = "# sent_id = 1\n" + "".join(f"{row} _ _ _ _ _\n".replace(" ", "\t") for row in rows)
    flags = "conll-convert", "--from", "conllu"
    assert output(*flags, stdin=text) == "#\tSYM\tNN\ndo\tAUX\tVB\nn't\tPART\tRB\n\n"
    assert (
        output(*flags, "--columns", "form,xpos", "--to", "factored", stdin=text)
        == "#|NN do|VB n&apos;t|RB\n"
    )
    run(*flags, stdin=text + "5\tx\n").fails("<stdin>:7: 2 fields")


def test_jsonl_has_tokens_tags_and_spans():
    record = json.loads(output("conll-convert", "--to", "jsonl", stdin="a\tO\nb\tB-X\nc\tI-X\n"))
    span = {"start": 1, "end": 3, "type": "X", "text": "b c"}
    assert record == {"tokens": ["a", "b", "c"], "tags": ["O", "B-X", "I-X"], "spans": [span]}


@pytest.mark.parametrize(
    ("form", "text"),
    [
        ("jsonl", "{"),
        ("jsonl", "[1]"),
        ("jsonl", '{"tokens": "ab"}'),
        ("jsonl", '{"tokens": [1]}'),
        ("jsonl", '{"tokens": ["a\\nb"]}'),
        ("jsonl", '{"tokens": ["a"], "tags": []}'),
        ("factored", "a||b"),
        ("factored", "a|b c"),
    ],
)
def test_bad_records(form, text):
    result = run("conll-convert", "--from", form, stdin=f"\n{text}\n")
    result.fails("<stdin>:2: ")
    assert result.out == "\n"


word = st.text("a|&<#\"'\\北\u2028;", min_size=1, max_size=4) | st.just("&amp;")
row = st.tuples(word, word, st.sampled_from(["O", "B-X", "I-a|b"]))


@given(
    st.lists(st.lists(row, max_size=3), max_size=3),
    st.sampled_from(["jsonl", "factored", "conllu"]),
)
def test_every_form_reads_back(records, form):
    text = "".join(
        "".join("\t".join(row) + "\n" for row in rows) + "\n" for rows in records
    ).encode()
    there = "".join(
        convert(block, form, None, False) for block in read_any([Source(text)], "conll")
    )
    columns = ["form", "xpos", "label"] if form == "conllu" else None
    assert b"".join(b.to_conll() for b in read_any([Source(there.encode())], form, columns)) == text


@pytest.mark.parametrize(
    "table",
    [
        'id,name\n1,"a, ""b""\nc"\n2,\n3,d\n',
        'Export;\n\nid;Name\n1;"a, ""b"" c"\n2;\n3;d',
        'id,name\r1,"a, ""b"" c"\r2,\r3,d\r',
        'id\tname\n1\ta, "b" c\n2\t\n3\td\n',
    ],
)
def test_a_csv_column(table):
    assert output("text-tokenize", "--column", "name", stdin=table) == 'a , " b " c\n\nd\n'


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("id,title\n1,a\n", ':1: no column "name" in "id, title"'),
        ("id,name\n1,a,b\n", ":2: 3 cells"),
        ("id,name\n1\n", ":2: 1 cells"),
        ('id,name\n1,"a\n2,b\n', ":2: a quote"),
    ],
)
def test_a_bad_csv(table, cause):
    run("text-tokenize", "--column", "name", stdin=table).fails(cause)


def test_text_that_is_escaped_already_gets_a_warning():
    assert "--from moses" in run("conll-convert", "--to", "moses", stdin="Tom &apos;s\n").err
    assert run("conll-convert", "--to", "moses", stdin="&amp; is &\n").err == ""
