"""Finding a dictionary's entries in folded tokens, however either is spaced.

An entry is the key of its bytes. From each token the search reads on while a filter says that some
entry may begin like this, and looks the key up wherever a token ends.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Bytes, Flags, Ints, Ints2, Keys
from tagpipe.kernels.hashing import ABSENT, KeyTable, extend, look_up, mix
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.spans import START, STOP, put_span
from tagpipe.kernels.tokens import Cells
from tagpipe.kernels.writing import put_byte

_STRIDE = 4  # the filter holds the prefixes whose length is a multiple of this
_AMPERSAND = ord("&")


class Matcher(NamedTuple):
    entries: KeyTable  # to the entry's number
    prefixes: Bytes  # one bit for each; the length is a power of two
    longest: int  # in bytes


@step
def _bit(prefixes: Bytes, key: np.uint64) -> tuple[int, int]:
    place = int(np.int64(mix(key) >> np.uint64(1)))
    return (place >> 3) & (len(prefixes) - 1), 1 << (place & 7)


@kernel
def prefix_keys(entries: Cells) -> Keys:
    keys, count = np.empty(len(entries.data) // _STRIDE, np.uint64), 0
    for entry in range(len(entries.starts)):
        key, start = np.uint64(0), entries.starts[entry]
        for offset in range(entries.ends[entry] - start):
            key = extend(key, entries.data[start + offset])
            if offset % _STRIDE == _STRIDE - 1:
                keys[count] = key
                count += 1
    return keys[:count]


@kernel
def mark_prefixes(prefixes: Bytes, keys: Keys) -> None:
    for key in keys:
        byte, bit = _bit(prefixes, key)
        prefixes[byte] |= bit


@step
def _longest_match(matcher: Matcher, words: Cells, start: int, end: int) -> tuple[int, int]:
    """The end and the entry of the longest match from token `start`; the entry may be ABSENT."""
    key, length, stop, entry = np.uint64(0), 0, start + 1, ABSENT
    for token in range(start, end):
        if (
            words.starts[token] == words.ends[token]
        ):  # only odd spaces: no match begins or ends here
            if token == start:
                break
            continue
        for position in range(words.starts[token], words.ends[token]):
            key = extend(key, words.data[position])
            length += 1
            if length % _STRIDE == 0:
                byte, bit = _bit(matcher.prefixes, key)
                if length > matcher.longest or not matcher.prefixes[byte] & bit:
                    return stop, entry
        found = look_up(matcher.entries, key)
        if found != ABSENT:
            stop, entry = token + 1, found
    return stop, entry


@kernel
def match_entries(matcher: Matcher, words: Cells, bounds: Ints, overlapping: bool) -> Ints2:
    """Leftmost-longest matches as spans, with the entry in place of the type.

    With `overlapping`, the longest match from every token.
    """
    spans, count = np.empty((bounds[-1], 4), np.int32), 0
    for sentence in range(len(bounds) - 1):
        token = int(np.int64(bounds[sentence]))
        while token < bounds[sentence + 1]:
            stop, entry = _longest_match(matcher, words, token, bounds[sentence + 1])
            if entry != ABSENT:
                count = put_span(spans, count, sentence, token, stop, entry)
            token = token + 1 if overlapping else stop
    return spans[:count].copy()


@kernel
def covered_tokens(spans: Ints2, size: int) -> Flags:
    covered = np.zeros(size, np.bool_)
    for row in range(len(spans)):
        for token in range(spans[row, START], spans[row, STOP]):
            covered[token] = True
    return covered


@kernel
def unescape(cells: Cells, escapes: Cells, plain: Bytes) -> Cells:
    """Write each of `escapes`, which all begin with &, as its byte of `plain`."""
    total = 0
    for cell in range(len(cells.starts)):
        total += cells.ends[cell] - cells.starts[cell]
    out, size = np.empty(total, np.uint8), 0
    starts, ends = np.empty_like(cells.starts), np.empty_like(cells.ends)
    for cell in range(len(starts)):
        starts[cell] = size
        position = int(np.int64(cells.starts[cell]))
        while position < cells.ends[cell]:
            byte, length = cells.data[position], 1
            for escape in range(len(plain) if byte == _AMPERSAND else 0):
                first, last = escapes.starts[escape], escapes.ends[escape]
                same = position + last - first <= cells.ends[cell]
                for offset in range(last - first if same else 0):
                    same &= cells.data[position + offset] == escapes.data[first + offset]
                if same:
                    byte, length = plain[escape], last - first
            size = put_byte(out, size, byte)
            position += length
        ends[cell] = size
    return Cells(out[:size], starts, ends)
