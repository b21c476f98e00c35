"""What the prose tagger knows of a word: from its spelling, the raw text and the dictionary.

A few labelled sentences have few words. So a word is described by what it shares with others: its
letters, its kind in general English, and a vector of the company that it keeps in the raw text.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse

from tagpipe.catalogue.prose_pooling import ProseBlock, stem
from tagpipe.entities.word_classes import unit_rows, word_vectors
from tagpipe.entities.word_kinds import function_words, word_kind
from tagpipe.files.model import Model
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Floats, Floats2, Ints, Keys
from tagpipe.ragged import bounds_of
from tagpipe.text import letters
from tagpipe.text.neighbours import Column
from tagpipe.text.strings import KeyIndex, Vocabulary, cell_keys, to_cells, to_strings

# A feature's value is its prior weight: the larger it is, the fewer labels it takes to learn.
_VALUES = {
    "bias": 2.0,
    **dict.fromkeys(("word", "shape", "function", "part", "subject"), 1.0),
    **dict.fromkeys(("parts", "limb", "branch"), 0.7),
    **dict.fromkeys(("suffix", "prefix", "common"), 0.5),
    **dict.fromkeys(("spelt", "length"), 0.3),
    "gram": 0.25,
}
_VECTOR_VALUE, _ENTRY_VALUE = 2.0, 0.5
_GRAMS = 3, 4, 5  # letters
_BRANCHES_IN_A_LIMB = 5
_EVEN_COUNT = 3  # at which a word's own company counts as much as that of words spelt like it
_SPELT_LENGTH = 0.7  # of a vector from spelling alone
_MOST_VOTES, _GRAM_DOUBT = 10, 20  # of one word for its n-grams; and for no vector at all
_LAST, _INNER, _ALONE = range(3)  # a word's places in an entry
_CHARACTERS = re.compile("[\u3400-\u9fff]")

Sparse: TypeAlias = scipy.sparse.csr_array


class NamedFeatures(NamedTuple):
    """A list of features for each word."""

    keys: Keys
    values: Floats
    bounds: Ints

    @classmethod
    def of(cls, lists: Sequence[Sequence[tuple[str, str]]]) -> "NamedFeatures":
        """From pairs of a group in _VALUES and a name."""
        flat = [feature for own in lists for feature in own]
        values = np.array([_VALUES[group] for group, _ in flat], np.float32)
        return cls(cell_keys(to_cells(map(" ".join, flat))), values, bounds_of([*map(len, lists)]))

    def matrix(self, index: KeyIndex, width: int) -> Sparse:
        """[word, feature], without those that the index lacks."""
        columns = index.find(self.keys)
        is_known = columns >= 0
        bounds = np.append(0, np.cumsum(is_known))[self.bounds]
        parts = self.values[is_known], columns[is_known], bounds
        return Sparse(parts, shape=(len(self.bounds) - 1, width))


def _grams(word: str) -> list[tuple[str, str]]:
    marked = f"<{word[:40]}>"
    grams = [marked[at : at + n] for n in _GRAMS for at in range(len(marked) - n + 1)]
    return [("gram", gram) for gram in dict.fromkeys([*grams, *_CHARACTERS.findall(marked)])]


def shared_features(words: Sequence[str]) -> NamedFeatures:
    """Those that also tell of the word's neighbours."""
    lists = []
    for word, shape in zip(words, to_strings(letters.shape(to_cells(words))), strict=True):
        lower, kind = word.lower(), word_kind(word.lower())
        own = [("word", stem(word)), ("shape", shape), ("part", kind.parts[:1])]
        own.append(("suffix", lower[-1 if _CHARACTERS.match(word) else -3 :]))
        if lower in function_words():
            own.append(("function", ""))
        if kind.parts:
            own += ("parts", kind.parts), ("common", str(kind.is_common))
        if kind.branch.isdigit():
            limb = f"{kind.subject} {int(kind.branch) // _BRANCHES_IN_A_LIMB}"
            own += ("subject", kind.subject), ("limb", limb), ("branch", f"{limb} {kind.branch}")
        lists.append(own)
    return NamedFeatures.of(lists)


def own_features(words: Sequence[str]) -> NamedFeatures:
    """Those that tell only of the word itself."""
    lists = []
    for word in words:
        lower, plain = word.lower(), stem(word)
        own = [("bias", ""), ("spelt", word), ("length", f"{word.isupper()} {min(len(word), 8)}")]
        own += [("suffix", lower[-length:]) for length in (2, 4, 5)]
        own += [("prefix", plain[:length]) for length in (3, 4, 6)]
        lists.append(own + _grams(plain))
    return NamedFeatures.of(lists)


def _spelling(stems: Iterable[str]) -> NamedFeatures:
    return NamedFeatures.of(
        [_grams(word) + [("suffix", word[-n:]) for n in (2, 3, 4)] for word in stems]
    )


@dataclass(frozen=True)
class WordTable:
    """The numbers that the raw text and the dictionary give each stem."""

    stems: Keys
    counts: Floats  # [stem]
    vectors: Floats2  # [stem, dimension]; 0 for one seen once
    traits: Floats2  # [stem, trait]: how it is capitalised, and its places in entries
    grams: Keys
    gram_vectors: Floats2  # [gram, dimension], the mean vector of the stems that have it

    @classmethod
    def train(
        cls, text: ProseBlock, entries: Sentences, entry_types: Ints, random: np.random.Generator
    ) -> "WordTable":
        seen, listed = Vocabulary(), Column.of(entries.column(0))
        tokens, entry_tokens = (
            seen.number(to_cells(map(stem, words.names)))[words.numbers]
            for words in (text.words, listed)
        )
        size = len(seen.strings)
        counts = np.bincount(tokens, minlength=size).astype(np.float32)
        vectors = word_vectors(tokens, text.sentences.bounds, size, random)

        voters = np.flatnonzero(vectors.any(axis=1))
        spelling = _spelling(seen.strings[voter] for voter in voters)
        grams, owners = np.unique(spelling.keys, return_counts=True)
        grams = grams[owners > 1]
        holders = spelling.matrix(KeyIndex(grams), len(grams)).T / np.float32(_VALUES["gram"])
        votes = np.minimum(counts[voters], _MOST_VOTES)
        sums = holders @ (vectors[voters] * votes[:, None])
        gram_vectors = sums / (holders @ votes + _GRAM_DOUBT)[:, None]

        traits = np.hstack(
            (_capitals(text, tokens, size), _places(entries, entry_tokens, entry_types, size))
        )
        numbers = (_as_stored(array) for array in (vectors, traits, gram_vectors))
        vectors, traits, gram_vectors = numbers
        return cls(cell_keys(to_cells(seen.strings)), counts, vectors, traits, grams, gram_vectors)

    @property
    def width(self) -> int:
        return int(self.vectors.shape[1] + self.traits.shape[1]) + 2

    @cached_property
    def _indexes(self) -> tuple[KeyIndex, KeyIndex]:
        return KeyIndex(self.stems), KeyIndex(self.grams)

    def numbers(self, words: Sequence[str]) -> Floats2:
        """[word, width]. A rare word's vector leans on those of words that are spelt like it."""
        stems = [*map(stem, words)]
        rows = self._indexes[0].find(cell_keys(to_cells(stems)))
        is_known = (rows >= 0)[:, None]
        counts = self.counts[rows, None] * is_known
        spelt = _spelling(stems).matrix(self._indexes[1], len(self.grams)) @ self.gram_vectors
        own = np.where(counts > 1, counts / (counts + _EVEN_COUNT), 0)
        vectors = own * self.vectors[rows] + (1 - own) * _SPELT_LENGTH * unit_rows(spelt)
        traits = self.traits[rows] * is_known
        is_capital = np.array([word[0].isupper() for word in words], np.bool_)[:, None]
        frequency = 0.1 * np.log(np.maximum(counts, 1))
        columns = _VECTOR_VALUE * vectors, traits, traits[:, :1] * is_capital, frequency
        return np.hstack(columns).astype(np.float32)

    def to_model(self) -> Model:
        arrays: dict[str, np.ndarray] = {"stems": self.stems, "grams": self.grams}
        arrays |= {name: getattr(self, name).astype(np.float16) for name in _MATRICES}
        return Model("prose-words", 1, {}, arrays | {"counts": self.counts})

    @classmethod
    def from_model(cls, model: Model) -> "WordTable":
        stems, grams = (model.array(name, np.uint64, None) for name in ("stems", "grams"))
        vectors, traits = (
            model.array(name, np.float16, len(stems), None).astype(np.float32)
            for name in ("vectors", "traits")
        )
        model.require(traits.size > 0, "it has no words")
        gram_vectors = model.array("gram_vectors", np.float16, len(grams), vectors.shape[1])
        counts = model.array("counts", np.float32, len(stems))
        return cls(stems, counts, vectors, traits, grams, gram_vectors.astype(np.float32))


_MATRICES = "vectors", "traits", "gram_vectors"


def _as_stored(array: np.ndarray) -> Floats2:
    return array.astype(np.float16).astype(np.float32)


def _capitals(text: ProseBlock, tokens: Ints, size: int) -> Floats2:
    """[stem]: how often it is in lower case, and how often capitalised inside a sentence."""
    is_inner = np.diff(text.owners, prepend=-1) == 0
    is_capital = text.words.where(lambda word: word[0].isupper()) & is_inner
    marks = text.words.where(str.islower), is_capital
    counts = np.column_stack([np.bincount(tokens, own, size) for own in marks])
    return np.asarray(counts / (counts.sum(axis=1, keepdims=True) + 0.5), np.float32)


def _places(entries: Sentences, tokens: Ints, types: Ints, size: int) -> Floats2:
    """[stem, place and type]: log counts of the entries that have it there."""
    lengths = np.diff(entries.bounds)
    places = np.full(entries.size, _INNER)
    places[entries.bounds[1:][lengths > 0] - 1] = np.where(lengths > 1, _LAST, _ALONE)[lengths > 0]
    counts = np.zeros((size, types.max(initial=-1) + 1, 3), np.float32)
    np.add.at(counts, (tokens, np.repeat(types, lengths), places), 1)
    return np.asarray(_ENTRY_VALUE * np.log1p(counts).reshape(size, -1), np.float32)
