"""Where in a title a column's value stands, if anywhere.

It is a CRF on the shared lattice, whose states allow exactly one span. So a title's spans compete,
and their probabilities add up to that of its having a value:

    P(span) = exp(score of the span's states) / (Z + exp(score of none)),  Z the sum over all spans

A given cell tells the value but not its place, so all the places where it stands count as right.
An empty cell tells less: `1 - rate * P(some span)`, where `rate` is from column_gaps.py.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse

from tagpipe.catalogue.column_features import TokenFeatures
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Doubles, Doubles2, Flags, Floats2, Ints, Ints2, Keys
from tagpipe.kernels.lattice import Lattice, Sums, exponentiate_rows, forward_backward
from tagpipe.kernels.span_posteriors import span_posteriors
from tagpipe.kernels.spans import BEGIN, END, INSIDE, OUTSIDE, ROLES, SENTENCE, SINGLE, START, STOP
from tagpipe.kernels.weight_rows import WeightRows, sum_rows
from tagpipe.neural.trained import Affine
from tagpipe.ragged import bounds_of, owners_of, ranges
from tagpipe.tagging.lbfgs import Objective, minimize
from tagpipe.tagging.tagger import Spans, span_states
from tagpipe.tagging.weights import full_rows
from tagpipe.text.strings import KeyIndex, KeyNumbering

# The states: before the span, its only token, its first, a middle one, its last, and after it.
_LABELS = np.array([OUTSIDE, 1 + SINGLE, 1 + BEGIN, 1 + INSIDE, 1 + END, OUTSIDE], np.int32)
_ONLY, _FIRST, _MIDDLE, _LAST = 1, 2, 3, 4
_MOVES = Lattice(
    emit=np.empty((0, len(_LABELS))),
    move=np.ones((1, len(_LABELS), 3)),
    matrix=np.zeros(1, np.int32),
    first=np.array([0, 5, 3, 3, 5, 5], np.int32),
    fanout=np.array([3, 1, 2, 2, 1, 1], np.int32),
    enter=np.array([1.0, 1, 1, 0, 0, 0]),
    leave=np.array([0.0, 1, 0, 0, 1, 1]),
)
_SPAN_STATES = span_states(_LABELS, 1, _MOVES)

# A feature has five weights: for opening a span, closing it, being in it, being all of it, and for
# the title's having none. A state's score is the sum of those that apply to it.
_NONE, _WEIGHTS = ROLES, ROLES + 1
_APPLIES = np.zeros((ROLES, len(_LABELS)))
_APPLIES[BEGIN, [_ONLY, _FIRST]] = _APPLIES[END, [_ONLY, _LAST]] = 1
_APPLIES[INSIDE, [_ONLY, _FIRST, _MIDDLE, _LAST]] = _APPLIES[SINGLE, _ONLY] = 1

_PUNCTUATION_COSTS = 30 * (_APPLIES[BEGIN] + _APPLIES[END])  # [state]
_PENALTY, _TOLERANCE, _MOST_STEPS = 2.5, 1e-3, 60
_LOWEST_PROBABILITY = 0.01


class SpanEvidence(NamedTuple):
    """What the given cells say about some titles."""

    places: Ints2  # the spans where a title's given value stands, in order of title
    rates: Doubles  # [title]: the chance that its cell would be filled, had it a value
    weights: Doubles  # [title]
    # A row's own cell is left out of the dictionaries, which can betray whether it is filled.
    uses_dictionaries: bool = True


class _Summed(NamedTuple):
    emit: Doubles2  # [token, state], as logarithms
    lattice: Lattice  # as probabilities
    sums: Sums
    log_totals: Doubles  # [title]: log Z
    none_scores: Doubles  # [title]


def _summed(scores: np.ndarray, is_word: Flags, bounds: Ints) -> _Summed:
    """From scores[token, weight]."""
    emit, owners, titles = scores[:, :ROLES] @ _APPLIES, owners_of(bounds), len(bounds) - 1
    emit[~is_word] -= _PUNCTUATION_COSTS
    odds, shifts = exponentiate_rows(emit)
    lattice = _MOVES._replace(emit=odds)
    sums = forward_backward(lattice, bounds)
    log_totals = np.bincount(owners, np.log(sums.scale) + shifts, titles).astype(np.float64)
    none_scores = np.bincount(owners, scores[:, _NONE], titles) * _none_shares(bounds)
    return _Summed(emit, lattice, sums, log_totals, none_scores)


def _none_shares(bounds: Ints) -> Doubles:
    """[title]: how much each of its tokens counts towards the score of none."""
    return np.asarray(np.maximum(np.diff(bounds), 1) ** -0.5)


@dataclass(frozen=True)
class ValueTagger:
    keys: Keys  # [feature]
    weights: Floats2  # [feature, then each unit of the vectors; weight]

    @classmethod
    def train(cls, features: TokenFeatures, evidence: SpanEvidence) -> "ValueTagger":
        features = features if evidence.uses_dictionaries else features.without_dictionaries()
        numbering = KeyNumbering()
        numbers = numbering.number(features.keys.ravel()).reshape(features.keys.shape)
        is_kept = np.bincount(numbers.ravel(), minlength=numbering.count) > 1
        is_present = is_kept[numbers]
        columns = (np.cumsum(is_kept, dtype=np.int32) - 1)[numbers[is_present]]
        present = scipy.sparse.csr_array(
            (np.ones(len(columns), np.float32), columns, bounds_of(is_present.sum(axis=1))),
            shape=(len(numbers), int(is_kept.sum())),
        )
        start = np.zeros((present.shape[1] + features.vectors.shape[1]) * _WEIGHTS, np.float32)
        weights = minimize(tagger_loss(present, features, evidence), start, _TOLERANCE, _MOST_STEPS)
        return cls(numbering.keys()[is_kept], weights.reshape(-1, _WEIGHTS))

    @cached_property
    def _scorers(self) -> tuple[KeyIndex, WeightRows, Affine]:
        listed, dense = np.split(self.weights, [len(self.keys)])
        return KeyIndex(self.keys), full_rows(listed), Affine.of(dense, has_bias=False)

    def find(self, features: TokenFeatures) -> tuple[Spans, Doubles]:
        """The likely spans, each with its probability if its title has one; P(some span)."""
        index, rows, dense = self._scorers
        scores = sum_rows(index.find(features.keys), rows, _WEIGHTS) + dense(features.vectors)
        summed = _summed(scores, features.is_word, features.bounds)
        spans = Spans(
            *span_posteriors(
                summed.lattice, summed.sums, features.bounds, _SPAN_STATES, _LOWEST_PROBABILITY
            )
        )
        has_words = features.is_word[spans.rows[:, START]]
        some = np.exp(-np.logaddexp(0, summed.none_scores - summed.log_totals))
        return spans.take(has_words), np.where(np.diff(features.bounds) > 0, some, 0.0)

    def to_model(self) -> Model:
        return Model("value-tagger", 1, {}, {"keys": self.keys, "weights": self.weights})

    @classmethod
    def from_model(cls, model: Model, width: int) -> "ValueTagger":
        keys = model.array("keys", np.uint64, None)
        return cls(keys, model.array("weights", np.float32, len(keys) + width, _WEIGHTS))


def _paths(places: Ints2, tokens: int) -> scipy.sparse.csr_array:
    """[place, token * state]: 1 for each state that the span passes through."""
    lengths = places[:, STOP] - places[:, START]
    edges = bounds_of(lengths)
    states = np.full(edges[-1], _MIDDLE)
    states[edges[:-1]] = _FIRST
    states[edges[1:] - 1] = np.where(lengths == 1, _ONLY, _LAST)
    cells = ranges(places[:, START], lengths) * len(_LABELS) + states
    shape = len(places), tokens * len(_LABELS)
    return scipy.sparse.csr_array((np.ones(len(cells)), cells, edges), shape=shape)


def tagger_loss(
    present: scipy.sparse.csr_array, features: TokenFeatures, evidence: SpanEvidence
) -> Objective:
    """Of the weights, flattened. present[token, feature] is 1 if the token has the feature."""
    vectors, is_word, bounds = features.vectors, features.is_word, features.bounds
    places, rates, weights = evidence.places, evidence.rates, evidence.weights
    owners, paths, titles = owners_of(bounds), _paths(places, len(vectors)), places[:, SENTENCE]
    placed, firsts = np.unique(titles, return_index=True)
    is_placed = np.isin(np.arange(len(rates)), placed)
    with np.errstate(divide="ignore"):
        log_unfilled = np.log1p(-rates)

    @np.errstate(over="ignore", invalid="ignore")  # a step that is far too long is then refused
    def objective(flat: np.ndarray) -> tuple[float, np.ndarray]:
        listed, dense = np.split(flat.reshape(-1, _WEIGHTS), [present.shape[1]])
        emit, _, sums, some, none = _summed(present @ listed + vectors @ dense, is_word, bounds)
        path_scores = paths @ emit.ravel()
        # The log of the mass that agrees with each cell, and of all the mass.
        agreeing, total = np.logaddexp(none, log_unfilled + some), np.logaddexp(none, some)
        agreeing[placed] = np.logaddexp.reduceat(path_scores, firsts)
        none_agreeing = np.exp(np.where(is_placed, -np.inf, none - agreeing))
        none_errors = weights * (np.exp(none - total) - none_agreeing)
        span_errors = np.where(is_placed, weights, 0.0) - none_errors

        errors = sums.alpha * sums.beta * span_errors[owners, None]
        shares = weights[titles] * np.exp(path_scores - agreeing[titles])
        errors -= (paths.T @ shares).reshape(errors.shape)
        by_weight = np.empty((len(errors), _WEIGHTS), flat.dtype)
        by_weight[:, :ROLES] = errors @ _APPLIES.T
        by_weight[:, _NONE] = (none_errors * _none_shares(bounds))[owners]
        gradient = np.vstack((present.T @ by_weight, vectors.T @ by_weight)).ravel()
        loss = weights @ (total - agreeing) + _PENALTY * float(flat @ flat) / 2
        if not np.isfinite(by_weight).all():
            return np.inf, flat
        return float(loss), gradient + _PENALTY * flat

    return objective
