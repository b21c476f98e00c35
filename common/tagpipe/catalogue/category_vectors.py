"""An encoder's part in the category model: cosines of titles and names with categories."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.category_rows import Products
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Floats2, Ints, Ints2
from tagpipe.kernels.category_features import Feature, Shortlists
from tagpipe.neural.encoder import Encoder
from tagpipe.neural.trained import Affine
from tagpipe.ragged import owners_of
from tagpipe.text.strings import to_strings

MOST_CATEGORIES = 50_000
_NEAREST = 5  # candidates from each kind of cosine
_WORDS = 24  # of a title
_AT_ONCE = 256  # texts


class RowVectors(NamedTuple):
    titles: Floats2  # [row, unit]
    names: Floats2  # [row, unit]; the title's, where there is no name

    def take(self, rows: np.ndarray) -> "RowVectors":
        return RowVectors(self.titles[rows], self.names[rows])


def _means(encoder: Encoder, texts: Sequence[str]) -> Floats2:
    """The mean of each text's pieces, at length 1. Each distinct text is encoded once."""
    distinct = sorted(set(texts), key=len)
    vectors: dict[str, np.ndarray] = {}
    for first in range(0, len(distinct), _AT_ONCE):
        part = distinct[first : first + _AT_ONCE]
        found = encoder.pieces([text.split()[:_WORDS] or ["."] for text in part])
        vectors |= {text: own.vectors.mean(axis=0) for text, own in zip(part, found, strict=True)}
    return _unit(np.array([vectors[text] for text in texts]).reshape(len(texts), encoder.width))


def _unit(vectors: np.ndarray) -> Floats2:
    lengths = np.sqrt((vectors * vectors).sum(axis=1, keepdims=True))
    return np.asarray(vectors / np.maximum(lengths, 1e-9), np.float32)


@dataclass(frozen=True)
class CategoryVectors:
    """All have their mean taken away, without which a plain BERT finds everything alike."""

    encoder: Encoder
    centre: Floats2  # [1, unit]
    categories: Floats2  # [category, unit]
    centroids: Floats2  # [category, unit] of its given rows, or 0; no rows if none is given

    @classmethod
    def of(cls, encoder: Encoder, paths: Sequence[Sequence[str]]) -> "CategoryVectors":
        """Sentence encoders are trained at their last layer, so that one is used."""
        last = Encoder.load(encoder.name, [1.0])
        vectors = _means(last, [path[-1] for path in paths])
        if any(path[1:] for path in paths):
            above = _means(last, [", ".join(path[-3:-1] or path) for path in paths])
            vectors = _unit(vectors + 0.4 * above)
        centre = vectors.sum(axis=0, keepdims=True) / np.float32(len(paths) + 2)
        return cls(last, centre, _unit(vectors - centre), vectors[:0])

    def encode(self, products: Products) -> RowVectors:
        titles = to_strings(products.titles)
        names = to_strings(products.names or products.titles)
        texts = titles + [name or title for name, title in zip(names, titles, strict=True)]
        vectors = _unit(_means(self.encoder, texts) - self.centre)
        return RowVectors(vectors[: len(titles)], vectors[len(titles) :])

    def taught(self, rows: RowVectors, given: Ints) -> "CategoryVectors":
        sums = np.zeros_like(self.categories)
        np.add.at(sums, given, rows.titles)
        return replace(self, centroids=_unit(sums) if len(given) else sums[:0])

    @cached_property
    def _products(self) -> list[Affine]:
        both = self.categories, self.centroids
        return [Affine.of(vectors.T, has_bias=False) for vectors in both if len(vectors)]

    def nearest(self, rows: RowVectors) -> Ints2:
        """[row, any]: categories that are near its title, its name or its like given rows."""
        queries = [(0, rows.titles), (0, rows.titles + 2 * rows.names), (1, rows.titles)]
        count, found = min(_NEAREST, len(self.categories)), []
        for side, vectors in queries[: 1 + len(self._products)]:
            parts = []
            for first in range(0, len(vectors), _AT_ONCE):
                cosines = self._products[side](vectors[first : first + _AT_ONCE])
                parts.append(np.sort(np.argpartition(cosines, -count, axis=1)[:, -count:], axis=1))
            found.append(np.vstack(parts))
        return np.hstack(found).astype(np.int32)

    def describe(self, found: Shortlists, rows: RowVectors) -> None:
        """Fill in the cosines, and how far each is below the best of its row."""
        owners, is_none = owners_of(found.bounds), found.categories < 0
        sides = [
            (Feature.TITLE_COSINE, rows.titles, self.categories),
            (Feature.NAME_COSINE, rows.names, self.categories),
            (Feature.GIVEN_COSINE, rows.titles, self.centroids),
        ]
        for feature, own, others in sides:
            if len(others):
                cosines = np.where(is_none, 0, 2 * (own[owners] * others[found.categories]).sum(1))
                best = np.maximum.reduceat(cosines, found.bounds[:-1])[owners]
                found.features[:, feature] = cosines
                found.features[:, feature + 1] = cosines - best

    def to_model(self) -> Model:
        arrays = {name: getattr(self, name) for name in ("centre", "categories", "centroids")}
        return Model("category-vectors", 1, {"encoder": self.encoder.record()}, arrays)

    @classmethod
    def from_model(cls, model: Model, count: int) -> "CategoryVectors":
        encoder = Encoder.of_model(model.expect({"category-vectors": 1}))
        centroids = model.array("centroids", np.float32, None, encoder.width)
        model.require(len(centroids) in (0, count), "array centroids has the wrong shape")
        centre = model.array("centre", np.float32, 1, encoder.width)
        categories = model.array("categories", np.float32, count, encoder.width)
        return cls(encoder, centre, categories, centroids)
