"""Finding keys among fixed ones, as a decoder does tens of times for each token.

With 2^b slots, a key's hash gives its first slot by its highest b bits. The slot holds the other
bits, and below them 1 + the key's position; so a look-up touches one line of the cache. In front
stands a filter, small enough to stay in the cache, which turns most absent keys away.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Bytes, Ints, Keys
from tagpipe.kernels.hashing import ABSENT, BASE
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.vectors import prefetch

_AHEAD, _RUN = 16, 2048
_ONE = np.uint64(1)


class Index(NamedTuple):
    slots: Keys  # 0 if free; a search goes on to the next, and there are spare ones at the end
    marks: Bytes  # a bit for each key, among 12 to 24 times as many
    bits: int  # b


@step
def _hash(key: np.uint64) -> np.uint64:
    return (key ^ (key >> np.uint64(29))) * BASE


@step
def _home(index: Index, hashed: np.uint64) -> np.uint64:
    return hashed >> (np.uint64(64 - index.bits))


@step
def _mark(index: Index, hashed: np.uint64) -> tuple[np.uint64, np.uint64]:
    """Its byte and its bit."""
    place = hashed >> (np.uint64(62 - index.bits))
    return place >> np.uint64(3), place & np.uint64(7)


@step
def _find_slot(index: Index, hashed: np.uint64) -> np.uint64:
    """The slot that holds this hash, or the free one where it belongs."""
    slot, bits = _home(index, hashed), np.uint64(index.bits)
    while (index.slots[slot] != 0) & ((index.slots[slot] ^ hashed << bits) >> bits != 0):
        slot += _ONE
    return slot


@kernel
def build_index(keys: Keys) -> Index:
    """Of a key that stands twice, the first position. Earlier keys are found sooner."""
    bits = 4
    while 1 << bits < 3 * len(keys):
        bits += 1
    slots = np.zeros((1 << bits) + len(keys) + 1, np.uint64)  # unused pages cost nothing
    index = Index(slots, np.zeros(1 << bits - 1, np.uint8), bits)
    for position in range(len(keys)):
        prefetch(slots, _home(index, _hash(keys[min(position + _AHEAD, len(keys) - 1)])))
        hashed = _hash(keys[position])
        slot = _find_slot(index, hashed)
        if slots[slot] == 0:
            slots[slot] = hashed << np.uint64(bits) | np.uint64(position + 1)
        byte, bit = _mark(index, hashed)
        index.marks[byte] |= _ONE << bit
    return index


@kernel
def find_keys(index: Index, keys: Keys) -> Ints:
    """Each key's position, or ABSENT."""
    positions = np.full(len(keys), ABSENT, np.int32)
    places, passed = np.empty(_RUN + 1, np.uint32), np.zeros(_RUN + _AHEAD, np.uint64)
    position_bits = np.uint64((1 << index.bits) - 1)
    for first in range(0, len(keys), _RUN):
        run, found, count = keys[first:][:_RUN], positions[first:], np.uint64(0)
        for place in range(len(run)):  # without a branch, which could not be predicted
            hashed = _hash(run[place])
            places[count], passed[count] = place, hashed
            byte, bit = _mark(index, hashed)
            count += np.uint64(index.marks[byte]) >> bit & _ONE
        for at in range(np.int64(count)):
            prefetch(index.slots, _home(index, passed[at + _AHEAD]))
            held = index.slots[_find_slot(index, passed[at])]
            found[places[at]] = np.int64(held & position_bits) - 1
    return positions
