"""Words as the aligner compares them, and the parts that it backs off to."""

import re
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Ints, Longs
from tagpipe.kernels.table import Lists

# Saved models depend on everything in this module: a change needs a new format version.
STEM_LETTERS = 5
_QUOTES = str.maketrans("“”„「」『』‘’", '"""""""\'\'')
_RUN = r"[a-z]+|[0-9]+(?:[.,][0-9]+)*"
_CHARACTER = re.compile(f"{_RUN}|.", re.DOTALL)
_ANCHOR = re.compile(f"{_RUN}|^\\W+$")
_REMEMBERED = 1 << 17


@lru_cache(_REMEMBERED)
def fold(token: str) -> str:
    """The token without its case, its width and the shape of its quotes."""
    folded = unicodedata.normalize("NFKC", token).casefold().translate(_QUOTES)
    return token if folded == token else folded


def characters(word: str) -> list[str]:
    """A folded Chinese word's characters. A number or a run of Latin letters counts as one."""
    return _CHARACTER.findall(word)


def stem(word: str) -> str:
    return word[:STEM_LETTERS]


def anchor(word: str) -> int:
    """A key for a folded word's first number or Latin word, or for a mark; 0 if it has none."""
    match = _ANCHOR.search(word)
    return zlib.crc32(match[0].replace(",", "").encode()) >> 1 if match else 0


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
        return self.folded_ids(map(fold, tokens))

    def folded_ids(self, words: Iterable[str]) -> Ints:
        number = self._numbers.get
        return np.array([number(word, -1) for word in words], np.int32)


class Types(NamedTuple):
    """What the models need to know of some distinct words of one language. Unknown is -1."""

    ids: Ints  # [type]
    parts: Lists  # [type]: a Chinese word's characters, or an English word's one stem
    anchors: Ints  # [type]


def number_strings(strings: Iterable[str]) -> tuple[list[str], Ints]:
    """The distinct strings in order of first appearance, and each string's number."""
    numbers: dict[str, int] = {}
    ids = np.fromiter((numbers.setdefault(string, len(numbers)) for string in strings), np.int32)
    return list(numbers), ids


def starts_of(lengths: Sequence[int] | np.ndarray) -> Longs:
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


def pick_lists(lists: Lists, chosen: Ints) -> Lists:
    lengths = lists.starts[chosen + 1] - lists.starts[chosen]
    starts = starts_of(lengths)
    places = np.repeat(lists.starts[chosen] - starts[:-1], lengths) + np.arange(starts[-1])
    return Lists(starts, lists.items[places])


def split_into_parts(words: Sequence[str], chinese: bool) -> tuple[Longs, Iterable[str]]:
    """Where each folded word's parts start, and all the parts."""
    if not chinese:
        return np.arange(len(words) + 1), map(stem, words)
    lengths = [len(characters(word)) for word in words]
    return starts_of(lengths), chain.from_iterable(map(characters, words))


def anchors_of(words: Iterable[str]) -> Ints:
    return np.fromiter(map(anchor, words), np.int32)


class Language(NamedTuple):
    """One side's vocabulary."""

    words: Words
    parts: Words  # characters or stems
    chinese: bool

    def describe(self, tokens: Iterable[str]) -> Types:
        words = [fold(token) for token in tokens]
        starts, parts = split_into_parts(words, self.chinese)
        known_parts = Lists(starts, self.parts.folded_ids(parts))
        return Types(self.words.folded_ids(words), known_parts, anchors_of(words))
