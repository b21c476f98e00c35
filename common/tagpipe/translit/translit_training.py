"""Learning a transliteration model from a list of names, by EM from the phonetic rule."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.tables import read_table
from tagpipe.kernels import translit as kernels
from tagpipe.kernels.arrays import Doubles, Ints, Ints2, Longs
from tagpipe.kernels.translit import MAX_CHUNK, MAX_WORD, Sounds
from tagpipe.translit.phonetics import split_units
from tagpipe.translit.readings import HAN, describe, in_context, letters, simplify
from tagpipe.translit.translit import (
    Transliterator,
    encode_words,
    make_sounds,
    pack,
    rows_of,
)

_CHUNK_BITS = 5 * MAX_CHUNK  # a cell of the table is syllable << _CHUNK_BITS | letters
_RULE_WEIGHT = 5.0  # the rule counts as this many uses of each syllable
_RULE_CHARACTERS = 3000.0  # and as this many characters of names
_LEAST = 2e-4  # rarer spellings are dropped
_SEPARATOR = re.compile(r"[·•‧・．.\-－–—=＝]+")
_TITLES = (("chinese", "zh", "中文"), ("english", "en", "英文"), ("type", "count"))

Name = tuple[str, str]  # Simplified characters, letters


def read_names(source: Source) -> Iterator[tuple[str, str]]:
    """(Chinese, English) from a table that has them, either way round, in its first 3 columns."""
    for line, cells in read_table(source, _TITLES):
        if sum(map(bool, cells)) < 2:
            message = f"{quoted(''.join(cells))} stands alone; write Chinese, a tab and English"
            raise DataError(message, source.name, line)
        chinese = [cell for cell in cells if HAN.search(cell)]
        english = [cell for cell in cells if cell not in chinese and letters(cell)]
        if chinese and english:
            yield chinese[0], english[0]


def name_parts(chinese: str, english: str) -> Iterator[Name]:
    """The words of a name that can be paired off: 马克·里奇 and Mark Rich give two."""
    parts = _SEPARATOR.split("".join(chinese.split()))
    for words in english.split(), re.split(r"[\s-]+", english):
        if len(words) == len(parts):
            for part, word in zip(parts, map(letters, words), strict=True):
                readable = all(HAN.match(char) and describe(char).mandarin for char in part)
                if readable and 0 < len(part) <= len(word) <= MAX_WORD:
                    yield simplify(part), word
            return


def train_transliterator(pairs: Iterable[tuple[str, str]], iterations: int = 6) -> Transliterator:
    """Learn from (Chinese, English) names. Those that are translated by sense count for little."""
    distinct = {name for chinese, english in pairs for name in name_parts(chinese, english)}
    names = sorted(distinct, key=lambda name: (len(name[0]), len(name[1]), name))
    if not names:
        raise DataError("no name to learn from; give lines such as 基德曼 TAB Kidman")
    rule = Transliterator.from_rule()
    numbers = {syllable: number for number, syllable in enumerate(rule.syllables)}
    spoken = (in_context(chinese) for chinese, _ in names)
    sounds = [[numbers[describe(char).mandarin[0]] for char in chinese] for chinese in spoken]
    chunks, shares = _train_chunks(rule, names, sounds, iterations)
    characters = _character_shares(rule, names, shares)
    units = _train_model1(rule, names, sounds, shares, iterations)
    return Transliterator(rule.syllables, characters, chunks, units, len(names))


def _train_chunks(
    rule: Transliterator, names: list[Name], sounds: list[list[int]], iterations: int
) -> tuple[Sounds, Doubles]:
    """log P(letters | syllable), and the chance that each name is a transliteration."""
    rule_cells = rows_of(rule.units) << _CHUNK_BITS | rule.units.keys
    groups = [np.unique(cells, return_inverse=True) for cells in _lattices(names, sounds)]
    cells = np.unique(np.concatenate([rule_cells, *(used for used, _ in groups)]))
    cells = cells[cells >= 0]
    edges = np.concatenate(
        [np.where(used < 0, -1, np.searchsorted(cells, used))[at.ravel()] for used, at in groups],
        dtype=np.int32,
    )
    rows, keys = cells >> _CHUNK_BITS, cells & (1 << _CHUNK_BITS) - 1
    prior = np.zeros(len(cells))
    prior[np.searchsorted(cells, rule_cells)] = rule.units.values
    lengths = np.ceil(np.log2(keys + 1) / 5)
    table = prior + 0.02 * 0.04 ** np.maximum(lengths, 1)  # room for what the rule lacks
    shapes: Ints2 = np.array([[len(chinese), len(word)] for chinese, word in names], np.int32)
    chance, shares = np.empty(len(names)), np.empty(len(names))
    kernels.chance_of_words(rule.runs, encode_words([word for _, word in names]), chance)
    for _ in range(iterations):
        counts = _RULE_WEIGHT * prior
        kernels.count_chunks(shapes, edges, table, np.exp(chance), counts, shares)
        table = counts / np.maximum(np.bincount(rows, counts), _RULE_WEIGHT)[rows]
    kept = table > _LEAST
    return make_sounds(len(rule.syllables), rows[kept], keys[kept], np.log(table[kept])), shares


def _lattices(names: list[Name], sounds: list[list[int]]) -> Iterator[Longs]:
    """For each run of names of one shape, their cells as [name, syllable, first letter, length]."""
    groups = defaultdict(list)
    for number, (chinese, word) in enumerate(names):
        groups[len(chinese), len(word)].append(number)
    for (_, size), numbers in groups.items():
        words = encode_words([names[n][1] for n in numbers]).letters.reshape(-1, size)
        keys = np.full((len(numbers), size + 1, MAX_CHUNK + 1), -1)
        keys[:, :, 0] = 0
        for length in range(1, min(MAX_CHUNK, size) + 1):
            fits = size + 1 - length
            keys[:, :fits, length] = keys[:, :fits, length - 1] * 32 + words[:, length - 1 :]
        keys[:, 0, 0] = -1  # a name does not begin with a silent character
        syllables = np.array([sounds[n] for n in numbers])
        yield syllables[:, :, None, None] << _CHUNK_BITS | keys[:, None]


def _character_shares(rule: Transliterator, names: list[Name], shares: Doubles) -> dict[str, float]:
    counts = defaultdict(float, {c: _RULE_CHARACTERS * s for c, s in rule.characters.items()})
    for (chinese, _), share in zip(names, shares.tolist(), strict=True):
        for char in chinese:
            counts[char] += share
    total = sum(counts.values())
    return {char: count / total for char, count in sorted(counts.items()) if count > 0.5}


def _train_model1(
    rule: Transliterator,
    names: list[Name],
    sounds: list[list[int]],
    shares: Doubles,
    iterations: int,
) -> Sounds:
    """IBM Model 1's p(unit | syllable), which formula 4 uses."""
    numbers: dict[tuple[int, int], int] = {}
    for cell in zip(rows_of(rule.units).tolist(), rule.units.keys.tolist(), strict=True):
        numbers[cell] = len(numbers)
    cells, widths, owners = [], [], []
    for name, ((_, word), syllables) in enumerate(zip(names, sounds, strict=True)):
        for unit in map(pack, split_units(word)):
            cells += [numbers.setdefault((syllable, unit), len(numbers)) for syllable in syllables]
            widths.append(len(syllables))
            owners.append(name)
    rows, keys = np.array(list(numbers)).T
    edges: Ints = np.array(cells, np.int32)
    units = np.repeat(np.arange(len(widths)), widths)  # [edge] its unit of a name
    weights = shares[owners][units]
    prior = np.pad(rule.units.values, (0, len(numbers) - len(rule.units.values)))
    table = prior + 0.01
    for _ in range(iterations):
        posteriors = table[edges] / np.maximum(np.bincount(units, table[edges]), 1e-300)[units]
        counts = _RULE_WEIGHT * prior + np.bincount(edges, weights * posteriors, len(numbers))
        table = counts / np.maximum(np.bincount(rows, counts), _RULE_WEIGHT)[rows]
    kept = table > _LEAST
    return make_sounds(len(rule.syllables), rows[kept], keys[kept], table[kept])
