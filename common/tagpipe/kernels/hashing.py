"""64-bit keys for strings, and a table that numbers them.

A string's key is a polynomial in its bytes, so the key of `a + b` follows from those of `a` and
`b`. Saved models hold these keys: the constants must never change.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Bytes, Ints, Keys
from tagpipe.kernels.jit import kernel, routine, step
from tagpipe.kernels.vectors import prefetch

BASE = np.uint64(0x9E3779B97F4A7C15)
_SPREAD = np.uint64(0xD6E8FEB86659FD93)
_HALF = np.uint64(32)
_AHEAD = 16
ABSENT = -1


class KeyTable(NamedTuple):
    """Open addressing; the size is a power of two, and some slot is always free."""

    keys: Keys  # [slot]
    values: Ints  # [slot], ABSENT if free


@step
def extend(key: np.uint64, symbol: int) -> np.uint64:
    """The key of a string with one more byte."""
    return key * BASE + np.uint64(symbol) + np.uint64(1)


@step
def mix(key: np.uint64) -> np.uint64:
    """A one-to-one scramble, after which any bits of a key are as good as any others."""
    key = (key ^ (key >> _HALF)) * _SPREAD
    key = (key ^ (key >> _HALF)) * _SPREAD
    return key ^ (key >> _HALF)


@step
def combine(first: np.uint64, second: np.uint64) -> np.uint64:
    """The key of an ordered pair."""
    return mix(np.uint64(first) + BASE) + np.uint64(second)


@step
def key_of(data: Bytes, start: int, end: int) -> np.uint64:
    key = np.uint64(0)
    for position in range(start, end):
        key = extend(key, data[position])
    return key


@step
def find_slot(table: KeyTable, key: np.uint64) -> int:
    """The slot that holds `key`, or the free one where it belongs."""
    mask = len(table.keys) - 1
    slot = int(np.int64(mix(key) >> np.uint64(1))) & mask
    while (table.values[slot] != ABSENT) & (table.keys[slot] != key):  # one branch to predict
        slot = (slot + 1) & mask
    return slot


@step
def _look_ahead(table: KeyTable, keys: Keys, position: int) -> None:
    """Start fetching a later key's slot, as a large table is not in the cache."""
    key = keys[min(position + _AHEAD, len(keys) - 1)]
    slot = mix(key) >> np.uint64(1) & np.uint64(len(table.keys) - 1)
    prefetch(table.keys, slot)
    prefetch(table.values, slot)


@step
def look_up(table: KeyTable, key: np.uint64) -> int:
    return int(table.values[find_slot(table, key)])


@routine
def empty_table(entries: int) -> KeyTable:
    size = 4
    while size < 2 * entries:
        size *= 2
    return KeyTable(np.zeros(size, np.uint64), np.full(size, ABSENT, np.int32))


@kernel
def build_table(keys: Keys) -> KeyTable:
    """A table from each key to the first position where it stands."""
    table = empty_table(len(keys))
    for position in range(len(keys)):
        _look_ahead(table, keys, position)
        slot = find_slot(table, keys[position])
        if table.values[slot] == ABSENT:
            table.keys[slot] = keys[position]
            table.values[slot] = position
    return table


@kernel
def look_up_all(table: KeyTable, keys: Keys) -> Ints:
    values = np.empty(len(keys), np.int32)
    for position in range(len(keys)):
        _look_ahead(table, keys, position)
        values[position] = look_up(table, keys[position])
    return values


@kernel
def number_keys(table: KeyTable, count: int, keys: Keys, numbers: Ints) -> int:
    """Fill `numbers`, giving new keys the next ones from `count`. The table must have room."""
    for position in range(len(keys)):
        _look_ahead(table, keys, position)
        slot = find_slot(table, keys[position])
        if table.values[slot] == ABSENT:
            table.keys[slot] = keys[position]
            table.values[slot] = count
            count += 1
        numbers[position] = table.values[slot]
    return count


@kernel
def grow_table(table: KeyTable, entries: int) -> KeyTable:
    larger = empty_table(entries)
    for old in range(len(table.keys)):
        if table.values[old] != ABSENT:
            slot = find_slot(larger, table.keys[old])
            larger.keys[slot] = table.keys[old]
            larger.values[slot] = table.values[old]
    return larger


@kernel
def keys_of(data: Bytes, starts: Ints, ends: Ints) -> Keys:
    keys = np.empty(len(starts), np.uint64)
    for index in range(len(starts)):
        keys[index] = key_of(data, starts[index], ends[index])
    return keys


@kernel
def combine_all(first: Keys, second: Keys) -> Keys:
    keys = np.empty(len(first), np.uint64)
    for index in range(len(keys)):
        keys[index] = combine(first[index], second[index])
    return keys
