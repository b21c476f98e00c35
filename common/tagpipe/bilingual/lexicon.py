"""What is known of words before any corpus is read: jieba's dictionary and our own word lists."""

import importlib.util
from bisect import bisect_left
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from tagpipe.files.installed import table_rows
from tagpipe.translit.readings import simplify

CONNECTORS = frozenset("·•‧・．.-－–=＝")  # between the parts of a foreign name
_COMMON = 300  # a count in jieba's dictionary
_NAME_TAGS = {"nr": "PER", "nrt": "PER", "nrfg": "PER", "ns": "LOC", "nt": "ORG"}


class JiebaEntry(NamedTuple):
    frequency: int  # 0 for a word that the dictionary lacks
    tag: str

    @property
    def kind(self) -> str | None:
        return _NAME_TAGS.get(self.tag)


@cache
def _dictionary() -> list[bytes]:
    """The file's lines, sorted: a word, its count and its tag.

    Importing jieba and building its trie would take thirty times as long.
    """
    spec = importlib.util.find_spec("jieba")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("jieba, a dependency of tagpipe, is not installed")
    return sorted(Path(spec.origin).with_name("dict.txt").read_bytes().splitlines())


def _entry(word: str) -> JiebaEntry | None:
    lines, opening = _dictionary(), f"{word} ".encode()
    place = bisect_left(lines, opening)
    if place == len(lines) or not lines[place].startswith(opening):
        return None
    frequency, tag = lines[place].split()[-2:]
    return JiebaEntry(int(frequency), tag.decode())


@lru_cache(maxsize=1 << 16)
def look_up(word: str) -> JiebaEntry:
    """The entry of a Simplified or Traditional word."""
    return _entry(word) or _entry(simplify(word)) or JiebaEntry(0, "")


@lru_cache(maxsize=1 << 16)
def is_common_word(word: str) -> bool:
    """Whether the dictionary has it often, and not as a name or an abbreviation."""
    return is_ordinary_word(word) and look_up(word).frequency >= _COMMON


@lru_cache(maxsize=1 << 16)
def is_ordinary_word(word: str) -> bool:
    """Whether the dictionary has it at all, and not as a name or an abbreviation."""
    frequency, tag = look_up(word)
    return frequency > 0 and tag not in (*_NAME_TAGS, "nz", "j")


def is_verb(word: str) -> bool:
    """Not one that is also a noun, such as 发展."""
    return look_up(word).tag == "v"


def is_grammatical(word: str) -> bool:
    """A preposition, particle, conjunction, adverb, pronoun or idiom."""
    return look_up(word).tag.startswith(("p", "u", "c", "d", "r", "i"))


@lru_cache(maxsize=1 << 16)
def is_function_word(word: str) -> bool:
    """Hardly part of a name: a grammatical word, a time, an idiom, or a verb of some length."""
    return is_grammatical(word) or (look_up(word).tag in ("t", "v") and len(word) > 1)


@cache
def word_lists() -> dict[str, frozenset[str]]:
    lists: dict[str, frozenset[str]] = {}
    for name, words in table_rows("name_words.tsv"):
        lists[name] = lists.get(name, frozenset()) | frozenset(words.split())
    return lists


@cache
def _suffixes() -> dict[str, frozenset[str]]:
    return {row[0]: frozenset(row[1].split()) for row in table_rows("name_suffixes.tsv")}


@cache
def _suffix_ends() -> frozenset[str]:
    return frozenset(suffix[-1] for suffix in _suffixes())


@lru_cache(maxsize=1 << 16)
def suffix_translations(word: str) -> frozenset[str]:
    """The English for a suffix of places and organisations; empty for any other word."""
    return _suffixes().get(simplify(word), frozenset())


@lru_cache(maxsize=1 << 16)
def suffix_length(word: str) -> int:
    """The length of the longest such suffix that leaves two characters of the word, or 0."""
    if simplify(word[-1:]) not in _suffix_ends():
        return 0
    for length in range(min(len(word) - 2, 4), 0, -1):
        if suffix_translations(word[-length:]):
            return length
    return 0
