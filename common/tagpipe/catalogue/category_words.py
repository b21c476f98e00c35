"""Words as the category model compares them, and its table of words that mean the same."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tagpipe.files.installed import table_rows
from tagpipe.kernels.arrays import Bytes, Keys
from tagpipe.kernels.category_evidence import ACCESSORY, FILLER, LINK, MEMBER, PLAIN, SYNONYM
from tagpipe.kernels.category_words import SplitWords, split_words
from tagpipe.kernels.hashing import combine_all
from tagpipe.kernels.letters import find_characters, replace_characters
from tagpipe.kernels.tokens import Cells
from tagpipe.ragged import owners_of
from tagpipe.text.scripts import simplified
from tagpipe.text.strings import KeyIndex, to_cells, to_strings

Phrase = tuple[str, ...]  # of stems

_TABLE = "category_words.tsv"
_UNSPELT = "'’`´®™©\xad\u200b\u200c\u200d\ufeff"
_BREAKS = ",;:|/()[]{}!?、。【】—–•"
_ROLES = {"filler": FILLER, "link": LINK, "accessory": ACCESSORY}


@cache
def _folded(character: str) -> str:
    """In lower case, without accents, and with one mark for all that break a phrase."""
    if character in _UNSPELT:
        return ""
    plain = unicodedata.normalize("NFKD", simplified(character)).casefold()
    return "".join(map(_plain, plain))


def _plain(character: str) -> str:
    if "\u0300" <= character <= "\u036f":
        return ""
    if character == "-" or unicodedata.category(character)[0] in "LMN":
        return character
    return "," if character in _BREAKS else " "


def split_texts(texts: Cells) -> SplitWords:
    occurs = find_characters(texts)
    points = np.flatnonzero(occurs)
    choice = np.zeros(len(occurs), np.int32)
    choice[points] = np.arange(len(points))
    images = to_cells(_folded(chr(point)) for point in points.tolist())
    return split_words(replace_characters(texts, choice, images, False))


def phrases_of(texts: Iterable[str]) -> list[Phrase]:
    words = split_texts(to_cells(texts))
    stems = to_strings(words.stems)
    return [tuple(stems[first:end]) for first, end in pairwise(words.bounds.tolist())]


def roles_of(keys: Keys) -> Bytes:
    index, roles = _roles()
    return np.asarray(roles[index.find(keys)])


@cache
def _roles() -> tuple[KeyIndex, Bytes]:
    rows = [row for row in table_rows(_TABLE) if row[0] in _ROLES]
    words = split_texts(to_cells(text for _, text in rows))
    roles = np.repeat([_ROLES[role] for role, _ in rows], np.diff(words.bounds))
    return KeyIndex(words.keys), np.append(roles, PLAIN).astype(np.uint8)


class Rewording(NamedTuple):
    phrase: Phrase
    kind: int  # SYNONYM or MEMBER


@cache
def rewordings() -> dict[str, dict[Phrase, list[Rewording]]]:
    """For each language, what may stand for a phrase in a category's name."""
    rows = [row for row in table_rows(_TABLE) if row[0] not in _ROLES]
    cells = [[[*filter(None, cell.split(","))] for cell in [*row, ""][1:3]] for row in rows]
    phrases = iter(phrases_of(text for pair in cells for texts in pair for text in texts))
    table: dict[str, dict[Phrase, list[Rewording]]] = defaultdict(lambda: defaultdict(list))
    for (language, *_), pair in zip(rows, cells, strict=True):
        synonyms, members = ([next(phrases) for _ in texts] for texts in pair)
        for phrase in synonyms:
            others = table[language][phrase]
            others += [Rewording(other, SYNONYM) for other in synonyms if other != phrase]
            others += [Rewording(member, MEMBER) for member in members]
    return {language: dict(entries) for language, entries in table.items()}


def name_keys(names: SplitWords) -> Keys:
    """A key for each whole name, which no word or pair has; 0 for an empty one."""
    places = np.arange(len(names.keys)) - names.bounds[owners_of(names.bounds)]
    mixed = combine_all(names.keys, names.keys + places.astype(np.uint64))
    sums = np.append(np.uint64(0), np.cumsum(mixed, dtype=np.uint64))
    return np.asarray(np.diff(sums[names.bounds]))
