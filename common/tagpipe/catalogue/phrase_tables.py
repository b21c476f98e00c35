"""What a dictionary and a shop's titles say about each phrase, as tables of numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from tagpipe.catalogue.titles import Titles
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Flags, Floats2, Ints, Keys
from tagpipe.kernels.hashing import combine_all
from tagpipe.kernels.spans import START, STOP
from tagpipe.text.strings import KeyIndex, KeyNumbering

# The columns of each table. Counts are logarithms, and the rest are shares of the count.
LISTED = ("is an entry", "ends entries", "is inside entries", "share at an entry's end")
USAGE = (
    *("count", "brands", "left neighbours", "right neighbours"),
    *("ends a stretch", "ends the first stretch", "opens a stretch", "opens the title"),
    *("follows for or with", "precedes a number"),
)
CHOSEN = ("is the name", "ends the name", "is inside the name")


@dataclass(frozen=True)
class PhraseTable:
    keys: Keys
    values: Floats2  # [phrase + 1, column]; the last row, of zeros, is for any other phrase

    @classmethod
    def of(cls, keys: Keys, columns: Sequence[np.ndarray]) -> "PhraseTable":
        return cls(keys, np.pad(np.column_stack(columns), ((0, 1), (0, 0))).astype(np.float32))

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.keys)

    def __getitem__(self, keys: Keys) -> Floats2:
        return self.values.take(self._index.find(keys), axis=0)

    def rows(self, keys: Keys) -> Ints:
        """Each key's row of `values`."""
        return self._index.find(keys)

    def holds(self, keys: Keys) -> Flags:
        return self._index.find(keys) >= 0

    def arrays(self, name: str) -> dict[str, np.ndarray]:
        return {f"{name}_keys": self.keys, f"{name}_values": self.values}

    @classmethod
    def from_model(cls, model: Model, name: str, columns: Sequence[str]) -> "PhraseTable":
        keys = model.array(f"{name}_keys", np.uint64, None)
        return cls(keys, model.array(f"{name}_values", np.float32, len(keys) + 1, len(columns)))


class PhraseSums:
    """Adds up columns of numbers for each phrase, a block at a time."""

    def __init__(self, width: int, dtype: DTypeLike = np.float32) -> None:
        self.numbering = KeyNumbering()
        self._sums = np.zeros((1024, width), dtype)

    def add(self, keys: Keys, columns: Sequence[np.ndarray]) -> None:
        numbers = self.numbering.number(keys)
        if self.numbering.count > len(self._sums):
            self._sums = np.pad(self._sums, ((0, self.numbering.count // 2 + len(keys)), (0, 0)))
        rows, row_of = np.unique(numbers, return_inverse=True)
        self._sums[rows] += np.column_stack([np.bincount(row_of, c, len(rows)) for c in columns])

    def totals(self, least: float = 0) -> tuple[Keys, Floats2]:
        """[column, phrase], for the phrases whose first column is at least this."""
        kept = np.flatnonzero(self._sums[: self.numbering.count, 0] >= least)
        return self.numbering.keys()[kept], self._sums[kept].T


def count_listed(entries: Iterable[Titles]) -> PhraseTable:
    """From a dictionary's names. A phrase *ends* a name if no word follows it in its stretch."""
    sums = PhraseSums(3)
    for block in entries:
        starts, stops = block.phrases[:, START], block.phrases[:, STOP]
        ends = block.closes_stretch[stops - 1]
        is_whole = (starts == block.title_start[starts]) & (stops == block.title_end[starts])
        sums.add(block.keys(starts, stops), (is_whole, ends, ~ends))
    keys, (whole, at_end, inside) = sums.totals()
    share = at_end / (at_end + inside + 0.5)
    return PhraseTable.of(keys, (whole > 0, np.log1p(at_end) / 2, np.log1p(inside) / 2, share))


def count_usage(titles: Iterable[Titles]) -> PhraseTable:
    """Of the phrases that occur twice or more. A title's first word stands for its brand."""
    sums = PhraseSums(len(USAGE))
    pairs = [KeyNumbering() for _ in range(3)]
    for block in titles:
        starts, lasts = block.phrases[:, START], block.phrases[:, STOP] - 1
        keys, words = block.keys(starts, lasts + 1), np.append(block.word_keys, np.uint64(0))
        company: list[np.ndarray] = [block.title_start[starts]]
        company += block.previous_word[starts], block.next_word[lasts]
        are_new = [
            _is_new(seen, combine_all(keys, words[tokens]))
            for seen, tokens in zip(pairs, company, strict=True)
        ]
        closes = block.closes_stretch[lasts]
        is_first = block.stretch[lasts] == block.stretch[block.title_start[lasts]]
        linked = block.sum_before(block.trait("for") + block.trait("with"))[starts] > 0
        before_number = np.append(block.trait("has digit"), 0)[block.next_word[lasts]]
        opens = block.opens_stretch[starts], starts == block.title_start[starts]
        ones = np.ones(len(keys))
        sums.add(keys, (ones, *are_new, closes, closes & is_first, *opens, linked, before_number))
    keys, (count, *others) = sums.totals(least=2)
    variety = [np.log(np.maximum(column, 1)) / 3 for column in (count, *others[:3])]
    return PhraseTable.of(keys, (*variety, *(column / (count + 1) for column in others[3:])))


def _is_new(seen: KeyNumbering, keys: Keys) -> np.ndarray:
    """Whether each key occurs here for the first time."""
    known = seen.count
    highest = np.maximum.accumulate(np.concatenate(([known - 1], seen.number(keys))))
    return np.diff(highest) > 0
