"""Chinese tokens as the name tagger reads them, and a guess at their names without a tagger."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from tagpipe.bilingual import lexicon
from tagpipe.bilingual.entity_tags import KINDS, EntitySpan
from tagpipe.bilingual.span_chances import Names
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Ints
from tagpipe.kernels.tokens import Tokens, split_table
from tagpipe.ragged import bounds_of, ranges
from tagpipe.text.neighbours import Column
from tagpipe.text.strings import as_array
from tagpipe.translit.phonetics import name_characters
from tagpipe.translit.readings import HAN, simplify

_UNIT = re.compile("[0-9A-Za-zÀ-ɏ０-９Ａ-Ｚａ-ｚ]+|.", re.DOTALL)
_COLUMNS = 4


@lru_cache(maxsize=1 << 17)
def chinese_rows(token: str) -> str:
    """A line for each *unit* of a token: a character, or a run of Latin letters and digits.

    Columns: the Simplified unit, its class, its place in the token with the token's tag in
    jieba's dictionary, and the token.
    """
    word, entry = simplify(token), lexicon.look_up(token)
    units = _UNIT.findall(word)
    tag = entry.tag or "new"
    if entry.kind:  # the dictionary calls many a common word a name
        tag += str(min(len(str(entry.frequency)), 4))
    places = "S" if len(units) == 1 else "B" + "M" * (len(units) - 2) + "E"
    rows = zip(units, map(character_class, units), places, strict=True)
    return "".join([f"{unit}\t{kind}\t{place}-{tag}\t{word}\n" for unit, kind, place in rows])


def unit_offsets(token: str) -> list[tuple[int, int]]:
    """Where each of its units lies in a token."""
    return [unit.span() for unit in _UNIT.finditer(token)]


def chinese_table(words: Column, bounds: Ints) -> tuple[Sentences, Ints]:
    """The rows of all the tokens, and the bounds of each token's."""
    by_word = [*map(chinese_rows, words.names)]
    word_bounds = bounds_of([rows.count("\n") for rows in by_word])
    data = as_array("".join(by_word).encode())
    starts, ends, _ = split_table(data, int(word_bounds[-1]), _COLUMNS)
    lengths = np.diff(word_bounds)[words.numbers]
    rows, firsts = ranges(word_bounds[words.numbers], lengths), bounds_of(lengths)
    tokens = Tokens(data, starts.take(rows, axis=1), ends.take(rows, axis=1), firsts[bounds])
    return Sentences(tokens, np.arange(1, len(bounds))), firsts


@lru_cache(maxsize=1 << 14)
def character_class(unit: str) -> str:
    if not HAN.match(unit):
        if unit in lexicon.CONNECTORS:
            return "dot"
        if unit.isalpha():
            return "UPPER" if unit.isupper() else "Title" if unit[0].isupper() else "lower"
        return "digits" if unit.isalnum() else "mark"
    classes = (
        unit in name_characters(),
        unit in lexicon.word_lists()["surname"],
        bool(lexicon.suffix_translations(unit)),
    )
    return "han" + "".join(letter for letter, holds in zip("TSX", classes, strict=True) if holds)


def guess_chinese(words: Column, bounds: Ints) -> Names:
    """By jieba's tags, and by the characters that names are spelt with."""
    tokens = words.strings()
    rows = [
        (first + start, first + end, KINDS.index(kind))
        for first, last in pairwise(bounds.tolist())
        for start, end, kind in _guess_in_sentence(tokens[first:last])
    ]
    return Names(*np.array(rows, int).reshape(-1, 3).T)


def _guess_in_sentence(words: Sequence[str]) -> list[EntitySpan]:
    spans: list[EntitySpan] = []
    for at, word in enumerate(words):
        kind, last = _chinese_kind(word), spans[-1] if spans else EntitySpan(-3, -3, "")
        dotted = last.end == at - 1 and words[at - 1] in lexicon.CONNECTORS - {"-", "－", "–"}
        if kind and (dotted or (last.end == at and kind == last.kind == "PER")):
            spans[-1] = EntitySpan(last.start, at + 1, "PER")
        elif kind:
            spans.append(EntitySpan(at, at + 1, kind))
        elif last.end == at and last.kind != "PER" and lexicon.suffix_translations(word):
            is_place = lexicon.suffix_translations(word) & lexicon.word_lists()["location"]
            spans[-1] = EntitySpan(last.start, at + 1, "LOC" if is_place else "ORG")
    return spans


@lru_cache(maxsize=1 << 16)
def _chinese_kind(word: str) -> str | None:
    """By the dictionary; a word that it lacks is a person if it is spelt like one."""
    entry = lexicon.look_up(word)
    if len(word) < 2 or (entry.frequency and entry.kind != "PER"):
        return entry.kind if len(word) > 1 else None
    classes = list(map(character_class, simplify(word)))
    foreign = all(name.startswith("hanT") for name in classes)
    native = len(word) <= 3 and classes[0].startswith("han") and "S" in classes[0]
    return "PER" if foreign or (native and (len(word) == 3 or not entry.frequency)) else None
