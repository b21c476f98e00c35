"""From rows to their few candidate categories, each with its features."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tagpipe.catalogue.category_given import MARGINS, GivenWeights
from tagpipe.catalogue.category_list import CategoryList
from tagpipe.catalogue.category_pool import Pool
from tagpipe.catalogue.category_rows import Products
from tagpipe.catalogue.category_vectors import CategoryVectors, RowVectors
from tagpipe.catalogue.category_words import name_keys, roles_of, split_texts
from tagpipe.kernels.arrays import Ints, Ints2
from tagpipe.kernels.category_evidence import (
    PARENTS,
    Breadth,
    Breadths,
    Evidence,
    Learnt,
    Marks,
    RowBlock,
    Texts,
    WordProfiles,
)
from tagpipe.kernels.category_features import FEATURES, Feature, Shortlists, describe_candidates
from tagpipe.kernels.category_sparse import Largest, empty_sums
from tagpipe.kernels.category_words import LINKS, SplitWords
from tagpipe.kernels.hashing import ABSENT, look_up_all
from tagpipe.text.strings import KeyNumbering, first_places, pick

_READ_AT_ONCE, _DESCRIBED_AT_ONCE = 4096, 512  # rows
_REMEMBERED_WORDS = 100_000
_WIDE = Breadths(forms=Breadth(8, 0.45), margins=Breadth(5, 0.1), shop=Breadth(3, 0.15))
_NARROW = Breadths(forms=Breadth(2, 0.7), margins=Breadth(4, 0.3), shop=Breadth(1, 1.0))
_MOST_CANDIDATES = sum(source.most for source in _WIDE) + PARENTS + 2


def _room(rows: int, width: int) -> Largest:
    return Largest(np.empty((rows, width), np.int32), np.empty((rows, width), np.float32))


class _Desk:
    """One thread's room to work, and the profiles of the words that it has met."""

    def __init__(self, listed: CategoryList, room: int, most_candidates: int) -> None:
        self.numbering = KeyNumbering()
        self.profiles = WordProfiles(
            _room(room, LINKS),
            np.empty(room, np.uint8),
            _room(room, MARGINS),
            np.empty(room, np.float32),
            np.empty(room, np.int32),
        )
        terms, count = len(listed.term_keys), len(listed)
        self.evidence = Evidence(
            Marks(empty_sums(terms), np.zeros(terms, np.int32)),
            Marks(empty_sums(terms), np.zeros(terms, np.int32)),
            empty_sums(count),
            np.zeros(count, np.int32),
            empty_sums(count),
            empty_sums(listed.width),
            empty_sums(listed.width),
            np.zeros(room, np.int32),
            empty_sums(len(listed.listing.form_kinds)),
            np.zeros(1, np.int32),
            _room(1, most_candidates),
            np.zeros(most_candidates + 1, np.int32),
        )

    def has_room(self, words: int) -> bool:
        is_young = self.evidence.clock[0] < 2**30
        return bool(is_young) and self.numbering.count + words <= len(self.profiles.roles)


@dataclass(frozen=True)
class Shortlister:
    listed: CategoryList
    given: GivenWeights
    pool: Pool
    vectors: CategoryVectors | None

    def shortlists(
        self, products: Products, encoded: RowVectors | None = None
    ) -> Iterator[Shortlists]:
        """Of a few hundred rows at a time. `encoded` saves running the encoder."""
        for start in range(0, products.size, _READ_AT_ONCE):
            rows = np.arange(start, min(start + _READ_AT_ONCE, products.size))
            part, own = products.take(rows), None
            entries = np.full(part.size, ABSENT) if part.entries is None else part.entries
            suggested = entries.astype(np.int32).reshape(-1, 1)
            if self.vectors:
                own = encoded.take(rows) if encoded else self.vectors.encode(part)
                suggested = np.hstack((suggested, self.vectors.nearest(own)))
            block, desk = self._read(part, suggested)
            for first in range(0, part.size, _DESCRIBED_AT_ONCE):
                found = self._describe(
                    block, desk, first, min(_DESCRIBED_AT_ONCE, part.size - first)
                )
                if self.vectors and own:
                    self.vectors.describe(found, own.take(first + np.arange(len(found.bounds) - 1)))
                yield found

    @cached_property
    def _threads(self) -> threading.local:
        return threading.local()

    @cached_property
    def _learnt(self) -> Learnt:
        given, pool = self.given, self.pool
        taught = given.weights, given.values, given.name_counts
        breadths = _NARROW if self._is_well_taught else _WIDE
        return Learnt(
            *taught, pool.shares, pool.weights, pool.term_traits, self._commonest, breadths
        )

    @cached_property
    def _is_well_taught(self) -> bool:
        """Whether most categories have several given rows."""
        return bool((self.listed.listing.traits[:, Feature.GIVEN_COUNT] > 0.3).mean() > 0.5)

    @cached_property
    def _commonest(self) -> int:
        shares = self.listed.listing.traits[:, Feature.GIVEN_SHARE]
        return int(shares.argmax()) if shares.max(initial=0) > 0 else ABSENT

    def _read(self, products: Products, suggested: Ints2) -> tuple[RowBlock, _Desk]:
        nothing = products.titles._replace(ends=products.titles.starts)
        titles, names = split_texts(products.titles), split_texts(products.names or nothing)
        desk: _Desk | None = getattr(self._threads, "desk", None)
        words = len(titles.keys) + len(names.keys)
        if desk is None or not desk.has_room(words):
            most = _MOST_CANDIDATES + suggested.shape[1]
            desk = self._threads.desk = _Desk(self.listed, _REMEMBERED_WORDS + words, most)
        keys, sure, kinds = name_keys(names), products.name_probabilities, products.types
        block = RowBlock(
            self._texts(titles, desk),
            self._texts(names, desk),
            np.ones(products.size, np.float32) if sure is None else sure.astype(np.float32),
            self.given.features(titles.pairs),
            look_up_all(self.pool.table, titles.pairs),
            np.where(keys == 0, np.int32(ABSENT), self.given.features(keys)),
            look_up_all(self.pool.table, keys),
            np.full(products.size, ABSENT, np.int32) if kinds is None else kinds.astype(np.int32),
            suggested,
        )
        return block, desk

    def _texts(self, words: SplitWords, desk: _Desk) -> Texts:
        pair_terms = look_up_all(self.listed.terms, words.pairs)
        return Texts(self._numbers(words, desk), words.opens, pair_terms, words.bounds)

    def _numbers(self, words: SplitWords, desk: _Desk) -> Ints:
        """Each word's place in the profiles, which gain those that are new."""
        known, profiles = desk.numbering.count, desk.profiles
        numbers = desk.numbering.number(words.keys)
        if desk.numbering.count > known:
            firsts, new = first_places(numbers, known), slice(known, desk.numbering.count)
            stems, keys = pick(words.stems, firsts), words.keys[firsts]
            profiles.links.columns[new], profiles.links.values[new] = self.listed.links(stems)
            margins, profiles.squares[new] = self.given.margins(stems, len(self.listed))
            profiles.margins.columns[new], profiles.margins.values[new] = margins
            profiles.roles[new] = roles_of(keys)
            profiles.pool_rows[new] = look_up_all(self.pool.table, keys)
        return numbers

    def _describe(self, block: RowBlock, desk: _Desk, first: int, rows: int) -> Shortlists:
        room = rows * len(desk.evidence.candidates)
        bounds = np.zeros(rows + 1, np.int32)
        out = Shortlists(np.empty(room, np.int32), np.empty((room, FEATURES), np.float32), bounds)
        describe_candidates(
            block, first, self.listed.listing, desk.profiles, self._learnt, desk.evidence, out
        )
        return Shortlists(out.categories[: bounds[-1]], out.features[: bounds[-1]], bounds)
