"""Training the prose tagger from a few labels and much raw text, and scoring it on those labels.

1. A *teacher* is fitted to the labelled sentences.
2. It reads the raw text. Its spans are pooled over each string's mentions, and abbreviations take
   the probability of their long forms.
3. A *student* is fitted to the labels and to those spans. Doubtful tokens may have any label.
4. The tagger has the mean of the two sets of weights.

The same steps, with a part of the labels held out in turn, calibrate the probabilities.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.prose_fitting import Lesson, TaggerFitter
from tagpipe.catalogue.prose_labels import ProseLabels
from tagpipe.catalogue.prose_pooling import (
    Beliefs,
    ProseBlock,
    StringMemory,
    corpus_beliefs,
    judged,
    labelled_beliefs,
)
from tagpipe.catalogue.prose_tagger import TaggerWeights
from tagpipe.kernels.arrays import Ints, Ints2
from tagpipe.kernels.spans import OUTSIDE, SENTENCE, START, STOP, UNKNOWN, choose_spans, label_spans
from tagpipe.tagging.tagger import Spans

_TEACHER_COST, _STUDENT_COST = 18.0, 1.0
_RAW_WEIGHT = 0.3  # of a sentence, for the student
_LABEL_WEIGHT = 3.0
_TEACHER_SHARE = 0.5
_SURE, _DOUBTFUL = 0.4, 0.1  # the probability of a name in the raw text, and of an unknown token
_FOLDS = 4
_ENOUGH_HELD_OUT = 400  # names, after which no further fold is tried


class SelfTrained(NamedTuple):
    weights: TaggerWeights
    memory: StringMemory


class SelfTrainer:
    """The fitter's block has the labelled sentences first, and then raw ones."""

    def __init__(self, fitter: TaggerFitter, labels: ProseLabels, matches: Ints2) -> None:
        self._fitter, self._block, self._labels = fitter, fitter.block, labels
        self._matches = matches
        self._given = label_spans(labels.names, self._block.size)
        self._given[np.flatnonzero(labels.is_unknown)] = UNKNOWN

    def learn(self, labelled: np.ndarray) -> SelfTrained:
        """From these labelled sentences. Any others count as raw text."""
        fitter, block = self._fitter, self._block
        teacher = fitter.fit(self._given, [Lesson(labelled, 1.0)], _TEACHER_COST)
        known = self._beliefs(labelled)
        raw = np.setdiff1d(np.flatnonzero(np.diff(block.sentences.bounds)), labelled)
        if not len(raw):
            return SelfTrained(teacher, StringMemory(known))
        spans = fitter.posteriors(teacher)
        spans = StringMemory(known.before(corpus_beliefs(block, spans))).applied(block, spans)
        labels = np.where(np.isin(block.owners, labelled), self._given, _guessed(spans, block.size))
        lessons = Lesson(labelled, _LABEL_WEIGHT), Lesson(raw, _RAW_WEIGHT)
        student = fitter.fit(labels, lessons, _STUDENT_COST)
        both = zip(teacher, student, strict=True)
        means = (_TEACHER_SHARE * one + (1 - _TEACHER_SHARE) * other for one, other in both)
        return SelfTrained(TaggerWeights(*means), StringMemory(known))

    def held_out(self, random: np.random.Generator) -> tuple[list[np.ndarray], Spans]:
        """Folds of the labelled sentences, and their spans by taggers that did not learn them."""
        order, names = random.permutation(len(self._labels)), self._labels.names
        tried, found = [], []
        for fold in np.array_split(order, min(_FOLDS, len(order))):
            weights, memory = self.learn(np.setdiff1d(order, fold))
            spans = judged(self._block, self._fitter.posteriors(weights), memory)
            found.append(spans.take(np.isin(spans.rows[:, SENTENCE], fold)))
            tried.append(fold)
            if np.isin(names[:, SENTENCE], np.concatenate(tried)).sum() >= _ENOUGH_HELD_OUT:
                break
        return tried, Spans(*map(np.concatenate, zip(*found, strict=True)))

    def _beliefs(self, labelled: np.ndarray) -> Beliefs:
        """From the sentences that are labelled throughout."""
        whole = np.setdiff1d(labelled, self._block.owners[self._given == UNKNOWN])
        sentences = self._block.sentences
        part = ProseBlock(sentences.select(whole))

        def moved(spans: Ints2) -> Ints2:
            spans = spans[np.isin(spans[:, SENTENCE], whole)]
            places = np.searchsorted(whole, spans[:, SENTENCE])
            shifts = part.sentences.bounds[places] - sentences.bounds[spans[:, SENTENCE]]
            spans[:, START : STOP + 1] += shifts[:, None]
            return spans

        return labelled_beliefs(part, moved(self._labels.names), moved(self._matches))


def _guessed(spans: Spans, size: int) -> Ints:
    """Labels for the student."""
    sure = spans.take(spans.probabilities >= _SURE)
    labels = label_spans(sure.rows[choose_spans(*sure, size, 0, True)], size)
    opened, closed = (
        np.bincount(spans.rows[:, n], spans.probabilities, size + 1) for n in (START, STOP)
    )
    is_doubtful = np.cumsum(opened - closed)[:-1] > _DOUBTFUL
    labels[is_doubtful & (labels == OUTSIDE)] = UNKNOWN
    return labels
