"""Products of matrices whose every sum is taken in one order.

BLAS rounds a row's sums differently as the number of rows changes. With these, a sentence gets the
same bits alone as in any batch.
"""

from typing import Any, NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Floats, Floats2, Floats3, Ints
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.packs import PACK, each, get, put

PANEL = 2 * PACK
_TILE = 4  # rows, which with a panel's columns make eight packs of sums, all in registers
_BAND = 64  # rows that stay in the cache while each panel passes over them


class Matrix(NamedTuple):
    """Weights in panels of columns, each of which fits the first cache. The last is padded."""

    panels: Floats3  # [panel, input, PANEL]
    bias: Floats  # [panel * PANEL]


@step
def _plus(sums: Any, value: np.float32, low: Any, high: Any) -> Any:
    return sums[0] + each(value) * low, sums[1] + each(value) * high


@step
def _read(row: Floats, panel: int) -> Any:
    return get(row, 2 * panel), get(row, 2 * panel + 1)


@step
def _write(row: Floats, panel: int, sums: Any) -> None:
    put(row, 2 * panel, sums[0])
    put(row, 2 * panel + 1, sums[1])


@step
def add_products(inputs: Floats2, rows: Ints, panels: Floats3, out: Floats2) -> None:
    """out[k] += inputs[rows[k]] @ the matrix. Only as many inputs are read as it has rows."""
    last = len(rows) - 1
    for panel in range(len(panels)):
        weights = panels[panel]
        for first in range(0, len(rows), _TILE):
            # A short tile repeats the last row, and writes the same sums there again.
            a, b, c, d = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
            x_a, x_b, x_c, x_d = inputs[rows[a]], inputs[rows[b]], inputs[rows[c]], inputs[rows[d]]
            sum_a, sum_b = _read(out[a], panel), _read(out[b], panel)
            sum_c, sum_d = _read(out[c], panel), _read(out[d], panel)
            for k in range(len(weights)):
                low, high = _read(weights, k)
                sum_a, sum_b = _plus(sum_a, x_a[k], low, high), _plus(sum_b, x_b[k], low, high)
                sum_c, sum_d = _plus(sum_c, x_c[k], low, high), _plus(sum_d, x_d[k], low, high)
            _write(out[a], panel, sum_a)
            _write(out[b], panel, sum_b)
            _write(out[c], panel, sum_c)
            _write(out[d], panel, sum_d)


@step
def set_rows(out: Floats2, row: Floats) -> None:
    packs = len(row) // PACK
    for at in range(len(out)):
        for pack in range(packs):
            put(out, at * packs + pack, get(row, pack))


@kernel
def affine_rows(inputs: Floats2, matrix: Matrix) -> Floats2:
    """inputs @ weights + bias, with the padding's columns."""
    out = np.empty((len(inputs), len(matrix.bias)), np.float32)
    rows = np.empty(_BAND, np.int32)
    for row in range(_BAND):
        rows[row] = row
    for first in range(0, len(inputs), _BAND):
        band = out[first : first + _BAND]
        set_rows(band, matrix.bias)
        add_products(inputs[first:], rows[: len(band)], matrix.panels, band)
    return out
