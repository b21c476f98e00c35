"""The names that a dictionary lacks, pooled over raw texts and ranked for a person to review."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tagpipe.entities.comparison import Comparison
from tagpipe.entities.names import Found, NameModel
from tagpipe.entities.phrase_tables import PhraseSums
from tagpipe.entities.title_words import ADJECTIVE_CLASSES
from tagpipe.formats.named_rows import Name
from tagpipe.kernels.arrays import Flags, Keys
from tagpipe.kernels.hashing import combine_all
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.text.plain import visible

_LIKELY = 0.5  # the probability from which a title's phrase is a mention
_NEAR_BEST = 0.8  # of the likeliest phrase that ends at the same word
_EXAMPLES, _MOST_BRANDS = 3, 500


class Mention(NamedTuple):
    name: Name
    text: str


class Proposal(NamedTuple):
    entry: str
    type: str
    score: float
    mentions: int
    nearest: str  # entry of the dictionary
    examples: list[Mention]


class BlockSummary(NamedTuple):
    keys: Keys  # [mention]
    mentions: list[Mention]
    occurring: Keys  # each phrase of each title, once


@dataclass(slots=True)
class _Pool:
    total: float = 0.0  # of probability
    spellings: Counter[str] = field(default_factory=Counter)
    types: Counter[tuple[str, str]] = field(default_factory=Counter)  # with the nearest entry
    brands: set[str] = field(default_factory=set)  # the openings of its texts
    examples: list[Mention] = field(default_factory=list)


class NameLister:
    def __init__(self, model: NameModel, threshold: float | None = None) -> None:
        self.model = model
        self.threshold = max(threshold or 0.0, _LIKELY if model.ranker else 0.0)
        self._listed = Comparison(loose=True).keys(model.dictionary.forms)
        self._listed.sort()

    def summarise(self, found: Found) -> BlockSummary:
        titles, rows = found.titles, found.spans.rows
        keys = titles.keys(rows[:, START], rows[:, STOP])
        places = np.searchsorted(self._listed, keys) % max(len(self._listed), 1)
        is_new = self._listed[places] != keys if len(self._listed) else keys == keys
        chosen = np.flatnonzero(is_new & self._are_mentions(found))
        # A name that a text repeats counts once there, at its likeliest.
        chosen = chosen[np.argsort(-found.spans.probabilities[chosen], kind="stable")]
        in_text = combine_all(rows[chosen, SENTENCE].astype(np.uint64), keys[chosen])
        is_chosen = np.zeros(len(rows), np.bool_)
        is_chosen[chosen[np.unique(in_text, return_index=True)[1]]] = True
        named = zip(titles.raw.texts, self.model.describe(found, is_chosen), strict=True)
        mentions = [Mention(name, text) for text, names in named for name in names]

        phrases = titles.phrases if self.model.ranker else rows[:0]
        occurring = titles.keys(phrases[:, START], phrases[:, STOP])
        in_title = combine_all(phrases[:, SENTENCE].astype(np.uint64), occurring)
        return BlockSummary(
            keys[is_chosen], mentions, occurring[np.unique(in_title, return_index=True)[1]]
        )

    def _are_mentions(self, found: Found) -> Flags:
        titles, (rows, probabilities) = found.titles, found.spans
        firsts, lasts = rows[:, START], rows[:, STOP] - 1
        is_sound = (
            titles.is_word[firsts] & titles.is_word[lasts] & (probabilities >= self.threshold)
        )
        if not self.model.ranker:  # a likely span may hold a listed word: `breast cancer`
            certain = rows[found.is_shown & (probabilities == 1)]
            holds_match = np.isin(firsts, certain[:, START]) | np.isin(lasts + 1, certain[:, STOP])
            return np.asarray(is_sound & (found.is_shown | holds_match))
        # `Red Mug` and `Waterproof` are no entries, though either may be a title's answer.
        describes = np.any([titles.trait(name) for name in ADJECTIVE_CLASSES], axis=0)
        is_adjective = describes | (
            (titles.trait("adjective") > 0.9) & (titles.trait("plural") == 0)
        )
        is_product = rows[:, TYPE] < 0
        best = np.zeros(titles.size)
        np.maximum.at(best, lasts, probabilities)
        is_sound &= probabilities >= _NEAR_BEST * best[lasts]
        is_sound &= ~np.append(titles.raw.is_cut, False)[
            titles.next_word[lasts]
        ]  # `water bottl...`
        is_plural_good = titles.trait("plural") * titles.trait("goods") > 0  # `Sneakers Shoes`
        is_sound &= ~(is_plural_good[firsts] & is_plural_good[lasts] & (firsts < lasts))
        is_plain = ~describes[firsts] & ~is_adjective[lasts] & (titles.trait("number")[firsts] == 0)
        return np.asarray(is_sound & (is_plain | ~is_product) | (~is_product & found.is_shown))

    def rank(self, summaries: Iterable[BlockSummary], min_count: int = 1) -> list[Proposal]:
        """score = share ** 0.75 * (0.4 log2(1 + summed probability) + 0.6 log2(1 + brands)).

        The share is that sum over the titles that hold the phrase at all. So `Cover`, which is
        common but seldom the whole name, ranks low; so does one brand's name for its product.
        """
        pools: dict[int, _Pool] = {}
        occurrences = PhraseSums(1)
        for keys, mentions, occurring in summaries:
            occurrences.add(occurring, [np.ones(len(occurring))])
            for key, mention in zip(keys.tolist(), mentions, strict=True):
                _add(pools.get(key) or pools.setdefault(key, _Pool()), mention)
        phrases, (counts,) = occurrences.totals()
        is_pooled = np.isin(phrases, np.array([*pools], np.uint64))
        titles = dict(zip(phrases[is_pooled].tolist(), counts[is_pooled].tolist(), strict=True))
        proposals = []
        for key, pool in pools.items():
            if (count := pool.spellings.total()) >= min_count:
                share = pool.total / max(titles.get(key, 0), count)
                spread = 0.4 * math.log2(1 + pool.total) + 0.6 * math.log2(1 + len(pool.brands))
                score = share**0.75 * spread
                proposals.append(_proposal(pool, score, count))
        proposals = list(_doubt_reversible(proposals))
        return sorted(proposals, key=lambda proposal: (-proposal.score, proposal.entry))


def _add(pool: _Pool, mention: Mention) -> None:
    name = mention.name
    pool.total += name.probability
    pool.spellings[" ".join(visible(name.text).split())] += 1
    pool.types[name.type, name.entry] += 1
    brand = mention.text.lstrip()[:4].casefold()
    if brand not in pool.brands and len(pool.brands) < _MOST_BRANDS:
        pool.brands.add(brand)
        if len(pool.examples) < _EXAMPLES:
            pool.examples.append(mention)


def _doubt_reversible(proposals: list[Proposal]) -> Iterator[Proposal]:
    """`Case Cover` beside `Cover Case` is two words for one thing, piled up for a search engine."""
    counts = {tuple(p.entry.casefold().split()): p.mentions for p in proposals}
    for proposal in proposals:
        words = proposal.entry.casefold().split()
        swapped = counts.get((*words[:-2], *words[-2:][::-1]), 0) if words[1:] else 0
        doubt = 0.6 if swapped > max(proposal.mentions / 10, 1) else 1
        yield proposal._replace(score=round(proposal.score * doubt, 4))


def _proposal(pool: _Pool, score: float, count: int) -> Proposal:
    by_type: Counter[str] = Counter()
    for (kind, _), uses in pool.types.items():
        by_type[kind] += uses
    kind = by_type.most_common(1)[0][0]
    nearest = next(entry for (own, entry), _ in pool.types.most_common() if own == kind)
    return Proposal(pool.spellings.most_common(1)[0][0], kind, score, count, nearest, pool.examples)
