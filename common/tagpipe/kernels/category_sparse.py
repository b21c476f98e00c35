"""Sparse matrices for the category model: pruned products, and one linear SVM for each category."""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Floats, Floats2, Ints, Ints2
from tagpipe.kernels.hashing import ABSENT, combine
from tagpipe.kernels.jit import kernel, step, vector_step

_COST = 1.5  # the SVM's C
_EPOCHS, _TOLERANCE = 8, 0.05
_LEAST_WEIGHT = 0.002


class Sparse(NamedTuple):
    """A matrix by rows: row r has the entries bounds[r] : bounds[r + 1]."""

    bounds: Ints  # [row + 1]
    columns: Ints  # [entry]
    values: Floats  # [entry]


class Largest(NamedTuple):
    """The largest entries of each row of a matrix, largest first."""

    columns: Ints2  # [row, rank], filled up with ABSENT
    values: Floats2  # [row, rank]


class SparseSums(NamedTuple):
    """A dense row that is mostly 0, with a list of its other places, so that it clears quickly."""

    values: Floats  # [column]
    places: Ints  # how many there are, and then the places


def empty_sums(width: int) -> SparseSums:
    return SparseSums(np.zeros(width, np.float32), np.zeros(width + 2, np.int32))


@step
def entries(matrix: Sparse, row: int) -> range:
    """Indices are unsigned in the hot loops, which spares numba's test for a negative one."""
    return range(np.uint64(matrix.bounds[row]), np.uint64(matrix.bounds[row + 1]))


@step
def add_after(sums: SparseSums, count: int, column: int, value: float) -> int:
    """Add to sums that have `count` places so far, and return how many they have then.

    There is no branch, as it could not be predicted. A sum that cancels stays just off 0.
    """
    old = sums.values[np.uint32(column)]
    sums.places[np.uint32(count + 1)] = column
    new = old + np.float32(value)
    sums.values[np.uint32(column)] = new if new != 0 else np.float32(1e-30)
    return count + (1 if old == 0 else 0)


@step
def add(sums: SparseSums, column: int, value: float) -> None:
    sums.places[0] = add_after(sums, sums.places[0], column, value)


@step
def add_row(sums: SparseSums, matrix: Sparse, row: int, factor: float) -> None:
    count, times = int(np.int64(sums.places[0])), np.float32(factor)
    for entry in entries(matrix, row):
        count = add_after(sums, count, matrix.columns[entry], times * matrix.values[entry])
    sums.places[0] = count


@step
def places(sums: SparseSums) -> range:
    """Where sums.places has the columns."""
    return range(np.uint64(1), np.uint64(sums.places[0] + 1))


@step
def clear(sums: SparseSums) -> None:
    for at in places(sums):
        sums.values[np.uint32(sums.places[at])] = 0
    sums.places[0] = 0


@step
def insert(columns: Ints, values: Floats, column: int, value: float) -> None:
    """Into a ranking by size, largest first. A value no larger than the last is left out."""
    rank = len(values) - 1
    if abs(value) > abs(values[rank]):
        while rank > 0 and abs(value) > abs(values[rank - 1]):
            columns[rank], values[rank] = columns[rank - 1], values[rank - 1]
            rank -= 1
        columns[rank], values[rank] = column, value


@kernel
def largest_products(left: Sparse, right: Sparse, sums: SparseSums, count: int) -> Largest:
    """The `count` entries of each row of left @ right that are largest in size."""
    shape = (len(left.bounds) - 1, count)
    largest = Largest(np.full(shape, ABSENT, np.int32), np.zeros(shape, np.float32))
    for row in range(shape[0]):
        _rank_product(left, right, row, sums, largest)
    return largest


@step
def _rank_product(
    left: Sparse, right: Sparse, row: int, sums: SparseSums, largest: Largest
) -> None:
    for entry in range(left.bounds[row], left.bounds[row + 1]):
        add_row(sums, right, left.columns[entry], left.values[entry])
    columns, values = largest.columns[row], largest.values[row]
    for at in places(sums):
        insert(columns, values, sums.places[at], sums.values[np.uint32(sums.places[at])])
    clear(sums)


@kernel
def transpose(matrix: Sparse, width: int) -> Sparse:
    bounds = np.zeros(width + 2, np.int32)
    for column in matrix.columns:
        bounds[column + 2] += 1
    for column in range(width):
        bounds[column + 2] += bounds[column + 1]
    rows, values = np.empty_like(matrix.columns), np.empty_like(matrix.values)
    for row in range(len(matrix.bounds) - 1):
        for entry in range(matrix.bounds[row], matrix.bounds[row + 1]):
            place = bounds[matrix.columns[entry] + 1]
            bounds[matrix.columns[entry] + 1] = place + 1
            rows[place], values[place] = row, matrix.values[entry]
    return Sparse(bounds[:-1], rows, values)


@vector_step
def _dot(matrix: Sparse, row: int, weights: Floats) -> float:
    total = np.float32(0)
    for entry in entries(matrix, row):
        total += weights[np.uint32(matrix.columns[entry])] * matrix.values[entry]
    return float(total)


@step
def _descend(
    vectors: Sparse, rows: Ints, signs: Floats, duals: Floats, weights: SparseSums
) -> None:
    """Dual coordinate descent (Hsieh et al., 2008) on rows whose length is about 1.

    It minimises |w|² / 2 + C Σ loss², where a row of the category loses what w·x lacks of 1, and
    any other what w·x has over 0. So there is no bias, and a row that shares nothing costs nothing.
    A row that is well clear of the margin is not looked at again.
    """
    ridge, active = 1 / (2 * _COST), len(rows)
    for epoch in range(_EPOCHS):
        worst, at = 0.0, 0
        while at < active:
            other = at + int(np.int64(combine(np.uint64(epoch), np.uint64(at)) >> np.uint64(33)))
            other = at + other % (active - at)
            rows[at], signs[at], duals[at], rows[other], signs[other], duals[other] = (
                rows[other], signs[other], duals[other], rows[at], signs[at], duals[at]
            )  # fmt: skip
            margin = signs[at] * _dot(vectors, rows[at], weights.values) - max(signs[at], 0)
            slope = margin + ridge * duals[at]
            change = max(-slope / (1 + ridge), -duals[at])
            if abs(change) > 1e-3:
                duals[at] += change
                add_row(weights, vectors, rows[at], change * signs[at])
                worst = max(worst, abs(slope))
            elif duals[at] == 0 and epoch > 0 and margin > 0.05:
                active -= 1
                rows[at], signs[at], duals[at] = rows[active], signs[active], duals[active]
                continue
            at += 1
        if worst < _TOLERANCE:
            break


@kernel
def train_svms(vectors: Sparse, lessons: Sparse, weights: SparseSums, most: int) -> Sparse:
    """[category, feature], with the `most` largest weights of each.

    `lessons` is [category, row of vectors]: 1 for its own rows, and -1 for those it is told from.
    """
    count = len(lessons.bounds) - 1
    room = count * min(most, len(weights.values))
    out = Sparse(
        np.zeros(count + 1, np.int32), np.empty(room, np.int32), np.empty(room, np.float32)
    )
    size = 0
    for category in range(count):
        first, last = lessons.bounds[category], lessons.bounds[category + 1]
        rows, signs = lessons.columns[first:last].copy(), lessons.values[first:last].copy()
        _descend(vectors, rows, signs, np.zeros(len(rows), np.float32), weights)
        least = _least_kept(weights, most)
        for feature in weights.places[1 : weights.places[0] + 1]:
            if abs(weights.values[feature]) > least:
                out.columns[size], out.values[size] = feature, weights.values[feature]
                size += 1
        out.bounds[category + 1] = size
        clear(weights)
    return Sparse(out.bounds, out.columns[:size], out.values[:size])


@step
def _least_kept(weights: SparseSums, most: int) -> float:
    least = _LEAST_WEIGHT
    while True:
        kept = 0
        for at in places(weights):
            if abs(weights.values[weights.places[at]]) > least:
                kept += 1
        if kept <= most:
            return least
        least *= 1.5
