"""Finding a dictionary's entries in folded tokens.

An entry is the key of its bytes, without spaces. From each token the search reads on while a filter
says that some entry may begin like this, and looks the key up wherever a token ends.

Where the text has a gap between two letters or two digits, the entry must have one too: `carpet`
is not in `car pet`. A set of gaps is 64 bits, with a bit for each gap's offset in bytes, modulo 64.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Bytes, Flags, Ints, Ints2, Keys
from tagpipe.kernels.hashing import ABSENT, KeyTable, extend, look_up, mix
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.spans import START, STOP, put_span
from tagpipe.kernels.tokens import Cells

_STRIDE = 4  # the filter holds the prefixes whose length is a multiple of this
_OTHER, _LETTER, _DIGIT = range(3)


class Matcher(NamedTuple):
    entries: KeyTable  # to the entry's number
    prefixes: Bytes  # one bit for each; the length is a power of two
    longest: int  # in bytes
    gaps: Keys  # [entry]
    next_alike: Ints  # [entry], the next that differs from it in gaps alone, or ABSENT


@step
def _space_length(data: Bytes, position: int, end: int, hyphens: bool) -> int:
    """The bytes of the space at this position, or 0 if there is none."""
    byte = data[position]
    if byte <= 0x20 or (hyphens and byte == ord("-")):
        return 1
    if byte == 0xC2 and position + 1 < end and data[position + 1] == 0xA0:  # no-break
        return 2
    if (byte == 0xE2 or byte == 0xE3) and position + 2 < end and data[position + 1] == 0x80:
        last = data[position + 2]
        is_space = last == 0x80 or (byte == 0xE2 and (last <= 0x8B or last == 0xAF))
        return 3 if is_space else 0
    return 0


@kernel
def split_words(names: Cells, hyphens: bool) -> tuple[Cells, Ints]:
    """Cut at spaces, and perhaps at hyphens: the words, and the bounds of each name's words."""
    room = len(names.starts)
    for name in range(len(names.starts)):
        room += (names.ends[name] - names.starts[name]) // 2
    starts, ends, count = np.empty(room, np.int32), np.empty(room, np.int32), 0
    bounds = np.zeros(len(names.starts) + 1, np.int32)
    for name in range(len(names.starts)):
        position, end, in_word = int(np.int64(names.starts[name])), names.ends[name], False
        while position < end:
            space = _space_length(names.data, position, end, hyphens)
            if not space and not in_word:
                starts[count] = position
                count += 1
            if not space:
                ends[count - 1] = position + 1
            in_word, position = not space, position + max(space, 1)
        bounds[name + 1] = count
    return Cells(names.data, starts[:count], ends[:count]), bounds


@step
def _gap_at(offset: int) -> np.uint64:
    return np.uint64(1) << np.uint64(offset & 63)


@kernel
def name_gaps(words: Cells, bounds: Ints) -> Keys:
    """[name]: the gaps between its words."""
    gaps = np.zeros(len(bounds) - 1, np.uint64)
    for name in range(len(gaps)):
        length = 0
        for word in range(bounds[name], bounds[name + 1] - 1):
            length += words.ends[word] - words.starts[word]
            gaps[name] |= _gap_at(length)
    return gaps


@step
def _class_at(data: Bytes, position: int) -> int:
    """Of the character that holds this byte. Scripts from Thai on are written without spaces."""
    while data[position] & 0xC0 == 0x80:
        position -= 1
    byte = data[position]
    if ord("0") <= byte <= ord("9"):
        return _DIGIT
    is_letter = ord("a") <= byte | 0x20 <= ord("z") or 0xC3 <= byte <= 0xDF
    return _LETTER if is_letter or (byte == 0xE0 and data[position + 1] < 0xB8) else _OTHER


@step
def _follows_gap(words: Cells, token: int) -> bool:
    """Whether a token and the one before are two words, rather than parts of one."""
    start, end, before = words.starts[token], words.ends[token], words.ends[token - 1] - 1
    if before < words.starts[token - 1]:  # a hyphen, which loose matching empties
        return False
    if end - start == 3 and words.data[start + 1] == ord("'"):  # n't
        return False
    own = _class_at(words.data, start)
    return own != _OTHER and own == _class_at(words.data, before)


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
def _with_gaps(matcher: Matcher, entry: int, words: Cells, start: int, stop: int) -> int:
    """Of `entry` and those alike, the first with just these tokens' gaps, or else with more."""
    gaps, length = np.uint64(0), 0
    for token in range(start + 1, stop):
        length += words.ends[token - 1] - words.starts[token - 1]
        if words.starts[token] < words.ends[token] and _follows_gap(words, token):
            gaps |= _gap_at(length)
    best = ABSENT
    while entry != ABSENT:
        if matcher.gaps[entry] == gaps:
            return entry
        if best == ABSENT and not gaps & ~matcher.gaps[entry]:
            best = entry
        entry = matcher.next_alike[entry]
    return best


@step
def _longest_match(
    matcher: Matcher, words: Cells, start: int, end: int, skip: int, heeds_gaps: bool
) -> tuple[int, int]:
    """The end and the entry of the longest match from token `start`; the entry may be ABSENT.

    It begins `skip` bytes into that token.
    """
    key, length, stop, entry = np.uint64(0), 0, start + 1, ABSENT
    for token in range(start, end):
        if words.starts[token] == words.ends[token]:  # no match begins or ends at an empty token
            if token == start:
                break
            continue
        for position in range(words.starts[token] + skip * (token == start), words.ends[token]):
            key = extend(key, words.data[position])
            length += 1
            if length % _STRIDE == 0:
                byte, bit = _bit(matcher.prefixes, key)
                if length > matcher.longest or not matcher.prefixes[byte] & bit:
                    return stop, entry
        found = look_up(matcher.entries, key)
        if found != ABSENT and heeds_gaps:
            found = _with_gaps(matcher, found, words, start, token + 1)
        if found != ABSENT:
            stop, entry = token + 1, found
    return stop, entry


@step
def _ends_in_loose_letter(words: Cells, token: int, end: int) -> bool:
    """As in `64GU 盘`, where the last letter of a quantity belongs to the Chinese word after it."""
    start, last = words.starts[token], words.ends[token] - 1
    if token + 1 == end or last <= start or words.starts[token + 1] == words.ends[token + 1]:
        return False
    is_han = 0xE4 <= words.data[words.starts[token + 1]] <= 0xE9
    opens = _class_at(words.data, start) == _DIGIT
    return is_han and opens and ord("a") <= words.data[last] | 0x20 <= ord("z")


@kernel
def match_entries(
    matcher: Matcher, words: Cells, bounds: Ints, heeds_gaps: Flags, overlapping: bool, loose: bool
) -> Ints2:
    """Leftmost-longest matches as spans, with the entry in place of the type.

    heeds_gaps is [sentence]. With `overlapping`, the longest match from every token.
    """
    spans, count = np.empty((bounds[-1], 4), np.int32), 0
    for sentence in range(len(bounds) - 1):
        token, end = int(np.int64(bounds[sentence])), bounds[sentence + 1]
        while token < end:
            stop, entry = _longest_match(matcher, words, token, end, 0, heeds_gaps[sentence])
            if entry == ABSENT and loose and _ends_in_loose_letter(words, token, end):
                skip = words.ends[token] - words.starts[token] - 1
                stop, entry = _longest_match(matcher, words, token, end, skip, False)
                entry = entry if stop > token + 1 else ABSENT
            if entry != ABSENT:
                count = put_span(spans, count, sentence, token, stop, entry)
            token = token + 1 if overlapping else stop
    return spans[:count].copy()


@kernel
def have_words(tokens: Cells, bounds: Ints) -> Flags:
    """[sentence]: whether some token is longer than one character."""
    found = np.zeros(len(bounds) - 1, np.bool_)
    for sentence in range(len(found)):
        for token in range(bounds[sentence], bounds[sentence + 1]):
            for position in range(tokens.starts[token] + 1, tokens.ends[token]):
                found[sentence] |= tokens.data[position] & 0xC0 != 0x80
            if found[sentence]:
                break
    return found


@kernel
def covered_tokens(spans: Ints2, size: int) -> Flags:
    covered = np.zeros(size, np.bool_)
    for row in range(len(spans)):
        for token in range(spans[row, START], spans[row, STOP]):
            covered[token] = True
    return covered


@kernel
def holding_byte(cells: Cells, byte: int) -> Flags:
    """Whether each cell holds this byte."""
    found = np.zeros(len(cells.starts), np.bool_)
    for cell in range(len(found)):
        for position in range(cells.starts[cell], cells.ends[cell]):
            found[cell] |= cells.data[position] == byte
    return found
