"""Learning a shop: from its list, from how its rows fall, and from the rows of known category."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tagpipe.catalogue.category_given import GivenRows, GivenWeights
from tagpipe.catalogue.category_list import CategoryList, paths_of
from tagpipe.catalogue.category_matrices import kept, sparse, stacked
from tagpipe.catalogue.category_pool import Pool, PooledRows
from tagpipe.catalogue.category_rows import Categories, Products
from tagpipe.catalogue.category_scorer import CategoryScorer
from tagpipe.catalogue.category_shortlists import Shortlister
from tagpipe.catalogue.category_vectors import MOST_CATEGORIES, CategoryVectors
from tagpipe.kernels.arrays import Ints, Longs
from tagpipe.kernels.category_features import Feature, Shortlists
from tagpipe.kernels.category_sparse import Sparse
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import log
from tagpipe.ragged import owners_of

_POOLED, _POOLED_IF_TAUGHT = 30_000, 10_000  # rows, at most
_WELL_TAUGHT = 200  # given rows, from which they say more than the list does
_FOLDS, _FOLDS_OF_MANY, _MANY_GIVEN = 5, 3, 10_000


def _sample(rows: np.ndarray, count: int) -> Longs:
    if len(rows) <= count:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, count, replace=False))


class ShopLearner:
    """What all folds share. It numbers the given rows first, and then a sample of the rest."""

    def __init__(
        self, categories: Categories, products: Products, given: Ints, encoder: Encoder | None
    ) -> None:
        self.listed, self.vectors = CategoryList.of(categories), None
        if encoder and len(self.listed) > MOST_CATEGORIES:
            log.warning(f"the encoder is not used to choose among over {MOST_CATEGORIES} entries")
        elif encoder:
            self.vectors = CategoryVectors.of(encoder, paths_of(categories))
        self.given_rows = np.flatnonzero(given >= 0)
        self.given = given[self.given_rows].astype(np.int32)
        count = len(self.given)
        most = _POOLED_IF_TAUGHT if encoder or count >= _WELL_TAUGHT else _POOLED
        others = _sample(np.flatnonzero(given < 0), most)
        self.products = products.take(np.append(self.given_rows, others))
        self.encoded = self.vectors.encode(self.products) if self.vectors else None
        self.rows = GivenRows.of(self.products, count) if count else None
        self.pooled = np.append(_sample(np.arange(count), most), count + np.arange(len(others)))
        self.pooled_rows = PooledRows.of(self.products.take(self.pooled), self.listed)

    def shortlists(self, shortlister: Shortlister, rows: Longs) -> Iterator[Shortlists]:
        encoded = self.encoded.take(rows) if self.encoded else None
        return shortlister.shortlists(self.products.take(rows), encoded)

    def folds(self) -> Iterator[tuple[Longs, Longs]]:
        """The given rows to learn from, and those held out. A category's rows are spread out."""
        folds = _FOLDS_OF_MANY if len(self.given) > _MANY_GIVEN else _FOLDS
        shuffled = np.random.default_rng(0).permutation(len(self.given))
        order = shuffled[np.argsort(self.given[shuffled], kind="stable")]
        for fold in range(min(folds, len(order))):
            held = np.sort(order[fold::folds])
            yield np.delete(np.arange(len(order)), held), held

    def first_falls(self, scorer: CategoryScorer) -> Sparse | None:
        """Where the list alone puts the pooled rows, unless the given rows will say more."""
        if len(self.given) >= _WELL_TAUGHT:
            return None
        nothing = np.empty(0, np.int64)
        return self._falls(self.taught(nothing), scorer, nothing)

    def learn(self, taught: Longs, scorer: CategoryScorer, falls: Sparse | None) -> Shortlister:
        """From some of the given rows. The others count as rows of unknown category."""
        shortlister = self.taught(taught)
        if falls is not None:
            shortlister = self._with_pool(shortlister, falls)
        return self._with_pool(shortlister, self._falls(shortlister, scorer, taught))

    def taught(self, taught: Longs) -> Shortlister:
        """Without the pool."""
        count, own, vectors = len(self.listed), self.given[taught], self.vectors
        weights = GivenWeights.none()
        if self.rows:
            weights = GivenWeights.train(self.rows, self.given, taught, count)
        if vectors and self.encoded:
            vectors = vectors.taught(self.encoded.take(taught), own)
        sizes, traits = np.bincount(own, minlength=count), self.listed.listing.traits.copy()
        traits[:, Feature.HAS_ENCODER] = vectors is not None
        traits[:, Feature.GIVEN_ROWS] = np.log1p(min(len(own), 5000)) / 7
        traits[:, Feature.IS_GIVEN] = sizes > 0
        traits[:, Feature.GIVEN_COUNT] = np.log1p(np.minimum(sizes, 200)) / 4
        traits[:, Feature.GIVEN_SHARE] = np.sqrt(sizes / (len(own) + 10))
        listed = replace(self.listed, listing=self.listed.listing._replace(traits=traits))
        return Shortlister(listed, weights, Pool.none(listed), vectors)

    def _falls(self, shortlister: Shortlister, scorer: CategoryScorer, taught: Longs) -> Sparse:
        """[pooled row, category]: its probability."""
        is_known = np.isin(self.pooled, taught)
        known, parts = self.given[self.pooled[is_known]], []
        for found in self.shortlists(shortlister, self.pooled[~is_known]):
            chances = scorer.probabilities(found).astype(np.float32)
            matrix = Sparse(found.bounds, found.categories, chances)
            parts.append(kept(matrix, (found.categories >= 0) & (chances > 0.02)))
        both = stacked([*parts, sparse(np.arange(len(known)), known, 1, len(known))])
        places = np.argsort(is_known, kind="stable")
        return sparse(places[owners_of(both.bounds)], both.columns, both.values, len(places))

    def _with_pool(self, shortlister: Shortlister, falls: Sparse) -> Shortlister:
        if not len(self.pooled_rows.keys):
            return shortlister
        listing = shortlister.listed.listing
        totals = np.bincount(falls.columns, falls.values, len(self.listed))
        shares = totals / (len(self.pooled) + 20)
        traits = listing.traits.copy()
        traits[:, Feature.HAS_POOL] = 1
        squares = np.bincount(falls.columns, falls.values**2, len(self.listed))
        traits[:, Feature.SHOP_SURENESS] = squares.sum() / len(self.pooled)
        traits[:, Feature.SURENESS] = squares / (totals + 1)
        traits[:, Feature.SHOP_SHARE] = np.log1p(3000 * shares) / 8  # from 0 to 1
        listed = replace(self.listed, listing=listing._replace(traits=traits))
        return replace(shortlister, listed=listed, pool=Pool.of(self.pooled_rows, falls, listed))
