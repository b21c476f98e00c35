"""The columns that the two entity taggers read. A model may read only the first ones."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache

from tagpipe.bilingual import lexicon
from tagpipe.translit.phonetics import name_characters
from tagpipe.translit.readings import HAN, simplify

_UNIT = re.compile("[0-9A-Za-zÀ-ɏ０-９Ａ-Ｚａ-ｚ]+|.", re.DOTALL)
_ENGLISH_CLASSES = (
    "function", "date", "title", "people", "thing", "place", "location", "organisation", "particle",
)  # fmt: skip

Row = tuple[str, ...]


@lru_cache(maxsize=1 << 16)
def chinese_rows(token: str) -> list[Row]:
    """A row for each character, or run of Latin letters and digits, of a token.

    Columns: the Simplified character, its class, its place in the token with the token's tag in
    jieba's dictionary, and the token.
    """
    word, entry = simplify(token), lexicon.look_up(token)
    units = _UNIT.findall(word)
    tag = entry.tag or "new"
    if entry.kind:  # the dictionary calls many a common word a name
        tag += str(min(len(str(entry.frequency)), 4))
    places = "S" if len(units) == 1 else "B" + "M" * (len(units) - 2) + "E"
    return [(u, character_class(u), f"{p}-{tag}", word) for u, p in zip(units, places, strict=True)]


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


@cache
def _english_classes() -> dict[str, str]:
    lists = lexicon.word_lists()
    classes = {f"{word}s": name for name in ("people", "title") for word in lists[name]}
    return classes | {word: name for name in _ENGLISH_CLASSES[::-1] for word in lists[name]}


@lru_cache(maxsize=1 << 16)
def english_class(word: str) -> str:
    """The word's list in name_words.tsv, or "other"."""
    if word == "US":
        return "place"
    folded = word.lower()
    classes = _english_classes()
    return classes.get(folded) or (
        "people" if classes.get(folded.partition("-")[0]) == "people" else "other"
    )


def english_rows(words: Sequence[str]) -> list[Row]:
    """Columns: the word, and its class with its case."""
    rows: list[Row] = []
    for word, opens in zip(words, sentence_openers(words), strict=True):
        case = "lower" if not word[0].isupper() else "first" if opens else "capital"
        rows.append((word, f"{english_class(word)}-{case}"))
    return rows


def sentence_openers(words: Sequence[str]) -> list[bool]:
    """Whether each word stands where any word would have a capital."""
    return [word in _BEFORE_SENTENCE for word in (".", *words)][:-1]


_BEFORE_SENTENCE = frozenset('.!?:"“‘')
