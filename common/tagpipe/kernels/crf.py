"""A linear-chain CRF's exact loss and gradient, over its whole lattice.

The loss is log Z - log Z', where Z' sums only the paths that agree with the labels that are known.
An error is the derivative of the loss by one score of the lattice: its expected count under Z, less
that under Z'. A feature's gradient is the sum of the errors at the tokens that have it.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Doubles2, Flags2, Floats2, Ints, Ints2
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.lanes import LANES, blend, exponentiate, fill, load, spread, store
from tagpipe.kernels.lattice import Lattice, Sums, backward, forward, look_ahead, moves_into
from tagpipe.kernels.weight_rows import AHEAD, prefetch_rows

_NEGLIGIBLE = 1e-9  # a state this improbable adds nothing to the errors of moves


class Examples(NamedTuple):
    """Labelled sentences. A feature below 0 is absent."""

    emit_features: Ints2  # [token, U template]
    move_features: Ints2  # [token, or 1 if all have the same, B template]
    bounds: Ints  # [sentence + 1]
    choices: Ints  # [token], a row of `allowed`; the first rows allow one state each
    allowed: Flags2  # [choice, state]


class Weights(NamedTuple):
    emit: Floats2  # [feature, state]
    move: Floats2  # [feature, state * k]


class Errors(NamedTuple):
    emit: Floats2  # [token, state]
    move: Floats2  # [token, or 1 for the sum over all, state * k]


class Room(NamedTuple):
    """For the work on one sentence. The lattice holds exponentials."""

    lattice: Lattice
    sums: Sums
    moves: Doubles2  # lattice.move as [token or 1, state * k]
    ahead: Doubles  # [state]


@step
def _add_rows(features: Ints, weights: Floats2, scores: Doubles) -> None:
    """Set `scores` to the sum of these features' rows, in double precision for line searches."""
    for lane in range(0, len(scores), LANES):
        total = spread(0.0)
        for feature in features:
            if feature >= 0:
                total = total + load(weights[feature], lane, 0.0)
        store(scores, lane, total)


@step
def _score_moves(features: Ints, weights: Weights, room: Room, row: int) -> None:
    _add_rows(features, weights.move, room.moves[row])
    exponentiate(room.moves[row])


@step
def _add_expected(room: Room, length: int, sign: float, errors: Errors) -> float:
    """Add sign * each score's expected count; return the log of the lattice's total."""
    lattice, sums, ahead = room.lattice, room.sums, room.ahead
    forward(lattice, sums, 0, length)
    backward(lattice, sums, 0, length, ahead)
    log_total, widest = 0.0, lattice.move.shape[2]
    for token in range(length):
        log_total += np.log(sums.scale[token])
        for lane in range(0, len(ahead), LANES):
            marginal = load(sums.alpha[token], lane, 0.0) * load(sums.beta[token], lane, 0.0)
            error = load(errors.emit[token], lane, 0.0) + spread(sign) * marginal
            store(errors.emit[token], lane, error)
        look_ahead(lattice, sums, token, length, ahead)
        row = moves_into(lattice, token)
        for state in range(len(ahead) if token else 0):
            mass = sums.alpha[token - 1, state]
            if mass * sums.beta[token - 1, state] > _NEGLIGIBLE:
                counts = errors.move[row, state * widest : state * widest + lattice.fanout[state]]
                moves, reached = lattice.move[row, state], ahead[lattice.first[state] :]
                for lane in range(0, len(counts), LANES):
                    flow = spread(sign * mass) * load(moves, lane, 0.0) * load(reached, lane, 0.0)
                    store(counts, lane, load(counts, lane, 0.0) + flow)
    return log_total


@step
def _subtract_path(room: Room, states: Ints, errors: Errors) -> float:
    """Take one path's counts from the errors; return the log of its weight in the lattice."""
    lattice, log_weight = room.lattice, 0.0
    for token in range(len(states)):
        errors.emit[token, states[token]] -= 1
        log_weight += np.log(lattice.emit[token, states[token]])
        if token:
            row, previous = moves_into(lattice, token), states[token - 1]
            move = previous * lattice.move.shape[2] + states[token] - lattice.first[previous]
            errors.move[row, move] -= 1
            log_weight += np.log(room.moves[row, move])
    return log_weight


@step
def _sentence_loss(
    examples: Examples, start: int, features: Ints2, weights: Weights, room: Room, errors: Errors
) -> float:
    """Set the errors of the sentence at `start`; those of shared moves are added to instead."""
    length, emit = len(features), room.lattice.emit
    choices, known = examples.choices[start : start + length], True
    for token in range(length):
        prefetch_rows(features[min(token + AHEAD, length - 1)], weights.emit)
        _add_rows(features[token], weights.emit, emit[token])
        exponentiate(emit[token])
        fill(errors.emit[token], 0.0)
        if len(room.moves) > 1:
            _score_moves(examples.move_features[start + token], weights, room, token)
            fill(errors.move[token], 0.0)
        known &= choices[token] < emit.shape[1]
    loss = 0.0
    for clamped in range(1 if known else 2):
        for token in range(length if clamped else 0):
            for state in range(emit.shape[1]):
                emit[token, state] *= examples.allowed[choices[token], state]
        sign = -1.0 if clamped else 1.0
        loss += sign * _add_expected(room, length, sign, errors)
    return loss - _subtract_path(room, choices, errors) if known else loss


@kernel
def find_errors(
    examples: Examples, first: int, last: int, weights: Weights, room: Room, errors: Errors
) -> float:
    """Fill the errors, which begin as zeros, of sentences first to last; return their loss."""
    loss, base = 0.0, examples.bounds[first]
    _score_moves(examples.move_features[0], weights, room, 0)
    for sentence in range(first, last):
        start, end = examples.bounds[sentence], examples.bounds[sentence + 1]
        own = Errors(errors.emit[start - base :], errors.move[(start - base) * _varies(room) :])
        features = examples.emit_features[start:end]
        loss += _sentence_loss(examples, start, features, weights, room, own)
    return loss


@step
def _varies(room: Room) -> bool:
    return len(room.moves) > 1


@kernel
def add_gradient(features: Ints2, errors: Floats2, gradient: Floats2) -> None:
    for token in range(len(features)):
        prefetch_rows(features[min(token + AHEAD, len(features) - 1)], gradient)
        for feature in features[token]:
            if feature >= 0:
                blend(gradient[feature], 1.0, errors[token], 1.0)
