"""Learning a sheet's columns from the cells that it has, and from all its titles."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tagpipe.catalogue.categories import Categories, CategoryModel, Choices, HeldOut, Products
from tagpipe.catalogue.column_labels import ColumnLabels, label_column
from tagpipe.catalogue.column_report import (
    Doubt,
    HeldOutRows,
    doubts_of,
    measure,
    plausibility,
    summary,
)
from tagpipe.catalogue.column_sheet import GivenSheet
from tagpipe.catalogue.columns import ColumnModel, correction_key
from tagpipe.errors import DataError
from tagpipe.kernels.arrays import Doubles, Longs
from tagpipe.kernels.hashing import ABSENT
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import log, progress
from tagpipe.text.strings import to_cells
from tagpipe.threads import map_in_order

if TYPE_CHECKING:  # it loads scipy, which class columns need not wait for
    from tagpipe.catalogue.column_features import WordUsage

_MOST_UNLABELLED = 50_000  # titles
_FAIR_SAMPLE = 30  # given cells; with fewer, corrections would outweigh them
_MOST_CHARACTERS = 3_000_000  # of the titles that the words are learnt from


class ColumnTraining(NamedTuple):
    encoder: Encoder | None = None
    seed: int = 1
    threads: int = 1
    finds_doubts: bool = True


class TrainedColumns(NamedTuple):
    model: ColumnModel
    doubts: list[Doubt]  # surest first


class _Learnt(NamedTuple):
    """A column, as far as it is trained."""

    labels: ColumnLabels
    trials: Sequence[HeldOutRows] = ()  # the first is a fair sample of the given rows
    held_out: HeldOut | None = None  # of its category model


def train_columns(sheet: GivenSheet, options: ColumnTraining) -> TrainedColumns:
    titles = _with_corrected_titles(sheet)
    lots = np.random.default_rng(options.seed).random(len(titles))  # samples take the lowest

    def with_classes(labels: ColumnLabels) -> _Learnt:
        has_classes = labels.column.kind in ("class", "both")
        return _train_classes(labels, titles, lots, options) if has_classes else _Learnt(labels)

    labelled = _labelled(sheet, titles)
    learnt = list(map_in_order(with_classes, labelled, options.threads))
    shop, learnt = _train_spans(learnt, titles, lots, options)

    accuracies = {}
    doubts: list[Doubt] = []
    for labels, trials, _ in learnt:
        if trials:
            if accuracy := measure(labels, trials[0]):
                accuracies[labels.column.name] = accuracy
            log.info(summary(labels, accuracy))
        if options.finds_doubts:
            doubts += doubts_of(sheet, labels, trials)
    model = ColumnModel(sheet.title, [own.labels.column for own in learnt], shop, accuracies)
    return TrainedColumns(model, sorted(doubts, key=lambda doubt: -doubt.probability))


def _with_corrected_titles(sheet: GivenSheet) -> list[str]:
    """A correction teaches even if its row has left the sheet."""
    corrected = {correction_key(title): None for c in sheet.columns for title in c.corrections}
    for title in sheet.titles if corrected else ():
        corrected.pop(correction_key(title), None)
    return [*sheet.titles, *(title for title in corrected if title)]


def _labelled(sheet: GivenSheet, titles: Sequence[str]) -> list[ColumnLabels]:
    """The columns that can be learnt, or that have corrections."""
    found = [label_column(column, titles) for column in sheet.columns]
    kept = [labels for labels, reason in found if not reason or labels.column.corrections]
    if not kept:
        reasons = " ".join(f"{labels.column.name}: {reason}." for labels, reason in found)
        raise DataError(f"no column can be learnt. {reasons}".removesuffix("."))
    for labels, reason in found:
        if reason:
            but = ", but for its corrections" if labels.column.corrections else ""
            log.warning(f"{labels.column.name}: left as it is{but}: {reason}")
    return kept


def _products(titles: Sequence[str], rows: Longs) -> Products:
    return Products(to_cells([titles[row] for row in rows.tolist()]))


def _train_classes(
    labels: ColumnLabels, titles: Sequence[str], lots: Doubles, options: ColumnTraining
) -> _Learnt:
    rows = np.flatnonzero((labels.given >= 0) | (lots * len(lots) < _MOST_UNLABELLED))
    cells = np.flatnonzero((labels.given >= 0) & ~labels.is_corrected)
    classes, held = CategoryModel.train(
        Categories(to_cells(labels.paths)),
        _products(titles, rows),
        np.maximum(labels.given[rows], ABSENT),
        options.encoder,
        are_corrections=len(cells) < _FAIR_SAMPLE and bool(labels.is_corrected.any()),
    )
    held, column = held._replace(rows=rows[held.rows]), replace(labels.column, classes=classes)
    is_right = held.choices.categories[:, 0] == labels.given[held.rows]
    guesses, weights = column.class_guesses(held.choices), np.ones(len(held.rows))
    trial = HeldOutRows(
        held.rows, guesses, is_right, plausibility(labels.given[held.rows], held), weights
    )
    return _Learnt(replace(labels, column=column), [trial], held)


def _unseen_choices(learnt: _Learnt, titles: Sequence[str], rows: Longs) -> Choices | None:
    """The classes of these rows, by a model that was not told them."""
    classes, held = learnt.labels.column.classes, learnt.held_out
    if not classes or not held:
        return None
    places = np.searchsorted(held.rows, rows).clip(max=len(held.rows) - 1)
    choices = Choices(*(part[places] for part in held.choices))
    if (is_new := held.rows[places] != rows).any():
        chosen = classes.choose(_products(titles, rows[is_new]))
        choices.categories[is_new], choices.probabilities[is_new] = chosen
    return choices


def _train_spans(
    learnt: list[_Learnt], titles: Sequence[str], lots: Doubles, options: ColumnTraining
) -> tuple["WordUsage | None", list[_Learnt]]:
    every = [own.labels for own in learnt]
    spans = [labels for labels in every if labels.column.kind in ("span", "both")]
    if not spans:
        return None, learnt
    from tagpipe.catalogue.column_features import WordUsage
    from tagpipe.catalogue.column_spans import (
        SpanTraining,
        describe_rows,
        further_trials,
        sample_rows,
        title_words,
        with_mentions,
    )

    mean_length = sum(map(len, titles)) / len(titles)
    samples = {
        labels.column.name: sample_rows(
            labels, [other for other in every if other is not labels], lots, mean_length
        )
        for labels in spans
    }
    sampled = np.unique(np.concatenate([sample.rows for sample in samples.values()]))
    unlabelled = np.argsort(lots)[: int(min(_MOST_UNLABELLED, _MOST_CHARACTERS / mean_length))]
    read = np.union1d(sampled, unlabelled)
    read_titles = [titles[row] for row in read[np.argsort(lots[read])].tolist()]
    shop = WordUsage.learn(read_titles, options.encoder, options.seed)
    features = describe_rows(sampled, titles, shop, spans)[1]

    def with_tagger(own: _Learnt) -> _Learnt:
        if not (sample := samples.get(own.labels.column.name)):
            return own
        column, trial = SpanTraining(
            with_mentions(own.labels, titles),
            sample,
            title_words(titles, sample.rows),
            features.select(np.searchsorted(sampled, sample.rows)),
            _unseen_choices(own, titles, sample.rows),
        ).run()
        labels, trials = replace(own.labels, column=column), [trial]
        if options.finds_doubts:
            rows = np.setdiff1d(np.flatnonzero(labels.given >= 0), sample.rows)
            classes = _unseen_choices(own, titles, rows)
            trials += further_trials(labels, rows, classes, titles, shop, spans)
        return _Learnt(labels, trials)

    trained = map_in_order(with_tagger, learnt, options.threads)
    return shop, list(progress(trained, "columns", len(learnt)))
