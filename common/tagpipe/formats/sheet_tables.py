"""A workbook's sheets as one table: those that have a column, with the titles of them all."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from tagpipe.errors import quoted
from tagpipe.files.spool import Spool
from tagpipe.files.tables import TITLE_ROWS, column_place
from tagpipe.files.templates import are_field_names, is_template
from tagpipe.files.workbooks import SheetRow, Workbook, cell_text, is_blank
from tagpipe.notices import log


class SheetTable(NamedTuple):
    name: str
    above: list[SheetRow]  # the filled rows over the header
    header: SheetRow
    below: list[SheetRow]  # a template's row of field names
    rows: Spool[SheetRow]
    columns: list[int]  # for each title of the whole table, its column in this sheet, or -1
    width: int


class SheetTables(NamedTuple):
    workbook: Workbook
    titles: list[str]  # if no sheet has the column, those of the first filled row
    sheets: list[SheetTable]


def open_sheets(workbook: Workbook, column: str | None) -> SheetTables:
    titles: list[str] = []
    first_titles: list[str] = []
    sheets: list[SheetTable] = []
    passed: list[str] = []
    for name, rows in workbook.sheets():
        top: list[SheetRow] = []
        for row in itertools.islice((row for row in rows if row[1]), TITLE_ROWS):
            top.append(row)
            if column is not None and column_place(_texts(row), column) is not None:
                sheets.append(_table(name, top, rows, titles))
                break
        else:
            passed += [name] if top else []
            widest = max(top, key=lambda row: sum(map(bool, _texts(row))), default=(0, []))
            first_titles = first_titles or _texts(widest)
    file = workbook.source.name
    if sheets and passed:
        fault = f"without a column {quoted(str(column))}, these sheets are not read"
        log.warning(f"{file}: {fault}: {', '.join(map(quoted, passed))}")
    if sheets[1:]:
        names = ", ".join(quoted(sheet.name) for sheet in sheets)
        log.info(f"{file}: read the sheets {names}; --sheet (SHEET= in Make) chooses one")
    for sheet in sheets:
        sheet.columns.extend([-1] * (len(titles) - len(sheet.columns)))
    return SheetTables(workbook, titles if sheets else first_titles, sheets)


def _texts(row: SheetRow) -> list[str]:
    return [cell_text(value) for value in row[1]]


def _table(
    name: str, top: list[SheetRow], rest: Iterator[SheetRow], titles: list[str]
) -> SheetTable:
    """The last of `top` is the header. `titles` gains those that it lacks."""
    *above, header = top
    rows, below = Spool[SheetRow](), []
    margin = next(place for place, value in enumerate(header[1]) if not is_blank(value))
    width, has_signature = len(header[1]), is_template([_texts(row) for row in above])
    for row in rest:
        if (
            has_signature
            and row[0] == header[0] + 1
            and are_field_names(_texts(row), _texts(header))
        ):
            below.append(row)
            continue
        rows.append(row)
        width = max(width, len(row[1]))
        margin = next((p for p, value in enumerate(row[1][:margin]) if not is_blank(value)), margin)
    own = (_texts(header) + [""] * width)[:width]
    columns = [-1] * len(titles)
    for column in range(margin, width):
        free = [title if taken < 0 else "\0" for title, taken in zip(titles, columns, strict=True)]
        if (place := column_place(free, own[column])) is None:
            titles.append(own[column])
            columns.append(column)
        else:
            columns[place] = column
    return SheetTable(name, above, header, below, rows, columns, width)


def cells_of(sheet: SheetTable, row: SheetRow) -> list[object]:
    """A row's values under the whole table's titles."""
    values = row[1]
    return [values[column] if 0 <= column < len(values) else "" for column in sheet.columns]
