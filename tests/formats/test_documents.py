import csv
import datetime
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.files.table_writers import inert, spreadsheet_csv, without_guard, write_workbook
from tagpipe.formats.documents import open_documents

CELLS = st.text(' ,;"\t\r\nab=é杯\u2028', max_size=8)
ROWS = st.lists(st.tuples(CELLS, CELLS).map(list), min_size=1, max_size=5)


def read(data, column="name", **options):
    opened = open_documents(Source(data), column, **options)
    return opened.form, list(opened.documents)


def workbook(rows):
    stream = io.BytesIO()
    write_workbook(stream, rows)
    return stream.getvalue()


@given(ROWS, st.sampled_from(",;"), st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]))
def test_csv_cells_come_back_exactly(rows, delimiter, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([["id", "name"], *rows])
    form, documents = read(text.getvalue().encode())
    assert form == "csv"
    assert [d.cells for d in documents] == rows
    assert [d.text for d in documents] == [row[1] for row in rows]


@given(ROWS)
def test_jsonl_cells_come_back_exactly(rows):
    lines = "".join(json.dumps({"id": a, "name": b}) + "\n" for a, b in rows)
    form, documents = read(lines.encode())
    assert (form, [d.cells for d in documents]) == ("jsonl", rows)


def test_a_workbook_keeps_its_values_and_may_have_a_title():
    day = datetime.date(2020, 1, 2)
    rows = [["Stock"], [], ["id", "Name", "day"], [7, "=A1 保温杯 ", day], [1.5, None, True]]
    form, documents = read(workbook(rows))
    assert form == "xlsx"
    assert [(d.text, d.line, d.cells) for d in documents] == [
        ("=A1 保温杯 ", 4, [7, "=A1 保温杯 ", day]),
        ("", 5, [1.5, "", True]),
    ]


@pytest.mark.parametrize(
    "data",
    [
        b"id,name,price\n1,mug,2\n2,tea pot,3\n",
        b"id\tname\n1\tmug\n2\tpot\n",
        b'{"id": 1, "name": "mug"}\n',
        workbook([["id", "name"], [1, "mug"]]),
    ],
    ids=["csv", "tsv", "jsonl", "xlsx"],
)
def test_a_table_needs_its_column_named(data):
    with pytest.raises(DataError, match=r"id, name.*--column"):
        read(data, None, refuse_tables=True)
    with pytest.raises(DataError, match='no column "title"'):
        read(data, "title")


def test_lines_with_commas_are_text():
    lines = ["Steel mug, red", "Tea pot, blue", "Lunch box, small"]
    form, documents = read("\n".join(lines).encode(), None, refuse_tables=True)
    assert (form, [d.text for d in documents]) == ("text", lines)


def test_spaces_around_quotes_are_layout():
    _, documents = read(b'id,name\n1, "mug, red"\n2,"pot" \n')
    assert [d.text for d in documents] == ["mug, red", "pot"]


@pytest.mark.parametrize(
    ("data", "fault"),
    [
        (b'id,name\n1,mug\n2,"pot\n', ":3: a quote"),
        (b'{"name": "mug"}\n{"name": \n', ":2: .* not a JSON object"),
        (b"PK\x03\x04 and no more", "not a spreadsheet"),
    ],
)
def test_a_fault_names_its_line(data, fault):
    with pytest.raises(DataError, match=fault):
        read(data)


@given(st.text("=+-@ 1a\t", max_size=4))
def test_no_formula_is_written_and_the_guard_comes_off(text):
    (cell,) = next(csv.reader(io.StringIO(spreadsheet_csv([[text]])[1:])))
    assert not cell.strip().startswith(tuple("=+-@")) or float(cell) is not None
    assert without_guard(inert(text)) == text
