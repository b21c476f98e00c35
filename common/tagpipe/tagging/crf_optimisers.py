"""The CRF's two optimisers. Each sets the weights in place and yields the objective of a pass."""

import itertools
import time
from collections.abc import Iterator

import numpy as np

from tagpipe.kernels.arrays import Floats
from tagpipe.kernels.crf_beam import Beam, Chain, Scratch
from tagpipe.kernels.crf_online import FIRST_SQUARE, Online, learn_sentences, shrink
from tagpipe.kernels.packs import padded
from tagpipe.notices import Forecast, log
from tagpipe.tagging.crf_problem import Problem
from tagpipe.tagging.lbfgs import descend

LBFGS_MEMORY = 5
_SLOW_PASS = 5.0  # seconds
_SLOWING = 0.3  # the rate of pass p, from 0, is the first one's / (1 + _SLOWING * p)
_SLOWEST = 5.0  # then only AdaGrad slows it, or it would halt short of the optimum
_BEAM_STATES, _BEAM_SHARE = 32, 3e-3
_PART_TOKENS = 100_000  # of a pass, after each of which the forecast is looked at


def lbfgs_passes(problem: Problem, vector: Floats, l1: bool, threads: int) -> Iterator[float]:
    """As in CRF++, each trial of a line search counts as a pass; one that fails yields NaN."""
    trials, origin = 0, np.float32(0) if problem.origin is None else problem.origin
    has_warned = False

    def objective(change: Floats) -> tuple[float, Floats]:
        nonlocal trials, has_warned
        trials, started = trials + 1, time.monotonic()
        loss, gradient = problem.loss(change + origin, threads)
        if not l1:
            loss += _squared_length(change) / (2 * problem.cost)
            gradient += change / np.float32(problem.cost)
        if trials > 1 and not has_warned and (seconds := time.monotonic() - started) > _SLOW_PASS:
            has_warned = True
            remedy = "-m limits them, and -a online is far quicker"
            log.info(f"a pass takes {seconds:.0f} s, and there may be hundreds; {remedy}")
        return loss, gradient

    start = np.zeros_like(vector)
    for change, loss in descend(objective, start, l1 / problem.cost, 0.0, LBFGS_MEMORY):
        yield from [np.nan] * (trials - 1)
        vector[:], trials = change + origin, 0
        yield loss


def _squared_length(vector: Floats) -> float:
    """In parts, since a sum of millions of floats would lose its last terms."""
    parts = (vector[start : start + (1 << 16)] for start in range(0, len(vector), 1 << 16))
    return sum(float(part @ part) for part in parts)


def online_passes(
    problem: Problem, vector: Floats, rate: float, dropout: float, seed: int, passes: int
) -> Iterator[float]:
    """Stochastic descent on the L2 objective, a sentence at a time."""
    examples, support = problem.examples, problem.support
    chain, beam, scratch = beam_search(problem, vector, _BEAM_STATES, _BEAM_SHARE)
    emit_squares = np.full(support.full + len(support.starts) - 1, FIRST_SQUARE)
    move_squares = np.full(problem.move_features, FIRST_SQUARE)
    parts = 1 + int(examples.bounds[-1]) // _PART_TOKENS
    random, forecast = np.random.default_rng(seed), Forecast("training", passes * parts)
    for turn in itertools.count():
        order = random.permutation(len(examples.bounds) - 1).astype(np.int32)
        slowed = rate / min(1 + _SLOWING * turn, _SLOWEST)
        pass_seed = int(random.integers(1 << 62))
        online = Online(emit_squares, move_squares, slowed, float(dropout), pass_seed, turn)
        loss = 0.0
        for part in np.array_split(order, parts):
            loss += learn_sentences(chain, examples, part, online, beam, scratch)
            forecast.advance()
        yield loss + _pay_penalty(problem, vector, online)


def beam_search(
    problem: Problem, vector: Floats, most: int, share: float
) -> tuple[Chain, Beam, Scratch]:
    """What `kernels/crf_beam.py` needs, to keep at most `most` states of each token."""
    states, tokens, shape = len(problem.states), problem.longest, problem.states.shape
    width, places = padded(states), min(most, 2 * states)
    enter, leave = np.zeros((2, width), np.float32)
    enter[:states], leave[:states] = np.exp(shape.enter), np.exp(shape.leave)
    chain = Chain(
        emit=problem.emit_rows(vector),
        move=problem.weights(vector).move,
        widest=int(shape.fanout.max()),
        first=shape.first,
        fanout=shape.fanout,
        enter=enter,
        leave=leave,
        move_odds=np.zeros((places if problem.varies else states, width), np.float32),
    )
    beam = Beam(
        counts=np.zeros((2, tokens), np.int32),
        states=np.zeros((tokens, places), np.int32),
        links=np.zeros((tokens, places, places)),
        errors=np.zeros((tokens, places)),
        link_errors=np.zeros((tokens, places, places)),
        share=share,
    )
    scratch = Scratch(
        odds=np.zeros(width, np.float32),
        reached=np.zeros(width, np.float32),
        masses=np.zeros((2, places), np.float32),
        possible=np.zeros((tokens, states), bool),
        places=np.arange(places, dtype=np.int32),
        alpha=np.zeros((tokens, places)),
        shrinks=np.zeros(tokens),
        beta=np.zeros((2, places)),
    )
    return chain, beam, scratch


def _pay_penalty(problem: Problem, vector: Floats, online: Online) -> float:
    """Take a pass's step on the penalty, and return what is left of it."""

    def matrices(flat: Floats | None) -> list[np.ndarray]:
        if flat is None:
            return [np.empty((0, 0), np.float32)] * 3
        return [*problem.weights(flat), problem.emit_rows(flat).values[:, None]]

    full, listed = np.split(online.emit_squares, [problem.support.full])
    squares = full, online.move_squares, np.repeat(listed, np.diff(problem.support.starts))
    parts = zip(matrices(vector), matrices(problem.origin), squares, strict=True)
    return sum(shrink(*part, online.rate / problem.cost) for part in parts) / (2 * problem.cost)
