"""What the tagger of span columns sees of each token. Much of it comes from unlabelled titles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse

from tagpipe.catalogue.column_words import FoldedTitles, ValueDictionary
from tagpipe.entities.word_classes import cluster_vectors, reduced_rows, unit_rows, word_company
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Flags, Floats2, Ints, Ints2, Keys, Keys2
from tagpipe.kernels.hashing import ABSENT, combine_all
from tagpipe.kernels.spans import BEGIN, END, INSIDE, SENTENCE, SINGLE, START, STOP, TYPE
from tagpipe.neural.encoder import Encoder
from tagpipe.ragged import bounds_of, ranges
from tagpipe.text.strings import KeyIndex

_CLASS_COUNTS = (32, 128)
_MOST_WORDS, _MOST_CONTEXTS = 40_000, 5_000
_TOPICS = 16
# The lengths of a token's vectors. A longer one is penalised less in training.
_VECTOR_LENGTH, _ENCODED_LENGTH = 2.0, 4.0
_BREAKS = frozenset(",|(:;–，（【")


class TokenFeatures(NamedTuple):
    keys: Keys2  # [token, template]
    vectors: Floats2  # [token, unit]
    is_word: Flags  # [token]; a value neither begins nor ends with punctuation
    bounds: Ints  # [title + 1]
    plain: int = 0  # so many templates, the first, do not depend on any column's values

    def select(self, titles: np.ndarray) -> "TokenFeatures":
        lengths = np.diff(self.bounds)[titles]
        tokens = ranges(self.bounds[titles], lengths)
        parts = self.keys[tokens], self.vectors[tokens], self.is_word[tokens]
        return TokenFeatures(*parts, bounds_of(lengths), self.plain)

    def without_dictionaries(self) -> "TokenFeatures":
        return self._replace(keys=self.keys[:, : self.plain])


@dataclass(frozen=True)
class WordUsage:
    """What a shop's titles say about their words. One that was seen once has the last row."""

    forms: Keys  # [word]
    counts: Ints  # [word + 1]
    pairs: Keys  # [pair] of neighbouring words
    pair_counts: Ints  # [pair + 1]
    classes: Ints2  # [word + 1, clustering]
    vectors: Floats2  # [word + 1, unit], alike for words that have like neighbours
    topics: Floats2  # [word + 1, topic], alike for words of like titles
    encoder: Encoder | None = None
    encoded_range: Floats2 | None = None  # [mean or deviation, unit]

    @classmethod
    def learn(cls, titles: Sequence[str], encoder: Encoder | None, seed: int) -> "WordUsage":
        words, random = FoldedTitles.of(titles), np.random.default_rng(seed)
        forms, tokens, counts = np.unique(words.forms, return_inverse=True, return_counts=True)
        by_count = np.argsort(-counts, kind="stable")
        common = by_count[: np.clip((counts > 1).sum(), 1, _MOST_WORDS)]
        ranks, counts = np.argsort(by_count).astype(np.int32)[tokens], counts[common]
        contexts = min(int((counts > 4).sum()), _MOST_CONTEXTS)
        vectors = reduced_rows(word_company(ranks, words.bounds, counts, contexts), random)
        classes = [cluster_vectors(vectors, counts > 2, count, random) for count in _CLASS_COUNTS]
        neighbours = np.concatenate(_pairs(words))
        pairs, pair_counts = np.unique(neighbours, return_counts=True)
        pair_counts = (pair_counts + 1) // 2  # a pair inside a title was met from both sides
        encoded_range = None
        if encoder:
            sample = words.raw.sentences.select(np.arange(min(len(titles), 200)))
            encoded = np.concatenate(encoder.words(sample.strings()))
            encoded_range = np.array([encoded.mean(axis=0), encoded.std(axis=0) + 1e-3])
        return cls(
            forms[common],
            np.append(counts, 1).astype(np.int32),
            pairs[pair_counts > 1],
            np.append(pair_counts[pair_counts > 1], 1).astype(np.int32),
            np.pad(np.array(classes, np.int32).T + 1, ((0, 1), (0, 0))),
            np.pad(vectors, ((0, 1), (0, 0))),
            np.pad(_topics(ranks, words.raw.owners, len(common), random), ((0, 1), (0, 0))),
            encoder,
            encoded_range,
        )

    @cached_property
    def _indices(self) -> tuple[KeyIndex, KeyIndex]:
        return KeyIndex(self.forms), KeyIndex(self.pairs)

    @property
    def width(self) -> int:
        """Of a token's vector."""
        encoded = self.encoder.width if self.encoder else 0
        return int(self.vectors.shape[1] + self.topics.shape[1] + encoded)

    def describe(
        self,
        words: FoldedTitles,
        dictionaries: Sequence[ValueDictionary],
        given: Sequence[Ints] | None = None,
    ) -> TokenFeatures:
        """given[column][title] is a value that is left out of the dictionary for that title."""
        rows = self._indices[0].find(words.forms)
        templates = [*_spelling_features(words), *_place_features(words)]
        templates += self._company_features(words, rows)
        plain = len(templates)
        for column, dictionary in enumerate(dictionaries):
            own = given[column] if given else np.full(len(words.bounds) - 1, ABSENT, np.int32)
            templates += _dictionary_features(words, dictionary, own, self.counts[rows])
        keys = np.empty((len(rows), len(templates)), np.uint64)
        for number, template in enumerate(templates):
            keys[:, number] = _joined(template, np.full(len(rows), number))
        return TokenFeatures(keys, self._vectors(words, rows), words.is_word, words.bounds, plain)

    def _company_features(self, words: FoldedTitles, rows: Ints) -> Iterator[np.ndarray]:
        """A token's classes, and how firmly it is tied to each neighbour."""
        for classes in self.classes[rows].T:
            yield from (_beside(words, classes, offset) for offset in (-1, 0, 1))
        elsewhere = self.counts[rows] - 1
        for offset, pairs in zip((-1, 1), _pairs(words), strict=True):
            together = self.pair_counts[self._indices[1].find(pairs)] - 1
            for alone in elsewhere, _beside(words, elsewhere, offset):
                quarters = np.minimum(4 * together // np.maximum(alone, 1), 3)
                yield np.where(together > 0, 4 + quarters, np.minimum(_magnitude(alone), 3))

    def _vectors(self, words: FoldedTitles, rows: Ints) -> Floats2:
        members = np.ones(len(rows), np.float32), rows % len(self.counts), words.bounds
        shape = len(words.bounds) - 1, len(self.counts)
        topics = unit_rows(scipy.sparse.csr_array(members, shape=shape) @ self.topics)
        parts = [self.vectors[rows] * _VECTOR_LENGTH, topics[words.raw.owners] * _VECTOR_LENGTH]
        if self.encoder and self.encoded_range is not None:
            mean, deviation = self.encoded_range
            encoded = np.concatenate(self.encoder.words(words.raw.sentences.strings()))
            parts.append((encoded - mean) / deviation * (_ENCODED_LENGTH / len(mean) ** 0.5))
        return np.hstack(parts, dtype=np.float32)

    def to_model(self) -> Model:
        names = "forms", "counts", "pairs", "pair_counts", "classes", "vectors", "topics"
        model = Model("word-usage", 1, {}, {name: getattr(self, name) for name in names})
        if self.encoder and self.encoded_range is not None:
            model.settings["encoder"] = self.encoder.record()
            model.arrays["encoded_range"] = self.encoded_range
        return model

    @classmethod
    def from_model(cls, model: Model) -> "WordUsage":
        forms, pairs = (model.array(name, np.uint64, None) for name in ("forms", "pairs"))
        encoder = Encoder.of_model(model) if "encoder" in model.settings else None
        return cls(
            forms,
            model.array("counts", np.int32, len(forms) + 1),
            pairs,
            model.array("pair_counts", np.int32, len(pairs) + 1),
            model.array("classes", np.int32, len(forms) + 1, len(_CLASS_COUNTS)),
            model.array("vectors", np.float32, len(forms) + 1, None),
            model.array("topics", np.float32, len(forms) + 1, None),
            encoder,
            model.array("encoded_range", np.float32, 2, encoder.width) if encoder else None,
        )


def _topics(ranks: Ints, owners: Ints, words: int, random: np.random.Generator) -> Floats2:
    """[word, topic], by latent semantic analysis. A title's topic is the sum of its words'."""
    kept = ranks < words
    places = np.ones(kept.sum(), np.float32), (ranks[kept], owners[kept])
    uses = scipy.sparse.csr_array(places, shape=(words, int(owners[-1]) + 1))
    uses.data[:] = 1
    rarity = np.log(uses.shape[1] / uses.sum(axis=1)).astype(np.float32)[:, None]
    uses = uses.multiply(rarity).tocsr()
    uses = uses.multiply(1 / np.sqrt(uses.multiply(uses).sum(axis=0) + 1e-9)[None]).tocsr()
    topics = unit_rows(reduced_rows(uses, random)[:, -_TOPICS:])
    weights = uses.sum(axis=1)
    centred = topics - weights @ topics / (weights.sum() + 1e-9)
    return np.asarray(centred * rarity, np.float32)


def _joined(first: np.ndarray, second: np.ndarray) -> Keys:
    return combine_all(first.astype(np.uint64), second.astype(np.uint64))


def _magnitude(counts: np.ndarray) -> np.ndarray:
    """0, 1 for 1 and 2, 2 for 3 to 6, and so on."""
    return np.asarray(np.log2(counts + 1.0), np.int64)


def _places(words: FoldedTitles) -> tuple[np.ndarray, np.ndarray]:
    """How many tokens of its title stand before each token, and how many after."""
    tokens, owners = np.arange(len(words.words)), words.raw.owners
    return tokens - words.bounds[owners], words.bounds[owners + 1] - 1 - tokens


def _beside(words: FoldedTitles, items: np.ndarray, offset: int) -> np.ndarray:
    """The item of the token at an offset from each, or 0 beyond the title."""
    room = _places(words)[offset > 0]
    return np.where(room >= abs(offset), np.roll(items, -offset), items.dtype.type(0))


def _pairs(words: FoldedTitles) -> tuple[Keys, Keys]:
    """Each token with the one before, and with the one after."""
    forms = words.forms
    return _joined(_beside(words, forms, -1), forms), _joined(forms, _beside(words, forms, 1))


def _spelling_features(words: FoldedTitles) -> Iterator[np.ndarray]:
    forms, endings, shapes = words.forms, words.spellings[1], words.shapes
    yield from (np.zeros_like(forms), shapes, *words.spellings, *_pairs(words))
    for offset in -1, 1:
        yield from (_beside(words, items, offset) for items in (forms, endings, shapes))
        yield _joined(_beside(words, shapes, offset), shapes)
        yield _beside(words, forms, 2 * offset)
    is_glued = words.raw.is_glued
    yield _joined(_joined(is_glued, _beside(words, is_glued, 1)), shapes)


def _place_features(words: FoldedTitles) -> Iterator[np.ndarray]:
    before, after = _places(words)
    yield np.minimum(before, 8)
    yield np.minimum(_magnitude(after), 4)
    yield 5 * before // (before + after + 1)
    is_break = np.array([word in _BREAKS for word in words.distinct], np.bool_)[words.words]
    breaks: np.ndarray = np.cumsum(is_break) - is_break
    yield np.minimum(breaks - breaks[words.bounds[words.raw.owners]], 4)


def _dictionary_features(
    words: FoldedTitles, dictionary: ValueDictionary, given: Ints, word_counts: Ints
) -> Iterator[np.ndarray]:
    """A token's roles in the column's values, and how often its word is part of one."""
    matches = dictionary.find(words)
    is_own = matches[:, TYPE] == given[matches[:, SENTENCE]]
    is_only_own = is_own & (dictionary.counts[matches[:, TYPE]] == 1)
    starts, stops = matches[~is_only_own, START], matches[~is_only_own, STOP]
    is_single, roles = stops - starts == 1, np.zeros(len(words.words), np.int64)
    roles[starts[is_single]] |= 1 << SINGLE
    starts, stops = starts[~is_single], stops[~is_single]
    roles[starts] |= 1 << BEGIN
    roles[stops - 1] |= 1 << END
    roles[ranges(starts + 1, stops - starts - 2)] |= 1 << INSIDE
    yield roles

    uses, own = dictionary.uses(words.forms), matches[is_own]
    uses[ranges(own[:, START], own[:, STOP] - own[:, START])] -= 1
    rarity = _magnitude(word_counts / np.maximum(uses, 1)) // 2
    yield np.where((uses > 0) & words.is_word, 1 + np.minimum(rarity, 4), 0)
