"""The pairs stream as arrays: finding a block's items, and writing its links back."""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Bytes, Flags, Ints, Ints2
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.tokens import NEWLINE, SPACE, TAB, Cells, space_at
from tagpipe.kernels.writing import put_byte, put_bytes, put_integer

_ZH, _EN, _LINKS, _ZH_TAGS, _EN_TAGS, _CONFIDENCES, _COLUMNS = range(7)
_DASH, _COLON, _POINT, _ZERO, _ONE, _NINE, _B, _I, _O = b"-:.019BIO"
_LINK_BYTES = 28  # two positions, a confidence and their marks


class Items(NamedTuple):
    """What stands between the spaces, tabs and line ends of a block."""

    cells: Cells
    firsts: Ints2  # [line, column + 1] the first item of each column
    places: Ints2  # [line, column + 1] its first byte; a missing column is past the line's end
    links: Ints2  # [item, 2] filled in column 3
    odd: Flags  # [line] not written the way tools write it, and so perhaps wrong


@kernel
def split_items(data: Bytes, lines: int) -> Items:
    size = len(data) // 2 + 1
    cells = Cells(data, np.empty(size, np.int32), np.empty(size, np.int32))
    firsts, places = np.empty((lines, 7), np.int32), np.empty((lines, 7), np.int32)
    items = Items(cells, firsts, places, np.empty((size, 2), np.int32), np.empty(lines, np.bool_))
    at = count = 0
    for line in range(lines):
        column, start, odd = 0, at, False
        firsts[line, 0], places[line, 0] = count, at
        while True:
            byte = data[at]
            at += 1
            if byte != SPACE and byte != TAB and byte != NEWLINE:
                odd |= byte == 0xE3 and space_at(data, at - 1) > 0
                continue
            if at - 1 > start:
                cells.starts[count], cells.ends[count] = start, at - 1
                count += 1
            elif byte == SPACE or start > places[line, column]:
                odd = True
            start = at
            if byte == NEWLINE:
                break
            if byte == TAB and column + 1 == _COLUMNS:
                odd = True
            elif byte == TAB:
                column += 1
                firsts[line, column], places[line, column] = count, at
        odd |= column < _LINKS or (column > _LINKS and firsts[line, column] == count)
        firsts[line, column + 1 :], places[line, column + 1 :] = count, at
        items.odd[line] = not _check_line(items, line) or odd
    return items


@step
def _check_line(items: Items, line: int) -> bool:
    """Read the line's links, and say whether all its columns are plainly right."""
    (data, starts, ends), first = items.cells, items.firsts[line]
    sizes = first[_EN] - first[_ZH], first[_LINKS] - first[_EN]
    right = True
    for item in range(first[_LINKS], first[_ZH_TAGS]):
        right &= _read_link(items, item, sizes[_ZH], sizes[_EN]) == ends[item]
    for side in range(2):
        count = first[_ZH_TAGS + side + 1] - first[_ZH_TAGS + side]
        right &= count == 0 or count == sizes[side]
    for item in range(first[_ZH_TAGS], first[_CONFIDENCES]):
        at, length = starts[item], ends[item] - starts[item]
        named = length > 2 and (data[at] == _B or data[at] == _I) and data[at + 1] == _DASH
        right &= named or (length == 1 and data[at] == _O)
    for item in range(first[_CONFIDENCES], first[_COLUMNS]):
        at = _read_link(items, item, sizes[_ZH], sizes[_EN])
        right &= at > 0 and data[at] == _COLON and _is_probability(data, at + 1, ends[item])
    return right


@step
def _read_link(items: Items, item: int, zh_size: int, en_size: int) -> int:
    """Where the link that begins the item ends, or -1 if there is none within the sizes."""
    data, at = items.cells.data, int(items.cells.starts[item])
    for side in range(2):
        start, number = at, 0
        while _ZERO <= data[at] <= _NINE and at - start < 6:
            number = 10 * number + int(data[at]) - _ZERO
            at += 1
        items.links[item, side] = number
        if at == start or number >= (en_size if side else zh_size):
            return -1
        if side == 0 and data[at] != _DASH:
            return -1
        at += 1 - side
    return at


@step
def _is_probability(data: Bytes, start: int, end: int) -> bool:
    if end - start == 1:
        return bool(_ZERO <= data[start] <= _ONE)
    if end - start < 3 or data[start] != _ZERO or data[start + 1] != _POINT:
        return False
    for at in range(start + 2, end):
        if not _ZERO <= data[at] <= _NINE:
            return False
    return True


@kernel
def code_points(cells: Cells) -> tuple[Ints, Ints]:
    """The characters of valid UTF-8 strings, end to end, and where each string's begin."""
    size = count = 0
    for cell in range(len(cells.starts)):  # strings may share their bytes
        size += cells.ends[cell] - cells.starts[cell]
    codes, starts = np.empty(size, np.int32), np.zeros(len(cells.starts) + 1, np.int32)
    for cell in range(len(cells.starts)):
        for at in range(cells.starts[cell], cells.ends[cell]):
            byte = int(cells.data[at])
            if byte >> 6 == 2:
                codes[count - 1] = codes[count - 1] << 6 | byte & 0x3F
            else:
                codes[count] = byte & (0x7F if byte < 0x80 else 0x1F if byte < 0xF0 else 0x07)
                count += 1
        starts[cell + 1] = count
    return codes[:count], starts


@kernel
def replace_links(items: Items, chosen: Flags, links: Ints2, scored: Ints2) -> Bytes:
    """The block with new columns 3 and 6 in the chosen lines, which have English tags.

    A row of `links` is line, Chinese position, English position; one of `scored` also has the
    confidence in hundredths. Both are in order, and hold only chosen lines.
    """
    data, places = items.cells.data, items.places
    out = np.empty(len(data) + len(chosen) + _LINK_BYTES * (len(links) + len(scored)), np.uint8)
    size = link = score = 0
    for line in range(len(chosen)):
        if not chosen[line]:
            size = put_bytes(out, size, data, places[line, 0], places[line, _COLUMNS])
            continue
        size = put_bytes(out, size, data, places[line, 0], places[line, _LINKS])
        while link < len(links) and links[link, 0] == line:
            size = _put_link(out, size, links[link], SPACE if out[size - 1] != TAB else 0)
            link += 1
        size = put_bytes(
            out, size, data, places[line, _ZH_TAGS] - 1, places[line, _CONFIDENCES] - 1
        )
        mark = TAB
        while score < len(scored) and scored[score, 0] == line:
            size = put_byte(out, _put_link(out, size, scored[score], mark), _COLON)
            size = _put_hundredths(out, size, scored[score, 3])
            score, mark = score + 1, SPACE
        size = put_byte(out, size, NEWLINE)
    return out[:size]


@step
def _put_link(out: Bytes, size: int, row: Ints, mark: int) -> int:
    if mark:
        size = put_byte(out, size, mark)
    return put_integer(out, put_byte(out, put_integer(out, size, row[1]), _DASH), row[2])


@step
def _put_hundredths(out: Bytes, size: int, number: int) -> int:
    size = put_byte(out, size, _ZERO + number // 100)
    if number % 100:
        size = put_byte(out, put_byte(out, size, _POINT), _ZERO + number // 10)
    return put_byte(out, size, _ZERO + number % 10) if number % 10 else size
