"""Frozen: the entry nearest to an unlisted name, as models of version 1 choose it.

It is kept only so that those models give their answers. New ones have `categories.py`.

Entries that share words with the name get votes, most of all for a shared ending. The title's other
words say which types are likely, and so choose between `Seat Covers` and `Phone Covers`.
"""

from dataclasses import dataclass

import numpy as np

from tagpipe.catalogue.titles import Titles
from tagpipe.entities.votes import FeatureVotes, Tally, tally
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Doubles, Flags, Ints, Ints2, Keys, Longs
from tagpipe.kernels.hashing import ABSENT, build_table, look_up_all
from tagpipe.kernels.spans import SENTENCE, START, STOP

_ENDING = np.uint64(1 << 56)  # marks the key of a phrase that ends its name
_ENDING_WEIGHTS = (1.0, 8.0, 30.0)  # of the last one, two and three words
_WORD_WEIGHT, _PAIR_WEIGHT = 0.1, 0.5
_COMPANY_WEIGHT = 0.002  # of the title's words for entries: enough only to break a silence
_UNLIKELY_TYPE = 0.002


def _wording(titles: Titles, spans: Ints2) -> tuple[Longs, Keys, Doubles]:
    """Features of names: the name that each belongs to, its key and its weight."""
    parts = []
    names, words = np.arange(len(spans)), spans[:, STOP].astype(np.int64) - 1
    for back in range(8):
        stops = spans[names, STOP]
        if back < len(_ENDING_WEIGHTS):
            parts.append((names, titles.keys(words, stops) + _ENDING, _ENDING_WEIGHTS[back]))
        parts.append((names, titles.word_keys[words], _WORD_WEIGHT))
        earlier = titles.previous_word[words]
        within = earlier >= spans[names, START]
        names, pairs = names[within], titles.keys(earlier[within], words[within] + 1)
        parts.append((names, pairs, _PAIR_WEIGHT))
        words = earlier[within]
    weights = [np.full(len(owners), weight) for owners, _, weight in parts]
    return (
        np.concatenate([owners for owners, _, _ in parts]),
        np.concatenate([keys for _, keys, _ in parts]),
        np.concatenate(weights),
    )


def _company(titles: Titles, spans: Ints2) -> tuple[Longs, Keys]:
    """Each name with each word of its title, or with each pair of Chinese characters."""
    is_han = titles.trait("han") > 0
    is_pair = is_han & (titles.next_word >= 0)
    tokens = np.flatnonzero(titles.is_word & (is_pair | ~is_han) & (titles.trait("number") == 0))
    keys = titles.keys(
        tokens, np.where(is_pair, titles.next_word, np.arange(titles.size))[tokens] + 1
    )
    owners = titles.raw.owners[tokens]
    firsts, ends = (np.searchsorted(owners, spans[:, SENTENCE], side) for side in ("left", "right"))
    counts = np.minimum(ends - firsts, 60)
    names = np.repeat(np.arange(len(spans)), counts)
    return names, keys[firsts[names] + np.arange(len(names)) - (np.cumsum(counts) - counts)[names]]


def _pair_keys(votes: Tally, classes: np.ndarray) -> Keys:
    return np.asarray(votes.items << 32 | classes, np.uint64)


@dataclass(frozen=True)
class NearestEntries:
    entry_types: Ints
    wording: FeatureVotes  # for entries, by their own words
    company: FeatureVotes  # for entries, by the words of the titles in which they are the name
    company_types: FeatureVotes  # the same for types

    def find(self, titles: Titles, spans: Ints2, types: Ints, is_product: Flags) -> Longs:
        """[span]: an entry, or ABSENT if nothing is near.

        `types` are the spans'. One that is below 0 may be any type that `is_product`.
        """
        names, words = _company(titles, spans)
        ones = np.ones(len(names))
        by_wording = self.wording.cast(*_wording(titles, spans))
        by_company = self.company.cast(names, words, ones * _COMPANY_WEIGHT)
        votes = tally(*map(np.concatenate, zip(by_wording, by_company, strict=True)))
        kinds, wanted = self.entry_types[votes.classes], types[votes.items]
        is_allowed = np.where(wanted < 0, is_product[kinds], kinds == wanted)

        voted = self.company_types.cast(names, words, ones)
        sharp = voted.votes**3
        shares = sharp / np.bincount(voted.items, sharp)[voted.items]
        rows = look_up_all(build_table(_pair_keys(voted, voted.classes)), _pair_keys(votes, kinds))
        fits = votes.votes * (np.append(shares, 0)[rows] + _UNLIKELY_TYPE)
        weighed = Tally(votes.items[is_allowed], votes.classes[is_allowed], fits[is_allowed])
        return weighed.winners(len(spans), ABSENT)

    def to_model(self) -> Model:
        arrays = self.wording.arrays("wording") | self.company.arrays("company")
        return Model("nearest-entries", 1, {}, arrays | self.company_types.arrays("types"))

    @classmethod
    def from_model(cls, model: Model, entry_types: Ints) -> "NearestEntries":
        tables = (
            FeatureVotes.from_model(model, name, len(entry_types))
            for name in ("wording", "company")
        )
        types = FeatureVotes.from_model(model, "types", int(entry_types.max(initial=0)) + 1)
        return cls(entry_types, next(tables), next(tables), types)
