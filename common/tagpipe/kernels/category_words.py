"""The words of folded texts, their n-grams, and the words of categories that they resemble."""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Bytes, Flags, Ints, Keys
from tagpipe.kernels.category_sparse import Largest, insert
from tagpipe.kernels.hashing import ABSENT, KeyTable, extend, key_of, look_up
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.letters import read_character, starts_character
from tagpipe.kernels.tokens import SPACE, Cells

MOST_WORDS = 96  # of a text; the rest is not read
BREAK, HYPHEN = ord(","), ord("-")
LINKS = 5
_EDGE = ord("^")
_LONGEST = 30  # characters of a word that count
_C, _E, _F, _H, _I, _O, _S, _V, _X, _Y, _Z = b"cefhiosvxyz"


class SplitWords(NamedTuple):
    """The words of some texts. In a script without spaces, each character is a word."""

    stems: Cells  # [word]
    keys: Keys  # [word]
    pairs: Keys  # [word]: of the word before it and itself, as if they were one word
    opens: Flags  # [word]: it is first in its text, or follows punctuation
    bounds: Ints  # [text + 1]


@step
def is_unspaced(point: int) -> bool:
    """Thai, Lao, kana or Han."""
    return 0xE00 <= point < 0xF00 or 0x3040 <= point < 0xA000 or point >= 0x20000


@step
def _stem(data: Bytes, start: int, end: int) -> int:
    """Rewrite a word so that it equals its plural in s, and return its new end.

    battery and batteries give `battery`, knife and knives `knif`, box and boxes `box`.
    """
    if end - start > 2 and data[end - 1] == _S and data[end - 2] != _S:
        end -= 1
    if end - start > 3 and data[end - 1] == _E:
        last, before = data[end - 2], data[end - 3]
        if last == _I or last == _V or last == _F:
            data[end - 2] = _Y if last == _I else _F
            return end - 1
        is_hiss = (last == _H and (before == _C or before == _S)) or last == before == _S
        if is_hiss or last == _X or last == _Z or last == _O:
            return end - 1
    return end


@step
def _word_end(data: Bytes, position: int, end: int) -> int:
    start = position
    while position < end and data[position] > HYPHEN:
        point, after = read_character(data, position)
        if is_unspaced(point):
            return after if position == start else position
        position = after
    return position


@step
def _split_text(text: Cells, number: int, words: SplitWords, count: int) -> int:
    data, position, end = text.data, np.int64(text.starts[number]), text.ends[number]
    opens, most = True, count + MOST_WORDS
    while position < end and count < most:
        byte = data[position]
        if byte <= HYPHEN:
            is_dash = byte == HYPHEN and position > 0 and data[position - 1] == SPACE
            opens = bool(opens or byte == BREAK or is_dash)
            position += 1
            continue
        after = _word_end(data, int(position), end)
        stop = _stem(data, int(position), after)
        key, pair = np.uint64(0), np.uint64(_EDGE) if opens else words.keys[count - 1]
        for at in range(position, stop):
            key, pair = extend(key, data[at]), extend(pair, data[at])
        words.stems.starts[count], words.stems.ends[count] = position, stop
        words.keys[count], words.pairs[count], words.opens[count] = key, pair, opens
        count, position, opens = count + 1, np.int64(after), False
    return count


@kernel
def split_words(folded: Cells) -> SplitWords:
    """The texts lie end to end, with no punctuation but BREAK and HYPHEN. They are overwritten."""
    room = len(folded.data) // 2 + len(folded.starts)
    stems = Cells(folded.data, np.empty(room, np.int32), np.empty(room, np.int32))
    keys, pairs = np.empty(room, np.uint64), np.empty(room, np.uint64)
    bounds = np.zeros(len(folded.starts) + 1, np.int32)
    words, count = SplitWords(stems, keys, pairs, np.empty(room, np.bool_), bounds), 0
    for text in range(len(folded.starts)):
        count = _split_text(folded, text, words, count)
        bounds[text + 1] = count
    stems = Cells(folded.data, stems.starts[:count], stems.ends[:count])
    return SplitWords(stems, keys[:count], pairs[:count], words.opens[:count], bounds)


@step
def _read_word(stems: Cells, word: int, points: Ints) -> int:
    """Its characters between two edges; and how many there are, with those."""
    position, size = int(np.int64(stems.starts[word])), 1
    points[0] = _EDGE
    while position < stems.ends[word] and size <= _LONGEST:
        points[size], position = read_character(stems.data, position)
        size += 1
    points[size] = _EDGE
    return size + 1


@kernel
def grams_of(stems: Cells, shortest: int, longest: int) -> tuple[Keys, Ints]:
    """Each word's own key and then those of its n-grams, and their bounds.

    A word of one character has no n-grams.
    """
    room = len(stems.starts)
    for word in range(len(stems.starts)):
        room += min(stems.ends[word] - stems.starts[word], _LONGEST) * (longest - shortest + 1)
    keys, bounds = np.empty(room, np.uint64), np.zeros(len(stems.starts) + 1, np.int32)
    points, count = np.empty(_LONGEST + 2, np.int32), 0
    for word in range(len(stems.starts)):
        keys[count] = key_of(stems.data, stems.starts[word], stems.ends[word])
        count += 1
        size = _read_word(stems, word, points)
        for first in range(size if size > 3 else 0):
            key = np.uint64(1)
            for at in range(first, min(first + longest, size)):
                key = extend(key, points[at])
                if at - first + 1 >= shortest:
                    keys[count] = key
                    count += 1
        bounds[word + 1] = count
    return keys[:count], bounds


@step
def _link(links: Largest, word: int, term: int, likeness: float) -> None:
    for rank in range(LINKS):
        if links.columns[word, rank] == term:
            return
    insert(links.columns[word], links.values[word], term, likeness)


@step
def _link_parts(stems: Cells, word: int, terms: KeyTable, links: Largest) -> None:
    """A compound is a kind of its longest listed ending, and less so of its beginning."""
    data, start, end = stems.data, stems.starts[word], stems.ends[word]
    ending, ending_at, beginning, beginning_to = ABSENT, 0, ABSENT, 0
    key = np.uint64(0)
    for cut in range(start + 1, end):
        key = extend(key, data[cut - 1])
        if cut - start >= 3 and starts_character(data[cut]):
            if ending == ABSENT and end - cut >= 3:
                ending, ending_at = look_up(terms, key_of(data, cut, end)), cut
            if look_up(terms, key) != ABSENT:
                beginning, beginning_to = look_up(terms, key), cut
    is_tiled = ending != ABSENT and beginning != ABSENT and 0 <= ending_at - beginning_to <= 1
    scale = 0.5 if links.values[word, 0] == 1 else 1.0  # a listed word means what it is listed as
    if ending != ABSENT:
        likeness = 0.9 if is_tiled else 0.8 if end - ending_at > 3 else 0.5
        _link(links, word, ending, scale * likeness)
    if beginning != ABSENT:
        is_inflected = end - beginning_to <= 2 and beginning_to - start > 3
        likeness = 0.8 if is_inflected else 0.6 if is_tiled or beginning_to - start > 3 else 0.3
        _link(links, word, beginning, scale * likeness)


@kernel
def link_words(stems: Cells, terms: KeyTable, alike: Largest) -> Largest:
    """[word]: the terms that it stands for, each with a likeness of at most 1.

    `alike` has the terms that are spelt most like it, with the cosines of their trigrams.
    """
    shape = (len(stems.starts), LINKS)
    links = Largest(np.full(shape, ABSENT, np.int32), np.zeros(shape, np.float32))
    for word in range(shape[0]):
        own = look_up(terms, key_of(stems.data, stems.starts[word], stems.ends[word]))
        if own != ABSENT:
            _link(links, word, own, 1.0)
        if stems.ends[word] - stems.starts[word] <= 2 * _LONGEST:
            _link_parts(stems, word, terms, links)
        for rank in range(alike.columns.shape[1]):
            cosine = alike.values[word, rank]
            if cosine > 0.42:
                likeness = min(cosine, 0.85) * (1.0 if own == ABSENT else 0.6)
                _link(links, word, alike.columns[word, rank], likeness)
    return links
