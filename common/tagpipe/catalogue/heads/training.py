"""Suiting the head finder to a shop, with no labels.

The list's words are a first guess at the heads, and show where this shop puts them. A network
that sees those rates makes a better guess, and the rates are counted again from that. So a word
that is the head of many titles is known as one, though the list lacks it.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.heads.features import (
    ShopTitles,
    candidate_names,
    count_phrases,
    describe_names,
    describe_words,
)
from tagpipe.catalogue.heads.finder import (
    NO_HEAD,
    AdjustedNetwork,
    HeadFinder,
    head_probabilities,
    spaced_words,
    word_runs,
)
from tagpipe.catalogue.heads.network import FeatureNetwork, installed_network
from tagpipe.catalogue.heads.statistics import ShopWords, head_rates, joined_rates
from tagpipe.catalogue.heads.words import TitleWords
from tagpipe.catalogue.phrase_tables import PhraseTable
from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.title_scorer import (
    CandidateFeatures,
    Fitting,
    LabelledCandidates,
    Scorer,
    fit_scorer,
)
from tagpipe.catalogue.titles import Titles
from tagpipe.kernels.arrays import Doubles, Flags, Ints2
from tagpipe.kernels.hashing import combine_all

_HEAD_FITTING = Fitting(by_title=True, penalty=20.0, word_penalty=0.05, none=NO_HEAD)
_NAME_FITTING = Fitting(by_title=True, penalty=10_000.0, word_penalty=2.0, none=0.0)
_NO_RUNS = np.empty((0, 2), np.int64)


class ShopSample:
    """Some blocks of a shop's titles, and what can be counted in them before any network runs."""

    def __init__(self, blocks: Sequence[RawText], entries: RawText) -> None:
        self._blocks = blocks
        words = spaced_words(Titles(RawText.joined(blocks)))
        self.shop = ShopWords.count(words, TitleWords(Titles(entries)))
        self.whole = ShopTitles(words, self.shop)

    @cached_property
    def listed_rates(self) -> list[PhraseTable]:
        words, stretches = self.whole.words, self.whole.stretches
        return head_rates(words, self.whole.contexts, self.shop.listed_weights(words, stretches))

    def guess_heads(self, network: FeatureNetwork) -> Doubles:
        """[word of `whole`]."""
        blocks = (ShopTitles(spaced_words(Titles(raw)), self.shop) for raw in self._blocks)
        scorer = AdjustedNetwork(network)
        return np.concatenate([head_probabilities(r, self.listed_rates, scorer) for r in blocks])

    def finder(self, heads: Doubles, scorer: FeatureNetwork, judge: FeatureNetwork) -> HeadFinder:
        words = self.whole.words
        rates = joined_rates(self.listed_rates, head_rates(words, self.whole.contexts, heads))
        phrases = count_phrases(words, *candidate_names(self.whole, heads, _NO_RUNS)[:2])
        heads_first = float(heads[words.place == 0].sum() / max(heads.sum(), 1))
        networks = AdjustedNetwork(scorer), AdjustedNetwork(judge)
        return HeadFinder(self.shop, rates, phrases, heads_first, *networks)


class NamedTitles(NamedTuple):
    """Titles with the names that a person gave them. One without a span names no product."""

    titles: Titles
    names: Ints2


def train_finder(sample: ShopSample, examples: NamedTitles | None = None) -> HeadFinder:
    heads = sample.guess_heads(installed_network("guess"))
    finder = sample.finder(heads, installed_network("head"), installed_network("judge"))
    return _adjusted(finder, examples) if examples else finder


def _adjusted(finder: HeadFinder, examples: NamedTitles) -> HeadFinder:
    """A person gives one of several right names, so their length is learnt word by word only."""
    block = ShopTitles(spaced_words(examples.titles), finder.shop)
    words, given = block.words, word_runs(block.words, examples.names)
    if not words.size:
        return finder
    # The judge learns from heads that were found without these rows' answers.
    heads = head_probabilities(block, finder.rates, finder.head_scorer)
    is_head = np.zeros(words.size, np.bool_)
    for first, last in given.tolist():
        # `Tea` may be given for `Tea Bags`, which does not make `Bags` a wrong head.
        goes_on = not block.stretches.closes[last] and heads[last + 1] > 0.5
        is_head[first : last + (2 if goes_on else 1)] = True
    is_head = np.isin(block.same_word, block.same_word[is_head])
    features = describe_words(block, finder.rates)
    scorer = _fitted(finder.head_scorer, features, words.owners, is_head, _HEAD_FITTING)

    names = candidate_names(block, heads, given)
    if not len(given):
        return replace(finder, head_scorer=scorer)

    def keys(firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        return combine_all(words.owners[firsts].astype(np.uint64), words.phrase_keys(firsts, lasts))

    is_right = np.isin(keys(names.firsts, names.lasts), keys(*given.T))
    features = describe_names(block, names, heads, finder.phrases, finder.heads_first)
    judge = _fitted(finder.judge, features, words.owners[names.firsts], is_right, _NAME_FITTING)
    return replace(finder, head_scorer=scorer, judge=judge)


def _fitted(
    scorer: AdjustedNetwork,
    features: CandidateFeatures,
    titles: np.ndarray,
    is_right: Flags,
    fitting: Fitting,
) -> AdjustedNetwork:
    examples = LabelledCandidates(
        features.matrix(), features.words, titles.astype(np.int64), is_right, scorer.score(features)
    )
    fitted = fit_scorer(Scorer({}), features.names, examples, fitting)
    if fitting is _NAME_FITTING:  # only the words' weights: its probabilities keep their level
        fitted = replace(fitted, weights={})
    return scorer._replace(adjustment=fitted)
