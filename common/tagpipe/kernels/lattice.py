"""The one lattice: best paths and forward-backward, for the MEMM and the CRF alike.

It sees only scores. A path's score is enter + the emit of each state + the move of each step +
leave. The successors of a state are a run of states: all labels in a CRF, and the pairs (b, c)
after the pair (a, b) in a second-order model.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Doubles2, Doubles3, Ints, Ints2
from tagpipe.kernels.jit import kernel, routine, step
from tagpipe.kernels.lanes import LANES, dot, exp, fill, lane_max, lane_sum, load, spread, store

_SWEEP = 3 * LANES


class Lattice(NamedTuple):
    """Scores of a block of sentences.

    Searches take logarithms, where minus infinity forbids; sums take their exponentials.
    """

    emit: Doubles2  # [token, state]
    move: Doubles3  # [matrix, state, k]: to the state first[state] + k
    matrix: Ints  # [token], of the moves into it; not read if there is only one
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
    return int(lattice.matrix[token]) if len(lattice.move) > 1 else 0


@step
def _is_wide(lattice: Lattice, state: int) -> bool:
    """Wide states, such as a CRF's, share their successors, so their sums can stay in registers."""
    return bool(lattice.first[state] == 0 and lattice.fanout[state] > LANES)


@step
def _advance(lattice: Lattice, moves: Doubles2, masses: Doubles, reached: Doubles) -> None:
    """reached[s] = the sum over r of masses[r] * the move from r to s."""
    for lane in range(0, len(reached), _SWEEP):
        low = middle = high = spread(0.0)  # three sums at once hide the latency of each
        reaches_here = moves.shape[1] > max(lane, LANES)  # some wide state does
        for state in range(len(masses) if reaches_here else 0):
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
    """Fill alpha and scale for the sentence in tokens start to end.

    alpha[t, s] = emit[t, s] * sum over r of alpha[t - 1, r] * move(r, s), over scale[t]
    """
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
    """Fill beta, after `forward`. `ahead` is room for one row.

    beta[t - 1, r] = sum over s of move(r, s) * emit[t, s] * beta[t, s], over scale[t]
    """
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


class _Columns(NamedTuple):
    """The moves out of wide states, by the state that they lead to."""

    scores: Doubles3  # [matrix, to, from]; minus infinity from a state that is not wide
    highest: Doubles2  # [matrix, to]
    lowest: Doubles2  # [matrix, to]
    sources: int  # the states from this one on are not wide


@routine
def _wide_columns(lattice: Lattice) -> _Columns:
    sources = targets = 0
    for state in range(len(lattice.first)):
        if _is_wide(lattice, state):
            sources, targets = state + 1, max(targets, lattice.fanout[state])
    shape = len(lattice.move), targets
    scores = np.empty((*shape, sources + -sources % LANES))
    columns = _Columns(scores, np.empty(shape), np.empty(shape), sources)
    for matrix in range(len(scores)):
        for to in range(targets):
            highest, lowest = -np.inf, np.inf
            fill(scores[matrix, to], -np.inf)
            for state in range(sources):
                if _is_wide(lattice, state):
                    leads = to < lattice.fanout[state]
                    score = lattice.move[matrix, state, to] if leads else -np.inf
                    scores[matrix, to, state] = score
                    highest, lowest = max(highest, score), min(lowest, score)
            columns.highest[matrix, to], columns.lowest[matrix, to] = highest, lowest
    return columns


@step
def _best_wide_moves(columns: _Columns, matrix: int, ahead: Doubles, best: Doubles) -> None:
    """best[r] = the maximum over s of move(r, s) + ahead[s], for each wide state r.

    Every r is sure of the maximum of lowest[s] + ahead[s]. So an s whose highest[s] + ahead[s]
    is below that is no state's best successor. Most are, and leaving them out is exact.
    """
    highest, lowest, sure = columns.highest[matrix], columns.lowest[matrix], spread(-np.inf)
    for lane in range(0, len(lowest), LANES):
        sure = max(sure, load(lowest, lane, -np.inf) + load(ahead, lane, 0.0))
    floor = lane_max(sure)
    fill(best, -np.inf)
    for to in range(len(highest)):
        if highest[to] + ahead[to] >= floor:
            column, rest = columns.scores[matrix, to], spread(ahead[to])
            for lane in range(0, len(best), LANES):
                store(best, lane, max(load(best, lane, 0.0), load(column, lane, 0.0) + rest))


@step
def _best_completions(
    lattice: Lattice, columns: _Columns, start: int, end: int, rest: Doubles2
) -> None:
    """Fill rest[t - start, r], the best score from token t in state r to the sentence's end.

    rest[t, r] = emit[t, r] + the maximum over s of move(r, s) + rest[t + 1, s]
    """
    states = len(lattice.first)
    for state in range(states if end > start else 0):
        rest[end - 1 - start, state] = lattice.leave[state] + lattice.emit[end - 1, state]
    for token in range(end - 2, start - 1, -1):
        matrix, ahead = moves_into(lattice, token + 1), rest[token + 1 - start]
        row, moves, emit = rest[token - start], lattice.move[matrix], lattice.emit[token]
        if columns.sources:
            _best_wide_moves(columns, matrix, ahead, row[: columns.scores.shape[2]])
        for state in range(states):
            best = row[state]
            if not _is_wide(lattice, state):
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
    rest = np.empty((longest, len(lattice.first) + -len(lattice.first) % LANES))
    columns = _wide_columns(lattice)
    detours = np.empty((wanted, 3), np.int32)  # [rank]: the rank it leaves, position, state
    paths = size = 0
    for sentence in range(count):
        start, length = bounds[sentence], bounds[sentence + 1] - bounds[sentence]
        _best_completions(lattice, columns, start, start + length, rest)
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
            highest = max(highest, load(scores[row], lane, -np.inf))
        maxima[row] = lane_max(highest)
        for lane in range(0, scores.shape[1], LANES):
            power = exp(load(scores[row], lane, maxima[row]) + spread(-maxima[row]))
            store(odds[row], lane, max(power + spread(-1e-300), spread(0.0)))
    return odds, maxima
