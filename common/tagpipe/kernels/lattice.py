"""The one lattice: best paths and forward-backward, for the MEMM and the CRF alike.

It sees only scores. A path's score is enter + the emit of each state + the move of each step +
leave. The successors of a state are a run of states: all labels in a CRF, and the pairs (b, c)
after the pair (a, b) in a second-order model.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Doubles2, Doubles3, Ints, Ints2
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.lanes import (
    LANES,
    dot,
    exp,
    fill,
    lane_max,
    lane_sum,
    larger,
    load,
    spread,
    store,
)

_SWEEP = 3 * LANES


class Lattice(NamedTuple):
    """Scores of a block of sentences.

    Searches take logarithms, where minus infinity forbids; sums take their exponentials.
    """

    emit: Doubles2  # [token, state]
    move: Doubles3  # [token moved to, or 1 for all alike, state, k]: to the state first[state] + k
    first: Ints  # [state]
    fanout: Ints  # [state], how many successors it has
    enter: Doubles  # [state], at a sentence's first token
    leave: Doubles  # [state], at its last


class Sums(NamedTuple):
    """Scaled so that alpha[t, s] * beta[t, s] = P(token t is in state s)."""

    alpha: Doubles2  # [token, state]
    beta: Doubles2  # [token, state]
    scale: Doubles  # [token]; a sentence's product is the sum over all its paths


class Paths(NamedTuple):
    states: Ints  # the paths, end to end
    sentences: Ints  # [path]
    scores: Doubles  # [path]


@step
def moves_into(lattice: Lattice, token: int) -> int:
    """The index into `move` for the step that reaches `token`."""
    return token if len(lattice.move) > 1 else 0


@step
def _is_wide(lattice: Lattice, state: int) -> bool:
    """Wide states, such as a CRF's, share their successors, so their sums can stay in registers."""
    return bool(lattice.first[state] == 0 and lattice.fanout[state] > LANES)


@step
def _advance(lattice: Lattice, moves: Doubles2, masses: Doubles, reached: Doubles) -> None:
    """reached[s] = the sum over r of masses[r] * the move from r to s."""
    for lane in range(0, len(reached), _SWEEP):
        low = middle = high = spread(0.0)
        for state in range(len(masses) if lane < moves.shape[1] > LANES else 0):
            if _is_wide(lattice, state):
                mass, row = spread(masses[state]), moves[state, : lattice.fanout[state]]
                low = low + mass * load(row, lane, 0.0)
                middle = middle + mass * load(row, lane + LANES, 0.0)
                high = high + mass * load(row, lane + 2 * LANES, 0.0)
        store(reached, lane, low)
        store(reached, lane + LANES, middle)
        store(reached, lane + 2 * LANES, high)
    for state in range(len(masses)):
        if not _is_wide(lattice, state):
            first = np.uint64(lattice.first[state])  # unsigned, so that no index is checked for < 0
            for k in range(np.uint64(lattice.fanout[state])):
                reached[first + k] += masses[state] * moves[state, k]


@step
def forward(lattice: Lattice, sums: Sums, start: int, end: int) -> None:
    """Fill alpha and scale for the sentence in tokens start to end."""
    for token in range(start, end):
        row, total = sums.alpha[token], spread(0.0)
        if token > start:
            _advance(lattice, lattice.move[moves_into(lattice, token)], sums.alpha[token - 1], row)
        for lane in range(0, len(row), LANES):
            mass = load(row, lane, 0.0) if token > start else load(lattice.enter, lane, 0.0)
            mass = mass * load(lattice.emit[token], lane, 0.0)
            if token == end - 1:
                mass = mass * load(lattice.leave, lane, 0.0)
            store(row, lane, mass)
            total = total + mass
        sums.scale[token] = max(lane_sum(total), 1e-300)
        share = spread(1 / sums.scale[token])
        for lane in range(0, len(row), LANES):
            store(row, lane, share * load(row, lane, 0.0))


@step
def arrival(lattice: Lattice, sums: Sums, token: int, end: int, state: int) -> float:
    """What a state adds to the mass that moves into it."""
    weight = lattice.emit[token, state] / sums.scale[token]
    return float(weight * lattice.leave[state] if token == end - 1 else weight)


@step
def look_ahead(lattice: Lattice, sums: Sums, token: int, end: int, ahead: Doubles) -> None:
    """ahead[s] = `arrival` * beta: the worth of a unit of mass that moves into s."""
    share = spread(1 / sums.scale[token])
    for lane in range(0, len(ahead), LANES):
        rest = load(lattice.leave if token == end - 1 else sums.beta[token], lane, 0.0)
        store(ahead, lane, share * load(lattice.emit[token], lane, 0.0) * rest)


@step
def backward(lattice: Lattice, sums: Sums, start: int, end: int, ahead: Doubles) -> None:
    """Fill beta, after `forward`. `ahead` is room for one row."""
    if end > start:
        fill(sums.beta[end - 1], 1.0)
    for token in range(end - 1, start, -1):
        look_ahead(lattice, sums, token, end, ahead)
        moves, row = lattice.move[moves_into(lattice, token)], sums.beta[token - 1]
        for state in range(len(row)):
            if _is_wide(lattice, state):
                row[state] = dot(moves[state, : lattice.fanout[state]], ahead)
            else:
                first, total = np.uint64(lattice.first[state]), 0.0
                for k in range(np.uint64(lattice.fanout[state])):
                    total += moves[state, k] * ahead[first + k]
                row[state] = total


@kernel
def forward_backward(lattice: Lattice, bounds: Ints) -> Sums:
    emit = lattice.emit
    sums = Sums(np.empty_like(emit), np.empty_like(emit), np.empty(len(emit)))
    ahead = np.empty(emit.shape[1])
    for sentence in range(len(bounds) - 1):
        forward(lattice, sums, bounds[sentence], bounds[sentence + 1])
        backward(lattice, sums, bounds[sentence], bounds[sentence + 1], ahead)
    return sums


@step
def _best_completions(lattice: Lattice, start: int, end: int, rest: Doubles2) -> None:
    """rest[t - start, s]: the best score from token t in state s to the end, with its emit."""
    for state in range(len(lattice.first) if end > start else 0):
        rest[end - 1 - start, state] = lattice.leave[state] + lattice.emit[end - 1, state]
    for token in range(end - 2, start - 1, -1):
        moves, ahead = lattice.move[moves_into(lattice, token + 1)], rest[token + 1 - start]
        row, emit = rest[token - start], lattice.emit[token]
        for state in range(len(row)):
            if _is_wide(lattice, state):
                own, highest = moves[state, : lattice.fanout[state]], spread(-np.inf)
                for lane in range(0, len(own), LANES):
                    highest = larger(highest, load(own, lane, -np.inf) + load(ahead, lane, 0.0))
                best = lane_max(highest)
            else:
                first, best = np.uint64(lattice.first[state]), -np.inf
                for k in range(np.uint64(lattice.fanout[state])):
                    score = moves[state, k] + ahead[first + k]
                    best = score if score > best else best
            row[state] = best + emit[state]


@step
def _choices(lattice: Lattice, token: int, previous: int) -> tuple[int, int]:
    """The first and the number of the states that may follow; -1 stands before the sentence."""
    if previous < 0:
        return 0, len(lattice.first)
    return int(np.int64(lattice.first[previous])), int(np.int64(lattice.fanout[previous]))


@step
def _step_score(lattice: Lattice, token: int, previous: int, k: int) -> float:
    if previous < 0:
        return float(lattice.enter[k])
    return float(lattice.move[moves_into(lattice, token), previous, k])


@step
def _offer(
    detours: Ints2, scores: Doubles, count: int, score: float, detour: tuple[int, int, int]
) -> int:
    """Insert a detour among the best `count` so far, after those of equal score."""
    if score == -np.inf or (count == len(scores) and score <= scores[count - 1]):
        return count
    place = min(count, len(scores) - 1)
    while scores[place - 1] < score:  # the first is never beaten
        scores[place] = scores[place - 1]
        for field in range(3):
            detours[place, field] = detours[place - 1, field]
        place -= 1
    scores[place] = score
    detours[place, 0], detours[place, 1], detours[place, 2] = detour
    return min(count + 1, len(scores))


@kernel
def best_paths(lattice: Lattice, bounds: Ints, wanted: int) -> Paths:
    """Exactly the `wanted` best paths of each sentence, or all that it has. One is Viterbi's.

    Every path but the first is a detour: it follows a better path, turns off at one token and takes
    the best way from there. So each path that is written offers the detours of its own new part.
    """
    count, longest = len(bounds) - 1, 0
    for sentence in range(count):
        longest = max(longest, bounds[sentence + 1] - bounds[sentence])
    states = np.empty(bounds[-1] * wanted, np.int32)
    sentences, scores = np.empty(count * wanted, np.int32), np.empty(count * wanted)
    rest = np.empty((longest, len(lattice.first)))
    detours = np.empty((wanted, 3), np.int32)  # [rank]: the rank it leaves, position, state
    paths = size = 0
    for sentence in range(count):
        start, length = bounds[sentence], bounds[sentence + 1] - bounds[sentence]
        _best_completions(lattice, start, start + length, rest)
        ranked = scores[paths : paths + wanted]
        ranked[0], rank, known, base = 0.0, 0, 1, size
        while rank < known:
            path, turn = states[size : size + length], detours[rank, 1] if rank else -1
            for position in range(turn):
                path[position] = states[base + detours[rank, 0] * length + position]
            if rank:
                path[turn] = detours[rank, 2]
            for position in range(turn + 1, length):
                token, previous = start + position, path[position - 1] if position else -1
                first, fanout = _choices(lattice, token, previous)
                best, chosen = -np.inf, 0
                for k in range(fanout):
                    score = _step_score(lattice, token, previous, k) + rest[position, first + k]
                    if score > best:
                        best, chosen = score, k
                path[position] = first + chosen
                if not rank and not position:
                    ranked[0] = best
                for k in range(fanout if rank + 1 < wanted and best > -np.inf else 0):
                    score = _step_score(lattice, token, previous, k) + rest[position, first + k]
                    if k != chosen:
                        score = ranked[rank] - (best - score)
                        known = _offer(detours, ranked, known, score, (rank, position, first + k))
            sentences[paths + rank] = sentence
            size += length
            rank += 1
        paths += known
    return Paths(states[:size], sentences[:paths], scores[:paths])


@kernel
def exponentiate_rows(scores: Doubles2) -> tuple[Doubles2, Doubles]:
    """e ** (score - its row's maximum), and the maxima. Minus infinity gives exactly 0."""
    odds, maxima = np.empty_like(scores), np.empty(len(scores))
    for row in range(len(scores)):
        highest = spread(-1e300)
        for lane in range(0, scores.shape[1], LANES):
            highest = larger(highest, load(scores[row], lane, -np.inf))
        maxima[row] = lane_max(highest)
        for lane in range(0, scores.shape[1], LANES):
            power = exp(load(scores[row], lane, maxima[row]) + spread(-maxima[row]))
            store(odds[row], lane, larger(power + spread(-1e-300), spread(0.0)))
    return odds, maxima
