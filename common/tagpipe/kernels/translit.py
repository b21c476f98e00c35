"""Transliteration: which characters of a sentence sound like an English word.

Letters are numbered 1 to 26, and a run of up to 12 is packed into a key, five bits each.
Scores are natural logarithms.
"""

import math
from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import (
    Bytes,
    Doubles,
    Doubles2,
    Flags,
    Floats,
    Floats3,
    Ints,
    Ints2,
    Longs,
)
from tagpipe.kernels.jit import kernel, step

MAX_CHUNK = 5  # letters that one syllable stands for
MAX_WORD = 32  # letters of a word that is searched for
SYSTEM_COUNT = 6
NEVER = -1e9
_SILENT = -7.0  # a letter that no syllable stands for; half as much at the word's end
_SILENT_END = -1.5  # besides its own cost, a last character that stands for no letter
_SECOND_READING = 1.5
_S, _X = 19, 24
_UNSEEN = 1e-3  # the least chance of one letter, in any name
_BEAM = 9.0  # how far a path may fall behind chance


class Sounds(NamedTuple):
    """A sparse table of syllables against runs of letters."""

    starts: Ints  # [syllable + 1]
    keys: Longs  # sorted within a syllable; 0 is the empty run
    values: Floats


class Chunks(NamedTuple):
    """For each run of letters, the syllables that may stand for it."""

    keys: Longs  # sorted
    chances: Doubles  # P(letters), whatever the syllable
    starts: Ints  # [run + 1]
    syllables: Ints
    values: Floats  # log P(letters | syllable)


class Alphabet(NamedTuple):
    """The characters met so far."""

    syllables: Ints2  # [character, 2] Mandarin readings, or -1
    priors: Floats  # [character] log P(character | name) / P(character | text)
    initials: Ints  # [character] a bit for each letter that an exact spelling begins with
    starts: Ints  # [character + 1] into the exact spellings below
    keys: Longs
    lengths: Ints
    systems: Ints
    weights: Floats  # log P(spelling | character, system)


class Speller(NamedTuple):
    alphabet: Alphabet
    chunks: Chunks
    units: Sounds  # Model 1's p(unit | syllable)


class ChineseText(NamedTuple):
    """The Chinese sides of a block, end to end."""

    characters: Ints  # rows of the alphabet
    tokens: Ints  # [character] its token
    starts: Ints  # [token + 1] its first character


class SpeltWords(NamedTuple):
    letters: Bytes
    starts: Ints  # [word + 1]


class Queries(NamedTuple):
    """Words to look for, each in the tokens of its own sentence."""

    words: SpeltWords
    types: Ints  # [query] its word
    ranges: Ints2  # [query, 2] tokens
    link_starts: Ints  # [query + 1]
    links: Ints  # the tokens that each word is linked to


@step
def _find(keys: Longs, low: int, high: int, key: int) -> int:
    """The place of `key` among the sorted keys[low:high], or -1."""
    end = high
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < end and keys[low] == key else -1


@step
def _pack(word: Bytes, start: int, length: int) -> int:
    key = 0
    for at in range(start, start + length):
        key = key * 32 + int(word[at])
    return key


@step
def _find_runs(chunks: Chunks, word: Bytes, runs: Ints2, sums: Doubles) -> float:
    """Fill runs[first letter, length] with places in `chunks`, and return log P(word)."""
    size = len(word)
    sums[0], sums[1 : size + 1] = 1.0, 0.0
    for at in range(size + 1):
        runs[at] = -1
        for length in range(0 if at else 1, min(MAX_CHUNK, size - at) + 1):
            key = _pack(word, at, length)
            if length == 0 and word[at - 1] == _X:
                key = _S  # x is two syllables, as in 哈利法克斯
            runs[at, length] = run = _find(chunks.keys, 0, len(chunks.keys), key)
            if length and run >= 0:
                sums[at + length] += sums[at] * chunks.chances[run]
        if at < size:
            sums[at + 1] += sums[at] * _UNSEEN
    return math.log(sums[size])


@step
def _spread(chunks: Chunks, runs: Ints2, word: Bytes, table: Floats3, erase: bool) -> None:
    """Write a word's runs into table[syllable, first letter, length], or take them out again."""
    for at in range(len(word) + 1):
        cost = _SILENT_END if at == len(word) and word[at - 1] != _X else 0.0
        for length in range(MAX_CHUNK + 1):
            run = runs[at, length]
            if run >= 0:
                for entry in range(chunks.starts[run], chunks.starts[run + 1]):
                    value = NEVER if erase else chunks.values[entry] + cost
                    table[chunks.syllables[entry], at, length] = value


@step
def _mark_openings(chunks: Chunks, runs: Ints2, opens: Flags) -> None:
    """Set opens[syllable] if it may stand for a word's first letters."""
    opens[:] = False
    for length in range(1, MAX_CHUNK + 1):
        run = runs[0, length]
        if run >= 0:
            for entry in range(chunks.starts[run], chunks.starts[run + 1]):
                opens[chunks.syllables[entry]] = True


@step
def _may_begin(alphabet: Alphabet, char: int, opens: Flags) -> bool:
    first, second = alphabet.syllables[char, 0], alphabet.syllables[char, 1]
    return bool((first >= 0 and opens[first]) or (second >= 0 and opens[second]))


@step
def _sound_out(
    alphabet: Alphabet, char: int, table: Floats3, floor: float, old: Doubles, new: Doubles
) -> bool:
    """Extend old[letters spelt] by one character into new; floor is chance for one letter."""
    size, alive = len(old) - 1, False
    new[:] = NEVER
    for at in range(size + 1):
        if old[at] < floor * at - _BEAM:
            continue
        for reading in range(2):
            syllable = alphabet.syllables[char, reading]
            if syllable >= 0:
                base = old[at] + alphabet.priors[char] - _SECOND_READING * reading
                for length in range(min(MAX_CHUNK, size - at) + 1):
                    score = base + table[syllable, at, length]
                    if score > max(new[at + length], NEVER / 2):
                        new[at + length], alive = score, True
    for at in range(size):
        new[at + 1] = max(new[at + 1], new[at] + (_SILENT if at + 1 < size else _SILENT / 2))
    return alive


@step
def _spell_out(alphabet: Alphabet, char: int, word: Bytes, paths: Doubles2, first: bool) -> bool:
    """Extend paths[letters spelt, system] by one character's exact spellings, in place."""
    size, alive = len(word), False
    if first and not alphabet.initials[char] >> word[0] & 1:
        return False
    for at in range(0 if first else size, -1, -1):
        for entry in range(alphabet.starts[char], alphabet.starts[char + 1]):
            score = 0.0 if first else paths[at, alphabet.systems[entry]]
            length = alphabet.lengths[entry]
            if score == NEVER or at + length > size:
                continue
            if _pack(word, at, length) == alphabet.keys[entry]:
                if first and not alive:
                    paths[: size + 1] = NEVER
                score += alphabet.weights[entry]
                system = alphabet.systems[entry]
                paths[at + length, system] = max(paths[at + length, system], score)
                alive = True
        paths[at] = NEVER
    return alive


@step
def _exact_score(paths: Doubles2, size: int) -> float:
    """Pinyin is taken to be seven times as common as any other system."""
    score = float(paths[size, 0])
    for system in range(1, SYSTEM_COUNT):
        score = max(score, paths[size, system] - 2.0)
    return score


@step
def _support(text: ChineseText, links: Ints, start: int, end: int) -> float:
    """What speaks for a span besides its sound: token boundaries at its ends, and a link."""
    first, last = text.tokens[start], text.tokens[end - 1]
    support = 1.5 * (int(text.starts[first] == start) + int(text.starts[last + 1] == end))
    for token in links:
        if first <= token <= last:
            return support + 3.0
    return support


@kernel
def find_names(
    speller: Speller,
    text: ChineseText,
    queries: Queries,
    order: Longs,
    spans: Ints2,
    scores: Floats,
    exact: Flags,
) -> None:
    """Give each word its best span of characters, and log P(word | span) / P(word).

    Row 2 * query is for Chinese characters, and the next for the word's own letters: translators
    often give both. `exact` says that the span reads as the word in some romanisation.
    `scores` starts at NEVER. In `order`, the queries of one word are together, and share its table.
    """
    sounds, best = np.empty((2, MAX_WORD + 1)), np.empty(2)
    paths = np.empty((MAX_WORD + 1, SYSTEM_COUNT))
    alphabet, runs = speller.alphabet, np.empty((MAX_WORD + 1, MAX_CHUNK + 1), np.int32)
    table = np.full((len(speller.units.starts), MAX_WORD + 1, MAX_CHUNK + 1), NEVER, np.float32)
    opens = np.empty(len(table), np.bool_)
    letters, starts = queries.words
    word, spread, chance = letters[:0], -1, 0.0  # the word in the table, its number and log P(word)
    for query in order:
        number = queries.types[query]
        size = starts[number + 1] - starts[number]
        if size == 0 or size > MAX_WORD:
            continue
        if number != spread:
            if spread >= 0:
                _spread(speller.chunks, runs, word, table, True)
            word, spread = letters[starts[number] : starts[number + 1]], number
            chance = _find_runs(speller.chunks, word, runs, sounds[0])
            _spread(speller.chunks, runs, word, table, False)
            _mark_openings(speller.chunks, runs, opens)
        links = queries.links[queries.link_starts[query] : queries.link_starts[query + 1]]
        limit = text.starts[queries.ranges[query, 1]]
        best[:] = NEVER / 2
        for start in range(text.starts[queries.ranges[query, 0]], limit):
            char = text.characters[start]
            sounding = _may_begin(alphabet, char, opens)
            spelling = bool(alphabet.initials[char] >> word[0] & 1)
            if not (sounding or spelling):
                continue
            if sounding:
                sounds[0, 0], sounds[0, 1 : size + 1] = 0.0, NEVER
            latin = int(alphabet.syllables[char, 0] < 0)
            row = 2 * query + latin
            for end in range(start + 1, min(limit, start + size + 1) + 1):
                char, turn = text.characters[end - 1], (end - start) & 1
                if sounding:
                    old, new = sounds[1 - turn, : size + 1], sounds[turn, : size + 1]
                    sounding = _sound_out(alphabet, char, table, chance / size, old, new)
                if spelling:
                    spelling = _spell_out(alphabet, char, word, paths, end == start + 1)
                if not (sounding or spelling):
                    break
                spelt = _exact_score(paths, size) if spelling else NEVER
                score = max(spelt, sounds[turn, size] if sounding else NEVER) - chance
                if score > NEVER / 2 and score + _support(text, links, start, end) > best[latin]:
                    best[latin] = score + _support(text, links, start, end)
                    spans[row, 0], spans[row, 1] = start, end
                    scores[row], exact[row] = score, spelt > NEVER / 2


@kernel
def paper_similarity(
    speller: Speller,
    text: ChineseText,
    words: SpeltWords,
    unit_starts: Ints,
    units: Longs,
    cells: Ints2,
    values: Floats,
) -> None:
    """Formulae 3 and 4 for each cell (token, word); units[unit_starts[w]:...] are w's units."""
    alphabet, table = speller.alphabet, speller.units
    paths = np.empty((MAX_WORD + 1, SYSTEM_COUNT))
    for cell in range(len(cells)):
        token, number = cells[cell, 0], cells[cell, 1]
        chars = text.characters[text.starts[token] : text.starts[token + 1]]
        word = words.letters[words.starts[number] : words.starts[number + 1]]
        similarity = 1.0 if 0 < len(word) <= MAX_WORD else 0.0
        if similarity and not _reads_as(alphabet, chars, word, paths):
            for unit in units[unit_starts[number] : unit_starts[number + 1]]:
                total = 0.0
                for char in chars:
                    row = alphabet.syllables[char, 0]
                    if row >= 0:
                        at = _find(table.keys, table.starts[row], table.starts[row + 1], unit)
                        total += table.values[at] if at >= 0 else 0.0
                similarity *= min(total, 0.99)  # 1 is kept for an exact reading
        values[cell] = similarity


@step
def _reads_as(alphabet: Alphabet, chars: Ints, word: Bytes, paths: Doubles2) -> bool:
    for start in range(len(chars)):
        for end in range(start, len(chars)):
            if not _spell_out(alphabet, chars[end], word, paths, end == start):
                break
            if _exact_score(paths, len(word)) > NEVER / 2:
                return True
    return False


@kernel
def count_chunks(
    shapes: Ints2, edges: Ints, table: Doubles, chance: Doubles, counts: Doubles, shares: Doubles
) -> None:
    """One E step of the monotone model, by forward-backward over each name.

    shapes[name] is (syllables, letters). For each name in turn, `edges` holds its cells of `table`
    as [syllable, first letter, length], -1 where the run passes the word's end. shares[name] gets
    the chance that it is a transliteration at all, against chance[name], and weighs its counts.
    """
    forward = np.empty((MAX_WORD + 1, MAX_WORD + 1))
    backward = np.empty((MAX_WORD + 1, MAX_WORD + 1))
    width, offset = MAX_CHUNK + 1, 0
    for name in range(len(shapes)):
        rows, size = shapes[name, 0], shapes[name, 1]
        forward[: rows + 1, : size + 1] = 0.0
        backward[: rows + 1, : size + 1] = 0.0
        forward[0, 0] = backward[rows, size] = 1.0
        for row in range(rows):
            for at in range(size + 1):
                for length in range(width):
                    cell = edges[offset + (row * (size + 1) + at) * width + length]
                    if cell >= 0:
                        forward[row + 1, at + length] += forward[row, at] * table[cell]
        total = forward[rows, size] + chance[name]
        shares[name] = forward[rows, size] / total
        for row in range(rows - 1, -1, -1):
            for at in range(size + 1):
                for length in range(width):
                    cell = edges[offset + (row * (size + 1) + at) * width + length]
                    if cell >= 0:
                        onward = table[cell] * backward[row + 1, at + length]
                        backward[row, at] += onward
                        counts[cell] += forward[row, at] * onward / total
        offset += rows * (size + 1) * width


@kernel
def chance_of_words(chunks: Chunks, words: SpeltWords, scores: Doubles) -> None:
    """log P(word), for words of up to MAX_WORD letters."""
    sums, runs = np.empty(MAX_WORD + 1), np.empty((MAX_WORD + 1, MAX_CHUNK + 1), np.int32)
    for number in range(len(scores)):
        word = words.letters[words.starts[number] : words.starts[number + 1]]
        scores[number] = _find_runs(chunks, word, runs, sums)
