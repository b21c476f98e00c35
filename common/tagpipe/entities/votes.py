"""A classifier whose cost does not grow with its classes: each feature votes for a few."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Doubles, Floats2, Ints2, Keys, Longs
from tagpipe.text.strings import KeyIndex


class Tally(NamedTuple):
    """The votes that each item's classes got, in order of item and class."""

    items: Longs
    classes: Longs
    votes: Doubles

    def winners(self, count: int, fallback: int) -> Longs:
        """[item]: the class with the most votes."""
        order = np.lexsort((-self.votes, self.items))
        best = order[np.flatnonzero(np.diff(self.items[order], prepend=-1))]
        winners = np.full(count, fallback)
        winners[self.items[best]] = self.classes[best]
        return winners


def tally(items: np.ndarray, classes: np.ndarray, votes: np.ndarray) -> Tally:
    pairs, pair_of = np.unique(items.astype(np.int64) << 32 | classes, return_inverse=True)
    return Tally(pairs >> 32, pairs & 0xFFFFFFFF, np.bincount(pair_of, votes).astype(np.float64))


@dataclass(frozen=True)
class FeatureVotes:
    features: Keys
    classes: Ints2  # [feature, rank]
    shares: Floats2  # [feature, rank]; 0 where a feature has no more classes

    @classmethod
    def count(
        cls, keys: Keys, classes: np.ndarray, weights: np.ndarray, kept: int, doubt: float
    ) -> "FeatureVotes":
        """From examples. A share is weight(feature, class) / (weight(feature) + doubt)."""
        features, feature_of = np.unique(keys, return_inverse=True)
        owners, voted, sums = tally(feature_of, classes, weights)
        order = np.lexsort((-sums, owners))
        ranks = np.arange(len(order)) - np.searchsorted(owners, owners)
        top, ranks = order[ranks < kept], ranks[ranks < kept]
        table = np.zeros((len(features), kept), np.int32)
        shares = np.zeros((len(features), kept), np.float32)
        table[owners[top], ranks] = voted[top]
        shares[owners[top], ranks] = sums[top] / (np.bincount(owners, sums)[owners[top]] + doubt)
        return cls(features, table, shares)

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.features)

    def cast(self, items: np.ndarray, keys: Keys, weights: np.ndarray) -> Tally:
        """Item items[i] has the feature keys[i], whose votes count weights[i] times."""
        rows = self._index.find(keys)
        known = np.flatnonzero(rows >= 0)
        places, ranks = np.nonzero(self.shares[rows[known]])
        voters = known[places]
        votes = weights[voters] * self.shares[rows[voters], ranks]
        return tally(items[voters], self.classes[rows[voters], ranks], votes)

    def arrays(self, name: str) -> dict[str, np.ndarray]:
        return {f"{name}_{part}": getattr(self, part) for part in ("features", "classes", "shares")}

    @classmethod
    def from_model(cls, model: Model, name: str, classes: int) -> "FeatureVotes":
        features = model.array(f"{name}_features", np.uint64, None)
        table = model.indices(f"{name}_classes", classes, len(features), None)
        return cls(features, table, model.array(f"{name}_shares", np.float32, *table.shape))
