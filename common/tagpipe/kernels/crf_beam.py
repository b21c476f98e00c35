"""A CRF's loss and errors on one sentence, over only the states that are likely enough.

Of forty states or two thousand, two or three hold nearly all of a token's probability. So a forward
sweep keeps those, and the sums and errors of `crf.py` are then taken in that small lattice.

The states that agree with the labels are always kept, and stand first. Z sums the paths through all
kept states, Z' those through the agreeing ones, and the loss is log Z - log Z'.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Doubles2, Doubles3, Flags2, Floats, Floats2, Ints, Ints2
from tagpipe.kernels.crf import Examples
from tagpipe.kernels.jit import step
from tagpipe.kernels.packs import (
    PACK,
    above,
    count_bits,
    each,
    exp,
    get,
    lowest_bit,
    pack_max,
    put,
)
from tagpipe.kernels.weight_rows import AHEAD, WeightRows, add_rows, prefetch_rows

ALL, AGREEING = 0, 1  # the two lattices
_LEAST_MASS = 1e-15  # of an agreeing state, beside the likeliest; floats could not hold less


class Chain(NamedTuple):
    """A CRF as the sweep sees it. Rows over the states are padded to whole packs."""

    emit: WeightRows
    move: Floats2  # [feature, state * k]: to the state first[state] + k
    widest: int  # the most successors of a state, and so the room for k
    first: Ints  # [state]
    fanout: Ints  # [state]
    enter: Floats  # [state], 1 if a sentence may begin in it, and else 0
    leave: Floats  # [state]
    # [from, to]: exp of the moves' scores, or 0 if illegal. If they depend on the token, this is
    # only room, with a row for each place in the beam.
    move_odds: Floats2


class Beam(NamedTuple):
    """The small lattice of one sentence. A token's kept states have *places*, from 0."""

    counts: Ints2  # [ALL or AGREEING, token]
    states: Ints2  # [token, place]
    links: Doubles3  # [token, place before, place]: the odds of that move and of this state
    errors: Doubles2  # [token, place]
    link_errors: Doubles3  # [token, place before, place]
    share: float  # a state is kept if its forward mass is over this share of the likeliest one's


class Scratch(NamedTuple):
    odds: Floats  # [state], exp of one token's scores
    reached: Floats  # [state], its forward masses
    masses: Floats2  # [ALL or AGREEING, place], those of the token before
    possible: Flags2  # [token, state]: whether the labels allow a path through it
    places: Ints  # 0, 1, 2 ...
    alpha: Doubles2  # [token, place]
    shrinks: Doubles  # [token], what scales its alphas
    beta: Doubles2  # [token % 2, place]


@step
def moves_vary(examples: Examples) -> bool:
    return len(examples.move_features) > 1


@step
def set_move_odds(chain: Chain, features: Ints, state: int, odds: Floats) -> None:
    """odds[s] = exp(the score of the move from `state` to s), or 0 if there is no such move."""
    first, fanout = chain.first[state], chain.fanout[state]
    for pack in range(len(odds) // PACK):
        put(odds, pack, each(0.0))
    legal = odds[first : first + fanout]
    for feature in features:
        if feature >= 0:
            weights = chain.move[feature, state * chain.widest :]
            for k in range(len(legal)):
                legal[k] += weights[k]
    low, high = first // PACK, (first + fanout - 1) // PACK + 1
    for pack in range(low, high):
        put(odds, pack, exp(get(odds, pack)))
    for other in range(low * PACK, first):
        odds[other] = 0
    for other in range(first + fanout, high * PACK):
        odds[other] = 0


@step
def _set_odds(chain: Chain, features: Ints, is_last: bool, odds: Floats) -> None:
    """odds[s] = exp(the token's score in state s, less its highest)."""
    add_rows(features, chain.emit, odds)
    packs, highest = len(odds) // PACK, each(-np.inf)
    for pack in range(packs):
        highest = max(highest, get(odds, pack))
    shift = each(pack_max(highest))
    for pack in range(packs):
        power = exp(get(odds, pack) - shift)
        put(odds, pack, power * get(chain.leave, pack) if is_last else power)


@step
def _advance(chain: Chain, sources: Ints, masses: Floats, scratch: Scratch) -> float:
    """reached[s] = odds[s] * the sum over i of masses[i] * move_odds[sources[i], s].

    With no sources, the sentence begins. Returns the highest.
    """
    packs, highest = len(scratch.odds) // PACK, each(0.0)
    for pack in range(packs):
        total = each(0.0) if len(sources) else get(chain.enter, pack)
        for i in range(len(sources)):
            total = total + each(masses[i]) * get(chain.move_odds, sources[i] * packs + pack)
        total = total * get(scratch.odds, pack)
        put(scratch.reached, pack, total)
        highest = max(highest, total)
    return float(np.float32(max(pack_max(highest), 1e-37)))


@step
def _count_above(values: Floats, limit: float) -> int:
    count = 0
    for pack in range(len(values) // PACK):
        count += count_bits(above(get(values, pack), limit))
    return count


@step
def _keep_likeliest(
    reached: Floats, highest: float, share: float, states: Ints, masses: Floats, count: int
) -> int:
    """Add states to the `count` so far, as far as there is room; return the new count.

    They are taken out of `reached`. Of too many, the likeliest to within a factor of 2 are kept.
    """
    limit = lower = highest * share
    crowded = len(reached) > len(states) - count
    while crowded and _count_above(reached, limit) > len(states) - count:
        lower, limit = limit, max(2 * limit, 1e-37)
    while True:
        for pack in range(len(reached) // PACK):
            chosen = above(get(reached, pack), limit)
            while chosen and count < len(states):
                state = np.uint64(pack * PACK + lowest_bit(chosen))
                states[count], masses[count] = state, reached[state] / highest
                reached[state], count, chosen = 0, count + 1, chosen & (chosen - 1)
        if limit == lower:
            return count
        limit = lower


@step
def _mark_possible(chain: Chain, allowed: Flags2, choices: Ints, possible: Flags2) -> None:
    """For each token without a known state: the states from which the later labels can be met."""
    states = len(chain.first)
    for token in range(len(choices) - 1, -1, -1):
        successors, goes_on = (-1, -1), False
        for state in range(states if choices[token] >= states else 0):
            first, end = chain.first[state], chain.first[state] + chain.fanout[state]
            if token == len(choices) - 1:
                goes_on = chain.leave[state] > 0
            elif choices[token + 1] < states:
                goes_on = first <= choices[token + 1] < end
            elif (first, end) != successors:  # most states have those of the one before
                successors, goes_on = (first, end), False
                for later in range(first, end):
                    goes_on |= possible[token + 1, later]
            possible[token, state] = goes_on and allowed[choices[token], state]


@step
def _keep_agreeing(chain: Chain, sources: Ints, token: int, beam: Beam, scratch: Scratch) -> int:
    """For a token whose label leaves a choice. Those states get up to half of the beam."""
    masses, highest = scratch.masses[AGREEING], 0.0
    _advance(chain, sources[: beam.counts[AGREEING, token - 1]], masses, scratch)
    for state in range(len(chain.first)):
        scratch.reached[state] *= scratch.possible[token, state]
        highest = max(highest, scratch.reached[state])
    room = beam.states[token, : beam.states.shape[1] // 2]
    return _keep_likeliest(scratch.reached, highest, beam.share, room, masses, 0)


@step
def _sweep(
    chain: Chain, examples: Examples, start: int, features: Ints2, beam: Beam, scratch: Scratch
) -> None:
    """Choose each token's states, and fill in the links between them."""
    length, varies, masses = len(features), moves_vary(examples), scratch.masses[ALL]
    choices = examples.choices[start : start + length]
    _mark_possible(chain, examples.allowed, choices, scratch.possible)
    for token in range(length):
        prefetch_rows(features[min(token + AHEAD, length - 1)], chain.emit.full)
        _set_odds(chain, features[token], token == length - 1, scratch.odds)
        sources = beam.states[token - 1, : beam.counts[ALL, token - 1] if token else 0]
        if varies:
            own = examples.move_features[start + token]
            for i in range(len(sources)):
                set_move_odds(chain, own, sources[i], chain.move_odds[i])
            sources = scratch.places[: len(sources)]

        states, agreeing = beam.states[token], 1
        if choices[token] < len(chain.first):
            states[0], scratch.masses[AGREEING, 0] = choices[token], 1
        else:
            agreeing = _keep_agreeing(chain, sources, token, beam, scratch)
        highest = _advance(chain, sources, masses, scratch)
        for j in range(agreeing):
            masses[j] = max(scratch.reached[states[j]] / highest, _LEAST_MASS)
            scratch.reached[states[j]] = 0
        count = _keep_likeliest(scratch.reached, highest, beam.share, states, masses, agreeing)
        beam.counts[ALL, token], beam.counts[AGREEING, token] = count, agreeing

        for i in range(max(len(sources), 1)):
            moves = chain.move_odds[sources[i]] if token else chain.enter
            for j in range(count):
                state = np.uint64(states[j])
                beam.links[token, i, j] = np.float64(moves[state]) * scratch.odds[state]
                beam.link_errors[token, i, j] = 0
        for j in range(count):
            beam.errors[token, j] = 0


@step
def _add_expected(beam: Beam, counts: Ints, sign: float, scratch: Scratch) -> float:
    """Add sign * the probability of each state and link to its error; return the log of the total.

    alpha[t, j] = the sum over i of alpha[t - 1, i] * links[t, i, j], scaled to sum to 1
    beta[t - 1, i] = the sum over j of links[t, i, j] * beta[t, j], with the same scale
    """
    alpha, log_total, product = scratch.alpha, 0.0, 1.0
    for token in range(len(counts)):
        total = 1e-300
        for j in range(counts[token]):
            mass = 0.0 if token else beam.links[0, 0, j]
            for i in range(counts[token - 1] if token else 0):
                mass += alpha[token - 1, i] * beam.links[token, i, j]
            alpha[token, j], total = mass, total + mass
        scratch.shrinks[token] = shrink = 1 / total
        for j in range(counts[token]):
            alpha[token, j] *= shrink
        product *= total
        if not 1e-8 < product < 1e100 or token == len(counts) - 1:  # a logarithm is slow
            log_total, product = log_total + np.log(product), 1.0
    for j in range(counts[-1]):
        scratch.beta[(len(counts) - 1) % 2, j] = sign
    for token in range(len(counts) - 1, -1, -1):
        beta, earlier = scratch.beta[token % 2], scratch.beta[1 - token % 2]
        for j in range(counts[token]):
            beam.errors[token, j] += alpha[token, j] * beta[j]
        for i in range(counts[token - 1] if token else 0):
            total = 0.0
            for j in range(counts[token]):
                flow = beam.links[token, i, j] * beta[j] * scratch.shrinks[token]
                beam.link_errors[token, i, j] += alpha[token - 1, i] * flow
                total += flow
            earlier[i] = total
    return log_total


@step
def sentence_loss(
    chain: Chain, examples: Examples, start: int, features: Ints2, beam: Beam, scratch: Scratch
) -> float:
    """Fill the beam for the sentence whose tokens, from `start` on, have these U features."""
    _sweep(chain, examples, start, features, beam, scratch)
    loss = 0.0
    for lattice, sign in (ALL, 1.0), (AGREEING, -1.0):
        loss += sign * _add_expected(beam, beam.counts[lattice, : len(features)], sign, scratch)
    return loss
