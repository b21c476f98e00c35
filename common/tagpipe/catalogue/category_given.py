"""What the rows of known category teach: a linear SVM for each category, on TF-IDF features.

The features are the n-grams of a title's words, its pairs of words, and the product's name. A
title's vector is the sum of its distinct words' vectors, so a word is scored only once.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.category_matrices import (
    as_sparse,
    distinct,
    empty_matrix,
    kept,
    largest,
    matrix_arrays,
    pruned,
    row_sums,
    rows_of,
    sparse,
    stacked,
    stored_matrix,
)
from tagpipe.catalogue.category_rows import Products
from tagpipe.catalogue.category_words import name_keys, split_texts
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Floats, Ints, Keys, Longs
from tagpipe.kernels.category_sparse import Largest, Sparse, empty_sums, train_svms, transpose
from tagpipe.kernels.category_words import grams_of
from tagpipe.kernels.hashing import ABSENT, KeyTable, build_table, look_up_all
from tagpipe.kernels.tokens import Cells
from tagpipe.ragged import owners_of
from tagpipe.text.strings import KeyNumbering, first_places, pick

MARGINS = 16  # the most categories that a word speaks for or against
_MANY_ROWS = 50_000  # from which n-grams of one length do
_BLOCK = 20_000  # rows
_RIVALS, _STRANGERS = 12, 60  # a row's nearest categories; other rows, for each category
_FEATURE_WEIGHTS, _ALL_WEIGHTS = 24, 8_000_000  # the most that are kept
_LENGTH_POWER = -0.25  # so that a word counts by the square root of its n-grams


def _word_features(stems: Cells, shortest: int) -> tuple[Keys, Ints, Floats]:
    keys, bounds = grams_of(stems, shortest, 5)
    sizes = np.diff(bounds)
    return keys, bounds, np.repeat(sizes**_LENGTH_POWER, sizes).astype(np.float32)


class GivenRows(NamedTuple):
    """Rows as vectors of length 1, with what is the same in every fold."""

    vectors: Sparse  # [row, feature]
    names: Ints  # [row] its name's feature, or ABSENT
    keys: Keys  # [feature]
    values: Floats  # [feature] its inverse document frequency, and last that of an unseen one
    is_common: np.ndarray  # [feature]
    shortest: int

    @classmethod
    def of(cls, products: Products, count: int) -> "GivenRows":
        """The first `count` are given. The others only help to tell how rare a feature is."""
        shortest, features = 5 if count > _MANY_ROWS else 3, KeyNumbering()
        blocks, names, uses = [], [], np.zeros(0)
        for first in range(0, products.size, _BLOCK):
            rows = np.arange(first, min(first + _BLOCK, products.size))
            block, named = _features(products.take(rows), shortest, features)
            uses = np.pad(uses, (0, features.count - len(uses)))
            uses += np.bincount(block.columns, minlength=features.count)
            blocks.append(rows_of(block, np.flatnonzero(rows < count)))
            names.append(named[rows < count])
        values = 1 + np.log(
            (1 + products.size) / (1 + np.minimum(np.append(uses, 1), products.size))
        )
        for block in blocks:
            block.values[:] *= values[block.columns]
            lengths = np.sqrt(row_sums(block.bounds, block.values**2))
            block.values[:] /= lengths[owners_of(block.bounds)]
        found = features.keys(), values.astype(np.float32), uses > 2
        return cls(stacked(blocks), np.concatenate(names), *found, shortest)


def _features(products: Products, shortest: int, features: KeyNumbering) -> tuple[Sparse, Ints]:
    """[row, feature], and each row's name's feature."""
    words, spellings = split_texts(products.titles), KeyNumbering()
    numbers, owners = spellings.number(words.keys), owners_of(words.bounds)
    keys, bounds, values = _word_features(pick(words.stems, first_places(numbers, 0)), shortest)
    by_word = Sparse(bounds, features.number(keys), values)
    once = distinct(owners.astype(np.int64) << 32 | numbers)
    grams = rows_of(by_word, once & 0xFFFFFFFF)
    names = np.full(products.size, ABSENT, np.int32)
    if products.names is not None:
        keys = name_keys(split_texts(products.names))
        names[keys != 0] = features.number(keys[keys != 0])
    named = np.flatnonzero(names >= 0)
    rows = np.concatenate(((once >> 32)[owners_of(grams.bounds)], owners, named))
    columns = np.concatenate((grams.columns, features.number(words.pairs), names[named]))
    values = np.append(grams.values, np.ones(len(rows) - len(grams.values), np.float32))
    return sparse(rows, columns, values, products.size), names


def _lessons(rows: GivenRows, given: Ints, taught: Longs, count: int) -> Sparse:
    """[category, row]: 1 for its own rows; -1 for others that are near it, and for a sample.

    So the work grows with the rows, and not with the rows times the categories.
    """
    own, width = given[taught], len(rows.keys)
    sizes = np.bincount(own, minlength=count)
    members = sparse(own, taught, sizes[own] ** -0.7, count)
    centroids = as_sparse(
        largest(members, rows.vectors, width, _ALL_WEIGHTS // 16 // max(count, 2000))
    )
    by_feature = pruned(transpose(centroids, width), count, _RIVALS)
    rivals = _RIVALS if len(taught) <= _MANY_ROWS else _RIVALS // 2
    near = largest(rows.vectors, by_feature, count, rivals).columns[taught]
    is_rival = (near >= 0) & (near != own[:, None])
    present = np.repeat(np.flatnonzero(sizes), min(_STRANGERS, len(taught)))
    strangers = np.random.default_rng(0).integers(len(taught), size=len(present))
    is_other = (own[strangers] != present) & (near[strangers] != present[:, None]).all(axis=1)
    categories = np.concatenate((own, near[is_rival], present[is_other]))
    others = np.concatenate((np.nonzero(is_rival)[0], strangers[is_other]))
    signs = np.repeat(np.array([1, -1], np.float32), (len(own), len(others)))
    return sparse(categories, np.append(taught, taught[others]), signs, count)


@dataclass(frozen=True)
class GivenWeights:
    """The last feature stands for all those that were not kept."""

    keys: Keys  # [feature - 1]
    values: Floats  # [feature]
    weights: Sparse  # [feature, category]
    name_counts: Sparse  # [feature, category]
    shortest: int  # n-gram

    @classmethod
    def none(cls) -> "GivenWeights":
        return cls(np.empty(0, np.uint64), np.empty(0, "f4"), empty_matrix(0), empty_matrix(0), 3)

    @classmethod
    def train(cls, rows: GivenRows, given: Ints, taught: Longs, count: int) -> "GivenWeights":
        """On the `taught` ones of the rows, whose categories are among `count`."""
        if not len(taught):
            return cls.none()
        width = len(rows.values)
        present, own = np.unique(given, return_inverse=True)
        lessons = _lessons(rows, own.astype(np.int32), taught, len(present))
        found = train_svms(rows.vectors, lessons, empty_sums(width), _ALL_WEIGHTS // len(present))
        weights = transpose(found, width)
        is_kept = np.append(rows.is_common, True) | (np.diff(weights.bounds) > 0)
        features = np.flatnonzero(is_kept)
        weights = pruned(rows_of(weights, features), len(present), _FEATURE_WEIGHTS)
        named = taught[rows.names[taught] >= 0]
        pairs, counts = np.unique(
            rows.names[named] * np.int64(count) + given[named], False, False, True
        )
        return cls(
            rows.keys[features[:-1]],
            rows.values[features],
            weights._replace(columns=present[weights.columns].astype(np.int32)),
            rows_of(sparse(pairs // count, pairs % count, counts, width), features),
            rows.shortest,
        )

    @cached_property
    def _table(self) -> KeyTable:
        return build_table(self.keys)

    def features(self, keys: Keys) -> Ints:
        """All ABSENT if no row was given."""
        found = look_up_all(self._table, keys)
        return np.where(found < 0, np.int32(len(self.values) - 1), found)

    def margins(self, stems: Cells, count: int) -> tuple[Largest, Floats]:
        """[word]: its part of each category's score, and its vector's squared length."""
        if not len(self.values):
            words = empty_matrix(len(stems.starts))
        else:
            keys, bounds, values = _word_features(stems, self.shortest)
            features = self.features(keys)
            words = Sparse(bounds, features, values * self.values[features])
        known = kept(words, words.columns < len(self.keys))
        return largest(known, self.weights, count, MARGINS), row_sums(words.bounds, words.values**2)

    def to_model(self) -> Model:
        arrays: dict[str, np.ndarray] = {"keys": self.keys, "values": self.values}
        arrays |= matrix_arrays("weights", self.weights)
        arrays |= matrix_arrays("name_counts", self.name_counts)
        return Model("category-weights", 1, {"shortest": self.shortest}, arrays)

    @classmethod
    def from_model(cls, model: Model, count: int) -> "GivenWeights":
        model.expect({"category-weights": 1})
        values, shortest = model.array("values", np.float32, None), model.setting("shortest", int)
        model.require(1 <= shortest <= 5, "its settings are impossible")
        return cls(
            model.array("keys", np.uint64, max(len(values) - 1, 0)),
            values,
            stored_matrix(model, "weights", len(values), count),
            stored_matrix(model, "name_counts", len(values), count),
            shortest,
        )
