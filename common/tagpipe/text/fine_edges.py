"""The tokens of `split_fine`, found in arrays, which is far faster than its regular expression."""

import re
from functools import cache

import numpy as np

from tagpipe.kernels.arrays import Bytes, Flags
from tagpipe.text.han import HAN_RANGES

_SIGN, _SPACE, _LETTER, _JOINER = range(4)
_PATTERNS = {_SPACE: r"\s+", _LETTER: rf"[^\W_{HAN_RANGES}]+", _JOINER: "['’.]"}
_PLANE = 1 << 16


@cache
def _classes() -> Bytes:
    """[code point], in the basic plane."""
    classes = np.full(_PLANE, _SIGN, np.uint8)
    characters = np.arange(_PLANE, dtype=np.uint32).tobytes().decode("utf-32-le", "surrogatepass")
    for own, pattern in _PATTERNS.items():
        for run in re.finditer(pattern, characters):
            classes[run.start() : run.end()] = own
    return classes


def fine_edges(points: np.ndarray) -> tuple[Flags, Flags]:
    """Whether each code point opens a token, and whether it closes one.

    The text is plain (see plain.py), and ends in white space.
    """
    classes = _classes().take(points, mode="clip")
    is_letter = classes == _LETTER
    in_word = is_letter | ((classes == _JOINER) & np.roll(is_letter, 1) & np.roll(is_letter, -1))
    goes_on = in_word & np.roll(in_word, -1)
    return (classes != _SPACE) & ~np.roll(goes_on, 1), (classes != _SPACE) & ~goes_on
