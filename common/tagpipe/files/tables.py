"""Tables as programs and spreadsheets save them: tabs or CSV, quotes, a title, a header."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Block, Source
from tagpipe.notices import log

OPENING_ROWS = 50  # from which a layout is told
TITLE_ROWS = 10  # among which a header is sought
_DELIMITERS = "\t,;|"


Line = tuple[int, str]  # its number and its text


class Row(NamedTuple):
    line: int
    cells: list[str]


class TableLayout(NamedTuple):
    delimiter: str
    places: list[int]  # of each wanted column, or -1
    header: Row | None


class Columns(NamedTuple):
    """A table with a header, its cells exactly as they were written."""

    header: list[str]
    place: int  # of the column that was asked for
    rows: Iterator[Row]  # each as wide as the header
    delimiter: str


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
    delimiter = table_delimiter(source, opening, columns)
    top = opening_rows(source, opening, delimiter)
    index, places = find_header([row.cells for row in top[:TITLE_ROWS]], columns)
    header = top[index] if index >= 0 else None
    return TableLayout(delimiter, places, header), below_header(blocks, top, index)


def opening_lines(source: Source) -> tuple[list[str], Iterator[Block]]:
    """The lines from which a table's layout is told, and all of the file."""
    blocks = _table_blocks(source)
    first = next(blocks, Block(b"", source.name, 1))
    opening = [line.decode() for line in first.data.split(b"\n", OPENING_ROWS)[:-1]]
    return opening, itertools.chain([first], blocks)


def opening_rows(source: Source, opening: list[str], delimiter: str) -> list[Row]:
    """The filled rows among the opening lines."""
    cells = [cell for line in opening for cell in line.split("\t") if cell]
    if source.suffix == ".tsv" and cells[1:] and all(_unquoted(cell) != cell for cell in cells):
        log.warning(
            f"{source.name}: quotes in a .tsv file are text; if these are not, name it .csv"
        )
    top: list[Row] = []
    with suppress(DataError):  # a quoted cell may go on past the opening
        top.extend(row for row in _rows(source, enumerate(opening, 1), delimiter) if any(row.cells))
    return top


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
    delimiter, places, header = layout
    for row in _rows(source, _lines(blocks), delimiter):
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
    return _rows(source, _lines(blocks), "\t" if is_tsv else _likeliest_delimiter(opening, "\t,;"))


def exact_lines(source: Source) -> Iterator[Line]:
    """The lines of a table with their CRs, which may belong to a cell."""
    return _lines(_table_blocks(Source(source.path, replace(source.reading, keep_cr=True))))


def open_columns(source: Source, name: str, lines: Iterator[Line]) -> Columns | None:
    """A CSV or TSV file whose header has the title `name`; None if the file is empty."""
    opening, delimiter = [], None
    for line in itertools.islice(lines, TITLE_ROWS):
        opening.append(line)
        if delimiter := _header_delimiter(source, line[1], name):
            break
    if not any(text.strip() for _, text in opening):
        return None
    if delimiter is None:
        number, text = next(line for line in opening if line[1].strip())
        message = f"no column {quoted(name)} in {quoted(text.strip(), 100)}"
        raise DataError(f"{message}; give --column one of these", source.name, number)
    # A space after each separator of the header shows that such spaces are only layout.
    is_spaced = delimiter != "\t" and f"{delimiter} " in opening[-1][1]
    rows = _exact_rows(source, itertools.chain(opening[-1:], lines), delimiter, is_spaced)
    header = next(rows)
    place, width = column_place(header.cells, name) or 0, len(header.cells)

    def even_rows() -> Iterator[Row]:
        for row in rows:
            if len(row.cells) != width:
                is_short = len(row.cells) <= place and "".join(row.cells).strip()
                if is_short or "".join(row.cells[width:]).strip():
                    raise _ragged(source, row, header)
                row = Row(row.line, (row.cells + [""] * width)[:width])
            yield row

    return Columns(header.cells, place, even_rows(), delimiter)


def read_column(source: Source, name: str) -> Iterator[Row]:
    """The cell under the header `name` in each row of a CSV or TSV file, empty rows included."""
    if table := open_columns(source, name, exact_lines(source)):
        yield from (Row(row.line, [_tidy(row.cells[table.place])]) for row in table.rows)


def column_place(titles: Sequence[str], name: str) -> int | None:
    """Where a title stands; failing that, one that differs in case or outer spaces."""
    if name in titles:
        return titles.index(name)
    folded, wanted = [title.strip().casefold() for title in titles], name.strip().casefold()
    return folded.index(wanted) if wanted in folded else None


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


def _header_delimiter(source: Source, line: str, name: str) -> str | None:
    choices = "\t" if source.suffix == ".tsv" else ",\t;|"
    for delimiter in choices:
        cells = next(iter(_loose_rows([line], delimiter)), [])
        if column_place(cells, name) is not None:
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


def _rows(source: Source, lines: Iterator[Line], delimiter: str) -> Iterator[Row]:
    """Each cell on one line, without the spaces around it."""
    for row in _exact_rows(source, lines, delimiter, is_spaced=True):
        yield Row(row.line, [_tidy(cell) for cell in row.cells])


def _tidy(cell: str) -> str:
    return cell.replace("\r", " ").replace("\n", " ").strip()


def _exact_rows(
    source: Source, lines: Iterator[Line], delimiter: str, is_spaced: bool
) -> Iterator[Row]:
    if delimiter == "\t" and source.suffix != ".csv":
        for number, text in lines:
            cells = text.rstrip("\r").split("\t")
            yield Row(number, cells if source.suffix == ".tsv" else list(map(_unquoted, cells)))
        return
    taken: list[Line] = []  # the lines of the row that is being read

    def texts() -> Iterator[str]:
        for number, text in lines:
            if number > 1 or not re.fullmatch("sep=.\r*", text):
                taken.append((number, text))
                yield text + "\n"

    def parse(rows: Iterable[str], spaced: bool) -> Iterator[list[str]]:
        return csv.reader(rows, delimiter=delimiter, skipinitialspace=spaced, strict=True)

    csv.field_size_limit(max(source.reading.max_line_bytes, csv.field_size_limit()))
    reader = parse(texts(), is_spaced)
    while True:
        try:
            row = next(reader, None)
            if row and not is_spaced and any(cell.startswith(' "') for cell in row):
                row = _with_spaced_quotes(row, parse((text + "\n" for _, text in taken), True))
        except csv.Error:  # a stray CR, or spaces after the last quote, are no fault
            tidied = (text.replace("\r", " ").rstrip(" ") + "\n" for _, text in taken)
            try:
                row = next(parse(tidied, True))
            except csv.Error:
                message = "a quote in this row is not closed at the end of its cell"
                raise DataError(
                    f'{message}; write "" for a quote', source.name, taken[0][0]
                ) from None
        if row is None:
            return
        yield Row(taken[0][0], row)
        taken.clear()


def _with_spaced_quotes(row: list[str], read_again: Iterator[list[str]]) -> list[str]:
    """`a, "b, c"` is two cells, although a space stands before the quote."""
    with suppress(csv.Error):
        return min(row, next(read_again), key=len)
    return row


def _unquoted(cell: str) -> str:
    is_quoted = re.fullmatch(r'"([^"]|"")+"', cell.strip())
    return cell.strip()[1:-1].replace('""', '"') if is_quoted else cell


def _ragged(source: Source, row: Row, header: Row) -> DataError:
    counts = f"{len(row.cells)} cells, but the header on line {header.line} has {len(header.cells)}"
    remedy = "quote a cell that holds the separator" if len(row.cells) > len(header.cells) else ""
    return DataError(f"{counts}; {remedy or 'is one missing?'}", source.name, row.line)
