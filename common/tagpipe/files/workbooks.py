"""Reading a spreadsheet's own files: xlsx, and also xls and ods."""

import datetime
import io
import json
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from tagpipe.errors import DataError, quoted
from tagpipe.files import xlsx
from tagpipe.files.number_formats import FormattedNumber, formatted
from tagpipe.files.source import Source
from tagpipe.files.tables import column_place
from tagpipe.notices import log

_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip file, and Office's older container
_OTHER_ZIPS = {"word/document.xml": "a Word document", "ppt/presentation.xml": "a presentation"}
_ESCAPED = re.compile("_x(00[01][0-9A-Fa-f]|005F)_")  # a control character, or an underscore
_LONGEST_GAP = 1000  # of empty rows

SheetRow = tuple[int, list[object]]  # its number, and its values from column A to the last filled
Sheet = Iterator[SheetRow]


def is_workbook(source: Source) -> bool:
    """Told from the first bytes, which are left to be read."""
    if isinstance(source.path, bytes):
        return source.path.startswith(_MAGICS)
    if source.path == "-":
        return cast(io.BufferedReader, sys.stdin.buffer).peek(4).startswith(_MAGICS)
    if not os.path.isfile(source.path):
        return source.suffix in (".xlsx", ".xls", ".ods")
    with source.open() as stream:
        return stream.read(4) in _MAGICS


class Workbook:
    """calamine reads each sheet into a grid. A sparse xlsx sheet is streamed by openpyxl."""

    def __init__(self, source: Source) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.source = source
        with source.open() as stream:
            self.data = stream.read()
        with self._faults_named():
            self.archive = self._xlsx_archive()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(self.data))
        self._is_visible = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    @property
    def names(self) -> list[str]:
        return list(self._is_visible)

    def sheets(self) -> Iterator[tuple[str, Sheet]]:
        """The name and the rows of the sheet that was chosen, or else of each visible one."""
        file, names = self.source.name, self.names
        if (wanted := self.source.reading.sheet) is None:
            chosen = [name for name in names if self._is_visible[name]]
            if hidden := ", ".join(quoted(name) for name in names if name not in chosen):
                log.warning(f"{file}: hidden sheets are not read: {hidden}")
        elif (place := column_place(names, wanted)) is not None:
            chosen = [names[place]]
        elif wanted.isdecimal() and 0 < int(wanted) <= len(names):
            chosen = [names[int(wanted) - 1]]
        else:
            message = f"no sheet {quoted(wanted)}; give one of {quoted(', '.join(names), 100)}"
            raise DataError(message, file)
        for name in chosen:
            yield name, self._rows(name)

    def _xlsx_archive(self) -> zipfile.ZipFile | None:
        """None for xls, xlsb and ods."""
        if not self.data.startswith(_MAGICS[0]):
            return None
        archive = zipfile.ZipFile(io.BytesIO(self.data))
        for part, kind in _OTHER_ZIPS.items():
            if part in archive.namelist():
                message = f"this is {kind}, which is not read; save its text as a plain file"
                raise DataError(message, self.source.name)
        xlsx.refuse_entities(archive, self.source.name)
        return archive if "xl/workbook.xml" in archive.namelist() else None

    def _rows(self, name: str) -> Sheet:
        """Empty rows at the end are left out, and so is a long gap before a stray cell."""
        where, last = f"{self.source.name}: sheet {quoted(name)}", 0
        with self._faults_named():
            rows = self._xlsx_rows(name, self.archive) if self.archive else self._grid_rows(name)
            for number, values in enumerate(rows, 1):
                while values and is_blank(values[-1]):
                    values.pop()
                if not values:
                    continue
                if number - last > _LONGEST_GAP:
                    cell = f"{xlsx.column_letters(len(values) - 1)}{number}"
                    log.warning(f"{where}: the empty rows above cell {cell} are left out")
                else:
                    yield from ((empty, []) for empty in range(last + 1, number))
                last = number
                yield number, values

    def _xlsx_rows(self, name: str, archive: zipfile.ZipFile) -> Iterator[list[object]]:
        part = xlsx.sheet_parts(archive)[name]
        count, cell = xlsx.uncomputed_cells(archive, part)
        if count:
            log.warning(
                f"{self.source.name}: sheet {quoted(name)}: formulas have no stored value "
                f"({count}, from cell {cell}); open the file in a spreadsheet program, and save it"
            )
        if xlsx.is_compact(archive, part):
            return _as_shown(self._grid_rows(name), xlsx.special_cells(archive, part))
        import openpyxl

        warnings.filterwarnings("ignore", module="openpyxl")  # of what it could not save again
        book = openpyxl.load_workbook(
            io.BytesIO(self.data), read_only=True, data_only=True, keep_links=False
        )
        sheet: Any = book[name]
        sheet.reset_dimensions()  # some programs record a wrong size
        return ([_xlsx_value(cell) for cell in row] for row in sheet.iter_rows())

    def _grid_rows(self, name: str) -> Iterator[list[object]]:
        sheet = self._book.get_sheet_by_name(name)
        if sheet.start is not None:
            margin: list[object] = [""] * sheet.start[1]  # calamine leaves out empty first columns
            for row in sheet.iter_rows():
                yield margin + [_plain_value(v) if type(v) is float else v for v in row]

    @contextmanager
    def _faults_named(self) -> Iterator[None]:
        try:
            yield
        except (DataError, MemoryError):
            raise
        except Exception as error:  # the libraries' own are of many kinds
            message = f"not a spreadsheet that can be read ({error}); save it again as xlsx or CSV"
            raise DataError(message, self.source.name) from None


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _as_shown(
    rows: Iterator[list[object]], specials: Iterator[xlsx.SpecialCell]
) -> Iterator[list[object]]:
    special = next(specials, None)
    for number, values in enumerate(rows, 1):
        while special and special.row <= number:
            if special.row == number and special.column < len(values):
                value = values[special.column]
                if special.error:
                    values[special.column] = special.error
                elif type(value) in (int, float):
                    values[special.column] = formatted(cast(float, value), special.number_format)
            special = next(specials, None)
        yield values


def _xlsx_value(cell: Any) -> object:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
    if isinstance(value, datetime.datetime):
        return value if value.time() != datetime.time() else value.date()
    if type(value) in (int, float) and (number_format := cell.number_format) != "General":
        return formatted(cast(float, _plain_value(value)), number_format)
    return _plain_value(value)


def _plain_value(value: object) -> object:
    """A spreadsheet keeps whole numbers as floats."""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(cast(float, value)) if is_whole else value


def cell_text(value: object) -> str:
    """A value of a spreadsheet or of JSON, as the text of a cell."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if type(value) in (int, float):
        return str(value)
    if isinstance(value, FormattedNumber):
        return value.shown
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float | datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    return json.dumps(value, ensure_ascii=False)


def json_value(value: object) -> object:
    """For `json.dumps(default=)`: a spreadsheet's value that JSON lacks."""
    return value.for_json() if isinstance(value, FormattedNumber) else cell_text(value)
