"""Choosing the threshold for a dictionary and a text, without any labels by people."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.entities.folds import fold_names, nameless_sentences, trial_sentences
from tagpipe.entities.memm_training import MemmTraining, train_memm
from tagpipe.entities.recognizer import Recognizer
from tagpipe.kernels.matching import covered_tokens
from tagpipe.kernels.spans import OUTSIDE, START, STOP
from tagpipe.tagging.scoring import Evaluation, SpanCounts, best_threshold
from tagpipe.tagging.selection import Selection

_FOLDS = 5
_LEAST_NAMES = 10
USUAL_THRESHOLD = 0.1


class Trial(NamedTuple):
    names: int  # that were held out
    sweep: dict[float, SpanCounts]  # with half credit


def choose_threshold(
    corpus: LabelledCorpus, training: MemmTraining, given: float | None = None, threads: int = 1
) -> tuple[float, str]:
    """The threshold, and the reason for it."""
    if given is not None:
        return given, "as given"
    trial = try_thresholds(corpus, training, threads) if corpus.labels.max() > OUTSIDE else None
    if trial is None or not any(counts.correct for counts in trial.sweep.values()):
        return USUAL_THRESHOLD, "too few entries match to choose one"
    best = best_threshold(trial.sweep)
    counts = trial.sweep[best]
    scores = f"precision {counts.precision:.0f}%, recall {counts.recall:.0f}%, F {counts.f1:.0f}"
    return float(best), f"the best on {trial.names} held-out entries; with half credit, {scores}"


def try_thresholds(
    corpus: LabelledCorpus, training: MemmTraining, threads: int = 1
) -> Trial | None:
    """Hide a fifth of the names, train, and see at which threshold they are best found again.

    The hidden names stay in the text as outside, just like the ones that the dictionary lacks.
    None if there are too few names.
    """
    random = np.random.default_rng(training.seed)
    mentions = fold_names(corpus, _FOLDS, random)
    if mentions.names.max() + 1 < _LEAST_NAMES:
        return None
    hidden = covered_tokens(mentions.spans[mentions.folds == 0], len(corpus.words))
    rest = replace(corpus, labels=np.where(hidden, np.int32(OUTSIDE), corpus.labels))
    model = train_memm(rest, training, threads)

    chosen = trial_sentences(mentions, 0, nameless_sentences(corpus, mentions), random)
    trial = replace(corpus, labels=np.where(hidden, corpus.labels, np.int32(OUTSIDE))).select(
        chosen
    )
    found = Recognizer(model).likely_spans(trial.sentences, Selection(0.001))
    # What touches a name that the model knows, or a phrase that may be one, is not judged.
    labelled = np.concatenate(([0], np.cumsum(rest.select(chosen).labels != OUTSIDE)))
    found = found.take(labelled[found.rows[:, STOP]] == labelled[found.rows[:, START]])
    evaluation = Evaluation(
        trial.spans, found, corpus.types, len(trial), len(trial.words), half_credit=True
    )
    return Trial(len(np.unique(mentions.names[mentions.folds == 0])), evaluation.sweep(Selection()))
