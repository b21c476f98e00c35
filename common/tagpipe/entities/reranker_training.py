"""Training the reranker on k-best lists from MEMMs that have not seen the sentence."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np

from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.entities.folds import fold_names, nameless_sentences, trial_sentences
from tagpipe.entities.memm_training import MemmTraining, train_memm
from tagpipe.entities.recognizer import Recognizer
from tagpipe.entities.reranker import (
    ListFeatures,
    Reranker,
    best_of_each,
    describe,
    general_features,
)
from tagpipe.errors import DataError
from tagpipe.formats.labelled.kbest import KbestLists
from tagpipe.kernels.arrays import Doubles, Flags, Longs
from tagpipe.kernels.span_credit import credit_spans
from tagpipe.kernels.spans import OUTSIDE, SENTENCE, START, STOP, find_spans
from tagpipe.notices import progress
from tagpipe.ragged import long_bounds_of
from tagpipe.tagging.choices import choice_loss
from tagpipe.tagging.lbfgs import Objective, minimize
from tagpipe.text.strings import KeyNumbering
from tagpipe.threads import map_in_order

_MAX_LISTS = 100_000
_WORD_L2, _GENERAL_L2 = 10.0, 0.1


@dataclass(frozen=True)
class RerankTraining:
    memm: MemmTraining
    folds: int = 10
    nbest: int = 10
    hold_out: str = "names"  # or "sentences"
    binary: bool = (
        False  # judge each candidate alone, as the dictionary paper does, not against its list
    )


def train_reranker(corpus: LabelledCorpus, training: RerankTraining, threads: int = 1) -> Reranker:
    def examples_of(split: tuple[np.ndarray, np.ndarray]) -> tuple[ListFeatures, Longs, Flags]:
        model = Recognizer(train_memm(corpus.select(split[0]), training.memm))
        return _examples(model, corpus.select(split[1]), training.nbest)

    usable = (
        (rest, trial)
        for rest, trial in _splits(corpus, training)
        if len(trial) and len(rest) and corpus.select(rest).labels.max() > OUTSIDE
    )
    parts = list(progress(map_in_order(examples_of, usable, threads), "folds", training.folds))
    if not parts:
        raise DataError("too few names to hold any out; give sentences with two names or more")
    offsets = long_bounds_of([len(ranks) for _, ranks, _ in parts])
    candidates = np.concatenate(
        [f.candidates + n for (f, _, _), n in zip(parts, offsets, strict=False)]
    )
    numbering, general = KeyNumbering(), general_features()
    numbering.number(np.array([*general.values()], np.uint64))
    columns = np.concatenate([numbering.number(features.keys) for features, _, _ in parts])
    values = np.concatenate([features.values for features, _, _ in parts])
    ranks = np.concatenate([part[1] for part in parts])
    is_best = np.concatenate([part[2] for part in parts])
    l2 = np.where(np.arange(numbering.count) < len(general), _GENERAL_L2, _WORD_L2)
    objective = ranking_loss((candidates, columns, values), ranks, is_best, l2, training.binary)
    weights = minimize(objective, np.zeros(numbering.count), tolerance=1e-6)
    strongest = sorted(zip(weights.tolist(), general, strict=False), key=lambda pair: -abs(pair[0]))
    settings = asdict(training) | {"lists": int((ranks == 0).sum())}
    return Reranker(
        numbering.keys(), weights, settings, [f"{w:.2f}\t{name}" for w, name in strongest]
    )


def _splits(
    corpus: LabelledCorpus, training: RerankTraining
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each fold, the sentences to train on and those to decode."""
    random, everything = np.random.default_rng(training.memm.seed), np.arange(len(corpus))
    mentions = fold_names(corpus, training.folds, random)
    by_names = training.hold_out == "names"
    shuffled = random.permutation(nameless_sentences(corpus, mentions) if by_names else everything)
    for fold, held_out in enumerate(np.array_split(shuffled, training.folds)):
        trial = held_out
        if by_names:
            trial = trial_sentences(mentions, fold, held_out, random)
            held_out = np.union1d(trial, mentions.spans[mentions.folds == fold, SENTENCE])
        yield (
            np.setdiff1d(everything, held_out),
            random.permutation(trial)[: _MAX_LISTS // training.folds],
        )


def _examples(
    model: Recognizer, trial: LabelledCorpus, nbest: int
) -> tuple[ListFeatures, Longs, Flags]:
    """The best candidate of a list is the one closest to the reference, with half credit."""
    paths, bounds = model.ranked_labels(trial.sentences, nbest)
    copies = trial.select(paths.sentences)
    ranks = np.arange(len(copies)) - np.searchsorted(paths.sentences, paths.sentences)
    gold, found = copies.spans, find_spans(paths.states, bounds, False)
    doubtful = np.concatenate(([0], np.cumsum(copies.labels < OUTSIDE)))
    judged = found[doubtful[found[:, STOP]] == doubtful[found[:, START]]]
    gains = 2 * credit_spans(gold, judged, 0.5) - 0.9  # a near miss beats silence
    closeness = np.bincount(judged[:, SENTENCE], gains, len(copies)).astype(np.float64)
    is_best = np.zeros(len(copies), np.bool_)
    is_best[best_of_each(closeness, ranks)] = True
    lists = KbestLists(copies.sentences, ranks, paths.scores)
    return describe(lists, found, trial.types), ranks, is_best


def ranking_loss(
    matrix: tuple[np.ndarray, np.ndarray, Doubles],
    ranks: Longs,
    is_best: Flags,
    l2: Doubles,
    binary: bool,
) -> Objective:
    """The log loss of the best candidates. `matrix` is candidate, feature and value."""
    candidates, columns, values = matrix
    lists = np.cumsum(ranks == 0)

    def objective(weights: Doubles) -> tuple[float, Doubles]:
        scores = np.bincount(candidates, weights[columns] * values, len(ranks)).astype(np.float64)
        if binary:  # each candidate is a choice of its own, against a score of 0
            loss, slopes, _ = choice_loss(scores, np.arange(len(ranks)), is_best, none=0.0)
        else:
            loss, slopes, _ = choice_loss(scores, lists, is_best)
        gradient = np.bincount(columns, slopes[candidates] * values, len(l2))
        return loss + float(weights @ (l2 * weights)) / 2, gradient + l2 * weights

    return objective
