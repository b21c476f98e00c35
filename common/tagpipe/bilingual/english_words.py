"""What the spelling and the word lists say of each English token of a block."""

import re
from collections.abc import Callable
from functools import cache, cached_property, lru_cache

import numpy as np

from tagpipe.bilingual import lexicon
from tagpipe.entities.word_kinds import word_kind
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Flags, Ints
from tagpipe.ragged import owners_of
from tagpipe.text.neighbours import Column, Neighbours, marked_at

# The lists of name_words.tsv. A word in several is in the first.
LISTS = "function date title people thing place location organisation particle".split()  # noqa: SIM905
CLASSES = (*LISTS, "other")
_CASES = ("lower", "first", "capital")
_JOINING_WORDS = frozenset({"of", "for", "and", "on", "the", "'s", "’s", "-"})

_TRAITS: dict[str, Callable[[str], object]] = {
    "initial capital": lambda word: word[0].isupper(),
    "any capital": lambda word: word != word.lower(),
    "all capitals": str.isupper,
    "all small": str.islower,
    "one letter": lambda word: len(word) == 1,
    "long": lambda word: len(word) > 3,
    "digits": re.compile(r"\d").search,
    "adjective": re.compile(".{3,}(an|ans|ese|ish|ic|ist|ists|ism|i|ites?)").fullmatch,
    "small after hyphen": lambda word: "-" in word and word.rpartition("-")[2].islower(),
    "numeral": re.compile("[IVX]{2,}|V|X").fullmatch,  # I is mostly the pronoun
    "code": re.compile(r"\d|[A-Z]{3}-?[A-Z]*[a-z]|[a-z][A-Z]{2}").search,  # H5N1, SARS-CoV, mRNA
    "I": "I".__eq__,
    "of": "of".__eq__,
    "joining": _JOINING_WORDS.__contains__,
    "joining but and": lambda word: word.lower() in _JOINING_WORDS and word.lower() != "and",
    "the": lambda word: word.lower() == "the",
    "a": lambda word: word.lower() in ("a", "an"),
    "opening quote": {'"', "“"}.__contains__,
    "before a sentence": frozenset('.!?:"“‘').__contains__,
}
_BITS = {trait: 1 << number for number, trait in enumerate(_TRAITS)}


@cache
def _listed() -> dict[str, str]:
    lists = lexicon.word_lists()
    classes = {f"{word}s": name for name in ("people", "title") for word in lists[name]}
    return classes | {word: name for name in LISTS[::-1] for word in lists[name]}


def english_class(word: str) -> str:
    """One of CLASSES."""
    if word == "US":
        return "place"
    folded, classes = word.lower(), _listed()
    is_people = classes.get(folded.partition("-")[0]) == "people"  # Franco-German
    return classes.get(folded) or ("people" if is_people else "other")


@lru_cache(maxsize=1 << 17)
def _describe(word: str) -> int:
    """Its traits' bits, and above them its class."""
    bits = sum([_BITS[trait] for trait, holds in _TRAITS.items() if holds(word)])
    return bits | CLASSES.index(english_class(word)) << len(_TRAITS)


@lru_cache(maxsize=1 << 17)
def _general_kind(word: str) -> str:
    kind = word_kind(word.lower())
    use = "common" if kind.is_common else "rare"
    return f"{kind.parts[:2]}-{kind.subject}-{use}-{'A' if word[0].isupper() else 'a'}"


class EnglishWords:
    """Every array has an item for each token."""

    def __init__(self, words: Column, bounds: Ints) -> None:
        self.words, self.bounds = words, bounds
        self.near, self.lines = Neighbours(bounds), owners_of(bounds)
        self._described = np.array([*map(_describe, words.names)], np.int32)[words.numbers]
        self.classes = self._described >> len(_TRAITS)

    def has(self, trait: str) -> Flags:
        return np.asarray(self._described & _BITS[trait] > 0)

    def is_a(self, *classes: str) -> Flags:
        wanted = np.array([name in classes for name in CLASSES])
        return np.asarray(wanted[self.classes])

    def beside(self, by: int, marks: Flags) -> Flags:
        """Whether the token so many places on is in the same sentence, and marked."""
        return marked_at(self.near.shifted(by), marks)

    def count_in_line(self, marks: Flags) -> np.ndarray:
        return np.bincount(self.lines[marks], minlength=len(self.bounds) - 1)[self.lines]

    @cached_property
    def opens(self) -> Flags:
        """Whether it stands where any word would have a capital."""
        return ~self.beside(-1, ~self.has("before a sentence"))

    @cached_property
    def capitals(self) -> Flags:
        """Whether it has a capital that may be a name's."""
        plain = self.has("any capital") & ~self.is_a("function")
        return plain | (self.has("I") & self.beside(-1, plain))  # Henry I

    @cached_property
    def caseless(self) -> Flags:
        """Whether its sentence has been lower-cased."""
        has_small = self.count_in_line(self.has("all small")) > 0
        return np.asarray(has_small & (self.count_in_line(self.has("any capital")) == 0))

    def table(self) -> Sentences:
        """The columns that the English tagger reads: the word; its class with its case; and its
        kind in general English, which tells `Bill` from `Oslo` and `Building`."""
        cases = np.where(self.has("initial capital"), np.where(self.opens, 1, 2), 0)
        names = [f"{name}-{case}" for name in CLASSES for case in _CASES]
        described = Column(names, self.classes * len(_CASES) + cases)
        columns = self.words, described, self.words.renamed(_general_kind)
        return Sentences.from_columns([column.cells() for column in columns], self.bounds)
