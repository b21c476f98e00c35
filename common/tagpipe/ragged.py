"""Lists of lists, as one array and its *bounds*: list k is items[bounds[k] : bounds[k + 1]]."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray


def bounds_of(lengths: ArrayLike) -> NDArray[np.int32]:
    """[2, 0, 1] gives [0, 2, 2, 3]."""
    return long_bounds_of(lengths).astype(np.int32)


def long_bounds_of(lengths: ArrayLike) -> NDArray[np.int64]:
    """For a whole corpus, which may have over 2^31 items."""
    return np.cumsum(np.concatenate(([0], np.asarray(lengths, np.int64))), dtype=np.int64)


def owners_of(bounds: NDArray[Any]) -> NDArray[np.int32]:
    """Each item's list: [0, 2, 2, 3] gives [0, 0, 2]."""
    return np.repeat(np.arange(len(bounds) - 1, dtype=np.int32), np.diff(bounds))


def ranges(
    starts: NDArray[Any], lengths: NDArray[Any], dtype: DTypeLike = np.int32
) -> NDArray[Any]:
    """Ranges, end to end: starts [7, 3] and lengths [2, 1] give [7, 8, 3]."""
    shifts = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return np.asarray(np.arange(len(shifts)) + shifts, dtype)


def sums_between(values: NDArray[Any], starts: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
    """The sum of each values[start:end], added from its start, so that no other item matters."""
    lengths = ends - starts
    return np.bincount(owners_of(bounds_of(lengths)), values[ranges(starts, lengths)], len(starts))
