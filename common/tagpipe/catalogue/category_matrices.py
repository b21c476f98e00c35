"""Making, cutting and storing the category model's sparse matrices."""

from collections.abc import Sequence

import numpy as np

from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Floats, Ints
from tagpipe.kernels.category_sparse import Largest, Sparse, empty_sums, largest_products
from tagpipe.ragged import bounds_of, owners_of, ranges


def sparse(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray | float, height: int
) -> Sparse:
    """From entries in any order, which those of one row keep."""
    order = np.argsort(rows, kind="stable")
    return Sparse(
        bounds_of(np.bincount(rows, minlength=height)),
        columns[order].astype(np.int32),
        np.broadcast_to(values, rows.shape)[order].astype(np.float32),
    )


def empty_matrix(height: int) -> Sparse:
    return Sparse(np.zeros(height + 1, np.int32), np.empty(0, np.int32), np.empty(0, np.float32))


def kept(matrix: Sparse, is_kept: np.ndarray) -> Sparse:
    """With only some of its entries."""
    bounds = bounds_of(is_kept)[matrix.bounds]
    return Sparse(bounds, matrix.columns[is_kept], matrix.values[is_kept])


def rows_of(matrix: Sparse, rows: np.ndarray) -> Sparse:
    sizes = np.diff(matrix.bounds)[rows]
    entries = ranges(matrix.bounds[rows], sizes)
    return Sparse(bounds_of(sizes), matrix.columns[entries], matrix.values[entries])


def stacked(parts: Sequence[Sparse]) -> Sparse:
    """One under the other."""
    return Sparse(
        bounds_of(np.concatenate([np.diff(part.bounds) for part in parts])),
        np.concatenate([part.columns for part in parts]),
        np.concatenate([part.values for part in parts]),
    )


def distinct(numbers: np.ndarray) -> np.ndarray:
    """As np.unique, whose hashing is ten times as slow as this."""
    in_order = np.sort(numbers)
    return np.asarray(in_order[np.diff(in_order, prepend=-1) != 0])


def row_sums(bounds: Ints, values: np.ndarray) -> Floats:
    return np.bincount(owners_of(bounds), values, len(bounds) - 1).astype(np.float32)


def largest(left: Sparse, right: Sparse, width: int, count: int) -> Largest:
    """Of each row of left @ right, which is `width` wide."""
    return largest_products(left, right, empty_sums(width), count)


def as_sparse(found: Largest) -> Sparse:
    is_entry = found.columns >= 0
    return Sparse(bounds_of(is_entry.sum(axis=1)), found.columns[is_entry], found.values[is_entry])


def pruned(matrix: Sparse, width: int, count: int) -> Sparse:
    """With the `count` largest entries of each row, largest first."""
    height, parts = len(matrix.bounds) - 1, [empty_matrix(0)]
    for first in range(0, height, 100_000):
        rows = np.arange(first, min(first + 100_000, height), dtype=np.int32)
        picks = Sparse(np.arange(len(rows) + 1, dtype=np.int32), rows, np.ones(len(rows), "f4"))
        parts.append(as_sparse(largest(picks, matrix, width, count)))
    return stacked(parts)


def matrix_arrays(name: str, matrix: Sparse) -> dict[str, np.ndarray]:
    return {f"{name}_{field}": array for field, array in matrix._asdict().items()}


def stored_matrix(model: Model, name: str, height: int | None, width: int) -> Sparse:
    columns = model.indices(f"{name}_columns", width, None)
    size = None if height is None else height + 1
    bounds = model.indices(f"{name}_bounds", len(columns) + 1, size)
    model.require(len(bounds) > 0 and bool((np.diff(bounds) >= 0).all()), f"{name} is out of order")
    return Sparse(bounds, columns, model.array(f"{name}_values", np.float32, len(columns)))
