"""The CRF's online trainer: AdaGrad after each sentence, on the errors of `crf_beam.py`.

A feature's step is rate / sqrt(the sum of its squared errors so far). The L2 penalty is paid once
a pass, by `shrink`.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Floats, Floats2, Ints, Ints2
from tagpipe.kernels.crf import Examples
from tagpipe.kernels.crf_beam import (
    ALL,
    Beam,
    Chain,
    Scratch,
    moves_vary,
    sentence_loss,
    set_move_odds,
)
from tagpipe.kernels.hashing import BASE, combine, mix
from tagpipe.kernels.jit import kernel, step, vector_kernel
from tagpipe.kernels.weight_rows import WeightRows

FIRST_SQUARE = np.float32(0.1)
_SETTLED = 1e-3  # a token's squared error
_STRIDE = 4  # a settled token takes part in one of this many passes
_NEGLIGIBLE = 1e-4  # the error of a link


class Online(NamedTuple):
    emit_squares: Floats  # [feature]
    move_squares: Floats  # [feature]
    rate: float
    dropout: float  # the chance that a token goes without one of its U features
    seed: int
    turn: int  # the number of the pass


@step
def _times(square: float, token: int, online: Online) -> int:
    """How often a token counts. Most have almost no error; one of those stands for several."""
    if square > _SETTLED:
        return 1
    is_its_turn = (token + online.turn) % _STRIDE == 0
    return _STRIDE if is_its_turn and square > 1e-12 else 0


@step
def _descend_states(
    rows: WeightRows, features: Ints, states: Ints, errors: Floats, square: float, online: Online
) -> None:
    """`errors` is by state, and 0 but for `states`."""
    for feature in features:
        if feature < 0:
            continue
        online.emit_squares[feature] += square
        size = np.float32(online.rate) / np.sqrt(online.emit_squares[feature])
        listed = feature - len(rows.full)
        if listed < 0:
            row = rows.full[np.uint64(feature)]
            for state in states:
                row[np.uint64(state)] -= size * errors[np.uint64(state)]
        else:
            for weight in range(rows.starts[listed], rows.starts[listed + 1]):
                rows.values[weight] -= size * errors[rows.columns[weight]]


@step
def _descend_moves(
    chain: Chain, examples: Examples, start: int, token: int, times: int, beam: Beam, online: Online
) -> None:
    varies, widest = moves_vary(examples), chain.widest
    before, count = beam.counts[ALL, token - 1], beam.counts[ALL, token]
    errors, square = beam.link_errors[token], 0.0
    for i in range(before):
        for j in range(count):
            square += (times * errors[i, j]) ** 2
    for feature in examples.move_features[start + token if varies else 0]:
        if feature < 0:
            continue
        online.move_squares[feature] += square
        size = times * online.rate / np.sqrt(online.move_squares[feature])
        for i in range(before):
            for j in range(count):
                if abs(errors[i, j]) > _NEGLIGIBLE:
                    source, target = beam.states[token - 1, i], beam.states[token, j]
                    change = -size * errors[i, j]
                    chain.move[feature, source * widest + target - chain.first[source]] += change
                    if not varies:
                        chain.move_odds[source, target] *= np.exp(change)


@step
def _drop_out(features: Ints2, kept: Ints2, start: int, online: Online) -> None:
    chance = np.uint64(online.dropout * (1 << 24))
    for token in range(len(features)):
        draw = mix(combine(np.uint64(online.seed), np.uint64(start + token)))
        for template in range(features.shape[1]):
            draw = draw * BASE + np.uint64(1)
            dropped = draw >> np.uint64(40) < chance
            kept[token, template] = -1 if dropped else features[token, template]


@kernel
def learn_sentences(
    chain: Chain, examples: Examples, order: Ints, online: Online, beam: Beam, scratch: Scratch
) -> float:
    """Update the weights after each sentence in `order`; return the sum of the losses met."""
    kept = np.empty((len(beam.states), examples.emit_features.shape[1]), np.int32)
    by_state, loss = np.zeros(len(chain.first), np.float32), 0.0
    for state in range(0 if moves_vary(examples) else len(chain.first)):
        set_move_odds(chain, examples.move_features[0], state, chain.move_odds[state])
    for sentence in order:
        start, end = examples.bounds[sentence], examples.bounds[sentence + 1]
        features = examples.emit_features[start:end]
        if online.dropout:
            _drop_out(features, kept, start, online)
            features = kept[: end - start]
        loss += sentence_loss(chain, examples, start, features, beam, scratch)
        for token in range(end - start):
            count, square = beam.counts[ALL, token], 0.0
            for place in range(count):
                square += beam.errors[token, place] ** 2
            times = _times(square, start + token, online)
            if not times:
                continue
            states = beam.states[token, :count]
            for place in range(count):
                by_state[states[place]] = times * beam.errors[token, place]
            square *= times**2
            _descend_states(chain.emit, features[token], states, by_state, square, online)
            for place in range(count):
                by_state[states[place]] = 0
            if token:
                _descend_moves(chain, examples, start, token, times, beam, online)
    return loss


@vector_kernel
def shrink(weights: Floats2, origin: Floats2, squares: Floats, pull: float) -> float:
    """One implicit step, which cannot overshoot, on the penalty pull * |weights - origin|² / 2.

    An empty `origin` is 0. Returns the sum of the squared distances that are left.
    """
    total = 0.0
    for feature in range(len(weights)):
        if squares[feature] > FIRST_SQUARE:  # the others have not moved, and stay out of the cache
            keep = np.float32(1 / (1 + pull / np.sqrt(squares[feature])))
            row, own = weights[feature], np.float32(0)
            for column in range(len(row)):
                centre = origin[feature, column] if len(origin) else np.float32(0)
                distance = keep * (row[column] - centre)
                row[column], own = centre + distance, own + distance * distance
            total += float(own)
    return total
