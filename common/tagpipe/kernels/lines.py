"""Strings as lines of text."""

import numpy as np

from tagpipe.kernels.arrays import Bytes
from tagpipe.kernels.jit import kernel
from tagpipe.kernels.tokens import NEWLINE, Cells
from tagpipe.kernels.writing import put_byte, put_cell


@kernel
def as_lines(cells: Cells) -> Bytes:
    """Each string and a line end."""
    total = len(cells.starts)
    for cell in range(len(cells.starts)):
        total += cells.ends[cell] - cells.starts[cell]
    out, size = np.empty(total, np.uint8), 0
    for cell in range(len(cells.starts)):
        size = put_byte(out, put_cell(out, size, cells, cell), NEWLINE)
    return out
