"""Strings as kernels see them: places in bytes, 64-bit keys, and numbers."""

from collections.abc import Iterable, Sequence

import numpy as np

from tagpipe.errors import DataError
from tagpipe.kernels.arrays import Bytes, Ints, Keys
from tagpipe.kernels.hashing import (
    KeyTable,
    build_table,
    grow_table,
    keys_of,
    number_keys,
)
from tagpipe.kernels.key_index import build_index, find_keys
from tagpipe.kernels.lines import as_lines
from tagpipe.kernels.tokens import Cells
from tagpipe.ragged import long_bounds_of

_FEW = 1000  # strings, for which a kernel is not worth its loading


def as_array(data: bytes) -> Bytes:
    return np.frombuffer(bytearray(data), np.uint8)


def to_cells(strings: Iterable[str]) -> Cells:
    listed = list(strings)
    joined = "".join(listed)
    if len(listed) > _FEW and "\n" not in joined:
        data = as_array("\n".join([*listed, ""]).encode())
        ends = np.flatnonzero(data == ord("\n")).astype(np.int32)
        return Cells(data, np.append(np.int32(0), ends[:-1] + np.int32(1)), ends)
    parts = listed if joined.isascii() else map(str.encode, listed)
    lengths = np.fromiter(map(len, parts), np.int32, len(listed))
    ends = np.cumsum(lengths, dtype=np.int32)
    return Cells(as_array(joined.encode()), ends - lengths, ends)


def to_strings(cells: Cells) -> list[str]:
    if len(cells.starts) > _FEW:  # one call decodes them all, unless one holds a line end
        strings = str(as_lines(cells).data, "utf-8").split("\n")[:-1]
        if len(strings) == len(cells.starts):
            return strings
    data = cells.data.data
    places = zip(cells.starts.tolist(), cells.ends.tolist(), strict=True)
    return [str(data[start:end], "utf-8") for start, end in places]


def pick(cells: Cells, indices: Iterable[int] | np.ndarray) -> Cells:
    chosen = np.asarray(indices, np.int64)
    return Cells(cells.data, cells.starts[chosen], cells.ends[chosen])


def join_cells(parts: Sequence[Cells]) -> Cells:
    offsets = long_bounds_of([len(part.data) for part in parts]).tolist()
    if offsets[-1] >= 2**31:
        raise DataError("more than 2 GB of text at once; split the input")
    shifted = list(zip(parts, offsets, strict=False))
    return Cells(
        np.concatenate([part.data for part in parts]),
        np.concatenate([part.starts + offset for part, offset in shifted]),
        np.concatenate([part.ends + offset for part, offset in shifted]),
    )


def cell_keys(cells: Cells) -> Keys:
    return keys_of(*cells)


class KeyIndex:
    """The position of each of some fixed keys, for callers that also ask for many others."""

    def __init__(self, keys: Keys) -> None:
        self._index = build_index(keys)

    def find(self, keys: np.ndarray) -> Ints:
        """In the shape of `keys`; -1 for one that is absent."""
        return find_keys(self._index, keys.ravel()).reshape(keys.shape)


class KeyNumbering:
    """Numbers keys from 0, in order of first appearance."""

    def __init__(self) -> None:
        self.table: KeyTable = build_table(np.empty(0, np.uint64))
        self.count = 0

    def number(self, keys: Keys) -> Ints:
        if 3 * (self.count + len(keys)) > 2 * len(self.table.keys):
            self.table = grow_table(self.table, self.count + len(keys))
        numbers = np.empty(len(keys), np.int32)
        self.count = number_keys(self.table, self.count, keys, numbers)
        return numbers

    def keys(self) -> Keys:
        """The key of each number."""
        used = self.table.values >= 0
        keys = np.empty(self.count, np.uint64)
        keys[self.table.values[used]] = self.table.keys[used]
        return keys


class Vocabulary:
    """Numbers strings from 0, in order of first appearance, and keeps them in `strings`."""

    def __init__(self, strings: Iterable[str] = ()) -> None:
        self.numbering = KeyNumbering()
        self.strings: list[str] = []
        self.number(to_cells(strings))

    def number(self, cells: Cells) -> Ints:
        numbers = self.numbering.number(cell_keys(cells))
        if self.numbering.count > len(self.strings):
            self.strings += to_strings(pick(cells, first_places(numbers, len(self.strings))))
        return numbers


def first_places(numbers: Ints, known: int) -> np.ndarray:
    """Where each number from `known` up first stands, given that they appear in order."""
    highest = np.maximum.accumulate(np.concatenate(([known - 1], numbers)))
    return np.flatnonzero(np.diff(highest))
