"""The MEMM's local model: P(label | words nearby, the two labels before).

    score(y) = sum of weights[feature, y] + history[0, y'', y] + history[1, y', y]

normalised over the labels y that may follow y'.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import (
    Bytes,
    Doubles,
    Doubles2,
    Flags2,
    Floats,
    Floats2,
    Floats3,
    Ints,
    Ints2,
    Keys,
)
from tagpipe.kernels.hashing import mix
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.lanes import LANES, exponentiate, fill, load, log, spread, store
from tagpipe.kernels.spans import OUTSIDE, UNKNOWN
from tagpipe.kernels.vectors import prefetch

_LEAST_ERROR = 1e-3  # a token that is already this right teaches nothing
_AHEAD = 3  # tokens, by which weights are fetched early


class Maxent(NamedTuple):
    weights: Floats2  # [feature, label]
    history: Floats3  # [two before or one before, that label, label]


class Adagrad(NamedTuple):
    """The summed squared gradient of each row of a Maxent."""

    weights: Floats
    history: Floats2
    rate: float


@step
def _local_errors(
    model: Maxent,
    features: Ints,
    second: int,
    previous: int,
    legal: Flags2,
    label: int,
    errors: Floats,
) -> float:
    """Fill errors[y] = P(y) - [y is the label], the gradient of the loss that is returned."""
    for y in range(len(errors)):
        errors[y] = model.history[0, second, y] + model.history[1, previous, y]
    for feature in features:
        if feature >= 0:
            for y in range(len(errors)):
                errors[y] += model.weights[feature, y]
    top, total = np.float32(-np.inf), np.float32(0)
    for y in range(len(errors)):
        if legal[previous, y]:
            top = max(top, errors[y])
    loss = top - errors[label]
    for y in range(len(errors)):
        errors[y] = np.exp(np.float32(errors[y] - top)) if legal[previous, y] else 0.0
        total += errors[y]
    for y in range(len(errors)):
        errors[y] = errors[y] / total - (y == label)
    return float(loss + np.log(total))


@step
def _descend(row: Floats, errors: Floats, squares: float, rate: float) -> None:
    size = np.float32(rate) / np.sqrt(np.float32(squares))
    for y in range(len(errors)):
        row[y] -= size * errors[y]


@kernel
def train_maxent(
    model: Maxent, steps: Adagrad, features: Ints2, labels: Ints, bounds: Ints, legal: Flags2
) -> float:
    """One online pass; returns its loss. An unknown label is not learnt, and is O as history."""
    errors, loss = np.empty(len(legal), np.float32), 0.0
    for sentence in range(len(bounds) - 1):
        second = previous = OUTSIDE
        for token in range(bounds[sentence], bounds[sentence + 1]):
            label = labels[token]
            for feature in features[min(token + _AHEAD, len(features) - 1)]:
                prefetch(model.weights, feature * len(errors))
                prefetch(steps.weights, feature)
            if label != UNKNOWN:
                loss += _local_errors(
                    model, features[token], second, previous, legal, label, errors
                )
            if label != UNKNOWN and -errors[label] > _LEAST_ERROR:
                square = 0.0
                for y in range(len(errors)):
                    square += errors[y] * errors[y]
                for feature in features[token]:
                    if feature >= 0:
                        steps.weights[feature] += square
                        _descend(model.weights[feature], errors, steps.weights[feature], steps.rate)
                for distance, before in enumerate((second, previous)):
                    steps.history[distance, before] += square
                    squares = steps.history[distance, before]
                    _descend(model.history[distance, before], errors, squares, steps.rate)
            second, previous = previous, max(label, OUTSIDE)
    return loss


@kernel
def tally_keys(tallies: Bytes, keys: Keys, add: bool) -> Bytes:
    """Each key's count, up to 255, after adding these keys if asked. Keys may share a counter."""
    counts = np.empty(len(keys), np.uint8)
    for index in range(len(keys)):
        slot = np.int64(mix(keys[index]) >> np.uint64(1)) & (len(tallies) - 1)
        tallies[slot] += add and tallies[slot] < 255
        counts[index] = tallies[slot]
    return counts


@step
def _log_totals(scores: Doubles, history: Doubles2, odds: Doubles, totals: Doubles) -> None:
    """totals[pair] = ln of the sum over y of exp(scores[y]) * history[y, pair]."""
    for label in range(len(odds)):
        odds[label] = scores[label]
    shift = spread(exponentiate(odds))
    for lane in range(0, len(totals), LANES):
        total = spread(1e-300)
        for label in range(len(history)):
            total = total + spread(odds[label]) * load(history[label], lane, 0.0)
        store(totals, lane, log(total) + shift)


@kernel
def state_scores(
    scores: Doubles2,
    history: Doubles2,
    span_scores: Floats2,
    sources: Ints2,
    bounds: Ints,
    weight: float,
) -> Doubles2:
    """[token, state], from scores[token, label] and the odds history[label, pair of labels before].

    A state's label, pair and column of span_scores (or -1) are in `sources`. A state pays the next
    token's normaliser, so that the moves are the same at every token.
    """
    emit = np.empty((len(scores), len(sources)))
    odds, totals = np.empty(scores.shape[1]), np.empty(history.shape[1])
    for sentence in range(len(bounds) - 1):
        end = bounds[sentence + 1]
        for token in range(bounds[sentence], end):
            if token + 1 < end:
                _log_totals(scores[token + 1], history, odds, totals)
            else:
                fill(totals, 0.0)
            own, row = scores[token], emit[token]
            for state in range(len(sources)):
                label, pair = np.uint32(sources[state, 0]), np.uint32(sources[state, 1])
                row[state] = weight * (own[label] - totals[pair])
                if sources[state, 2] >= 0:
                    row[state] += span_scores[token, np.uint32(sources[state, 2])]
    return emit
