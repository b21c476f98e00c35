"""Words as the aligner compares them, and the units that it backs off to."""

import re
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from tagpipe.kernels.align_tables import Lists
from tagpipe.kernels.arrays import Flags, Ints, Longs
from tagpipe.ragged import long_bounds_of, ranges
from tagpipe.text.han import HAN_RANGES

# Saved models depend on everything in this module: a change needs a new format version.
_QUOTES = str.maketrans("“”„「」『』‘’", '"""""""\'\'')
_RUN = r"[a-z]+|[0-9]+(?:[.,][0-9]+)*"
_CHARACTER = re.compile(f"{_RUN}|.", re.DOTALL)
_ANCHOR = re.compile(f"{_RUN}|^\\W+$")
_SYLLABIC = re.compile(f"[{HAN_RANGES}\u3040-\u30ff\uac00-\ud7a3]")  # Han, kana and Hangul
_CUT = re.compile("word|characters|(stem|grams)[1-9]")
_SYLLABIC_SHARE = 0.3  # of the tokens
_MOST_GRAMS = 24  # of one word


def fold(token: str) -> str:
    """The token without its case, its width and the shape of its quotes."""
    return unicodedata.normalize("NFKC", token).casefold().translate(_QUOTES)


def fold_all(tokens: Iterable[str]) -> list[str]:
    """`fold` for each token. One that needs no change is not copied."""
    folded = ((token, token.lower() if token.isascii() else fold(token)) for token in tokens)
    return [token if word == token else word for token, word in folded]


def anchors_of(words: Iterable[str]) -> Ints:
    """A key for each folded word's first number or Latin word, or for a mark; 0 if it has none."""
    found = map(_ANCHOR.search, words)
    keys = [zlib.crc32(match[0].replace(",", "").encode()) >> 1 if match else 0 for match in found]
    return np.array(keys, np.int32)


def are_syllabic(words: Iterable[str]) -> Flags:
    """Whether each word starts in a script whose single characters have a meaning or a syllable."""
    return np.fromiter(map(bool, map(_SYLLABIC.match, words)), bool)


def is_cut(name: str) -> bool:
    return bool(_CUT.fullmatch(name))


def has_one_unit(cut: str) -> bool:
    """Whether this is a cut that gives each word exactly one unit."""
    return is_cut(cut) and not cut.startswith(("characters", "grams"))


def cut_words(words: Sequence[str], cut: str) -> tuple[Longs, Iterable[str]]:
    """Where each folded word's units start, and all the units. Every word has at least one.

    word        the word itself
    characters  each character; a number or a run of Latin letters counts as one
    stemN       its first N letters
    gramsN      each run of N letters, with a space before and after the word
    """
    if cut == "characters":
        units = list(map(_CHARACTER.findall, words))
    elif cut.startswith("grams"):
        units = [_grams(f" {word} ", int(cut[-1])) for word in words]
    elif cut == "word":
        return np.arange(len(words) + 1), words
    else:
        letters = int(cut[-1])
        return np.arange(len(words) + 1), [word[:letters] for word in words]
    return long_bounds_of(list(map(len, units))), chain.from_iterable(units)


def _grams(word: str, size: int) -> list[str]:
    count = min(max(len(word) - size + 1, 1), _MOST_GRAMS)
    return [word[start : start + size] for start in range(count)]


class Words:
    """Folded strings, numbered from 0, and how often the corpus holds each."""

    def __init__(self, strings: list[str], counts: Longs) -> None:
        self.strings = strings
        self.counts = counts

    def __len__(self) -> int:
        return len(self.strings)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {string: number for number, string in enumerate(self.strings)}

    def ids(self, tokens: Iterable[str]) -> Ints:
        """The number of each token, whatever its case and width; -1 if it is unknown."""
        return self.folded_ids(fold_all(tokens))

    def folded_ids(self, words: Iterable[str]) -> Ints:
        number = self._numbers.get
        return np.array([number(word, -1) for word in words], np.int32)

    def is_syllabic(self) -> bool:
        """Whether the text is in Han, kana or Hangul, so that its words back off to characters."""
        syllabic = self.counts[are_syllabic(self.strings)].sum()
        return bool(syllabic > _SYLLABIC_SHARE * self.counts.sum())

    def cut(self, cut: str) -> tuple["Words", Lists]:
        """The distinct units of these words, and each word's."""
        starts, all_units = cut_words(self.strings, cut)
        if cut == "word":
            return self, Lists(starts, np.arange(len(self), dtype=np.int32))
        units, numbers = number_strings(all_units)
        counts = np.bincount(numbers, np.repeat(self.counts, np.diff(starts)))
        return Words(units, counts.astype(np.int64)), Lists(starts, numbers)

    def units_of(self, words: Sequence[str], cut: str) -> Lists:
        """Each folded word's units, numbered as in this list of units; -1 if one is unknown."""
        starts, units = cut_words(words, cut)
        return Lists(starts, self.folded_ids(units))


class Types(NamedTuple):
    """Some distinct tokens of one side."""

    ids: Ints  # [type]: its word's number in the model; -1 if it is unknown
    words: list[str]  # [type]: folded


def number_strings(strings: Iterable[str]) -> tuple[list[str], Ints]:
    """The distinct strings in order of first appearance, and each string's number."""
    numbers: dict[str, int] = {}
    ids = [numbers.setdefault(string, len(numbers)) for string in strings]
    return list(numbers), np.array(ids, np.int32)


def pick_lists(lists: Lists, chosen: Ints) -> Lists:
    lengths = lists.starts[chosen + 1] - lists.starts[chosen]
    return Lists(
        long_bounds_of(lengths), lists.items[ranges(lists.starts[chosen], lengths, np.int64)]
    )
