"""Lines of CSV and TSV into rows of cells, with the quoting that real programs write."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.notices import log

Line = tuple[int, str]  # its number and its text

_LONGEST_CELL = 1000  # in lines: how far the end of a doubtful quoted cell is sought
_TSV_CELL = re.compile(r'"((?:[^"]|"")*+)"(?=\t|\r*\Z)|(?!")[^\t\n]*')
_OPEN_TSV_CELL = re.compile(r'"(?:[^"]|"")*+\Z')


class Row(NamedTuple):
    line: int
    cells: list[str]


class QuotedCell(str):
    """A cell that stood in quotes in a TSV file, and is written back in them."""

    __slots__ = ()


class _Lines:
    """Lines that can be put back."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self.rest, self.ahead = iter(lines), deque[Line]()

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> Line:
        return self.ahead.popleft() if self.ahead else next(self.rest)

    def put_back(self, lines: list[Line]) -> None:
        self.ahead.extendleft(reversed(lines))


def _joined(lines: list[Line]) -> str:
    return "\n".join(text for _, text in lines)


# TSV


def tsv_rows(source: Source, lines: Iterable[Line], width: int, is_quoted: bool) -> Iterator[Row]:
    """Some programs quote cells as in CSV, and to others a quote is text; each row shows which.

    `width` is the table's, and `is_quoted` says that the file is known to quote its cells.
    """
    waiting, has_warned = _Lines(lines), False
    has_spanned = is_quoted  # whether a quoted cell is known to hold a tab or a line end
    for number, text in waiting:
        plain = text.rstrip("\r").split("\t")
        if '"' not in text or not any(cell.startswith('"') for cell in plain):
            yield Row(number, plain)
            continue
        taken = [(number, text)]
        may_go_on = is_quoted or len(plain) < width or not source.reading.eager
        cells = quoted_tsv_row(taken, waiting if may_go_on else iter(()))
        if cells and len(cells) <= width and any(re.search("[\t\n]", cell) for cell in cells):
            if has_spanned or any(line.count("\t") + 1 != width for _, line in taken):
                has_spanned = True
                yield Row(number, cells)
                continue
            if len(cells) == width and not has_warned:
                notice = "a quote closes on a later line, but each line is whole, and so is a row"
                log.warning(f"{source.name}:{number}: {notice}; if not, save the table as CSV")
                has_warned = True
        waiting.put_back(taken[1:])
        always = is_quoted or source.suffix != ".tsv"
        yield Row(number, [_unquoted(cell, always) for cell in plain])


def quoted_tsv_row(taken: list[Line], more: Iterator[Line]) -> list[str] | None:
    """The row that begins in `taken`, which gains its other lines; None if a quote is stray."""
    cells: list[str] = []
    text, at = _joined(taken), 0
    while at <= len(text):
        if cell := _TSV_CELL.match(text, at):
            is_last = not text.startswith("\t", cell.end())
            plain = cell[0].rstrip("\r") if is_last else cell[0]
            cells.append(plain if cell[1] is None else QuotedCell(cell[1].replace('""', '"')))
            at = len(text) + 1 if is_last else cell.end() + 1
        elif _OPEN_TSV_CELL.match(text, at) and len(taken) < _LONGEST_CELL:
            for line in more:
                taken.append(line)
                if '"' in line[1] or len(taken) == _LONGEST_CELL:
                    break
            if text == (text := _joined(taken)):
                return None
        else:
            return None
    return cells


def _unquoted(cell: str, always: bool) -> str:
    """Unless `always`, quotes come off only if what they hold would have needed them."""
    inside = re.fullmatch(r'"((?:[^"]|"")*+)"', cell.strip(" "))
    if inside and (always or '"' in inside[1] or "\r" in inside[1]):
        return QuotedCell(inside[1].replace('""', '"'))
    return cell


# CSV


def csv_rows(
    source: Source, lines: Iterable[Line], delimiter: str, is_spaced: bool
) -> Iterator[Row]:
    """With `is_spaced`, spaces after a separator are only layout."""
    waiting = _Lines(line for line in lines if line[0] > 1 or not re.fullmatch("sep=.\r*", line[1]))
    taken: list[Line] = []  # the lines of the row that is being read

    def texts() -> Iterator[str]:
        for line in waiting:
            taken.append(line)
            yield line[1] + "\n"

    def parse(rows: Iterable[str], spaced: bool) -> Iterator[list[str]]:
        return csv.reader(rows, delimiter=delimiter, skipinitialspace=spaced, strict=True)

    csv.field_size_limit(max(source.reading.max_line_bytes, csv.field_size_limit()))
    reader, has_warned = parse(texts(), is_spaced), False
    while True:
        try:
            row = next(reader, None)
            may_be_spaced = not is_spaced and ' "' in "".join(row or ())
            if row and may_be_spaced and any(cell.startswith(' "') for cell in row):
                row = _with_spaced_quotes(row, parse((text + "\n" for _, text in taken), True))
        except csv.Error:  # a stray CR, or spaces after the last quote, are no fault
            tidied = (text.replace("\r", " ").rstrip(" ") + "\n" for _, text in taken)
            try:
                row = next(parse(tidied, True))
            except csv.Error:
                row = _with_bare_quotes(source, taken[:], waiting, delimiter)
                if not has_warned:
                    notice = (
                        "a quote inside a quoted cell is not doubled; such quotes are read as text"
                    )
                    log.warning(f"{source.name}:{taken[0][0]}: {notice}")
                has_warned = True
            reader = parse(texts(), is_spaced)
        if row is None:
            return
        yield Row(taken[0][0], row)
        taken.clear()


def _with_spaced_quotes(row: list[str], read_again: Iterator[list[str]]) -> list[str]:
    """`a, "b, c"` is two cells, although a space stands before the quote."""
    with suppress(csv.Error):
        return min(row, next(read_again), key=len)
    return row


@cache
def _loose_cell(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    end = rf"(?={mark}|\r*\n|\r*\Z)"
    return re.compile(
        rf'''[ ]*"((?:\\"|""|[^"])*+)"[ ]*{end}        # as PHP writes it, with \"
        | [ ]*"((?:""|[^"])*+)"[ ]*{end}
        | [ ]*"((?:(?!{mark}"[^{mark}])[^\n])*?)"[ ]*{end}  # "10" Pan", on one line
        | ((?![ ]*")[^{mark}\r\n]* | [ ]*"[^"{mark}\n]*"[^{mark}\r\n]*){end}  # "Best" Pan''',
        re.X,
    )


def _with_bare_quotes(
    source: Source, taken: list[Line], waiting: _Lines, delimiter: str
) -> list[str]:
    """A row that the csv module refuses. Lines that it turns out not to need are put back."""
    cells, text, at = [], _joined(taken), 0
    while True:
        cell = _loose_cell(delimiter).match(text, at)
        is_open = re.compile(r' *"(?=.*\\")(?:\\"|""|[^"])*+\Z', re.S).match(text, at)
        if is_open and len(taken) < _LONGEST_CELL and (line := next(waiting, None)):
            taken.append(line)
            text += f"\n{line[1]}"
            continue
        if not cell:
            message = "a quote in this row is not closed at the end of its cell"
            raise DataError(f'{message}; write "" for a quote', source.name, taken[0][0])
        content = cell[cell.lastindex or 0]
        cells.append(content if cell.lastindex == 4 else re.sub(r'(?<!\\)""', '"', content))
        if not text.startswith(delimiter, cell.end()):
            waiting.put_back(taken[text.count("\n", 0, cell.end()) + 1 :])
            return cells
        at = cell.end() + 1
