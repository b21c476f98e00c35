"""Rows given back, with added columns and filled cells."""

import io
import json

import pytest

from tagpipe.files.source import Source
from tagpipe.formats.documents import open_documents
from tagpipe.formats.rows import FORMS, Answer, RowWriter


def given_back(data, form, answer, added=("p",), fills=(), column="name"):
    writer = RowWriter(open_documents(Source(data), column), form, added, fills)
    documents = list(writer.table.documents)
    with writer.writing(stream := io.BytesIO()) as write:
        write(writer.render(documents, [answer] * len(documents)))
    return stream.getvalue()


@pytest.mark.parametrize("form", FORMS)
def test_only_empty_cells_are_filled_and_a_missing_column_is_added(form):
    answer = Answer([["x"]], ["Zorvi", "red"])
    data = given_back(b"name,brand\nmug,Norvik\npan, \n", form, answer, fills=["brand", "colour"])
    rows = open_documents(Source(data), "name").documents
    assert [[row.cell(title) for title in ("name", "brand", "colour", "p")] for row in rows] == [
        ["mug", "Norvik", "red", "x"],
        ["pan", "Zorvi", "red", "x"],
    ]


def test_a_filled_cell_is_no_formula_and_a_given_one_is_unchanged():
    data = given_back(b"name,brand\n=mug,\n", "csv", Answer([[1], [2]], ["=1"]), fills=["brand"])
    assert data.decode("utf-8-sig") == "name,brand,p\r\n=mug,'=1,1\r\n=mug,'=1,2\r\n"


def test_jsonl_keeps_a_key_that_has_one_of_our_titles():
    data = given_back(b'{"name": "mug", "p": 0}\n', "jsonl", Answer([[1]], nested={"all": [2]}))
    assert json.loads(data) == {"name": "mug", "input_p": 0, "p": 1, "all": [2]}
