"""The XML inside an xlsx file, for what the libraries do not do.

calamine reads values six times as fast as openpyxl, but neither number formats nor errors, which
`special_cells` finds. Saving with openpyxl would drop charts and the formulas' stored values, so
`copy_with_cells` copies the file, and rewrites only the rows that gain cells.
"""

import io
import math
import posixpath
import re
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from html import escape
from typing import IO, NamedTuple
from xml.etree import ElementTree

from tagpipe.errors import DataError

CELL_CHARACTERS, SHEET_COLUMNS = 32_767, 16_384
_WORKBOOK = "xl/workbook.xml"
_CHUNK_BYTES = 1 << 18
_ROW = re.compile(rb"<(\w+:|)row\b([^>]*?)(?:/>|>(.*?)</\1row>)", re.S)
_CELL = re.compile(rb"<(\w+:|)c\b([^>]*?)(?:/>|>(.*?)</\1c>)", re.S)
_PLACE = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_STYLE = re.compile(rb""" s=["']\d+["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]*)")
_NEEDS_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

RowCells = tuple[int, Mapping[int, object]]  # a row's number, and values by their column from 0


class NewCells(NamedTuple):
    """What one sheet gains."""

    rows: Iterator[RowCells]  # in order, the header first
    first_added: int  # the columns from this one on are new
    width: int


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's file within the archive, by the sheet's name."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.attrib["name"]: posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
        for sheet in ElementTree.fromstring(archive.read(_WORKBOOK)).iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }


def refuse_entities(archive: zipfile.ZipFile, file: str) -> None:
    """No spreadsheet program declares a document type, and only that could define an entity."""
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")):
            with archive.open(name) as part:
                if b"<!DOCTYPE" in part.read(1 << 16).replace(b"\0", b""):
                    message = f"its part {name} may define XML entities; save the workbook again"
                    raise DataError(message, file)


def has_macros(archive: zipfile.ZipFile) -> bool:
    """A copy of such a workbook, or of a template, could not be opened under the name .xlsx."""
    return b"spreadsheetml.sheet.main" not in archive.read("[Content_Types].xml")


def column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - 64
    return number - 1


def _whole_rows(part: IO[bytes]) -> Iterator[bytes]:
    """A sheet's XML in chunks that cut no row."""
    rest = b""
    while chunk := part.read(_CHUNK_BYTES):
        rest += chunk
        if (end := rest.rfind(b"row>")) >= 0 and re.search(rb"</(\w+:)?$", rest[end - 20 : end]):
            yield rest[: end + 4]
            rest = rest[end + 4 :]
    yield rest


def is_compact(archive: zipfile.ZipFile, part_name: str) -> bool:
    """Whether a sheet's cells name their places, and are dense enough to be held as a grid."""
    with archive.open(part_name) as part:
        head = part.read(_CHUNK_BYTES)
    size = re.search(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"', head)
    if not size or re.search(rb'<c(?=[ >])(?![^>]* r=")', head):
        return False
    area = (_column_number(size[1]) + 1) * int(size[2])
    return area <= archive.getinfo(part_name).file_size // 4


def _number_formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """By the number of each cell style that has one."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = {int(code.get("numFmtId", 0)): code.get("formatCode", "") for code in own}
    used = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")]
    if set(used) - {0, *codes}:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        codes = {**BUILTIN_FORMATS, **codes}
    found = {b"%d" % style: codes.get(code, "General") for style, code in enumerate(used)}
    return {style: code for style, code in found.items() if code.lower() not in ("general", "@")}


class SpecialCell(NamedTuple):
    row: int
    column: int
    number_format: str
    error: str  # such as #N/A


def special_cells(archive: zipfile.ZipFile, part_name: str) -> Iterator[SpecialCell]:
    """The cells of a compact sheet that have a number format or hold an error, in order."""
    formats = _number_formats(archive)
    is_special = rb' (?:t="e"|s="(?:%s)")' % b"|".join(formats)
    pattern = rb'<c(?=[^>]*%s)(?=[^>]* r="([A-Z]+)(\d+)")( [^>]*)(?<!/)>(.*?)</c>' % is_special
    with archive.open(part_name) as part:
        for chunk in _whole_rows(part):
            for letters, row, attributes, content in re.findall(pattern, chunk, re.S):
                style = attributes.partition(b' s="')[2].partition(b'"')[0]
                error = _VALUE.search(content) if b't="e"' in attributes else None
                shown = error[1].decode() if error else ""
                yield SpecialCell(int(row), _column_number(letters), formats.get(style, ""), shown)


def uncomputed_cells(archive: zipfile.ZipFile, part_name: str) -> tuple[int, str]:
    """How many formulas of a sheet have no stored value, and the first one's cell."""
    empty = zeros = formulas = 0
    first_empty = first = ""
    with archive.open(part_name) as part:
        for chunk in (c for c in _whole_rows(part) if b"<f" in c or b":f" in c):
            for _, attributes, content in _CELL.findall(chunk):
                if _FORMULA.search(content):
                    place, value = _PLACE.search(attributes), _VALUE.search(content)
                    name = (place[1] + place[2]).decode() if place else "?"
                    formulas, first = formulas + 1, first or name
                    if value and value[1] == b"0":
                        zeros += 1
                    elif not (value and value[1]) and not re.search(
                        rb"t=.(inlineS|s)tr", attributes
                    ):
                        empty, first_empty = empty + 1, first_empty or name
    # XlsxWriter, and so pandas, stores 0 for every formula, and asks for them to be computed.
    if zeros == formulas and b'fullCalcOnLoad="1"' in archive.read(_WORKBOOK):
        return zeros, first
    return empty, first_empty


def copy_with_cells(data: bytes, sheets: Mapping[str, NewCells], stream: IO[bytes]) -> None:
    """Write the workbook `data` with values put into some cells. A formula is never replaced."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as given,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        changes = {
            part: sheets[name] for name, part in sheet_parts(given).items() if name in sheets
        }
        for member in given.infolist():
            entry = zipfile.ZipInfo(member.filename, member.date_time)
            entry.compress_type = zipfile.ZIP_DEFLATED
            is_large = member.file_size > 1 << 28  # and so may outgrow a plain zip's 2 GB
            with given.open(member) as old, copy.open(entry, "w", force_zip64=is_large) as new:
                if member.filename in changes:
                    new.writelines(_sheet_with(old, changes[member.filename]))
                elif member.filename == _WORKBOOK:  # a formula may read a cell that is now filled
                    setting = rb"(<(?:\w+:)?calcPr)(?![^>]*fullCalcOnLoad)"
                    new.write(re.sub(setting, rb'\1 fullCalcOnLoad="1"', old.read()))
                else:
                    shutil.copyfileobj(old, new)


def _sheet_with(part: IO[bytes], change: NewCells) -> Iterator[bytes]:
    if change.width > SHEET_COLUMNS:
        raise DataError(f"xlsx holds {SHEET_COLUMNS} columns at most; use --to csv")
    waiting: RowCells | None = next(change.rows)
    number, header = 0, waiting[0] if waiting else 0

    def changed(row: re.Match[bytes]) -> bytes:
        nonlocal number, waiting
        place = _PLACE.search(row[2])
        number = int(place[2]) if place else number + 1
        while waiting and waiting[0] < number:  # an empty row, which the file does not hold
            waiting = next(change.rows, None)
        if not waiting or waiting[0] != number or not waiting[1]:
            return row[0]
        return _row_with(row, waiting, change.first_added, number == header)

    def widened(size: re.Match[bytes]) -> bytes:
        last = max(_column_number(size[2]), change.width - 1)
        return size[1] + column_letters(last).encode()

    for chunk in _whole_rows(part):
        if not number:
            chunk = re.sub(rb"""(dimension ref=["']\w+:)([A-Z]+)""", widened, chunk, count=1)
        yield _ROW.sub(changed, chunk)


def _row_with(row: re.Match[bytes], new: RowCells, first_added: int, is_header: bool) -> bytes:
    prefix, (number, values) = row[1].decode(), new
    cells, column, style = {}, -1, b""
    for cell in _CELL.finditer(row[3] or b""):
        place = _PLACE.search(cell[2])
        column = _column_number(place[1]) if place else column + 1
        cells[column] = cell[0]
        if column < first_added and is_header:
            style = b"".join(_STYLE.findall(cell[2]))  # a new title looks like the last one
    for column, value in values.items():
        old = cells.get(column, b"")
        if not _FORMULA.search(old):
            own = (
                b"".join(_STYLE.findall(old.partition(b">")[0])) if column < first_added else style
            )
            name = f"{column_letters(column)}{number}"
            cells[column] = _cell(prefix, name, own.decode(), value).encode()
    attributes = re.sub(rb""" spans=["'][^"']*["']""", b"", row[2])
    content = b"".join(cells[column] for column in sorted(cells))
    return b"<%srow%s>%s</%srow>" % (row[1], attributes, content, row[1])


def _cell(prefix: str, name: str, style: str, value: object) -> str:
    """Text is an inline string, which no spreadsheet runs as a formula."""
    if isinstance(value, bool):
        kind, content = "b", f"<{prefix}v>{int(value)}</{prefix}v>"
    elif isinstance(value, int | float) and math.isfinite(value):
        kind, content = "n", f"<{prefix}v>{value}</{prefix}v>"
    elif len(str(value)) > CELL_CHARACTERS:
        limit = f"an xlsx cell holds {CELL_CHARACTERS} characters at most"
        raise DataError(f"{limit}, and {name} has more; use --to csv")
    else:
        text = _NEEDS_ESCAPE.sub(lambda c: f"_x{ord(c[0]):04X}_", escape(str(value), quote=False))
        kind = "inlineStr"
        content = f'<{prefix}is><{prefix}t xml:space="preserve">{text}</{prefix}t></{prefix}is>'
    return f'<{prefix}c r="{name}"{style} t="{kind}">{content}</{prefix}c>'
