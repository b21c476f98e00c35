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
from tagpipe.catalogue.column_gaps import UNTOUCHED, UNWORKED, fill_rates, row_groups
from tagpipe.catalogue.column_labels import UNKNOWN, ColumnLabels
from tagpipe.catalogue.column_report import HeldOutRows
from tagpipe.catalogue.column_tagger import SpanEvidence, ValueTagger
from tagpipe.catalogue.column_words import FoldedTitles
from tagpipe.catalogue.columns import LearntColumn
from tagpipe.kernels.arrays import Doubles, Doubles2, Flags, Ints, Ints2, Longs
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.tagging.tagger import Spans

_FOLDS, _RANKING_FOLDS = 5, 3
_LEAST_EMPTY = 600  # cells, if the column has so many
_MOST_ROWS, _MOST_CHARACTERS = 3000, 300_000  # of filled cells, and again of empty ones
_RATE_FACTORS = (1.0, 1.1, 1.2, 1.35, 1.5)
_CLEAR_GAIN = 1.5  # in log likelihood
_JUST_UNDER, _INCOMPLETE = 0.8, 0.5
_CORRECTION_WEIGHT = 2.0
_BLOCK_ROWS = 2000
_LEAST_IN_TITLE = 0.05  # the probability of a given value that its title has; that is seldom a slip
_SHARE_OF_OTHER = 0.2  # of "some other value", that a given one which is no candidate has


class RowSample(NamedTuple):
    """The rows that one column's tagger learns from."""

    rows: Longs
    groups: Ints  # as column_gaps.py has them
    lots: Doubles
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
    return RowSample(rows, groups[rows], lots[rows], weights[rows])


def _renumbered(spans: Ints2, bounds: Ints, titles: np.ndarray, new_bounds: Ints) -> Ints2:
    """Spans of a block, moved to the given titles of another."""
    shifts = new_bounds[titles] - bounds[spans[:, SENTENCE]]
    moved = titles, spans[:, START] + shifts, spans[:, STOP] + shifts, spans[:, TYPE]
    return np.column_stack(moved).astype(np.int32)


class _Fit(NamedTuple):
    loss: float
    rates: Doubles  # [row]
    agreement: Doubles2  # [row, option], as `choice_loss` takes it
    choice_weights: Doubles


def _looks_complete(counts: Ints, matches: Ints2, is_empty: Flags) -> bool:
    """Whether most cells repeat a value, yet hardly any empty row's title has one of them."""
    repeats = counts[counts > 1].sum() > counts.sum() / 2
    mentioning = is_empty[np.unique(matches[:, SENTENCE])].sum()
    return bool(repeats and mentioning < is_empty.sum() / 10)


@dataclass(frozen=True)
class SpanTraining:
    """One column, and the titles of its sample."""

    labels: ColumnLabels
    sample: RowSample
    words: FoldedTitles
    features: TokenFeatures
    classes: Choices | None  # for the sample, from a model that was not told its values

    def run(self) -> tuple[LearntColumn, HeldOutRows]:
        labels, (rows, _, _, weights), given = self.labels, self.sample, self._given
        rates, evidence, candidates = self._weigh_empty_cells()
        # The rates are lower bounds. The choice, which knows more, may bear out higher ones.
        first, *others = (self._fit(candidates, (rates * f).clip(max=1)) for f in _RATE_FACTORS)
        best = min(others, key=lambda fit: fit.loss)
        _, rates, agreement, choice_weights = (
            best if best.loss < first.loss - _CLEAR_GAIN else first
        )
        tagger = self._train(evidence, np.ones(len(rows), np.bool_))
        column = replace(labels.column, tagger=tagger, choice_weights=choice_weights)

        # A filled cell stands for 1 / rate rows with a value; an empty one has none by this chance.
        probabilities = candidates.probabilities(choice_weights)
        is_none = probabilities[:, NONE] / ((probabilities * agreement).sum(axis=1) + 1e-300)
        stands_for = weights * np.where(given == UNKNOWN, is_none * rates, 1.0)
        trial = _trial(replace(labels, column=column), rows, self.words, candidates)
        return column, trial._replace(weights=stands_for)

    @property
    def _given(self) -> Ints:
        return self.labels.given[self.sample.rows]

    def _fit(self, candidates: Candidates, rates: Doubles) -> _Fit:
        (rows, _, _, weights), is_filled = self.sample, self._given >= 0
        is_right = _right(self.labels, rows, candidates)
        filling = np.where(rates > 0, rates, 1.0)[:, None]
        agreement = np.where(is_filled[:, None], is_right * filling, 1 - rates[:, None])
        agreement[~is_filled, NONE] = 1.0
        choice_weights, loss = fit_choice(candidates, agreement, weights)
        return _Fit(loss, rates, agreement, choice_weights)

    def _weigh_empty_cells(self) -> tuple[Doubles, SpanEvidence, Candidates]:
        """Each row's rate, what the tagger is to learn from, and the held-out candidates."""
        (rows, groups, lots, weights), given = self.sample, self._given
        is_corrected, is_empty = self.labels.is_corrected[rows], given == UNKNOWN
        known = self.labels.column.known
        matches = known.dictionary.find(self.words)
        places = matches[matches[:, TYPE] == given[matches[:, SENTENCE]]]
        is_usable = np.isin(np.arange(len(rows)), places[:, SENTENCE]) | (given < 0)
        emphasis, ones = np.where(is_corrected, _CORRECTION_WEIGHT, 1.0), np.ones(len(rows))
        turns = np.argsort(np.lexsort((lots, is_empty)))  # filled rows first, shuffled

        def rates_by(clarity: Doubles) -> Doubles:
            by_group = fill_rates(groups, ~is_empty, clarity, weights)
            return np.where(is_corrected, 1.0, by_group[groups])

        # First take every empty cell for none. That ranks the rows well enough to show the rates.
        rates, naive = (
            ones,
            SpanEvidence(places, ones, emphasis * is_usable, uses_dictionaries=False),
        )
        if is_empty.any():
            rates = rates_by(self._held_out(naive, turns % _RANKING_FOLDS)[1])

        # A column also looks complete if all the rows of some brands were filled, and no others.
        # Then the empty rows are as clear as the filled ones, to a tagger that lacks their values.
        is_open = is_empty & (groups == UNWORKED)
        if _looks_complete(known.counts, matches, is_open):
            filled_only = naive._replace(weights=naive.weights * ~is_empty)
            found = self._held_out(filled_only, np.where(given >= 0, given, turns) % _FOLDS)
            clarity = np.zeros(len(rows))
            np.maximum.at(clarity, found[0].rows[:, SENTENCE], found[0].probabilities)
            if rates_by(clarity)[is_open].min() < _INCOMPLETE:
                # Just under the share of filled cells: every row is taken to have a value.
                share = _JUST_UNDER * np.average(~is_empty, weights=weights)
                unknown = known._replace(counts=0 * known.counts, mentions=0 * known.mentions)
                candidates = gather_candidates(self.words, *found, self.classes, unknown, given)
                return np.where(is_corrected, 1.0, share), filled_only, candidates

        evidence = SpanEvidence(places, rates, emphasis * weights * is_usable)
        if self.classes:  # then the tagger's none is a value that is not in the title
            is_telling = ~is_empty | (rates == 1)
            evidence = SpanEvidence(places, ones, emphasis * weights * is_telling)
        found = self._held_out(evidence, turns % _FOLDS)
        return rates, evidence, gather_candidates(self.words, *found, self.classes, known, given)

    def _train(self, evidence: SpanEvidence, is_taught: Flags) -> ValueTagger:
        is_taught = is_taught & (evidence.weights > 0)
        features = self.features.select(np.flatnonzero(is_taught))
        places = evidence.places[is_taught[evidence.places[:, SENTENCE]]]
        titles = (np.cumsum(is_taught) - 1)[places[:, SENTENCE]]
        places = _renumbered(places, self.features.bounds, titles, features.bounds)
        rates, weights = evidence.rates[is_taught], evidence.weights[is_taught]
        taught = evidence._replace(places=places, rates=rates, weights=weights)
        return ValueTagger.train(features, taught)

    def _held_out(self, evidence: SpanEvidence, folds: np.ndarray) -> tuple[Spans, Doubles]:
        """What `ValueTagger.find` gives each title, from a tagger that has not seen its fold."""
        found, some = [], np.zeros(len(folds))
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
    spans: Sequence[ColumnLabels],
) -> Iterator[HeldOutRows]:
    """Of given rows that were not in the sample, for their doubts. `labels` is trained."""
    assert labels.column.tagger
    for first in range(0, len(rows), _BLOCK_ROWS):
        block = slice(first, first + _BLOCK_ROWS)
        words, features = describe_rows(rows[block], titles, shop, spans)
        own = Choices(classes.categories[block], classes.probabilities[block]) if classes else None
        found = labels.column.tagger.find(features)
        given = labels.given[rows[block]]
        candidates = gather_candidates(words, *found, own, labels.column.known, given)
        yield _trial(labels, rows[block], words, candidates)


def title_words(titles: Sequence[str], rows: Longs) -> FoldedTitles:
    return FoldedTitles.of([titles[row] for row in rows.tolist()])


def describe_rows(
    rows: Longs, titles: Sequence[str], shop: WordUsage, spans: Sequence[ColumnLabels]
) -> tuple[FoldedTitles, TokenFeatures]:
    """As they would look if their own cells were empty."""
    words, dictionaries = title_words(titles, rows), [own.column.dictionary for own in spans]
    return words, shop.describe(words, dictionaries, [own.given[rows] for own in spans])


def with_mentions(labels: ColumnLabels, titles: Sequence[str]) -> ColumnLabels:
    dictionary, given = labels.column.dictionary, np.flatnonzero(labels.given >= 0)
    mentions = np.zeros((len(dictionary.keys), 2), np.int32)
    for rows in np.array_split(given, len(given) // (10 * _BLOCK_ROWS) + 1):
        mentions += count_mentions(dictionary, title_words(titles, rows), labels.given[rows])
    return replace(labels, column=replace(labels.column, mentions=mentions))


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
    matches = column.dictionary.find(words)
    placed = matches[matches[:, TYPE] == labels.given[rows][matches[:, SENTENCE]], SENTENCE]
    agreeing[placed] = np.maximum(agreeing[placed], _LEAST_IN_TITLE)
    return HeldOutRows(rows, guesses, is_right, agreeing, np.ones(len(rows)))
