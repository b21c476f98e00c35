"""Finding the tokens and columns in a block of lines."""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Bytes, Ints, Ints2
from tagpipe.kernels.jit import kernel, step

TAB, NEWLINE, SPACE = 9, 10, 32


class Cells(NamedTuple):
    """A list of strings, as places in some bytes."""

    data: Bytes
    starts: Ints  # [string]
    ends: Ints  # [string]


class Tokens(NamedTuple):
    """Sentences whose tokens all have the same number of columns."""

    data: Bytes
    starts: Ints2  # [column, token]
    ends: Ints2  # [column, token]
    bounds: Ints  # [sentence + 1], the first token of each


@step
def space_at(data: Bytes, position: int) -> int:
    """The length of the separator (space, tab or U+3000) that starts here, or 0."""
    byte = data[position]
    if byte == SPACE or byte == TAB:
        return 1
    if byte == 0xE3 and data[position + 1] == 0x80 and data[position + 2] == 0x80:
        return 3
    return 0


@step
def split_at_spaces(data: Bytes, start: int, end: int, fields: Cells, count: int) -> int:
    """Add the tokens of data[start:end] to the `count` fields so far; return the new count."""
    position = start
    while position < end:
        gap = space_at(data, position)
        if gap:
            position += gap
            continue
        fields.starts[count] = position
        while position < end and not space_at(data, position):
            position += 1
        fields.ends[count] = position
        count += 1
    return count


@step
def _split_at_tabs(data: Bytes, start: int, end: int, fields: Cells, count: int) -> int:
    """Like `split_at_spaces`, for cells. Spaces round a cell go, but a word may be a space."""
    position = start
    while position < end:
        first = position
        while position < end and data[position] != TAB:
            position += 1
        last = position
        while last > first + 1 and data[last - 1] == SPACE:
            last -= 1
        is_word = first == start
        while first < last - is_word and data[first] == SPACE:
            first += 1
        if first < last:
            fields.starts[count] = first
            fields.ends[count] = last
            count += 1
        position += 1
    return count


@kernel
def split_lines(data: Bytes, lines: int, tabs_win: bool) -> tuple[Cells, Ints]:
    """All fields, and the first of each line. With `tabs_win`, a tab makes spaces plain text."""
    fields = Cells(data, np.empty(len(data) // 2, np.int32), np.empty(len(data) // 2, np.int32))
    bounds = np.zeros(lines + 1, np.int32)
    count = start = 0
    for line in range(lines):
        end = start
        while data[end] != NEWLINE:
            end += 1
        last = end
        while last > start and (data[last - 1] == SPACE or data[last - 1] == TAB):
            last -= 1
        has_tab = False
        if tabs_win:
            for position in range(start, last):
                has_tab |= data[position] == TAB
        if has_tab:
            count = _split_at_tabs(data, start, last, fields, count)
        else:
            count = split_at_spaces(data, start, last, fields, count)
        bounds[line + 1] = count
        start = end + 1
    return Cells(data, fields.starts[:count], fields.ends[:count]), bounds


@kernel
def split_table(data: Bytes, lines: int, width: int) -> tuple[Ints2, Ints2, Ints]:
    """Starts and ends [column, line] of the cells between tabs, and how many each line has.

    Spaces round a cell go. A cell may be empty, as a missing one is.
    """
    starts, ends = np.zeros((width, lines), np.int32), np.zeros((width, lines), np.int32)
    counts, position = np.zeros(lines, np.int32), 0
    for line in range(lines):
        while counts[line] == 0 or data[position - 1] != NEWLINE:
            while data[position] == SPACE:
                position += 1
            first = position
            while data[position] != TAB and data[position] != NEWLINE:
                position += 1
            last = position
            while last > first and data[last - 1] == SPACE:
                last -= 1
            if counts[line] < width:
                starts[counts[line], line], ends[counts[line], line] = first, last
            counts[line] += 1
            position += 1
    return starts, ends, counts
