"""The names in titles, and the one among them that is the product's."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.found import (
    UNTYPED,
    Found,
    Rejections,
    are_products,
    best_of_each_text,
    chosen_beside,
    folds_as_titles,
    overlap,
    span_keys,
)
from tagpipe.catalogue.heads.features import ShopTitles
from tagpipe.catalogue.heads.finder import HeadFinder, spaced_words
from tagpipe.catalogue.span_probe import SpanProbe
from tagpipe.catalogue.title_ranker import TitleRanker
from tagpipe.catalogue.title_scorer import logistic
from tagpipe.catalogue.title_words import praise_and_audiences
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.comparison import Comparison
from tagpipe.entities.dictionary import Dictionary
from tagpipe.entities.recognizer import Recognizer
from tagpipe.kernels.arrays import Doubles, Flags, Ints2, Keys
from tagpipe.kernels.matching import covered_tokens
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE, choose_spans
from tagpipe.tagging.selection import Selection
from tagpipe.tagging.tagger import Spans, in_order
from tagpipe.text.strings import to_cells

LEAST_POSTERIOR = 0.001  # of the MEMM, that the ranker of Chinese titles hears of
_LEAST_MAIN, _LIKELY = 0.03, 0.5  # the probability of a title's main name, and of any other
_NEARLY_AS_LIKELY = 0.9  # a longer name with this share of the best probability is preferred
_NO_SPANS = Spans(np.empty((0, 4), np.int32), np.empty(0))


def product_matches(titles: Titles, dictionary: Dictionary) -> Ints2:
    """The list's products in the titles. The type's place holds the entry."""
    folded = titles.folded if folds_as_titles(dictionary.comparison) else None
    matches = dictionary.find(titles.raw.sentences, folded=folded)
    return np.asarray(
        matches[are_products(dictionary.types)[dictionary.entry_types[matches[:, TYPE]]]]
    )


def product_posteriors(titles: Titles, recognizer: Recognizer) -> Spans:
    """The MEMM's spans of products."""
    memm, sentences = recognizer.model, titles.raw.sentences
    posteriors = memm.posteriors(sentences, LEAST_POSTERIOR)
    if (is_product := are_products(recognizer.types)).all():
        return posteriors
    if memm.typer:
        posteriors.rows[:, TYPE] = memm.typer(sentences, posteriors.rows)
    return posteriors.take(is_product[posteriors.rows[:, TYPE]])


def _attributes(titles: Titles, recognizer: Recognizer, threshold: float) -> Spans:
    """Brands, colours and the like, with their types."""
    if (is_product := are_products(recognizer.types)).all():
        return _NO_SPANS
    likely = recognizer.likely_spans(titles.raw.sentences, Selection(threshold, disjoint=True))
    return likely.take(~is_product[likely.rows[:, TYPE]])


@cache
def _praise_and_audiences() -> Keys:
    return Comparison(loose=True).keys(to_cells(praise_and_audiences()))


class TitleSpans(NamedTuple):
    """The spans of a block that may be names, in order."""

    spans: Spans
    is_listed: Flags
    nameless: Doubles  # [text], the probability that it names no product

    @property
    def is_product(self) -> Flags:
        return np.asarray(self.spans.rows[:, TYPE] == UNTYPED)

    def take(self, kept: Flags) -> "TitleSpans":
        return TitleSpans(self.spans.take(kept), self.is_listed[kept], self.nameless)


@dataclass(frozen=True)
class TitleNamer:
    finder: HeadFinder | None  # None in a model of version 1, whose ranker reads all titles
    ranker: TitleRanker  # for Chinese titles

    def find(
        self,
        titles: Titles,
        recognizer: Recognizer,
        threshold: float,
        rejections: Rejections,
        probe: SpanProbe | None = None,
    ) -> Found:
        candidates = self._candidates(titles, recognizer, threshold, probe)
        if (is_rejected := rejections.hold(titles, candidates.spans.rows)).any():
            is_kept = _unharmed(candidates, is_rejected) if self.finder else ~is_rejected
            candidates = candidates.take(is_kept)
        spans, is_listed, _ = candidates
        is_main = np.zeros(len(is_listed), np.bool_)
        is_main[main_names(candidates, grows_rightwards=self.finder is not None)] = True

        # Of names that overlap, the main one is shown, else the longest listed, else the likeliest.
        is_likely = spans.probabilities >= _LIKELY
        wanted = np.flatnonzero(is_main | is_listed | is_likely | ~candidates.is_product)
        listed_lengths = np.where(is_listed, spans.rows[:, STOP] - spans.rows[:, START], 0)
        order = np.lexsort((-np.arange(len(is_main)), spans.probabilities, listed_lengths, is_main))
        ranks = np.argsort(order)[wanted].astype(np.float64) + 1
        is_shown = np.zeros(len(is_main), np.bool_)
        is_shown[wanted[choose_spans(spans.rows[wanted], ranks, titles.size, 0, True)]] = True
        return Found(titles, spans, is_main, is_shown)

    def _candidates(
        self, titles: Titles, recognizer: Recognizer, threshold: float, probe: SpanProbe | None
    ) -> TitleSpans:
        dictionary = recognizer.dictionary
        assert dictionary is not None
        matches, parts = product_matches(titles, dictionary), [_NO_SPANS]
        nameless = np.zeros(len(titles.raw.texts))
        if self.finder:
            spaced, nameless = self.finder.find(
                ShopTitles(spaced_words(titles), self.finder.shop), matches
            )
            nameless[titles.is_chinese] = 0
            parts.append(spaced)
        if not self.finder or titles.is_chinese.any():
            posteriors = product_posteriors(titles, recognizer)
            rows, log_odds = self.ranker.log_odds(titles, matches, posteriors)
            log_odds = probe.blend(titles.raw.sentences, rows, log_odds) if probe else log_odds
            parts.append(Spans(rows, logistic(log_odds)))
        rows, probabilities = map(np.concatenate, zip(*parts, strict=True))
        rows[:, TYPE] = UNTYPED

        # No product ends in a listed brand, or is just `premium` or `men`, unless the list says so.
        attributes = _attributes(titles, recognizer, threshold)
        in_attribute = covered_tokens(attributes.rows[attributes.probabilities == 1], titles.size)
        endings = rows.copy()
        endings[:, START] = np.maximum(rows[:, START], rows[:, STOP] - 2)
        is_kept = ~in_attribute[rows[:, STOP] - 1] & ~_is_praise(titles, rows, dictionary)
        is_kept &= ~(titles.is_chinese[rows[:, SENTENCE]] & _is_praise(titles, endings, dictionary))
        spans = in_order(
            Spans(
                np.vstack((rows[is_kept], attributes.rows)),
                np.append(np.minimum(probabilities[is_kept], 0.999), attributes.probabilities),
            )
        )
        is_listed = dictionary.holds(span_keys(titles, spans.rows, dictionary.comparison))
        return TitleSpans(spans, is_listed, nameless)


def _is_praise(titles: Titles, spans: Ints2, dictionary: Dictionary) -> Flags:
    is_praise = np.isin(titles.keys(spans[:, START], spans[:, STOP]), _praise_and_audiences())
    if is_praise.any():
        keys = span_keys(titles, spans[is_praise], dictionary.comparison)
        is_praise[is_praise] = ~dictionary.holds(keys)
    return is_praise


def main_names(candidates: TitleSpans, grows_rightwards: bool = True) -> np.ndarray:
    """Each title's likeliest name, or a longer form of it that is nearly as likely.

    `Fan` is the safer answer, but `Ceiling Fan` is the more useful. A listed name grows no further.
    """
    (rows, probabilities), is_product = candidates.spans, candidates.is_product
    best = best_of_each_text(rows, np.where(is_product, probabilities, 0))
    least = np.maximum(candidates.nameless[rows[best, SENTENCE]], _LEAST_MAIN)
    own_best = chosen_beside(rows, best[is_product[best] & (probabilities[best] >= least)])
    is_close = probabilities >= _NEARLY_AS_LIKELY * probabilities[own_best]
    opens, closes = (rows[:, edge] == rows[own_best, edge] for edge in (START, STOP))
    holds_best = closes & (rows[:, START] <= rows[own_best, START])
    if grows_rightwards:
        holds_best |= opens & (rows[:, STOP] > rows[own_best, STOP])
    forms = np.flatnonzero((own_best >= 0) & is_product & is_close & holds_best)
    has_modifier = rows[forms, STOP] - rows[forms, START] > 1
    ranks = has_modifier, has_modifier & candidates.is_listed[forms], probabilities[forms]
    return np.asarray(forms[best_of_each_text(rows[forms], *ranks)])


def _unharmed(candidates: TitleSpans, is_rejected: Flags) -> Flags:
    """The candidates that stay when names are rejected, so that no worse name takes their place.

    Without `Toaster`, `Leakproof Toaster` goes too, and without `Waffle Maker`, so does `Maker`.
    But `Toaster` stays without `Leakproof Toaster`, and so does a main name that was not rejected.
    """
    rows, probabilities = candidates.spans
    rejected = np.flatnonzero(is_rejected)
    likeliest = chosen_beside(
        rows, rejected[best_of_each_text(rows[rejected], probabilities[rejected])]
    )
    is_inside = (rows[:, START] >= rows[likeliest, START]) & (
        rows[:, STOP] <= rows[likeliest, STOP]
    )
    is_sound = probabilities >= np.maximum(_NEARLY_AS_LIKELY * probabilities[likeliest], _LIKELY)
    is_apart = ~overlap(rows, rows[likeliest]) & (probabilities >= _LIKELY)
    stays = (likeliest < 0) | ~candidates.is_product | is_apart
    stays |= is_sound & (is_inside | candidates.is_listed)
    stays[main_names(candidates)] = True
    return np.asarray(stays & ~is_rejected)
