"""The aligner's edges: the tokens of lines of two sides, and lines of links."""

import numpy as np

from tagpipe.kernels.arrays import Bytes, Floats, Ints2
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.tokens import NEWLINE, SPACE, TAB, Cells
from tagpipe.kernels.writing import put_byte, put_integer

_BAR, _DASH, _COLON, _POINT, _ZERO = b"|-:.0"
_LINK_BYTES = 28  # two positions, a probability and their marks


@step
def _is_bars(data: Bytes, start: int, end: int) -> bool:
    return end - start == 3 and data[start] == data[start + 1] == data[start + 2] == _BAR


@kernel
def split_sides(data: Bytes, lines: int) -> tuple[Cells, Ints2]:
    """All tokens, and how many each line has on its two sides.

    The sides are separated by one tab or one `|||`. A line with more, or with one side, has -1.
    """
    size = len(data) // 2 + 1
    cells = Cells(data, np.empty(size, np.int32), np.empty(size, np.int32))
    sizes, at, count = np.zeros((lines, 2), np.int32), 0, 0
    for line in range(lines):
        separators, byte = 0, SPACE
        while byte != NEWLINE:
            start = at
            while data[at] > SPACE or data[at] not in (SPACE, TAB, NEWLINE):
                at += 1
            byte = data[at]
            if _is_bars(data, start, at):
                separators += 1
            elif at > start:
                cells.starts[count], cells.ends[count] = start, at
                count += 1
                sizes[line, min(separators, 1)] += 1
            separators += byte == TAB
            at += 1
        if separators > 1 or (separators == 0 and sizes[line, 0]):
            sizes[line, 0] = -1
    return Cells(data, cells.starts[:count], cells.ends[:count]), sizes


@kernel
def format_link_lines(lines: int, links: Ints2, probabilities: Floats) -> Bytes:
    """Lines of `i-j`, or with probabilities of `i-j:0.93`. A link is line, i, j; in order."""
    out, size, link = np.empty(lines + _LINK_BYTES * len(links), np.uint8), 0, 0
    for line in range(lines):
        start = size
        while link < len(links) and links[link, 0] == line:
            if size > start:
                size = put_byte(out, size, SPACE)
            size = put_byte(out, put_integer(out, size, links[link, 1]), _DASH)
            size = put_integer(out, size, links[link, 2])
            if len(probabilities):
                hundredths = int(min(probabilities[link], 1) * 100 + 0.5)
                size = put_byte(out, put_byte(out, size, _COLON), _ZERO + hundredths // 100)
                size = put_byte(out, put_byte(out, size, _POINT), _ZERO + hundredths // 10 % 10)
                size = put_byte(out, size, _ZERO + hundredths % 10)
            link += 1
        size = put_byte(out, size, NEWLINE)
    return out[:size]
