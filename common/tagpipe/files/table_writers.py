"""Writing tables that a spreadsheet opens safely: no text runs as a formula."""

import datetime
import io
import re
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import IO, Any

from tagpipe.errors import DataError
from tagpipe.files.number_formats import FormattedNumber
from tagpipe.files.workbooks import cell_text
from tagpipe.files.xlsx import CELL_CHARACTERS

BYTE_ORDER_MARK = "\ufeff"  # without it, Excel reads a CSV file in the machine's own encoding

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?[$€£¥]?\d+([.,]\d+)*([eE][+-]?\d+| ?[%€])?")
_SHEET_ROWS = 1_048_576
_TIME_FORMATS = {
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}


def inert(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would take it for a formula."""
    if text[:1].isalnum():
        return text
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def without_guard(cell: str) -> str:
    """The text that `inert` or `inert_in_tsv` was given."""
    is_guarded = cell.startswith("'") and (cell[1:2] == '"' or _FORMULA.match(cell, 1))
    return cell[1:] if is_guarded else cell


def inert_in_tsv(text: str) -> str:
    """For a file that is split at tabs by some readers, and read with quotes by others."""
    text = " ".join(text.split("\t")).replace("\r", " ").replace("\n", " ")
    if text.lstrip().startswith('"'):  # an open quote would swallow the rows after it
        inside = re.fullmatch(r'"([^"]*)"', text)
        return text if inside and not _FORMULA.match(inside[1]) else f"'{text}"
    return inert(text)


def csv_lines(rows: Iterable[Sequence[str]], delimiter: str = ",") -> str:
    """The cells as they are, quoted where they must be."""
    # The csv module gives the same bytes, at three times the cost for long cells.
    lines = []
    for row in rows:
        cells = [
            '"' + cell.replace('"', '""') + '"'
            if delimiter in cell or '"' in cell or "\n" in cell or "\r" in cell
            else cell
            for cell in row
        ]
        lines.append('""' if cells == [""] else delimiter.join(cells))
    return "\r\n".join([*lines, ""])


def csv_columns(columns: Sequence[Sequence[str]], delimiter: str = ",") -> str:
    """`csv_lines` of the rows of two or more columns. A column without quotes is passed whole."""
    needs_quotes = re.compile(f'[{re.escape(delimiter)}"\r\n]').search
    quoted = (
        ['"' + cell.replace('"', '""') + '"' if needs_quotes(cell) else cell for cell in cells]
        if needs_quotes("".join(cells))
        else cells
        for cells in columns
    )
    return "\r\n".join([*map(delimiter.join, zip(*quoted, strict=True)), ""])


def spreadsheet_csv(rows: Iterable[Sequence[object]]) -> str:
    """A whole CSV file, header and all."""
    return BYTE_ORDER_MARK + csv_lines([inert(cell_text(cell)) for cell in row] for row in rows)


def write_workbook(stream: IO[bytes], rows: Iterable[Sequence[object]]) -> None:
    """One xlsx sheet. Numbers and dates keep their types, and text stays text."""
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    packed = io.BytesIO()  # the library leaves a zip file open if it cannot write one
    with tempfile.TemporaryDirectory() as folder:
        options = {"constant_memory": True, "nan_inf_to_errors": True, "tmpdir": folder}
        book = xlsxwriter.Workbook(packed, options)
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # equal input, equal bytes
        sheet = book.add_worksheet()
        sheet.freeze_panes(1, 0)
        style = cache(lambda number_format: book.add_format({"num_format": number_format}))
        try:
            for row, values in enumerate(rows):
                _write_row(sheet, row, values, style)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for file in sheet.row_data_fh, sheet.fh:
                with suppress(OSError):  # after a full disk, closing tries to write once more
                    file.close()
    stream.write(packed.getbuffer())


def _write_row(sheet: Any, row: int, values: Sequence[object], style: Callable[[str], Any]) -> None:
    if row == _SHEET_ROWS:
        raise DataError(f"xlsx holds {_SHEET_ROWS} rows at most; use --to csv")
    for column, value in enumerate(values):
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, float) or (isinstance(value, int) and abs(value) < 10**15):
            sheet.write_number(row, column, value)
        elif isinstance(value, FormattedNumber):
            sheet.write_number(row, column, value.value, style(value.number_format))
        elif type(value) in _TIME_FORMATS:
            sheet.write_datetime(row, column, value, style(_TIME_FORMATS[type(value)]))
        elif len(text := cell_text(value)) > CELL_CHARACTERS:
            limit = f"an xlsx cell holds {CELL_CHARACTERS} characters at most"
            raise DataError(f"{limit}, and row {row + 1} has more; use --to csv")
        elif text.startswith("<r>") and text.endswith("</r>"):  # the library's mark of rich text
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
        elif text:
            sheet.write_string(row, column, text)
