"""The default aligner's HMM in one direction, in time linear in a pair's cells.

States, NULL and the jump to the end are those of `align_hmm.py`: state s means that given word
s - 1 was used last, and a jump from s to t has the width t - s. Its *kind* is that width, clipped
to ±BAND:

    weight(s → t, j) = leaving[s, kind] · along[j, kind] · DECAY ^ max(|t - s| - BAND, 0)

So a state has 2 · BAND - 1 near jumps, and all the far ones of a direction are one running sum.
Eight pairs of like size are worked on at once, one in each lane of a pack. A shorter pair's lane
has no weight past its given words, and takes NULL past its generated words, which changes nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from tagpipe.kernels.align_cells import CellLines
from tagpipe.kernels.align_hmm import CURRENT, LEFT, PREVIOUS, REACHED, JumpCounts, Jumps
from tagpipe.kernels.align_tables import Lists
from tagpipe.kernels.arrays import Floats, Floats2, Floats3, Ints
from tagpipe.kernels.jit import kernel, routine, step
from tagpipe.kernels.packs import PACK, each, get, put

BAND = 5
KINDS = 2 * BAND + 1
FAR_BACK, FAR_AHEAD = 0, KINDS - 1
DECAY = 0.93
LEAST_FINISH = 1e-6  # a pair may end anywhere, however long it is
_TINY, _HUGE = 1e-20, 1e30


class Emissions(NamedTuple):
    """A generated token's score is ratio · lift + floor in a cell, and `null` for NULL."""

    ratios: Floats  # [cell]
    lift: Floats  # [generated token]
    null: Floats  # [generated token]
    floor: float


class Band(NamedTuple):
    """Room for eight pairs. The last axis is the lane; state s is at s + BAND, between zeros."""

    emit: Floats3  # [j, state]
    null: Floats2  # [j]
    leaving: Floats2  # [state * KINDS + kind]: the factors of the width and the given words
    reach: Floats2  # the same, summed over the jumps of that kind
    along: Floats3  # [j, kind]: the generated words' factors; the row after the last j is the end's
    alpha: Floats3  # [j, state], before word j; each row sums to 1
    spread: Floats3  # [j, state]: 1 over the sum of the state's jumps' weights
    linked: Floats3  # [j, state]: the forward mass that jumps here; in the end, the posterior
    scale: Floats2  # [j]
    beta: Floats2  # [state]; at first, the weight of the jump to the end
    flow: Floats2  # [state]: what leaves it, going forward; what arrives there, going backward
    far: Floats3  # [back or ahead, state]: the flow from here outwards, with its decay
    by_state: Floats3  # [taken or expected, state * KINDS + kind]
    by_word: Floats3  # [taken or expected, j * KINDS + kind]


@step
def _class_at(classes: Ints, position: int) -> int:
    return classes[position] if 0 <= position < len(classes) else 0


@step
def _clear(packs: Floats2, count: int, value: float) -> None:
    for index in range(count):
        put(packs, index, each(value))


@step
def _reset(band: Band, states: int, steps: int) -> None:
    size = states + 2 * BAND
    _clear(band.leaving, size * KINDS, 0.0)
    _clear(band.reach, size * KINDS, 0.0)
    _clear(band.null, steps, 1.0)
    for row in band.beta, band.flow, band.far[0], band.far[1], band.alpha[0]:
        _clear(row, size + 1, 0.0)
    put(band.alpha[0], BAND, each(1.0))
    for j in range(steps):
        _clear(band.emit[j], size, 0.0)


@step
def _weigh_jumps(
    band: Band, lane: int, jumps: Jumps, given: Ints, generated: Ints, end: int
) -> None:
    """Fill in a lane's jumps, from its words' classes. The end's `along` is in row `end`."""
    size, factors = len(given), jumps.factors
    for j in range(len(generated) + 1):
        previous = factors[PREVIOUS, _class_at(generated, j - 1)]
        current = factors[CURRENT, _class_at(generated, j)]
        along = band.along[j if j < len(generated) else end]
        for kind in range(KINDS):
            along[kind, lane] = previous[kind] * current[kind]
    extent = 0.0  # 1 + DECAY + DECAY² + ..., a term for each far jump
    for state in range(size + 1):
        left, place = factors[LEFT, _class_at(given, state - 1)], (state + BAND) * KINDS
        for kind in range(max(1, BAND + 1 - state), min(KINDS - 1, BAND + 1 + size - state)):
            reached = factors[REACHED, given[state + kind - BAND - 1], kind]
            weight = jumps.widths[kind] * left[kind] * reached
            band.leaving[place + kind, lane] = band.reach[place + kind, lane] = weight
        extent = extent * DECAY + 1 if state > BAND else 0.0
        band.leaving[place + FAR_BACK, lane] = jumps.widths[FAR_BACK] * left[FAR_BACK]
        band.reach[place + FAR_BACK, lane] = band.leaving[place + FAR_BACK, lane] * extent
    extent, decayed = 0.0, 1.0
    for state in range(size, -1, -1):
        left, place = factors[LEFT, _class_at(given, state - 1)], (state + BAND) * KINDS
        extent = extent * DECAY + 1 if size - state >= BAND else 0.0
        band.leaving[place + FAR_AHEAD, lane] = jumps.widths[FAR_AHEAD] * left[FAR_AHEAD]
        band.reach[place + FAR_AHEAD, lane] = band.leaving[place + FAR_AHEAD, lane] * extent
        decayed *= DECAY if size - state >= BAND else 1.0
        kind = min(size + 1 - state + BAND, FAR_AHEAD)
        finish = jumps.widths[kind] * left[kind] * band.along[end, kind, lane] * decayed
        band.beta[state + BAND, lane] = finish + LEAST_FINISH


@step
def _all_jumps(band: Band, along: Floats2, state: int) -> Any:
    """The sum of the weights of a state's jumps."""
    total, other = each(_TINY), each(0.0)  # two sums in turn, so that neither waits for the other
    for kind in range(KINDS):
        total, other = other, total + get(band.reach, state * KINDS + kind) * get(along, kind)
    return total + other


@step
def _forward(band: Band, states: int, j: int) -> None:
    alpha, linked, along, flow = band.alpha[j], band.linked[j], band.along[j], band.flow
    first, end = BAND, BAND + states
    for state in range(first, end):
        spread = each(1.0) / _all_jumps(band, along, state)
        put(band.spread[j], state, spread)
        put(flow, state, get(alpha, state) * spread)
    far = each(0.0)
    for state in range(first, end):
        source = state - BAND
        far = far * each(DECAY) + get(flow, source) * get(band.leaving, source * KINDS + FAR_AHEAD)
        total, other = each(0.0), each(0.0)
        for kind in range(1, KINDS - 1):
            source = state + BAND - kind
            leaving = get(flow, source) * get(band.leaving, source * KINDS + kind)
            total, other = other, total + leaving * get(along, kind)
        put(linked, state, total + far * get(along, FAR_AHEAD) + other)
    far, null = each(0.0), get(band.null, j)
    total = null
    for state in range(end - 1, first - 1, -1):
        source = state + BAND
        far = far * each(DECAY) + get(flow, source) * get(band.leaving, source * KINDS + FAR_BACK)
        mass = (get(linked, state) + far * get(along, FAR_BACK)) * get(band.emit[j], state)
        put(linked, state, mass)
        total = total + mass
    scale = each(1.0) / total
    put(band.scale, j, scale)
    for state in range(first, end):
        put(band.alpha[j + 1], state, (get(linked, state) + get(alpha, state) * null) * scale)


@step
def _finish(band: Band, states: int, steps: int) -> None:
    """Turn `beta` into the probability of ending from each state, over that of ending at all."""
    total = each(0.0)
    for state in range(BAND, BAND + states):
        finish = get(band.beta, state)
        finish = finish / (finish + _all_jumps(band, band.along[steps], state))
        put(band.beta, state, finish)
        total = total + finish * get(band.alpha[steps], state)
    for state in range(BAND, BAND + states):
        put(band.beta, state, get(band.beta, state) / total)


@step
def _arrivals(band: Band, state: int, kind: int) -> Any:
    """The backward mass behind all of a state's jumps of one kind."""
    if kind == FAR_BACK:
        return get(band.far[0], state - BAND)
    return get(band.far[1] if kind == FAR_AHEAD else band.flow, state + kind - BAND)


@step
def _backward(band: Band, states: int, j: int, counting: bool) -> None:
    beta, along, scale = band.beta, band.along[j], get(band.scale, j)
    first, end = BAND, BAND + states
    far = each(0.0)
    for state in range(first, end):
        after = get(beta, state) * scale
        put(band.linked[j], state, get(band.linked[j], state) * after)
        put(band.flow, state, get(band.emit[j], state) * after)
        far = far * each(DECAY) + get(band.flow, state)
        put(band.far[0], state, far)
    far = each(0.0)
    for state in range(end - 1, first - 1, -1):
        far = far * each(DECAY) + get(band.flow, state)
        put(band.far[1], state, far)
    stay = get(band.null, j) * scale
    for state in range(first, end):
        total, other = each(0.0), each(0.0)
        for kind in range(KINDS):
            weight = get(band.leaving, state * KINDS + kind) * get(along, kind)
            total, other = other, total + weight * _arrivals(band, state, kind)
        jumping = (total + other) * get(band.spread[j], state)
        put(beta, state, min(jumping + stay * get(beta, state), each(_HUGE)))
        if counting:
            _tally(band, j, state, jumping)


@step
def _tally(band: Band, j: int, state: int, jumping: Any) -> None:
    """Add the jumps from a state to word j: as taken, and as the weights alone would take them."""
    leave = get(band.alpha[j], state) * get(band.spread[j], state)
    for kind in range(KINDS):
        place, weight = state * KINDS + kind, leave * get(band.along[j], kind)
        taken = weight * get(band.leaving, place) * _arrivals(band, state, kind)
        expected = weight * get(band.reach, place) * jumping
        for tallies, at in (band.by_state, place), (band.by_word, j * KINDS + kind):
            put(tallies[0], at, get(tallies[0], at) + taken)
            put(tallies[1], at, get(tallies[1], at) + expected)


@step
def _count(band: Band, lane: int, given: Ints, generated: Ints, counts: JumpCounts) -> None:
    """Move one lane's tallies to the classes of its words."""
    for which in range(2):
        total = counts.expected if which else counts.taken
        for state in range(len(given) + 1):
            left = total[LEFT, _class_at(given, state - 1)]
            for kind in range(KINDS):
                jumps = band.by_state[which, (state + BAND) * KINDS + kind, lane]
                counts.widths[which, kind] += jumps
                left[kind] += jumps
                if FAR_BACK < kind < FAR_AHEAD:
                    total[REACHED, _class_at(given, state + kind - BAND - 1), kind] += jumps
        for j in range(len(generated)):
            previous = total[PREVIOUS, _class_at(generated, j - 1)]
            for kind in range(KINDS):
                jumps = band.by_word[which, j * KINDS + kind, lane]
                previous[kind] += jumps
                total[CURRENT, generated[j], kind] += jumps


@routine
def _sentence(sentences: Lists, pair: int) -> Ints:
    return sentences.items[sentences.starts[pair] : sentences.starts[pair + 1]]


@step
def _load(band: Band, lane: int, scores: Emissions, lines: CellLines, start: int, end: int) -> None:
    floor = np.float32(scores.floor)
    for token in range(start, end):
        band.null[token - start, lane] = scores.null[token]
        emit, lift = band.emit[token - start], scores.lift[token]
        cell, stride = np.uint64(lines.first[token]), np.uint64(lines.stride[token])
        for i in range(lines.length[token]):
            emit[np.uint64(i + 1 + BAND), np.uint64(lane)] = scores.ratios[cell] * lift + floor
            cell += stride


@step
def _unload(band: Band, lane: int, lines: CellLines, start: int, end: int, cells: Floats) -> None:
    for token in range(start, end):
        linked = band.linked[token - start]
        cell, stride = np.uint64(lines.first[token]), np.uint64(lines.stride[token])
        for i in range(lines.length[token]):
            cells[cell] = linked[np.uint64(i + 1 + BAND), np.uint64(lane)]
            cell += stride


@kernel
def banded_posteriors(
    jumps: Jumps,
    given: Lists,
    generated: Lists,
    lines: CellLines,
    scores: Emissions,
    order: Ints,
    band: Band,
    counted: int,
    counts: JumpCounts,
    cells: Floats,
    surprise: Floats,
) -> None:
    """Fill `cells` with posteriors, and surprise[token] with 1 / its score given those before it.

    The sentences are lists of classes, none empty; `lines` are the generated tokens'. The pairs
    are taken in `order`, eight at a time, and one eight in `counted` has its jumps counted.
    """
    for first in range(0, len(order), PACK):
        pairs, states, steps = order[first : first + PACK], 0, 0
        for pair in pairs:
            states = max(states, len(_sentence(given, pair)) + 1)
            steps = max(steps, len(_sentence(generated, pair)))
        counting = counted > 0 and first // PACK % counted == 0
        _reset(band, states, steps)
        for which in range(2 * counting):
            _clear(band.by_state[which], (states + BAND) * KINDS, 0.0)
            _clear(band.by_word[which], steps * KINDS, 0.0)
        for lane, pair in enumerate(pairs):
            _weigh_jumps(
                band, lane, jumps, _sentence(given, pair), _sentence(generated, pair), steps
            )
            _load(band, lane, scores, lines, generated.starts[pair], generated.starts[pair + 1])
        for j in range(steps):
            _forward(band, states, j)
        _finish(band, states, steps)
        for j in range(steps - 1, -1, -1):
            _backward(band, states, j, counting)
        for lane, pair in enumerate(pairs):
            start, end = generated.starts[pair], generated.starts[pair + 1]
            _unload(band, lane, lines, start, end, cells)
            for token in range(start, end):
                surprise[token] = band.scale[token - start, lane]
            if counting:
                _count(band, lane, _sentence(given, pair), _sentence(generated, pair), counts)
