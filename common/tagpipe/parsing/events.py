"""A tree as the head-driven model generates it, and the estimates made from many such trees."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from tagpipe.formats.trees.penn import Tree
from tagpipe.kernels import parse_backoff as backoff
from tagpipe.kernels.arrays import Doubles, Ints2, Longs, Longs2
from tagpipe.kernels.parse_backoff import FIELDS, HEADS, MODIFIERS, NONE, STOPS, WORDS, Estimates
from tagpipe.kernels.parse_edges import GROWING_LEFT, GROWING_RIGHT
from tagpipe.parsing.heads import HeadTable
from tagpipe.ragged import bounds_of

KIND, OUTCOME, POSITION = range(FIELDS, FIELDS + 3)  # an event's columns, after its context

# The fields of a context, in the order of kernels.backoff. `ccf` is side and distance.
_FIELDS = {
    "P": [0],
    "H": [1],
    "w": [2],
    "t": [3],
    "L": [4],
    "Lt": [5],
    "ccf": [6, 7],
    "M": [8],
    "Mt": [9],
}
_MODIFIER_LEVELS = [
    "P H w t L Lt ccf",
    "P H t L Lt ccf",
    "P H t L ccf",
    "P H L ccf",
    "P H ccf",
    "P ccf",
]
LEVELS = {
    HEADS: ["P w t", "P t", "P"],
    STOPS: _MODIFIER_LEVELS,
    MODIFIERS: _MODIFIER_LEVELS,
    WORDS: ["M Mt P H w t L Lt ccf", "M Mt P H t ccf"],
}
DIVERSITY = 8.0  # k in lambda = c / (c + k u)


class Symbols(NamedTuple):
    """Numbers for labels and words. Tags follow phrases, and a name may be both."""

    phrases: Mapping[str, int]
    tags: Mapping[str, int]
    words: Mapping[str, int]


def tree_events(trees: Iterable[Tree], symbols: Symbols, heads: HeadTable, farthest: int) -> Ints2:
    """A row for each decision: context, distribution, outcome, and a generated word's position."""
    rows: list[int] = []
    words: list[int] = []
    labels = len(symbols.phrases) + len(symbols.tags)

    def generate(context: tuple[int, ...], label: int, position: int, tag: int) -> None:
        rows.extend((*context, label, tag, MODIFIERS, label * labels + tag, NONE))
        rows.extend((*context, label, tag, WORDS, words[position], position))

    def expand(node: Tree, children: list[tuple[int, int, int]]) -> tuple[int, int, int]:
        """Returns the node's label, and its head word's position and tag."""
        if node.word:
            words.append(symbols.words.get(node.word, NONE))
            return symbols.tags[node.label], len(words) - 1, symbols.tags[node.label]
        parent, at = symbols.phrases[node.label], heads.head_child(node)
        child, head_position, head_tag = children[at]
        head = (parent, child, words[head_position], head_tag)
        rows.extend((*head, *[NONE] * 6, HEADS, child, NONE))
        for side, modifiers in (
            (GROWING_RIGHT, children[at + 1 :]),
            (GROWING_LEFT, children[:at][::-1]),
        ):
            previous, distance = (NONE, NONE), 0
            for label, position, tag in modifiers:
                rows.extend((*head, *previous, side, distance, NONE, NONE, STOPS, 0, NONE))
                generate((*head, *previous, side, min(distance, 1)), label, position, tag)
                previous, distance = (label, tag), min(distance + 1, farthest)
            rows.extend((*head, *previous, side, distance, NONE, NONE, STOPS, 1, NONE))
        return parent, head_position, head_tag

    blocks = []
    for tree in trees:
        generate((NONE,) * 8, *tree.fold(expand))
        blocks.append(np.array(rows, np.int32))
        rows.clear()
        words.clear()
    return np.concatenate(blocks).reshape(-1, POSITION + 1)


def estimate(events: Ints2) -> Estimates:
    """Count the events at every level of back-off."""
    levels = _multipliers()
    first_level = bounds_of([*map(len, LEVELS.values())])
    keys: list[Longs] = []
    values: list[Doubles] = []
    for kind in LEVELS:
        chosen = events[events[:, KIND] == kind].astype(np.int64)
        outcomes = (chosen[:, OUTCOME] + 2) * backoff.OUTCOME_MULTIPLIER
        for level in levels[first_level[kind] : first_level[kind + 1]]:
            history = (chosen[:, :FIELDS] + 2) @ level[:FIELDS] + level[FIELDS]
            histories, owner, counts = np.unique(history, return_inverse=True, return_counts=True)
            seen, example, times = np.unique(
                history + outcomes, return_index=True, return_counts=True
            )
            totals = counts + DIVERSITY * np.bincount(owner[example])
            keys += [histories, seen]
            values += [counts / totals, times / totals[owner[example]]]
    slots = int(1.5 * sum(map(len, keys))) + 1
    table = Estimates(levels, first_level, np.zeros(slots, np.int32), np.zeros(slots, np.float32))
    backoff.fill_table(np.concatenate(keys), np.concatenate(values, dtype=np.float32), table)
    return table


def _multipliers() -> Longs2:
    names = [level for levels in LEVELS.values() for level in levels]
    multipliers = np.random.default_rng(0).integers(1 << 62, size=(len(names), FIELDS + 1)) * 2 + 1
    for row, level in zip(multipliers, names, strict=True):
        kept = {field for name in level.split() for field in _FIELDS[name]}
        row[[field for field in range(FIELDS) if field not in kept]] = 0
    return multipliers
