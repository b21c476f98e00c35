"""The shape of each distinct token of a block: a word's case and digits, or a sign's kind."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from tagpipe.entities.comparison import DASH
from tagpipe.kernels.arrays import Flags, Floats2, Ints, Longs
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
class TokenShapes:
    """The distinct tokens of a block. The arrays have an item for each."""

    is_word: Flags
    gaps: Ints  # the gap that a sign makes
    is_trademark: Flags
    shapes: Floats2  # [spelling, SHAPES]
    tails: Longs  # the last three characters, in lower case, at 16 bits each

    @classmethod
    def of(cls, tokens: list[str]) -> "TokenShapes":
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
