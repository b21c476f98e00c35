"""The aligner's output: lines of links."""

import numpy as np

from tagpipe.kernels.arrays import Bytes, Floats, Ints2
from tagpipe.kernels.jit import kernel
from tagpipe.kernels.tokens import NEWLINE, SPACE
from tagpipe.kernels.writing import put_byte, put_integer

_DASH, _COLON, _POINT, _ZERO = b"-:.0"
_LINK_BYTES = 28  # two positions, a probability and their marks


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
