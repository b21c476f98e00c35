"""Tables as programs and spreadsheets save them: tabs or CSV, quotes, a title, a header."""

import csv
import difflib
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.delimited import Line, QuotedCell, Row, csv_rows, quoted_tsv_row, tsv_rows
from tagpipe.files.kinds import refuse_markup
from tagpipe.files.source import Block, Source

OPENING_ROWS = 50  # from which a layout is told
TITLE_ROWS = 10  # among which a header is sought
_DELIMITERS = "\t,;|"
_NO_DELIMITER = "\uffff"  # no text holds it; in a list of one column, a comma is text


class Quoting(NamedTuple):
    """What the opening of a TSV file shows, by which its later quotes are understood."""

    width: int
    is_quoted: bool


class TableLayout(NamedTuple):
    delimiter: str
    places: list[int]  # of each wanted column, or -1
    header: Row | None
    quoting: Quoting


class Columns(NamedTuple):
    """A table with a header, its cells exactly as they were written."""

    header: list[str]
    place: int  # of the column that was asked for
    rows: Iterator[Row]  # each as wide as the header
    delimiter: str
    above: list[Row]  # the filled rows over the header


def read_table(source: Source, columns: Sequence[Sequence[str]]) -> Iterator[Row]:
    """The filled rows of a table, each with one cell for each of `columns`.

    `columns` gives the lower-case titles that each column may have. Under a header row they may
    stand in any order; without one they are the first columns. A missing cell is "".
    """
    layout, blocks = open_table(source, columns)
    return table_rows(source, layout, blocks)


def open_table(
    source: Source, columns: Sequence[Sequence[str]]
) -> tuple[TableLayout, Iterator[Block]]:
    """How a table is laid out, and its lines below the header."""
    opening, blocks = opening_lines(source)
    refuse_markup("\n".join(opening), source.name, "a table in CSV or TSV")
    delimiter = table_delimiter(source, opening, columns)
    top = opening_rows(source, opening, delimiter)
    index, places = find_header([row.cells for row in top[:TITLE_ROWS]], columns)
    header = top[index] if index >= 0 else None
    return TableLayout(delimiter, places, header, quoting_of(opening)), below_header(
        blocks, top, index
    )


def opening_lines(source: Source) -> tuple[list[str], Iterator[Block]]:
    """The lines from which a table's layout is told, and all of the file."""
    blocks = _table_blocks(source)
    first = next(blocks, Block(b"", source.name, 1))
    opening = [line.decode() for line in first.data.split(b"\n", OPENING_ROWS)[:-1]]
    return opening, itertools.chain([first], blocks)


def opening_rows(source: Source, opening: list[str], delimiter: str) -> list[Row]:
    """The filled rows among the opening lines."""
    rows = _rows(source, enumerate(opening, 1), delimiter, quoting_of(opening))
    top: list[Row] = []
    with suppress(DataError):  # a quoted cell may go on past the opening
        top.extend(row for row in rows if any(row.cells))
    return top


def quoting_of(opening: list[str]) -> Quoting:
    """The usual width is that of lines without quotes. A program that always quotes leaves none."""
    filled = [line for line in opening if line.strip()]
    widths = Counter(line.count("\t") + 1 for line in filled[:1] + filled if '"' not in line)
    first = quoted_tsv_row([(0, "".join(filled[:1]))], enumerate(filled[1:])) or []
    is_quoted = (
        len(first) > 1 and all(isinstance(cell, QuotedCell) for cell in first) and not widths
    )
    return Quoting(max(widths, key=lambda w: (w > 1, widths[w]), default=len(first)), is_quoted)


def below_header(blocks: Iterator[Block], top: list[Row], header: int) -> Iterator[Block]:
    """The file's lines after the row top[header]; all of them if that is -1."""
    if header < 0:
        return blocks
    first = next(blocks)
    below = top[header + 1].line if top[header + 1 :] else top[header].line + 1
    rest = Block(first.data.split(b"\n", below - 1)[-1], first.file, below)
    return itertools.chain([rest], blocks)


def _table_blocks(source: Source) -> Iterator[Block]:
    """A spreadsheet's "Macintosh" CSV, whose rows end in CR alone, comes as one line."""
    for block in source.blocks(takes_cr=True):
        is_one_line = block.first_line == block.data.count(b"\n") == 1
        yield block._replace(data=re.sub(b"\r+\n|\r", b"\n", block.data)) if is_one_line else block


def _lines(blocks: Iterable[Block]) -> Iterator[Line]:
    return (line for block in blocks for line in enumerate(block.lines(), block.first_line))


def table_rows(source: Source, layout: TableLayout, blocks: Iterable[Block]) -> Iterator[Row]:
    delimiter, places, header, quoting = layout
    for row in _rows(source, _lines(blocks), delimiter, quoting):
        if header and delimiter != "\t" and any(row.cells[len(header.cells) :]):
            raise _ragged(source, row, header)
        if any(row.cells):
            yield Row(row.line, [row.cells[p] if 0 <= p < len(row.cells) else "" for p in places])


def find_header(
    rows: Sequence[Sequence[str]], columns: Sequence[Sequence[str]]
) -> tuple[int, list[int]]:
    """The index of the header row, or -1, and where each column stands, or -1."""
    widest = max((sum(map(bool, cells)) for cells in rows), default=0)
    for index, cells in enumerate(rows):
        if sum(map(bool, cells)) >= min(widest, 2):  # only a title may stand above a header
            if places := _header_places(cells, rows[index + 1 :], columns):
                return index, places
            break
    # A spreadsheet may hold a list further to the right.
    margin = min((next(p for p, cell in enumerate(row) if cell) for row in rows), default=0)
    return -1, list(range(margin, margin + len(columns)))


def _header_places(
    cells: Sequence[str], below: Sequence[Sequence[str]], columns: Sequence[Sequence[str]]
) -> list[int] | None:
    """None if the row is data, such as `bottle,PRODUCT`, though a cell of it could be a title."""
    filled = [place for place, cell in enumerate(cells) if cell]
    under = {p: [row[p] for row in below if p < len(row) and row[p]] for p in filled}
    has_small = any(cell != cell.upper() for cell in cells)
    titles = [re.sub(r"[\s_-]+", " ", cell.casefold()) for cell in cells]
    for place in filled[1:]:
        if cells[place] in under[place]:
            return None
        if has_small and cells[place].isupper():
            titles[place] = ""
    places = [next((titles.index(n) for n in names if n in titles), -1) for names in columns]
    spare = [place for place in filled if place not in places]
    numeric = [p for p in spare if under[p] and all(re.search(r"\d", cell) for cell in under[p])]
    others_known = max(places[1:], default=-1) >= 0
    if not others_known and (places[0] < 0 or {p for p in spare if p < places[0]} - {*numeric}):
        return None
    # A title that we do not know goes to the first column, or to the second if its cells repeat.
    spare = [place for place in spare if place not in numeric] or spare * (places[0] < 0)
    if places[0] < 0 and spare:
        places[0] = spare[0]
    elif len(spare) == 1 and places[1:] == [-1] and len({*under[spare[0]]}) < len(under[spare[0]]):
        places[1] = spare[0]
    return places if places[0] >= 0 else None


def table_delimiter(
    source: Source,
    opening: list[str],
    columns: Sequence[Sequence[str]],
    wants_columns: bool = False,
) -> str:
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
    # Or a column of row numbers, as in `1,mug`; but `1,2-DMH` is an entry.
    numbered = all(
        len(row) > 1 and row[0].isdecimal() and row[1][:1].isalpha() for row in rows[1:] or rows
    )
    is_titled = header >= 0 and len(rows[header]) > 1
    return delimiter if regular or numbered or is_titled or wants_columns else "\t"


def read_cells(source: Source) -> Iterator[Row]:
    """Every row of a CSV or TSV file, header and empty rows included."""
    opening, blocks = opening_lines(source)
    has_tabs = source.suffix != ".csv" and any("\t" in line for line in opening)
    is_tsv = has_tabs or source.suffix == ".tsv"
    delimiter = "\t" if is_tsv else _likeliest_delimiter(opening, "\t,;")
    return _rows(source, _lines(blocks), delimiter, quoting_of(opening))


def exact_lines(source: Source) -> Iterator[Line]:
    """The lines of a table with their CRs, which may belong to a cell."""
    return _lines(_table_blocks(replace(source, reading=replace(source.reading, keep_cr=True))))


def open_columns(source: Source, name: str, lines: Iterator[Line]) -> Columns | None:
    """A CSV or TSV file whose header has the title `name`; None if the file is empty."""
    opening: list[Line] = []
    found = None
    for line in itertools.islice(lines, OPENING_ROWS):
        opening.append(line)
        if found := _find_title(source, opening, name):
            break
    if found is None:
        texts = [text for _, text in opening if text.strip()]
        if not texts:
            return None
        rows = _loose_rows(texts, _likeliest_delimiter(texts, _DELIMITERS))[:TITLE_ROWS]
        titles = max(rows, key=lambda cells: sum(map(bool, cells)), default=texts[:1])
        raise no_column(name, titles, source.name, next(n for n, text in opening if text.strip()))
    delimiter, (*above, header) = found
    place, width = column_place(header.cells, name) or 0, len(header.cells)
    if _is_tsv(source, delimiter):
        is_quoted = width == 1 or any(isinstance(title, QuotedCell) for title in header.cells)
        rest = tsv_rows(source, lines, width, is_quoted)
    else:
        is_spaced = _is_spaced([line for line in opening if line[0] >= header.line], delimiter)
        rest = csv_rows(source, lines, delimiter if width > 1 else _NO_DELIMITER, is_spaced)

    def even_rows() -> Iterator[Row]:
        for row in rest:
            if len(row.cells) != width:
                is_short = len(row.cells) <= place and "".join(row.cells).strip()
                if is_short or "".join(row.cells[width:]).strip():
                    raise _ragged(source, row, header)
                row = Row(row.line, (row.cells + [""] * width)[:width])
            yield row

    return Columns(header.cells, place, even_rows(), delimiter, above)


def _is_tsv(source: Source, delimiter: str) -> bool:
    return delimiter == "\t" and source.suffix != ".csv"


def _find_title(source: Source, opening: list[Line], name: str) -> tuple[str, list[Row]] | None:
    """If these lines end with a row that has the title: the separator, and the filled rows."""
    found = []
    for delimiter in "\t" if source.suffix == ".tsv" else ",\t;|":
        rows = _top_rows(opening, delimiter)
        titles = [title for title in rows[-1].cells if "\t" not in title] if rows else []
        if len(rows) <= TITLE_ROWS and column_place(titles, name) is not None:
            if _is_tsv(source, delimiter):
                own = [line for line in opening if line[0] >= rows[-1].line]
                cells = quoted_tsv_row(own, iter(())) or own[0][1].rstrip("\r").split("\t")
                rows[-1] = Row(rows[-1].line, cells)
            found.append((delimiter, rows))

    def fitness(way: tuple[str, list[Row]]) -> tuple[bool, bool, int]:
        titles = way[1][-1].cells
        return name in titles, way[0] == "\t" and len(titles) > 1, len(titles)

    return max(found, key=fitness, default=None)


def _is_spaced(header: list[Line], delimiter: str) -> bool:
    """A space after each separator of the header shows that such spaces are only layout."""
    bare = re.sub('"[^"]*"', '"', "".join(text for _, text in header))
    return delimiter != "\t" and bare.count(f"{delimiter} ") == bare.count(delimiter) > 0


def _top_rows(opening: list[Line], delimiter: str) -> list[Row]:
    """The filled rows of some lines; none if the last ends inside a quoted cell."""
    texts = [*(f"{text}\n" for _, text in opening), _NO_DELIMITER]  # which an open cell swallows
    is_spaced = _is_spaced(opening[-1:], delimiter) and opening[-1][1].count('"') % 2 == 0
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=is_spaced)
    rows: list[Row] = []
    start = 0
    with suppress(csv.Error):
        for cells in reader:
            if cells == [_NO_DELIMITER]:
                return rows
            if any(cells) and not (start == 0 and cells[0].startswith("sep=")):
                rows.append(Row(opening[start][0], cells))
            start = reader.line_num
    return []


def read_column(source: Source, name: str) -> Iterator[Row]:
    """The cell under the header `name` in each row of a CSV or TSV file, empty rows included."""
    if table := open_columns(source, name, exact_lines(source)):
        yield from (Row(row.line, [_tidy(row.cells[table.place])]) for row in table.rows)


def _folded(title: str) -> str:
    return " ".join(title.casefold().split()).strip("* ")  # a star marks a required column


def column_place(titles: Sequence[str], name: str) -> int | None:
    """Where a title stands; failing that, one that differs in case, white space or a star."""
    if name in titles:
        return titles.index(name)
    folded, wanted = [_folded(title) for title in titles], _folded(name)
    return folded.index(wanted) if wanted and wanted in folded else None


def listed_titles(titles: Sequence[str], name: str = "") -> str:
    """For a message. If they are too many, those most like `name` come first."""
    shown = [" ".join(title.split()) for title in titles if title.strip()]

    def distance(title: str) -> float:
        likeness = difflib.SequenceMatcher(None, _folded(name), _folded(title)).ratio()
        return -likeness - (1 if _folded(name) in _folded(title) else 0)

    if name and len(", ".join(shown)) > 100:
        shown.sort(key=distance)
    return quoted(", ".join(shown), 100)


def no_column(name: str, titles: Sequence[str], file: str, line: int | None = None) -> DataError:
    message = f"no column {quoted(name)} in {listed_titles(titles, name)}"
    return DataError(f"{message}; give --column one of these", file, line)


def seeming_header(source: Source, opening: list[str]) -> list[str]:
    """The titles of a file's columns, if its opening lines look like a table rather than text."""
    delimiter = "\t" if source.suffix == ".tsv" else _likeliest_delimiter(opening, _DELIMITERS)
    rows = [row for row in _loose_rows(opening, delimiter) if any(row) and row[0] != "sep="]
    widths = Counter(map(len, rows))
    width, count = widths.most_common(1)[0] if rows else (0, 0)
    if width < 2 or count < max(2, 0.9 * len(rows) - 2):
        return []
    header = [cell.strip() for cell in next(row for row in rows if len(row) == width)]
    if source.suffix in (".csv", ".tsv"):
        return header
    # Text may have the same number of commas in each line, but does not open with bare words.
    first_line = next(line for line in opening if line.strip())
    are_titles = all(re.fullmatch(r"([^\W\d][\w.-]{0,30}( \w+)?)?", cell) for cell in header)
    is_tight = f"{delimiter} " not in first_line and len(rows[0]) == width
    return header if are_titles and is_tight and count == len(rows) > 2 else []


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


def _rows(source: Source, lines: Iterator[Line], delimiter: str, quoting: Quoting) -> Iterator[Row]:
    """Each cell on one line, without the spaces around it."""
    if _is_tsv(source, delimiter):
        rows = tsv_rows(source, lines, *quoting)
    else:
        rows = csv_rows(source, lines, delimiter, is_spaced=True)
    return (Row(row.line, [_tidy(cell) for cell in row.cells]) for row in rows)


def _tidy(cell: str) -> str:
    return cell.replace("\r\n", " ").replace("\r", " ").replace("\n", " ").strip()


def _ragged(source: Source, row: Row, header: Row) -> DataError:
    counts = f"{len(row.cells)} cells, but the header on line {header.line} has {len(header.cells)}"
    remedy = "quote a cell that holds the separator" if len(row.cells) > len(header.cells) else ""
    return DataError(f"{counts}; {remedy or 'is one missing?'}", source.name, row.line)
