"""The parts of speech of English, as far as telling a noun phrase needs them.

A word's classes come from WordNet's counts, or from its ending. Its two neighbours then shift them.
"""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from tagpipe.files.installed import table_rows
from tagpipe.kernels.arrays import Flags, Floats, Ints

_PLURAL = re.compile(r"(?:(?<=ss)|(?<=[sc]h)|(?<=x)|(?<=[rnt]us))es$|(?<=\w[^su'])(?<![sx]i)s$")
_IRREGULAR = {"children": "child", "women": "woman", "men": "man", "mice": "mouse", "feet": "foot"}
_NO_PLURAL = frozenset(("news", "series", "species", "diabetes", "measles", "aids", "sars", "lens"))


class Classes(NamedTuple):
    noun: float
    adjective: float
    verb: float
    adverb: float


class PhraseRoles(NamedTuple):
    """For each token, from 0 to 1."""

    head: Floats  # it can end a noun phrase
    modifier: Floats  # it can stand before the head


@cache
def word_list(name: str) -> frozenset[str]:
    rows = table_rows("english_function_words.tsv")
    return frozenset(
        word for title, words in rows if name in ("all", title) for word in words.split()
    )


@cache
def _listed_classes() -> dict[str, Classes]:
    classes: dict[str, Classes] = {}
    for *eighths, words in table_rows("english_classes.tsv"):
        classes |= dict.fromkeys(words.split(), Classes(*(int(part) / 8 for part in eighths)))
    return classes


def singular_of(word: str) -> str:
    """A key that a folded noun shares with its plural; it need not be a word."""
    if word in ("menus", "cpus", "gpus", "icus", "apis", "uris"):
        return word[:-1]
    if word[-1] == "s" and word not in _NO_PLURAL:
        word = _PLURAL.sub("", word)
    if word.endswith(("ie", "che")):  # bodies and body; caches and cache
        return word[:-2] + "y" if word[-2] == "i" else word[:-1]
    return _IRREGULAR.get(word, word)


def _verb_share(stem: str) -> float:
    """Of the word that an ending was taken from."""
    bases = stem, stem + "e", stem[:-1], stem[:-1] + "y"
    return max(_listed_classes().get(base, Classes(1, 0, 0, 0)).verb for base in bases)


def classes_of(word: str) -> Classes:
    listed, last = _listed_classes(), word.rpartition("-")[2] or word
    if last != word and last in word_list("all"):  # follow-up
        return Classes(0.6, 0.4, 0, 0)
    if last.endswith("ing") and _verb_share(last[:-3]):
        noun = 0.2 + 0.4 * listed[last].noun if last in listed else 0.12
        return Classes(noun, 0.1, 0.9 - noun, 0)
    if last.endswith("ed") and (last not in listed or not listed[last].noun):
        adjective = 0.8 if last != word else 0.4 if last in listed else 0.25
        return Classes(0, adjective, 1 - adjective, 0)
    if last in listed:
        return listed[last]
    if last.endswith("s") and (base := listed.get(last[:-1]) or listed.get(singular_of(last))):
        nouns = base.noun + 0.1 * base.adjective + 0.01
        return Classes(nouns, 0, 0.5 * base.verb, 0)
    if last in word_list("verb form"):
        return Classes(0, 0.1, 0.9, 0)
    if last.endswith("ly") and len(last) > 6:
        return Classes(0, 0, 0, 1)
    return Classes(1, 0, 0, 0)


def phrase_roles(
    words: Sequence[str], is_capital: Flags, types: Ints, is_first: Flags
) -> PhraseRoles:
    """The folded `words` and `is_capital` are by type; `is_first` marks each opening token."""
    noun, adjective, verb, adverb = np.array(list(map(classes_of, words)), np.float32).T

    def factors(**by_list: float) -> Floats:
        found = np.ones(len(words), np.float32)
        for name, factor in by_list.items():
            found[np.fromiter(map(word_list(name).__contains__, words), bool)] = factor
        return found

    # How much likelier a verb is after, and before, each word.
    after = factors(determiner=0.05, preposition=0.3, subject=20, auxiliary=8, infinitive=4)
    after[(adjective > 0.6) & (after == 1)] = 0.3
    before = factors(determiner=8, auxiliary=0.2, genitive=0.15)
    verbs = verb[types] * np.where(is_first, np.float32(2), np.roll(after[types], 1))  # orders
    verbs *= np.where(np.roll(is_first, -1), np.float32(0.5), np.roll(before[types], -1))
    # No bare verb follows a singular noun, as in child care, and none has a capital.
    is_bare = np.array([not word.endswith(("s", "ed", "ing")) for word in words])
    is_singular = is_bare & (noun + adjective > 0.3) & (factors(all=0) > 0)
    is_noun = is_capital[types] | (is_bare[types] & np.roll(is_singular[types], 1))
    verbs[is_noun & ~is_first] *= 0.1
    totals = verbs + (noun + adjective + adverb)[types]
    return PhraseRoles(noun[types] / totals, (noun + adjective)[types] / totals)
