"""Abbreviations that a text defines, as in `myotonic dystrophy (DM)`.

The long form is the shortest run of words before the bracket that has the abbreviation's letters
in order, the first of them opening a word (Schwartz and Hearst 2003). Failing that, it is a run
whose initials are those letters in any order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.entities.word_kinds import function_words
from tagpipe.kernels.arrays import Ints, Ints2
from tagpipe.text.neighbours import Column

_CLOSERS = frozenset(");,")
_BARRIERS = frozenset("();")
MOST_TOKENS, _MOST_LETTERS = 5, 10  # of an abbreviation
_REACH = 15  # tokens before the bracket


class Definitions(NamedTuple):
    """Row by row, as spans of type 0."""

    long: Ints2
    short: Ints2


def find_definitions(words: Column, bounds: Ints) -> Definitions:
    def between(first: int, end: int) -> list[str]:
        return [*map(words.names.__getitem__, words.numbers[first:end].tolist())]

    brackets = np.flatnonzero(
        words.numbers == (words.names.index("(") if "(" in words.names else -1)
    )
    owners = np.searchsorted(bounds, brackets, "right") - 1
    firsts = np.maximum(bounds[owners], brackets - _REACH)
    ends = np.minimum(bounds[owners + 1], brackets + MOST_TOKENS + 2)
    rows = []
    for bracket, owner, first, end in np.column_stack((brackets, owners, firsts, ends)).tolist():
        short = _abbreviation(between(bracket + 1, end))
        if short and (length := _long_form(between(first, bracket), short)):
            rows.append((owner, bracket - length, bracket, 0))
            rows.append((owner, bracket + 1, bracket + 1 + len(short), 0))
    both = np.array(rows, np.int32).reshape(-1, 4)
    return Definitions(both[::2].copy(), both[1::2].copy())


def _abbreviation(after: Sequence[str]) -> Sequence[str]:
    """The tokens up to the closing bracket, if they look like one."""
    short = after[: next((at for at, word in enumerate(after) if word in _CLOSERS), 0)]
    joined = "".join(short)
    if joined == joined.lower() or "(" in joined:
        return []
    has_word = any(word.isalpha() and word.islower() and len(word) > 2 for word in short)
    return short if not has_word and 2 <= sum(map(str.isalnum, joined)) <= _MOST_LETTERS else []


def _long_form(before: Sequence[str], short: Sequence[str]) -> int:
    """How many of the last tokens spell it out, or 0."""
    letters = [letter for letter in "".join(short).lower() if letter.isalnum()]
    backwards = [word.lower() for word in reversed(before)]
    barrier = next((at for at, word in enumerate(backwards) if word in _BARRIERS), len(before))
    backwards = backwards[: min(barrier, len(letters) + 5, 2 * len(letters) + 2)]
    wanted = len(letters) - 1
    for length, word in enumerate(backwards, 1):
        end = len(word)
        while wanted and (place := word.rfind(letters[wanted], 0, end)) >= 0:
            wanted, end = wanted - 1, place
        if not wanted and end and word[0] == letters[0]:
            return length
    initials = [
        length
        for length, word in enumerate(backwards[: len(letters) + 1], 1)
        if word[0] in letters and word not in function_words()
    ]
    return initials[-1] if len(initials) >= max(2, len(letters) - 1) else 0
