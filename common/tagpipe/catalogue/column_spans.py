"""Training the columns whose values stand in the titles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.category_rows import Choices
from tagpipe.catalogue.column_choice import (
    NONE,
    OTHER,
    Candidates,
    best_guesses,
    count_mentions,
    fit_choice,
    gather_candidates,
    right_options,
)
from tagpipe.catalogue.column_features import TokenFeatures, WordUsage
from tagpipe.catalogue.column_gaps import UNTOUCHED, fill_rates, row_groups
from tagpipe.catalogue.column_labels import UNKNOWN, ColumnLabels
from tagpipe.catalogue.column_report import HeldOutRows
from tagpipe.catalogue.column_tagger import SpanEvidence, ValueTagger
from tagpipe.catalogue.column_words import FoldedTitles
from tagpipe.catalogue.columns import LearntColumn
from tagpipe.kernels.arrays import Doubles, Flags, Ints, Ints2, Longs
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.tagging.tagger import Spans

_FOLDS, _RANKING_FOLDS = 5, 3
_LEAST_EMPTY = 600  # cells, if the column has so many
_MOST_ROWS, _MOST_CHARACTERS = 3000, 300_000  # of filled cells, and again of empty ones
_CORRECTION_WEIGHT = 2.0
_BLOCK_ROWS = 2000
_SHARE_OF_OTHER = 0.2  # of "some other value", that a given one which is no candidate has


class RowSample(NamedTuple):
    """The rows that one column's tagger learns from."""

    rows: Longs
    groups: Ints  # as column_gaps.py has them
    weights: Doubles  # 1 for a filled cell; more for an empty one, if more were left out


def sample_rows(
    labels: ColumnLabels, others: Sequence[ColumnLabels], lots: Doubles, mean_length: float
) -> RowSample:
    """The rows with the lowest `lots`, so that all columns take much the same ones."""

    def is_filled(own: ColumnLabels) -> Flags:
        return (own.given >= 0) & ~own.is_corrected

    groups = row_groups(is_filled(labels), [*map(is_filled, others)])
    groups[labels.is_corrected] = UNTOUCHED
    most = int(np.clip(_MOST_CHARACTERS / mean_length, 200, _MOST_ROWS))
    weights = np.where(labels.is_corrected, 1.0, 0.0)
    filled = np.flatnonzero(is_filled(labels))
    empty = np.flatnonzero((labels.given == UNKNOWN) & (groups != UNTOUCHED))
    most_empty = min(max(2 * len(filled), _LEAST_EMPTY), most)
    filled_share = most / max(len(filled), most)
    weights[filled[np.argsort(lots[filled])[:most]]] = 1.0
    weights[empty[np.argsort(lots[empty])[:most_empty]]] = filled_share * max(
        len(empty) / most_empty, 1
    )
    rows = np.flatnonzero(weights)
    return RowSample(rows, groups[rows], weights[rows])


def _renumbered(spans: Ints2, bounds: Ints, titles: np.ndarray, new_bounds: Ints) -> Ints2:
    """Spans of a block, moved to the given titles of another."""
    shifts = new_bounds[titles] - bounds[spans[:, SENTENCE]]
    moved = titles, spans[:, START] + shifts, spans[:, STOP] + shifts, spans[:, TYPE]
    return np.column_stack(moved).astype(np.int32)


@dataclass(frozen=True)
class SpanTraining:
    """One column, and the titles of its sample."""

    labels: ColumnLabels
    sample: RowSample
    words: FoldedTitles
    features: TokenFeatures
    classes: Choices | None  # for the sample, from a model that was not told its values

    def run(self) -> tuple[LearntColumn, HeldOutRows]:
        labels, (rows, groups, weights) = self.labels, self.sample
        given, is_corrected = labels.given[rows], labels.is_corrected[rows]
        matches = labels.column.dictionary.find(self.words)
        places = matches[matches[:, TYPE] == given[matches[:, SENTENCE]]]
        is_placed, is_empty = np.isin(np.arange(len(rows)), places[:, SENTENCE]), given == UNKNOWN
        emphasis = np.where(is_corrected, _CORRECTION_WEIGHT, 1.0)

        # First take every empty cell for none. That ranks the rows well enough to show the rates.
        is_usable = is_placed | (given < 0)
        naive = SpanEvidence(places, np.ones(len(rows)), emphasis * is_usable)
        clarity = (
            self._held_out(naive, _RANKING_FOLDS)[1] if is_empty.any() else np.zeros(len(rows))
        )
        rates = np.where(is_corrected, 1.0, fill_rates(groups, ~is_empty, clarity, weights)[groups])

        evidence = SpanEvidence(places, rates, emphasis * weights * is_usable)
        if self.classes:  # then the tagger's none is a value that is not in the title
            is_telling = ~is_empty | (rates == 1)
            evidence = SpanEvidence(places, np.ones(len(rows)), emphasis * weights * is_telling)
        candidates = _candidates(labels, rows, self.words, self._held_out(evidence), self.classes)
        agreement = np.where(
            (given >= 0)[:, None], _right(labels, rows, candidates), 1 - rates[:, None]
        )
        agreement[given < 0, NONE] = 1.0
        choice_weights = fit_choice(candidates, agreement, weights)
        tagger = self._train(evidence, np.ones(len(rows), np.bool_))
        column = replace(labels.column, tagger=tagger, choice_weights=choice_weights)

        # A filled cell stands for 1 / rate rows with a value; an empty one has none by this chance.
        probabilities = candidates.probabilities(choice_weights)
        is_none = probabilities[:, NONE] / ((probabilities * agreement).sum(axis=1) + 1e-300)
        stands_for = weights * np.where(is_empty, is_none * rates, 1.0)
        trial = _trial(replace(labels, column=column), rows, self.words, candidates)
        return column, trial._replace(weights=stands_for)

    def _train(self, evidence: SpanEvidence, is_taught: Flags) -> ValueTagger:
        is_taught = is_taught & (evidence.weights > 0)
        features = self.features.select(np.flatnonzero(is_taught))
        places = evidence.places[is_taught[evidence.places[:, SENTENCE]]]
        titles = (np.cumsum(is_taught) - 1)[places[:, SENTENCE]]
        places = _renumbered(places, self.features.bounds, titles, features.bounds)
        taught = SpanEvidence(places, evidence.rates[is_taught], evidence.weights[is_taught])
        return ValueTagger.train(features, taught)

    def _held_out(self, evidence: SpanEvidence, count: int = _FOLDS) -> tuple[Spans, Doubles]:
        """What `ValueTagger.find` gives for each title, from a tagger that has not seen it."""
        size = len(self.sample.rows)
        is_filled = self.labels.given[self.sample.rows] >= 0
        folds = np.where(is_filled, np.cumsum(is_filled), np.cumsum(~is_filled)) % count
        found, some = [], np.zeros(size)
        for fold in np.unique(folds):
            held = np.flatnonzero(folds == fold)
            features = self.features.select(held)
            spans, some[held] = self._train(evidence, folds != fold).find(features)
            titles = held[spans.rows[:, SENTENCE]]
            rows = _renumbered(spans.rows, features.bounds, titles, self.features.bounds)
            found.append((rows, spans.probabilities))
        return Spans(*map(np.concatenate, zip(*found, strict=True))), some


def further_trials(
    labels: ColumnLabels,
    rows: Longs,
    classes: Choices | None,
    titles: Sequence[str],
    shop: WordUsage,
) -> Iterator[HeldOutRows]:
    """Of given rows that were not in the sample, for their doubts. `labels` is trained."""
    assert labels.column.tagger
    for first in range(0, len(rows), _BLOCK_ROWS):
        block = slice(first, first + _BLOCK_ROWS)
        words = title_words(titles, rows[block])
        own = Choices(classes.categories[block], classes.probabilities[block]) if classes else None
        found = labels.column.tagger.find(shop.describe(words))
        yield _trial(
            labels, rows[block], words, _candidates(labels, rows[block], words, found, own)
        )


def title_words(titles: Sequence[str], rows: Longs) -> FoldedTitles:
    return FoldedTitles.of([titles[row] for row in rows.tolist()])


def with_mentions(labels: ColumnLabels, titles: Sequence[str]) -> ColumnLabels:
    dictionary, given = labels.column.dictionary, np.flatnonzero(labels.given >= 0)
    mentions = np.zeros((len(dictionary.keys), 2), np.int32)
    for rows in np.array_split(given, len(given) // (10 * _BLOCK_ROWS) + 1):
        mentions += count_mentions(dictionary, title_words(titles, rows), labels.given[rows])
    return replace(labels, column=replace(labels.column, mentions=mentions))


def _candidates(
    labels: ColumnLabels,
    rows: Longs,
    words: FoldedTitles,
    found: tuple[Spans, Doubles],
    classes: Choices | None,
) -> Candidates:
    return gather_candidates(words, *found, classes, labels.column.known, labels.given[rows])


def _right(labels: ColumnLabels, rows: Longs, candidates: Candidates) -> np.ndarray:
    given = labels.given[rows]
    return right_options(candidates, labels.column.dictionary.keys[given.clip(0)] * (given >= 0))


def _trial(
    labels: ColumnLabels, rows: Longs, words: FoldedTitles, candidates: Candidates
) -> HeldOutRows:
    column = labels.column
    assert column.choice_weights is not None
    probabilities = candidates.probabilities(column.choice_weights)
    guesses = best_guesses(words, candidates, probabilities, column.spellings)
    is_given = _right(labels, rows, candidates)
    is_right = is_given[np.arange(len(rows)), probabilities[:, :OTHER].argmax(axis=1)]
    probabilities[:, OTHER] *= _SHARE_OF_OTHER
    agreeing = (probabilities * is_given).sum(axis=1)
    return HeldOutRows(rows, guesses, is_right, agreeing, np.ones(len(rows)))
