"""Workbooks are read as their owners see them, and come back whole."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from tagpipe.errors import DataError
from tagpipe.files.number_formats import formatted
from tagpipe.files.source import Reading, Source
from tagpipe.files.table_writers import write_workbook
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.documents import open_documents
from tagpipe.formats.rows import Answer, RowWriter


def saved(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def read(data, sheet=None):
    table = open_documents(Source(data, Reading(sheet=sheet)), "name")
    return [table.titles, *([*map(cell_text, row.cells)] for row in table.documents)]


def given_back(data, answer, fills=()):
    writer = RowWriter(open_documents(Source(data), "name"), "xlsx", ["new"], fills)
    rows = list(writer.table.documents)
    with writer.writing(stream := io.BytesIO()) as write:
        write(writer.render(rows, [answer] * len(rows)))
    return stream.getvalue()


TEXT = st.text(' <>&"=\t\r\nr/_x01é杯\x01', max_size=7).map("{}.".format) | st.just("_x0041_")
VALUE = TEXT | st.integers(-(10**14), 10**14) | st.booleans() | st.just(0.25)


@given(TEXT, st.lists(st.tuples(VALUE, VALUE), min_size=1, max_size=3), VALUE)
def test_any_cells_come_back_the_same(title, rows, added):
    write_workbook(stream := io.BytesIO(), [["name", title], *rows])
    wanted = [["name", title, "new"], *([*map(cell_text, [*row, added])] for row in rows)]
    assert read(given_back(stream.getvalue(), Answer([[added]]))) == wanted


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (42, "00000", "00042"),
        (123456, "000", "123456"),
        (0.155, "0%", "16%"),
        (2.675, "0.00", "2.68"),
        (0.5, "#.0#", ".5"),
        (-1234.5, '"$"#,##0.00', "-$1,234.50"),
        (-5, "#,##0_);[Red](#,##0)", "(5)"),
        (0, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_);_(@_)', "-"),
        (9.5, "#,##0.00\\ [$€-407]", "9.50 €"),
        (1234567, "000-00-0000", "001-23-4567"),
        (2125550100, "[<=9999999]###-####;(###) ###-####", "(212) 555-0100"),
        (1500000, '0.0,,"M"', "1.5M"),
        (3, 'General" kg"', "3 kg"),
        (123456789012, "0.00E+00", "123456789012"),
        (7, "@", "7"),
    ],
)
def test_a_number_is_read_as_it_is_shown(value, number_format, shown):
    assert cell_text(formatted(value, number_format)) == shown


def test_every_visible_sheet_with_the_column_is_read_and_the_others_are_named(caplog):
    def hide(book):
        book["Old"].sheet_state = "hidden"
        book.active = 1

    data = saved(
        hide,
        Old=[["name"], ["cup"]],
        A=[["id", "name"], [1, "mug"]],
        Notes=[["Call Ann"]],
        B=[["Name", "size"], ["pan", "#N/A"]],
    )
    assert read(data) == [["id", "name", "size"], ["1", "mug", ""], ["", "pan", "#N/A"]]
    assert '"Old"' in caplog.text
    assert '"Notes"' in caplog.text
    assert read(data, "old") == read(data, "1") == [["name"], ["cup"]]
    with pytest.raises(DataError, match='no sheet "C"; give one of "Old, A'):
        read(data, "C")


def test_a_stray_cell_brings_no_empty_rows(caplog):
    def stray(book):
        book["A"]["A900000"], book["A"]["Z1048576"] = "pan", " "

    assert read(saved(stray, A=[["name"], ["mug"]])) == [["name"], ["mug"], ["pan"]]
    assert "above cell A900000" in caplog.text


@pytest.mark.parametrize("far_cell", ["E5", "Z99999"], ids=["compact", "sparse"])
def test_codes_errors_and_dates_are_read_in_their_places(far_cell):
    def change(book):
        book["A"]["C4"].number_format, book["A"]["D4"].number_format = "00000", "0%"
        book["A"][far_cell] = " "

    row = [None, " a\n", 42, 0.5, "#N/A", datetime.date(2020, 1, 2)]
    data = saved(change, A=[[], [], [None, "name", *"bcde"], row])
    assert read(data)[1:] == [[" a\n", "00042", "50%", "#N/A", "2020-01-02"]]


def test_a_formula_without_a_value_is_named(caplog):
    read(saved(A=[["name"], ["=1+1"]]))
    assert "no stored value" in caplog.text
    assert "A2" in caplog.text


def test_a_workbook_keeps_its_formulas_formats_charts_and_sheets():
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet("Stock")
        sheet.write_row(1, 1, ["code", "name", "brand", "twice"])
        sheet.write_number("B3", 42, book.add_format({"num_format": "00000"}))
        sheet.write_string("C3", "mug")
        sheet.write_formula("E3", "=B3*2", None, 84)
        sheet.write_row("C4", ["pan", "Norvik"])
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Stock!$B$3:$B$3"})
        book.add_worksheet("Chart").insert_chart("A1", chart)
    data = given_back(stream.getvalue(), Answer([["=x"]], ["Zorvi", "red"]), ["brand", "colour"])
    assert read(data) == [
        ["code", "name", "brand", "twice", "colour", "new"],
        ["00042", "mug", "Zorvi", "84", "red", "=x"],
        ["", "pan", "Norvik", "", "red", "=x"],
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(data))["Stock"]
    assert (sheet["E3"].value, sheet["G3"].data_type) == ("=B3*2", "s")
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()


def test_repeated_rows_go_to_a_new_workbook_with_their_formats(caplog):
    def pad(book):
        book["A"]["B2"].number_format = "000"

    data = given_back(saved(pad, A=[["name", "n"], ["mug", 7]]), Answer([[1], [2]]))
    assert read(data)[1:] == [["mug", "007", "1"], ["mug", "007", "2"]]
    assert "no formulas, styles or other sheets" in caplog.text


def test_a_workbook_with_entities_and_a_word_document_are_refused():
    for part, content, fault in [
        ("xl/workbook.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "XML entities"),
        ("word/document.xml", "<a/>", "a Word document"),
    ]:
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
            archive.writestr(part, content)
        with pytest.raises(DataError, match=fault):
            read(stream.getvalue())
