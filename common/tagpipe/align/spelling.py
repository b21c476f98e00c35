"""Signatures of how words are spelt, by which like words are found across scripts.

A word is put into Latin letters. Its signature then has a bit for each pair of adjacent letters,
and for each pair of adjacent consonants once like-sounding ones are merged: `Пикассо` meets
`Picasso`, and `コンピュータ` meets `computer`. Saved models depend on this: see `words.py`.
"""

import re
from collections.abc import Sequence

import numpy as np
from anyascii import anyascii

from tagpipe.align.words import anchors_of
from tagpipe.kernels.align_views import SIGNATURE_WORDS, Spellings
from tagpipe.kernels.arrays import Bytes, Keys2

_BITS = 64 * SIGNATURE_WORDS
_BITS_SET = np.array([byte.bit_count() for byte in range(256)], np.uint8)
_CHUNK = 1 << 13  # words
_LINE_END = ord("\n")
_NO_LETTER = re.compile("[^a-z0-9\n]")
_SAME_LETTER = bytes.maketrans(b"cqywz", b"kkivs")
_SAME_CONSONANT = bytes.maketrans(b"xgjlmbvfd", b"kkkrnpppt")
_VOWELS = b"aeiouh"


class _Latin(dict[int, str]):
    """For `str.translate`: each character's Latin letters and digits."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        letters = anyascii(character).lower() if character.isalnum() else ""
        self[code] = _NO_LETTER.sub("", letters)
        return self[code]


_LATIN = _Latin({_LINE_END: "\n"})


def spellings_of(words: Sequence[str]) -> Spellings:
    """Of folded words, which hold no line end."""
    signatures = np.zeros((len(words), SIGNATURE_WORDS), np.uint64)
    for first in range(0, len(words), _CHUNK):
        lines = "\n".join(["", *words[first : first + _CHUNK], ""])
        letters = lines.translate(_LATIN).encode().translate(_SAME_LETTER)
        for salt, text in enumerate((letters, letters.translate(_SAME_CONSONANT, _VOWELS))):
            _mark_pairs(signatures[first:], np.frombuffer(text, np.uint8), salt)
    sizes = _BITS_SET[signatures.view(np.uint8)].sum(axis=1, dtype=np.uint16).astype(np.float32)
    return Spellings(signatures, sizes, anchors_of(words))


def _mark_pairs(signatures: Keys2, text: Bytes, salt: int) -> None:
    """`text` has a line end before and after each word. Endings differ most, so have no pair."""
    left, right = text[:-1], text[1:]
    places = np.flatnonzero((right != _LINE_END) & (left != right))
    owners = np.cumsum(left == _LINE_END, dtype=np.int32)[places] - 1
    pairs = left[places].astype(np.uint32) << 8 | right[places] | salt << 16
    mixed = pairs * np.uint32(0x9E3779B1)
    bits = ((mixed ^ mixed >> 15) * np.uint32(0x85EBCA6B) >> 16) % _BITS
    masks = np.uint64(1) << (bits % 64).astype(np.uint64)
    np.bitwise_or.at(signatures.reshape(-1), owners * SIGNATURE_WORDS + bits // 64, masks)
