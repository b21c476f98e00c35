"""For every token of a block at once: its string in a column, and other tokens of its sentence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from tagpipe.kernels.arrays import Ints
from tagpipe.kernels.tokens import Cells
from tagpipe.text.strings import Vocabulary, to_cells

NOWHERE = -1
Places = np.ndarray  # [token], a token or NOWHERE
Marks = np.ndarray  # [token], true or false


@lru_cache(16)
def _encoded(names: tuple[str, ...]) -> Cells:
    """Many columns of a block are the same words, seen from other places."""
    return to_cells(names)


@dataclass(frozen=True, eq=False)
class Column:
    """A string for each token, as a number into `names`."""

    names: Sequence[str]
    numbers: np.ndarray

    @classmethod
    def of(cls, cells: Cells) -> "Column":
        seen = Vocabulary()
        numbers = seen.number(cells)
        return cls(seen.strings, numbers)

    def renamed(self, rename: Callable[[str], str]) -> "Column":
        return Column(list(map(rename, self.names)), self.numbers)

    def where(self, holds: Callable[[str], object]) -> Marks:
        return np.fromiter(map(holds, self.names), bool, len(self.names)).take(self.numbers)

    def at(self, places: Places) -> "Column":
        """The string at each place, and "" for NOWHERE."""
        return Column([*self.names, ""], np.append(self.numbers, len(self.names))[places])

    def patched(self, marked: Marks, other: "Column | str") -> "Column":
        """With the other's strings at the marked tokens."""
        names, numbers = ([other], 0) if isinstance(other, str) else (other.names, other.numbers)
        patch = np.where(marked, len(self.names) + numbers, self.numbers)
        return Column([*self.names, *names], patch)

    def patched_where(self, marked: Marks, rename: Callable[[str], str]) -> "Column":
        """With only the marked tokens renamed."""
        used, numbers = np.unique(self.numbers[marked], return_inverse=True)
        patch = self.numbers.copy()
        patch[marked] = len(self.names) + numbers
        return Column([*self.names, *(rename(self.names[number]) for number in used)], patch)

    def strings(self) -> list[str]:
        return list(map(self.names.__getitem__, self.numbers.tolist()))

    def cells(self) -> Cells:
        data, starts, ends = _encoded(tuple(self.names))
        return Cells(data, starts[self.numbers], ends[self.numbers])


@dataclass(frozen=True, eq=False)
class Neighbours:
    bounds: Ints
    _shifts: dict[int, Places] = field(default_factory=dict)

    @cached_property
    def own(self) -> Places:
        return np.arange(self.bounds[-1])

    @cached_property
    def _first(self) -> Places:
        return np.repeat(self.bounds[:-1], np.diff(self.bounds))

    @cached_property
    def _end(self) -> Places:
        return np.repeat(self.bounds[1:], np.diff(self.bounds))

    def shifted(self, by: int) -> Places:
        if by not in self._shifts:
            self._shifts[by] = self._within(self.own + by)
        return self._shifts[by]

    def last(self, marked: Marks) -> Places:
        """The nearest marked token at or before each."""
        return self._within(np.maximum.accumulate(np.where(marked, self.own, NOWHERE)))

    def next(self, marked: Marks) -> Places:
        """The nearest marked token at or after each."""
        places = np.where(marked, self.own, len(self.own))
        return self._within(np.minimum.accumulate(places[::-1])[::-1])

    def before(self, marked: Marks) -> Places:
        return follow(self.shifted(-1), self.last(marked))

    def after(self, marked: Marks) -> Places:
        return follow(self.shifted(1), self.next(marked))

    def _within(self, places: Places) -> Places:
        return np.where((places >= self._first) & (places < self._end), places, NOWHERE)


def follow(places: Places, onward: Places) -> Places:
    """onward[places], where NOWHERE leads nowhere."""
    return np.asarray(np.append(onward, NOWHERE)[places])


def marked_at(places: Places, marked: Marks) -> Marks:
    return np.asarray(np.append(marked, False)[places])


def counted(counts: np.ndarray, most: int) -> Column:
    return Column([str(count) for count in range(most + 1)], np.clip(counts, 0, most))
