"""A block of titles as words, with the punctuation between them and the shape of each."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from tagpipe.catalogue.titles import Titles
from tagpipe.entities.comparison import DASH
from tagpipe.kernels.arrays import Flags, Floats2, Ints, Keys, Longs
from tagpipe.kernels.hashing import keys_of
from tagpipe.text.plain import visible

# What stands between two words. Of several signs, the one that is latest here counts.
GAPS = (
    *("space", "hyphen", "stop", "and sign", "slash", "comma", "dash"),
    *("other sign", "closing bracket", "opening bracket", "edge"),
)
SPACE, HYPHEN, EDGE = 0, 1, len(GAPS) - 1
_TRADEMARKS = "®™©"
_SIGNS = {
    "space": f"%\"'’`°#*!{_TRADEMARKS}",  # these end no phrase
    "hyphen": "-",
    "stop": ".",
    "and sign": "&+",
    "slash": "/",
    "comma": ",，",
    "dash": f"{DASH}—",
    "closing bracket": ")]}）】",
    "opening bracket": "([{（【",
}
_GAP_OF_SIGN = {sign: GAPS.index(name) for name, signs in _SIGNS.items() for sign in signs}

SHAPES = (
    *("length", "one letter", "two letters", "long", "number", "quantity", "code"),
    *("capitalised", "capitals", "lower case", "inner capital"),
)
_SIGN, _LOWER, _UPPER, _DIGIT = range(4)
_PLANE = 1 << 16


@cache
def _character_classes() -> np.ndarray:
    """[code point], in the basic plane."""
    characters = np.arange(_PLANE, dtype=np.uint32).view("U1")
    classes = np.where(np.char.isalnum(characters), _LOWER, _SIGN).astype(np.uint8)
    classes[np.char.isupper(characters)] = _UPPER
    classes[np.char.isdigit(characters)] = _DIGIT
    return classes


@dataclass(frozen=True)
class Spellings:
    """The distinct tokens of a block. The arrays have an item for each."""

    is_word: Flags
    gaps: Ints  # the gap that a sign makes
    is_trademark: Flags
    shapes: Floats2  # [spelling, SHAPES]
    tails: Longs  # the last three characters, in lower case, at 16 bits each

    @classmethod
    def of(cls, tokens: list[str]) -> "Spellings":
        shown = [token if token.isalnum() else visible(token) for token in tokens]
        lengths = np.fromiter(map(len, shown), np.int64, len(shown))
        ends = np.cumsum(lengths)
        points = np.frombuffer("".join(shown).encode("utf-32-le", "replace"), np.uint32)
        points = np.minimum(points, _PLANE - 1).astype(np.int64)
        classes, owners = _character_classes()[points], np.repeat(np.arange(len(shown)), lengths)
        counts = np.bincount(4 * owners + classes, minlength=4 * len(shown)).reshape(-1, 4)
        _, lower, upper, digits = counts.T
        letters, first = lower + upper, classes[ends - lengths]
        shapes = np.column_stack(
            (
                np.log(np.minimum(lengths, 20)) / 2,
                (letters == 1) & (digits == 0),
                (letters == 2) & (digits == 0),
                letters >= 10,
                (digits > 0) & (letters == 0),
                (first == _DIGIT) & (letters > 0),
                (first != _DIGIT) & (digits > 0),
                (first == _UPPER) & (lower > 0),
                (upper > 1) & (lower == 0),
                (first == _LOWER) & (upper == 0),
                (upper > 1) & (lower > 0),
            )
        ).astype(np.float32)
        lowered = np.where((points >= ord("A")) & (points <= ord("Z")), points + 32, points)
        tails = np.zeros(len(shown), np.int64)
        for back in 3, 2, 1:
            tails = tails << 16 | np.where(lengths >= back, lowered[np.maximum(ends - back, 0)], 0)

        is_word = letters + digits > 0
        gaps, is_trademark = np.zeros(len(shown), np.int32), np.zeros(len(shown), np.bool_)
        for sign in np.flatnonzero(~is_word).tolist():
            gaps[sign] = _GAP_OF_SIGN.get(shown[sign], GAPS.index("other sign"))
            is_trademark[sign] = shown[sign] in _TRADEMARKS
        return cls(is_word, gaps, is_trademark, shapes, tails)

    def shape(self, name: str) -> Flags:
        return np.asarray(self.shapes[:, SHAPES.index(name)] > 0)

    @cached_property
    def has_digit(self) -> Flags:
        return self.shape("number") | self.shape("quantity") | self.shape("code")

    def end_in(self, *endings: str) -> Flags:
        """Each ending has up to three letters."""
        found = np.zeros(len(self.tails), np.bool_)
        for ending in endings:
            wanted = int.from_bytes(ending.encode("utf-16-be"), "big")
            found |= self.tails & ((1 << 16 * len(ending)) - 1) == wanted
        return found


class TitleWords:
    """The arrays have an item for each word, unless they say otherwise."""

    def __init__(self, titles: Titles, skipped: Flags | None = None) -> None:
        """The titles that are `skipped` have no words."""
        self.titles, raw = titles, titles.raw
        numbers, strings = titles.distinct_tokens
        self.spellings = Spellings.of(strings)
        is_word = self.spellings.is_word[numbers]
        if skipped is not None:
            is_word &= ~skipped[raw.owners]
        self.tokens = np.flatnonzero(is_word)
        self.size = len(self.tokens)
        self.spelling = numbers[self.tokens]
        self.owners = raw.owners[self.tokens]
        bounds = np.searchsorted(self.owners, np.arange(len(raw.texts) + 1))
        self.title_start, self.title_end = bounds[self.owners], bounds[self.owners + 1]
        self.place = np.arange(self.size) - self.title_start

        signs = np.flatnonzero(~is_word)
        following = np.cumsum(is_word)[signs]  # the word after each sign
        gaps = np.zeros(self.size + 1, np.int32)
        np.maximum.at(gaps, following, self.spellings.gaps[numbers[signs]])
        gaps[bounds] = EDGE
        self.gap_before, self.gap_after = gaps[:-1], gaps[1:]
        marks = signs[self.spellings.is_trademark[numbers[signs]]]
        marks = marks[marks > raw.sentences.bounds[raw.owners[marks]]]
        self.bears_trademark = np.isin(self.tokens, marks - 1)

        data, starts, ends = titles.folded_tokens
        self.spelling_keys: Keys = keys_of(data, starts, ends)
        self.keys: Keys = self.spelling_keys[self.spelling]

    def ending_keys(self, size: int, whole: bool = True) -> Keys:
        """[spelling]: the key of its last bytes. A shorter word has its own if `whole`, or 0."""
        data, starts, ends = self.titles.folded_tokens
        short = starts if whole else ends
        return keys_of(data, np.where(ends - starts > size, ends - size, short), ends)

    def stem_keys(self, size: int) -> Keys:
        """[spelling]: the key of its first bytes."""
        data, starts, ends = self.titles.folded_tokens
        return keys_of(data, starts, np.minimum(starts + size, ends))

    def phrase_keys(self, firsts: np.ndarray, lasts: np.ndarray) -> Keys:
        """Of runs of words, as `Titles.keys` gives them; 0 where either end is -1."""
        exists = (firsts >= 0) & (lasts >= 0)
        starts, stops = self.tokens[firsts], self.tokens[lasts] + 1
        return self.titles.keys(np.where(exists, starts, 0), np.where(exists, stops, 0))

    def neighbours(self, step: int) -> Longs:
        """The word so many places on in the title, or -1."""
        other = np.arange(self.size) + step
        return np.where((other >= self.title_start) & (other < self.title_end), other, -1)

    def per_title(self, values: np.ndarray) -> np.ndarray:
        """For each word, the sum of the values of its title's words."""
        return np.asarray(np.bincount(self.owners, values)[self.owners])


class Stretches:
    """A *stretch* is a run of words between breaks: punctuation, or a *link* such as `for`."""

    def __init__(self, words: TitleWords, is_link: Flags) -> None:
        """`is_link` has an item for each spelling. In `built-in`, `in` is no link."""
        is_joined = (words.gap_before == HYPHEN) | (words.gap_after == HYPHEN)
        self.is_link = is_link[words.spelling] & ~is_joined
        self.opens = (words.gap_before > HYPHEN) | self.is_link | np.roll(self.is_link, 1)
        self.closes = np.roll(self.opens, -1)
        number = np.cumsum(self.opens) - 1
        bounds = np.append(np.flatnonzero(self.opens), words.size)
        self.start, self.end = bounds[number], bounds[number + 1]
        counted = np.cumsum(self.opens & ~self.is_link)
        self.rank = np.maximum(counted - counted[words.title_start], 0)  # in its title, from 0
