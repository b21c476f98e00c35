"""The HMM of word alignment, in one direction. It sees scores, not words.

Generated position j takes its word from a given position i, or from NULL. A state is the last
given position that was used, counted from 1; state 0 is the start. NULL leaves the state as it is.
After the last word the model jumps to the end, just past the last given position.

A jump's weight is a product: its width's weight, and a factor for its kind (the width, clipped)
under the class of each word around it. With one class, that is the model of Vogel et al. (1996).
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.align_cells import CellLines
from tagpipe.kernels.align_tables import Lists
from tagpipe.kernels.arrays import Doubles2, Doubles3, Floats, Floats2, Floats3, Ints
from tagpipe.kernels.jit import step, vector_kernel, vector_step

WIDEST = 60  # wider jumps have the weight of this one
NEAR = 5  # wider jumps are of the same kind as this one
LEFT, REACHED, PREVIOUS, CURRENT = range(4)  # two given words, and two generated ones
ROLES = 4
LANES = 8
BEAM = 1e-4  # states that hold less of the forward mass are not followed
NOTICED = 0.02  # nor are jumps counted from states with a lower posterior


class Jumps(NamedTuple):
    """The weights of jumps. Class 0 stands for the edge of a sentence."""

    widths: Floats  # [width + WIDEST]
    factors: Floats3  # [role, class, kind + NEAR]


class JumpCounts(NamedTuple):
    """How often jumps were taken, and how often the weights alone would have taken them."""

    widths: Doubles2  # [taken or expected, width + WIDEST]
    taken: Doubles3  # as Jumps.factors
    expected: Doubles3


class Trellis(NamedTuple):
    """One direction of a sentence pair. The arrays may be larger than the pair."""

    emit: Floats2  # [j, i]
    null: Floats  # [j]
    between: Floats2  # [state, i]: a jump's weight as far as the given words decide it
    finish: Floats  # [state]: the same for the jump to the end
    along: Floats2  # [j, i - state + given length]: the generated words' factors
    leave: Floats2  # [j, state]: the forward mass over the sum of its jumps' weights
    alpha: Floats2  # [j, state], before word j; each row sums to 1
    beta: Floats2  # [j, state]
    scale: Floats  # [j]
    ahead: Floats  # [i]
    tallies: Floats3  # [taken or expected, state, i]
    steps: Floats2  # [taken or expected, i - state + given length]
    posterior: Floats2  # [j, i]


@step
def _clip(width: int, limit: int) -> int:
    return min(max(width, -limit), limit) + limit


@step
def _padded(size: int) -> int:
    """Loops over given positions run on to here, over zeros: whole vectors are faster."""
    return (size + LANES - 1) // LANES * LANES


@step
def _class_at(classes: Ints, position: int) -> int:
    return classes[position] if 0 <= position < len(classes) else 0


@step
def _weigh_jumps(trellis: Trellis, jumps: Jumps, given: Ints, generated: Ints) -> None:
    """Fill in the jumps' weights, from the classes of the two sentences' words."""
    size = len(given)
    for state in range(size + 1):
        left = jumps.factors[LEFT, _class_at(given, state - 1)]
        for i in range(size + 1):
            kind = _clip(i + 1 - state, NEAR)
            factor = left[kind] * jumps.factors[REACHED, _class_at(given, i), kind]
            trellis.between[state, i] = jumps.widths[_clip(i + 1 - state, WIDEST)] * factor
        trellis.finish[state] = trellis.between[state, size]
        for i in range(size, _padded(size)):
            trellis.between[state, i] = 0
    for j in range(len(generated) + 1):
        previous = jumps.factors[PREVIOUS, _class_at(generated, j - 1)]
        current = jumps.factors[CURRENT, _class_at(generated, j)]
        for place in range(2 * size + 1):
            kind = _clip(place + 1 - size, NEAR)
            trellis.along[j, place] = previous[kind] * current[kind]


@vector_step
def _dot(first: Floats, second: Floats, size: int) -> np.float32:
    total = np.float32(0)
    for i in range(size):
        total += first[i] * second[i]
    return total


@vector_step
def _dot3(first: Floats, second: Floats, third: Floats, size: int) -> np.float32:
    total = np.float32(0)
    for i in range(size):
        total += first[i] * second[i] * third[i]
    return total


@vector_step
def _forward(trellis: Trellis, size: int, length: int) -> None:
    alpha, ahead, padded = trellis.alpha, trellis.ahead, _padded(size)
    for state in range(size + 1):
        alpha[0, state] = state == 0
    for j in range(length):
        for i in range(padded):
            ahead[i] = 0
        for state in range(size + 1):
            trellis.leave[j, state] = 0
            if alpha[j, state] > BEAM:
                between, along = trellis.between[state], trellis.along[j, size - state :]
                leave = trellis.leave[j, state] = alpha[j, state] / _dot(between, along, padded)
                for i in range(padded):
                    ahead[i] += leave * between[i] * along[i]
        null, emit, linked = trellis.null[j], trellis.emit[j], trellis.posterior[j]
        scale = trellis.scale[j] = np.float32(1) / (_dot(ahead, emit, size) + null)
        before, after = alpha[j, 1:], alpha[j + 1, 1:]
        alpha[j + 1, 0] = alpha[j, 0] * null * scale
        for i in range(size):
            linked[i] = ahead[i] * emit[i] * scale
            after[i] = linked[i] + before[i] * null * scale


@vector_step
def _backward(trellis: Trellis, size: int, length: int) -> None:
    alpha, beta, ahead = trellis.alpha, trellis.beta, trellis.ahead
    for state in range(size + 1):
        between, along = trellis.between[state], trellis.along[length, size - state :]
        finish = trellis.finish[state] * along[size]
        beta[length, state] = finish / (_dot(between, along, size) + finish)
    total = _dot(alpha[length], beta[length], size + 1)
    for state in range(size + 1):
        beta[length, state] /= total
    for j in range(length - 1, -1, -1):
        scale, emit, after = trellis.scale[j], trellis.emit[j], beta[j + 1, 1:]
        linked = trellis.posterior[j]
        for i in range(size):
            ahead[i] = emit[i] * after[i] * scale
            linked[i] *= after[i]
        for state in range(size + 1):
            rest = trellis.null[j] * scale * beta[j + 1, state]
            if trellis.leave[j, state] > 0:
                between, along = trellis.between[state], trellis.along[j, size - state :]
                jumping = _dot3(between, along, ahead, _padded(size))
                rest += jumping * trellis.leave[j, state] / alpha[j, state]
            beta[j, state] = min(rest, np.float32(1e30))


@vector_step
def _tally_step(trellis: Trellis, size: int, j: int) -> None:
    """Add the jumps to word j to `tallies`, and leave them by width in `steps`."""
    ahead, emit, after = trellis.ahead, trellis.emit[j], trellis.beta[j + 1, 1:]
    for i in range(size):
        ahead[i] = emit[i] * after[i] * trellis.scale[j]
    for state in range(size + 1):
        leave = trellis.leave[j, state]
        if leave > 0 and trellis.alpha[j, state] * trellis.beta[j, state] > NOTICED:
            between, along = trellis.between[state], trellis.along[j, size - state :]
            mass = _dot3(between, along, ahead, size) * leave * leave / trellis.alpha[j, state]
            taken, expected = trellis.tallies[0, state], trellis.tallies[1, state]
            taken_at, expected_at = (
                trellis.steps[0, size - state :],
                trellis.steps[1, size - state :],
            )
            for i in range(size):
                jump = between[i] * along[i] * ahead[i] * leave
                taken[i] += jump
                taken_at[i] += jump
            for i in range(size):
                jump = between[i] * along[i] * mass
                expected[i] += jump
                expected_at[i] += jump


@step
def _count_by_generated(
    trellis: Trellis, counts: JumpCounts, size: int, previous: int, current: int
) -> None:
    for place in range(2 * size):
        taken, expected = trellis.steps[0, place], trellis.steps[1, place]
        trellis.steps[0, place] = trellis.steps[1, place] = 0
        kind = _clip(place + 1 - size, NEAR)
        counts.taken[PREVIOUS, previous, kind] += taken
        counts.taken[CURRENT, current, kind] += taken
        counts.expected[PREVIOUS, previous, kind] += expected
        counts.expected[CURRENT, current, kind] += expected


@step
def _count_by_given(trellis: Trellis, counts: JumpCounts, given: Ints) -> None:
    size = len(given)
    for state in range(size + 1):
        left = _class_at(given, state - 1)
        for i in range(size):
            taken, expected = trellis.tallies[0, state, i], trellis.tallies[1, state, i]
            trellis.tallies[0, state, i] = trellis.tallies[1, state, i] = 0
            kind, width = _clip(i + 1 - state, NEAR), _clip(i + 1 - state, WIDEST)
            counts.widths[0, width] += taken
            counts.widths[1, width] += expected
            counts.taken[LEFT, left, kind] += taken
            counts.taken[REACHED, given[i], kind] += taken
            counts.expected[LEFT, left, kind] += expected
            counts.expected[REACHED, given[i], kind] += expected


@vector_kernel
def link_posteriors(
    jumps: Jumps,
    given: Lists,
    generated: Lists,
    lines: CellLines,
    trellis: Trellis,
    counted: int,
    counts: JumpCounts,
    cells: Floats,
    null: Floats,
) -> None:
    """Replace the scores in `cells` and `null` by posteriors. No sentence may be empty.

    The sentences are lists of classes. The jumps of one pair in `counted` are counted; 0 for none.
    """
    for n in range(len(given.starts) - 1):
        start, end = generated.starts[n], generated.starts[n + 1]
        sources = given.items[given.starts[n] : given.starts[n + 1]]
        words, size, stride = generated.items[start:end], len(sources), lines.stride[start]
        for j in range(len(words)):
            trellis.null[j] = null[start + j]
            for i in range(size):
                trellis.emit[j, i] = cells[lines.first[start + j] + i * stride]
        _weigh_jumps(trellis, jumps, sources, words)
        _forward(trellis, size, len(words))
        _backward(trellis, size, len(words))
        for j in range(len(words)):
            unlinked = 1.0
            for i in range(size):
                cells[lines.first[start + j] + i * stride] = trellis.posterior[j, i]
                unlinked -= trellis.posterior[j, i]
            null[start + j] = max(unlinked, 0.0)
        if counted and n % counted == 0:
            for j in range(len(words)):
                _tally_step(trellis, size, j)
                _count_by_generated(trellis, counts, size, _class_at(words, j - 1), words[j])
            _count_by_given(trellis, counts, sources)
