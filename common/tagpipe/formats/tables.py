"""Tables as programs and spreadsheets save them: tabs or CSV, quotes, a title, a header."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.formats.source import Source

_OPENING_ROWS = 50
_TITLE_ROWS = 10
_DELIMITERS = "\t,;|"


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_table(source: Source, columns: Sequence[Collection[str]]) -> Iterator[Row]:
    """The filled rows of a small or large table, each with one cell for each of `columns`.

    `columns` gives the lower-case titles that each column may have. Under a header row they may
    stand in any order; without one they are the first columns. A missing cell is "".
    """
    lines = source.lines()
    opening = list(itertools.islice(lines, _OPENING_ROWS))
    if len(opening) == 1 and "\r" in opening[0][1]:  # a spreadsheet's "Macintosh" CSV
        opening = list(enumerate(opening[0][1].split("\r"), 1))
    delimiter = table_delimiter(source, [text for _, text in opening], columns)
    rows = (r for r in _rows(source, itertools.chain(opening, lines), delimiter) if any(r.cells))
    first = list(itertools.islice(rows, _TITLE_ROWS))
    header, places = find_header([row.cells for row in first], columns)
    width = len(first[header].cells) if header >= 0 and delimiter != "\t" else None
    for row in itertools.chain(first[header + 1 :], rows):
        if width and any(row.cells[width:]):
            raise _ragged(source, row, first[header])
        yield Row(row.line, [row.cells[p] if 0 <= p < len(row.cells) else "" for p in places])


def find_header(
    rows: Sequence[Sequence[str]], columns: Sequence[Collection[str]]
) -> tuple[int, list[int]]:
    """The index of the header row, or -1, and where each column stands, or -1."""
    widest = max((sum(map(bool, cells)) for cells in rows), default=0)
    for index, cells in enumerate(rows):
        titles = [re.sub(r"[\s_-]+", " ", cell.casefold()) for cell in cells]
        places = [next((i for i, t in enumerate(titles) if t in names), -1) for names in columns]
        filled = [place for place, title in enumerate(titles) if title]
        if max(places) >= 0 and len(filled) >= min(widest, 2):
            # A title that we do not know takes the first place that is left.
            spare = [place for place in filled if place not in places]
            if places[0] < 0 and spare:
                places[0] = spare[0]
            elif len(filled) == 2 and len(places) > 1 and places[1] < 0 and spare == filled[1:]:
                if titles[spare[0]] in {
                    row[spare[0]].casefold() for row in rows[index + 1 :] if row[spare[0] :]
                }:
                    break  # an entry that happens to be called "name"
                places[1] = spare[0]
            if places[0] >= 0:
                return index, places
        if len(filled) > 1 or widest == 1:  # only a title may stand above a header
            break
    return -1, list(range(len(columns)))


def table_delimiter(source: Source, opening: list[str], columns: Sequence[Collection[str]]) -> str:
    """A tab, unless the name or the opening lines show that the file is CSV."""
    if source.suffix == ".tsv":
        return "\t"
    delimiter = _likeliest_delimiter(opening, "\t,;")
    if source.suffix == ".csv" or (opening and opening[0].startswith("sep=")):
        return delimiter
    rows = [[cell.strip() for cell in row] for row in _loose_rows(opening, delimiter) if any(row)]
    if any("\t" in line for line in opening) or max(map(len, rows), default=0) < 2:
        return "\t"
    # Entries hold commas too, so it takes a header, or a second column that repeats like a type.
    header = find_header(rows, columns)[0]
    regular = len(set(map(len, rows))) == 1 and 2 * len({row[1] for row in rows}) <= len(rows)
    return delimiter if regular or (header >= 0 and len(rows[header]) > 1) else "\t"


def read_column(source: Source, name: str) -> Iterator[Row]:
    """The cell under the header `name` in each row of a CSV or TSV file, empty rows included."""
    lines = source.lines()
    opening, delimiter = [], None
    for line in itertools.islice(lines, _TITLE_ROWS):
        opening.append(line)
        if delimiter := _header_delimiter(source, line[1], name):
            break
    if not any(text.strip() for _, text in opening):
        return
    if delimiter is None:
        number, text = next(line for line in opening if line[1].strip())
        message = f"no column {quoted(name)} in {quoted(text, 100)}; give --column one of these"
        raise DataError(message, source.name, number)
    rows = _rows(source, itertools.chain(opening[-1:], lines), delimiter)
    header = next(rows)
    folded = [cell.casefold() for cell in header.cells]
    place = header.cells.index(name) if name in header.cells else folded.index(name.casefold())
    for row in rows:
        if any(row.cells[len(folded) :]) or (any(row.cells) and len(row.cells) <= place):
            raise _ragged(source, row, header)
        yield Row(row.line, row.cells[place : place + 1] or [""])


def _header_delimiter(source: Source, line: str, name: str) -> str | None:
    choices = "\t" if source.suffix == ".tsv" else ",\t;|"
    for delimiter in choices:
        cells = next(iter(_loose_rows([line], delimiter)), [])
        if name.casefold() in (cell.strip().casefold() for cell in cells):
            return delimiter
    return None


def _loose_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _likeliest_delimiter(lines: list[str], choices: str) -> str:
    """The one that splits the most rows into the same number of cells."""
    if lines and re.fullmatch(f"sep=[{_DELIMITERS}]", lines[0]):
        return lines[0][-1]

    def agreement(delimiter: str) -> tuple[int, bool]:
        widths = Counter(len(row) for row in _loose_rows(lines, delimiter) if len(row) > 1)
        return max(widths.values(), default=0), delimiter != ","

    best = max(choices, key=agreement)
    return best if 2 * agreement(best)[0] >= sum(map(bool, lines)) > 0 else ","


def _rows(source: Source, lines: Iterator[tuple[int, str]], delimiter: str) -> Iterator[Row]:
    if delimiter == "\t" and source.suffix != ".csv":
        for number, text in lines:
            cells = [cell.strip() for cell in text.split("\t")]
            yield Row(number, cells if source.suffix == ".tsv" else list(map(_unquoted, cells)))
        return
    numbers: list[int] = []

    def texts() -> Iterator[str]:
        for number, text in lines:
            if number > 1 or not re.fullmatch("sep=.", text):
                numbers.append(number)
                yield text.replace("\r", " ").rstrip(" ") + "\n"

    csv.field_size_limit(max(source.reading.max_line_bytes, csv.field_size_limit()))
    try:
        for cells in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True, strict=True):
            yield Row(numbers[0], [cell.replace("\n", " ").strip() for cell in cells])
            numbers.clear()
    except csv.Error:
        message = 'a quote in this row is not closed at the end of its cell; write "" for a quote'
        raise DataError(message, source.name, numbers[0]) from None


def _unquoted(cell: str) -> str:
    is_quoted = re.fullmatch(r'"([^"]|"")+"', cell)
    return cell[1:-1].replace('""', '"').strip() if is_quoted else cell


def _ragged(source: Source, row: Row, header: Row) -> DataError:
    counts = f"{len(row.cells)} cells, but the header on line {header.line} has {len(header.cells)}"
    remedy = "quote a cell that holds the separator" if len(row.cells) > len(header.cells) else ""
    return DataError(f"{counts}; {remedy or 'is one missing?'}", source.name, row.line)
