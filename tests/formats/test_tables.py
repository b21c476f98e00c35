"""Tables as people save them: any cells and titles come back the same."""

import csv
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import run
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.files.tables import read_cells
from tagpipe.formats.documents import open_documents
from tagpipe.formats.rows import Answer, RowWriter

# Quoted TSV with both tabs and line breaks in its cells can look like whole rows.
CELLS = [st.text(f" ,;\"'\\ab0=é杯{mark}", max_size=6) for mark in "\t\n"]
TITLE = st.lists(st.sampled_from(' ,;"\nxy杯'), max_size=5).map(lambda end: "t" + "".join(end))


@st.composite
def tables(draw):
    """A header that has `name` somewhere, and rows whose first cell is filled."""
    titles = draw(st.lists(TITLE, min_size=1, max_size=3, unique=True))
    titles.insert(draw(st.integers(0, len(titles))), "name")
    row = st.lists(draw(st.sampled_from(CELLS)), min_size=len(titles) - 1, max_size=len(titles) - 1)
    return [titles, *(["r", *cells] for cells in draw(st.lists(row, min_size=1, max_size=4)))]


def written(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue().encode()


def read(data, column="name", **options):
    table = open_documents(Source(data), column, **options)
    return [list(table.titles), *(list(document.cells) for document in table.documents)]


def given_back(data, form, column="name"):
    writer = RowWriter(open_documents(Source(data), column, all_keys=True), form, ["new"])
    rows = list(writer.table.documents)
    return writer.opening(for_terminal=True) + writer.lines(rows, [Answer([["x"]])] * len(rows))


@given(tables(), st.sampled_from(",;|"), st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]))
def test_csv_comes_back_the_same(rows, delimiter, quoting):
    data = written(rows, delimiter=delimiter, quoting=quoting)
    assert read(data) == rows
    back = csv.reader(io.StringIO(given_back(data, "csv"), newline=""), delimiter=delimiter)
    assert [row[:-1] for row in back] == rows


@given(tables(), st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]))
def test_quoted_tsv_comes_back_the_same(rows, quoting):
    data = written(rows, delimiter="\t", quoting=quoting)
    assert read(data) == rows
    back = csv.reader(io.StringIO(given_back(data, "tsv"), newline=""), delimiter="\t")
    assert [row[:-1] for row in back] == rows


@given(tables(), st.sampled_from(",;\t"))
def test_what_pandas_writes_comes_back_the_same(rows, delimiter):
    frame = pytest.importorskip("pandas").DataFrame(rows[1:], columns=rows[0])
    assert read(frame.to_csv(sep=delimiter, index=False).encode()) == rows


def test_quotes_are_text_in_a_tsv_file_that_never_quotes(tmp_path):
    rows = [["name", "de"], ['"Best" mug', '"Gut"'], ['"Hello.', "Hallo."], ['Bye."', '12" x']]
    (path := tmp_path / "a.tsv").write_text("".join("\t".join(row) + "\n" for row in rows))
    assert read(path) == rows
    assert [row.cells for row in read_cells(Source(path))] == rows


@pytest.mark.parametrize(
    ("row", "cells"),
    [
        (r'"a \"b\", c",2', [r"a \"b\", c", "2"]),
        ('"a \\"b\\"\nc",2', ['a \\"b\\"\nc', "2"]),
        ('"10" Pan","2"', ['10" Pan', "2"]),
        ('"Pan 10"","2"', ['Pan 10"', "2"]),
        ('"1","Pan 10""', ["1", 'Pan 10"']),
        ('"Best" Pan,2', ['"Best" Pan', "2"]),
    ],
)
def test_a_quote_that_is_not_doubled_is_text(row, cells):
    assert read(f'name,n\n{row}\n"mug","3"\n'.encode())[1:] == [cells, ["mug", "3"]]


def test_an_unclosed_quote_does_not_swallow_the_next_row():
    with pytest.raises(DataError, match=":2: a quote"):
        read(b'id,name\n1,"pot\n2,"mug"\n')


def test_one_column_may_hold_commas():
    assert read(b'name\nmug, red\n"pan, blue"\n') == [["name"], ["mug, red"], ["pan, blue"]]


def test_a_title_is_found_despite_a_star_or_a_line_break_and_else_the_nearest_is_named():
    assert read(b'id,"Product\nName *"\n1,mug\n', "product name")[1] == ["1", "mug"]
    wide = ",".join(f"attribute number {n}" for n in range(30)) + ",Item name\n"
    with pytest.raises(DataError, match='no column "name" in "Item name, '):
        read(wide.encode())


def test_a_template_keeps_its_rows_and_a_title_row_is_named(caplog):
    template = "TemplateType=x\t\nSKU\tName\nitem_sku\titem_name\n1\tmug\n"
    assert given_back(template.encode(), "tsv") == (
        "TemplateType=x\t\t\nSKU\tName\tnew\nitem_sku\titem_name\t\n1\tmug\tx\n"
    )
    assert given_back(b"Stock\nid,name\n1,mug\n", "tsv") == "id\tname\tnew\n1\tmug\tx\n"
    assert 'the row "Stock" beside the header is left out' in caplog.text


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("wrap", [list, lambda r: {"n": 2, "tags": [{}] * 3, "data": {"all": r}}])
def test_a_json_list_is_a_table(wrap, indent):
    data = json.dumps(wrap([{"id": 1, "name": "mug"}, {"id": 2, "name": "pan"}]), indent=indent)
    assert read(data.encode()) == [["id", "name"], [1, "mug"], [2, "pan"]]


def test_a_late_key_gets_its_column():
    data = b'{"name": "mug"}\n' * 99 + b'{"name": "pan", "sale": 1}\n'
    assert given_back(data, "tsv").splitlines()[::100] == ["name\tsale\tnew", "pan\t1\tx"]


def test_a_feed_is_a_table():
    feed = """<rss xmlns:g="g"><channel><title>Shop</title>
    <item><g:id>1</g:id><title><![CDATA[mug & lid]]></title><g:tag>a</g:tag><g:tag>b</g:tag></item>
    <item><title>pan</title><link href="u"/><g:ship><g:price>2</g:price></g:ship></item>
    </channel></rss>"""
    assert given_back(feed.encode(), "csv", "title").splitlines() == [
        "id,title,tag,link@href,ship/price,new",
        '1,mug & lid,"a,b",,,x',
        ",pan,,u,2,x",
    ]


@pytest.mark.parametrize(
    ("data", "name"),
    [
        ("%PDF-1.7\nabc\n", "PDF"),
        ('<?xml version="1.0"?>\n<a>b, c</a>\n', "XML"),
        ("<root>\n<a>b, c</a>\n</root>\n", "XML"),
        ('#: a.c:1\nmsgid "a, b"\nmsgstr "c"\n', "gettext PO"),
    ],
)
@pytest.mark.parametrize(
    "command",
    [("text-tokenize",), ("text-tokenize", "--column", "a"), ("conll-convert",)],
    ids=" ".join,
)
def test_another_format_is_named_and_refused(command, data, name):
    run(*command, stdin=data).fails(name)


def test_json_is_never_plain_lines():
    run("text-tokenize", stdin='[\n {\n  "name": "mug"\n }\n]\n').fails("JSON", "--column")
