"""The hidden layer of the networks that find a title's head, summed from rows of tables."""

import numpy as np

from tagpipe.kernels.arrays import Floats, Floats2, Longs
from tagpipe.kernels.jit import kernel
from tagpipe.kernels.packs import PACK, get, put


@kernel
def add_rows(hidden: Floats2, table: Floats2, rows: Longs) -> None:
    """hidden += table[rows]. The width is a multiple of PACK, and the row -1 is the last."""
    packs = hidden.shape[1] // PACK
    for candidate in range(len(rows)):
        row = rows[candidate] % len(table)
        for pack in range(packs):
            at = candidate * packs + pack
            put(hidden, at, get(hidden, at) + get(table, row * packs + pack))


@kernel
def rectified_sums(hidden: Floats2, weights: Floats) -> Floats:
    """max(hidden, 0) @ weights, summed in one order, so that no row depends on its block."""
    sums = np.zeros(len(hidden), np.float32)
    for candidate in range(len(hidden)):
        total = np.float32(0)
        for unit in range(len(weights)):
            total += max(hidden[candidate, unit], np.float32(0)) * weights[unit]
        sums[candidate] = total
    return sums
