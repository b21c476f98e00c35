"""Witten-Bell estimates of the head-driven model, from one hash table.

A context is a row of the fields below. A level of back-off keeps some of them; its history's key
is the sum of those fields times their multipliers. The table holds a history's weight
lambda = c / (c + k u), and for each outcome seen there, lambda times its relative frequency.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Floats, Ints, Ints2, Longs, Longs2
from tagpipe.kernels.hashing import mix
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.vectors import prefetch

(
    PARENT,
    HEAD_CHILD,
    HEAD_WORD,
    HEAD_TAG,
    PREVIOUS,
    PREVIOUS_TAG,
    SIDE,
    DISTANCE,
    MODIFIER,
    MODIFIER_TAG,
) = range(10)
FIELDS = 10
HEADS, STOPS, MODIFIERS, WORDS = range(4)  # the distributions
NONE = -1
OUTCOME_MULTIPLIER = 0x2545F4914F6CDD1D


class Estimates(NamedTuple):
    levels: Longs2  # [level, field] multiplier or 0; a last column tells the levels apart
    first_level: Ints  # [distribution], and the end; the fullest level comes first
    marks: Ints  # [slot] half of a key's bits; 0 in a free slot
    values: Floats  # [slot]


@step
def fold(key: int, value: int, multiplier: int) -> int:
    """key + value * multiplier, modulo 2^64. A signed overflow would be undefined in numba."""
    return np.int64(np.uint64(key) + np.uint64(value) * np.uint64(multiplier))  # type: ignore[return-value]


@step
def scramble(key: int) -> int:
    return np.int64(mix(np.uint64(key)))  # type: ignore[return-value]


@step
def _home(marks: Ints, bits: int) -> np.uint64:
    return np.uint64(((bits & 0xFFFFFFFF) * len(marks)) >> 32)


@step
def _find(marks: Ints, key: int) -> tuple[np.uint64, int]:
    """The slot that holds `key` or is free for it, and the key's mark."""
    bits = scramble(key)
    mark, slot = (bits >> 32) | 1, _home(marks, bits)
    while (marks[slot] != 0) & (marks[slot] != mark):
        slot = slot + np.uint64(1) if np.int64(slot) + 1 < len(marks) else np.uint64(0)
    return slot, mark


@kernel
def fill_table(keys: Longs, values: Floats, estimates: Estimates) -> None:
    for at in range(len(keys)):
        slot, mark = _find(estimates.marks, keys[at])
        estimates.marks[slot], estimates.values[slot] = mark, values[at]


@step
def _keys(estimates: Estimates, level: int, context: Ints, outcome: int) -> tuple[int, int]:
    """Of the history at this level, and of the outcome after it."""
    multipliers = estimates.levels[level]
    history = multipliers[FIELDS]
    for field in range(FIELDS):
        history = fold(history, context[field] + 2, multipliers[field])
    return history, fold(history, outcome + 2, OUTCOME_MULTIPLIER)


@step
def log_estimate(
    estimates: Estimates, kind: int, context: Ints, outcome: int, floor: float
) -> float:
    """ln P(outcome | context), interpolated from `floor` up through the levels.

    Each level's history holds that of the one below, so what one never saw, no fuller one did.
    """
    fullest, barest = estimates.first_level[kind], estimates.first_level[kind + 1] - 1
    for level in range(fullest, barest):  # the table is far larger than the cache
        for key in _keys(estimates, level, context, outcome):
            slot = _home(estimates.marks, scramble(key))
            prefetch(estimates.marks, slot)
            prefetch(estimates.values, slot)
    probability, seen = floor, np.float32(1)
    for level in range(barest, fullest - 1, -1):
        history, event = _keys(estimates, level, context, outcome)
        weight = estimates.values[_find(estimates.marks, history)[0]]
        if weight == 0:
            break
        if seen > 0:
            seen = estimates.values[_find(estimates.marks, event)[0]]
        probability = seen + (1.0 - weight) * probability
    return np.log(probability)  # type: ignore[no-any-return]


@kernel
def log_estimates(estimates: Estimates, events: Ints2, floors: Doubles) -> Doubles:
    """Each event is a context, then its distribution and its outcome."""
    logs = np.empty(len(events))
    for at in range(len(events)):
        event = events[at]
        logs[at] = log_estimate(estimates, event[FIELDS], event, event[FIELDS + 1], floors[at])
    return logs
