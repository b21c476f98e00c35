"""How the shop's rows fall: for each word, pair and name, the categories of the rows that have it.

So `geyser` leads to Water Heaters once some titles have both, and `Nike` to shoes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.category_list import CategoryList
from tagpipe.catalogue.category_matrices import (
    as_sparse,
    distinct,
    empty_matrix,
    kept,
    largest,
    matrix_arrays,
    sparse,
    stored_matrix,
)
from tagpipe.catalogue.category_rows import Products
from tagpipe.catalogue.category_words import name_keys, split_texts
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Floats, Floats2, Keys
from tagpipe.kernels.category_evidence import LEVELS
from tagpipe.kernels.category_sparse import Largest, Sparse
from tagpipe.kernels.hashing import KeyTable, build_table, look_up_all
from tagpipe.ragged import owners_of
from tagpipe.text.strings import KeyNumbering

_LEAST_ROWS = 3  # that have a key; with fewer, a row would mostly hear itself
_CATEGORIES, _BRANCHES = 6, 3  # the most that a key keeps; branches are counted for each level
_LEAST_VOICE = 0.008  # of a share times its key's weight


class PooledRows(NamedTuple):
    """What the rows have, wherever they fall."""

    keys: Keys
    rows: Sparse  # [key, row]
    term_traits: Floats2  # as in `Learnt`

    @classmethod
    def of(cls, products: Products, listed: CategoryList) -> "PooledRows":
        titles, numbering = split_texts(products.titles), KeyNumbering()
        keys, owners = [titles.keys, titles.pairs], [owners_of(titles.bounds)] * 2
        in_names = np.zeros(len(listed.term_keys) + 1, np.int64)
        if products.names is not None:
            names = split_texts(products.names)
            named = np.flatnonzero(np.diff(names.bounds)).astype(np.int32)
            keys, owners = [*keys, name_keys(names)[named]], [*owners, named]
            in_names = np.bincount(look_up_all(listed.terms, names.keys) + 1, None, len(in_names))
        numbers = numbering.number(np.concatenate(keys)).astype(np.int64)
        once = distinct(numbers << 32 | np.concatenate(owners))
        uses = np.bincount(once >> 32)
        is_common = uses >= _LEAST_ROWS
        once = once[is_common[once >> 32]]
        rows = sparse(np.cumsum(is_common)[once >> 32] - 1, once & 0xFFFFFFFF, 1, is_common.sum())

        in_titles = np.append(uses, 0)[look_up_all(numbering.table, listed.term_keys)]
        rarities = _rarities(in_titles, products.size)
        naming = np.minimum(in_names[1:] / (in_titles + 1), 1)
        traits = np.column_stack((rarities, naming)).astype(np.float32)
        return cls(numbering.keys()[is_common], rows, traits)


def _rarities(uses: np.ndarray, rows: int) -> np.ndarray:
    """1 for what is in one row of a thousand or fewer, and 0 for what is in all."""
    return np.asarray(np.minimum(np.log((rows + 20) / (uses + 1)) / np.log(1000), 1))


@dataclass(frozen=True)
class Pool:
    keys: Keys
    shares: Sparse  # [key, category or branch]
    weights: Floats  # [key]
    term_traits: Floats2

    @classmethod
    def none(cls, listed: CategoryList) -> "Pool":
        traits = np.zeros((len(listed.term_keys), 2), np.float32)
        return cls(np.empty(0, np.uint64), empty_matrix(0), np.empty(0, np.float32), traits)

    @classmethod
    def of(cls, pooled: PooledRows, falls: Sparse, listed: CategoryList) -> "Pool":
        """`falls` is [row, category]: its probability."""
        parts = [largest(pooled.rows, falls, len(listed), _CATEGORIES)]
        for level in range(LEVELS if listed.width > len(listed) else 0):
            in_branches = falls._replace(columns=listed.listing.branches[falls.columns, level])
            parts.append(largest(pooled.rows, in_branches, listed.width, _BRANCHES))
        uses = np.diff(pooled.rows.bounds)
        shares = np.hstack([part.values for part in parts]) / (uses[:, None] + 1)
        found = as_sparse(Largest(np.hstack([part.columns for part in parts]), shares.astype("f4")))
        purities = np.linalg.norm(shares[:, :_CATEGORIES], axis=1)
        weights = (purities * _rarities(uses, len(falls.bounds) - 1)).astype(np.float32)
        is_heard = found.values * weights[owners_of(found.bounds)] > _LEAST_VOICE
        return cls(pooled.keys, kept(found, is_heard), weights, pooled.term_traits)

    @cached_property
    def table(self) -> KeyTable:
        return build_table(self.keys)

    def to_model(self) -> Model:
        arrays = {name: getattr(self, name) for name in ("keys", "weights", "term_traits")}
        return Model("category-pool", 1, {}, arrays | matrix_arrays("shares", self.shares))

    @classmethod
    def from_model(cls, model: Model, listed: CategoryList) -> "Pool":
        keys = model.expect({"category-pool": 1}).array("keys", np.uint64, None)
        return cls(
            keys,
            stored_matrix(model, "shares", len(keys), listed.width),
            model.array("weights", np.float32, len(keys)),
            model.array("term_traits", np.float32, len(listed.term_keys), 2),
        )
