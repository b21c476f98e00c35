"""Reading a spreadsheet's own files: xlsx, and also xls and ods."""

import datetime
import io
import json
import os
import sys
from collections.abc import Iterator
from typing import cast

from tagpipe.errors import DataError
from tagpipe.files.source import Source

_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip file, and Office's older container

Sheet = Iterator[tuple[int, list[object]]]  # each row's number and its values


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


def read_sheets(source: Source) -> Iterator[tuple[str, Sheet]]:
    """Each sheet's name and rows. A sheet is held in memory while it is read."""
    from python_calamine import CalamineError, CalamineWorkbook

    with source.open() as stream:
        data = io.BytesIO(stream.read())
    try:
        workbook = CalamineWorkbook.from_filelike(data)
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            if sheet.height:
                rows = ([_plain_value(value) for value in row] for row in sheet.iter_rows())
                yield name, enumerate(rows, 1)
    except CalamineError as error:
        message = f"not a spreadsheet that can be read ({error}); save it again as xlsx or CSV"
        raise DataError(message, source.name) from None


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
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float | datetime.date | datetime.time | datetime.timedelta):
        return str(value)
    return json.dumps(value, ensure_ascii=False)
