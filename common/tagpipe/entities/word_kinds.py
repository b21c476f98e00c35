"""What general English says of a word, whatever the user's subject is."""

from functools import cache
from typing import NamedTuple

from tagpipe.files.installed import table_rows

_NOUN_ENDINGS = ("s", ""), ("es", ""), ("ies", "y")
_VERB_ENDINGS = ("ed", ""), ("ed", "e"), ("ied", "y"), ("ing", ""), ("ing", "e")


class WordKind(NamedTuple):
    parts: str  # of speech, the commonest first: noun, verb, adjective, adveRb; "" if unlisted
    subject: str  # WordNet's file for its first noun sense, such as 26 for states; or "-"
    branch: str  # a finer class within that
    is_common: bool


UNLISTED = WordKind("", "-", "-", False)


@cache
def _listed() -> dict[str, WordKind]:
    listed: dict[str, WordKind] = {}
    for parts, subject, branch, use, words in table_rows("word_kinds.tsv"):
        kind = WordKind(parts, subject, branch, use == "common")
        listed.update(dict.fromkeys(words.split(), kind))
    return listed


@cache
def function_words() -> frozenset[str]:
    rows = table_rows("name_words.tsv")
    return frozenset(word for name, words in rows if name == "function" for word in words.split())


def word_kind(word: str) -> WordKind:
    """Of a word in lower case, which may be inflected."""
    listed = _listed()

    def stems(endings: tuple[tuple[str, str], ...]) -> list[WordKind]:
        plain = (word.removesuffix(old) + new for old, new in endings if word.endswith(old))
        return [listed[stem] for stem in plain if stem in listed]

    if word.endswith(("ed", "ing")):
        for verb in stems(_VERB_ENDINGS):
            if "v" in verb.parts:
                own = listed.get(word, UNLISTED)
                parts = "v" + own.parts.replace("v", "")
                return own._replace(parts=parts, is_common=verb.is_common)
    return listed.get(word) or next(iter(stems(_NOUN_ENDINGS)), UNLISTED)


def is_ordinary_word(word: str) -> bool:
    """Whether it is an everyday word or a unit, such as `was`, `cat` or `h`, in any case."""
    word = word.lower()
    is_short = len(word) <= 2 and word.isascii() and word.isalpha()
    return is_short or word in function_words() or word_kind(word).is_common
