"""The CRF's two optimisers. Each sets the weights in place and yields the objective of a pass."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tagpipe.kernels.arrays import Floats
from tagpipe.kernels.crf import (
    Errors,
    Examples,
    Online,
    Pace,
    Room,
    Weights,
    add_gradient,
    find_errors,
    online_pass,
)
from tagpipe.kernels.lattice import Sums
from tagpipe.tagging.lbfgs import descend
from tagpipe.tagging.states import States
from tagpipe.threads import map_in_order

LBFGS_MEMORY = 5
_BLOCK_CELLS = 1 << 18
_SLOWING = 0.3  # the rate of pass p, from 0, is the first one's / (1 + _SLOWING * p)
_SLOWEST = 5.0  # then only AdaGrad slows it, or it would halt short of the optimum
_FIRST_SQUARE = 0.1
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the examples' loss + sum(w ** 2) / (2 * cost), or + sum(abs(w)) / cost."""

    examples: Examples
    states: States
    emit_counts: np.ndarray  # [feature]
    move_counts: np.ndarray
    cost: float

    @property
    def size(self) -> int:
        return len(self.emit_counts) * len(self.states) + len(self.move_counts) * self.states.moves

    @property
    def varies(self) -> bool:
        """Whether moves depend on the token."""
        return len(self.examples.move_features) > 1

    @property
    def longest(self) -> int:
        return max(int(np.diff(self.examples.bounds).max()), 2)

    def weights(self, vector: Floats) -> Weights:
        """The two matrices, as views of one vector."""
        emit, move = np.split(vector, [len(self.emit_counts) * len(self.states)])
        return Weights(emit.reshape(-1, len(self.states)), move.reshape(-1, self.states.moves))

    def room(self, tokens: int, negligible: float = 1e-9) -> Room:
        emit = np.empty((tokens, len(self.states)))
        moves = np.empty((max(tokens, 2) if self.varies else 1, self.states.moves))
        lattice = self.states.lattice(emit, moves)
        lattice = lattice._replace(enter=np.exp(lattice.enter), leave=np.exp(lattice.leave))
        sums = Sums(np.empty_like(emit), np.empty_like(emit), np.empty(tokens))
        return Room(lattice, sums, moves, np.empty(len(self.states)), negligible)

    def errors(self, tokens: int) -> Errors:
        moves = np.zeros((tokens if self.varies else 1, self.states.moves), np.float32)
        return Errors(np.zeros((tokens, len(self.states)), np.float32), moves)

    def loss(self, vector: Floats, threads: int = 1) -> tuple[float, Floats]:
        """The loss without a penalty, and its gradient. Blocks are summed in their order."""
        examples, bounds = self.examples, self.examples.bounds
        cells = len(self.states) + self.states.moves * self.varies
        cuts = np.flatnonzero(np.diff(bounds[:-1] // max(_BLOCK_CELLS // cells, 1))) + 1
        weights, gradient = self.weights(vector), np.zeros_like(vector)
        slopes, total = self.weights(gradient), 0.0

        def work(block: tuple[int, int]) -> tuple[slice, float, Errors]:
            own = bounds[block[0] : block[1] + 1]
            errors, room = self.errors(own[-1] - own[0]), self.room(np.diff(own).max())
            loss = find_errors(examples, *block, weights, room, errors)
            return slice(own[0], own[-1]), loss, errors

        blocks = itertools.pairwise([0, *cuts.tolist(), len(bounds) - 1])
        for tokens, loss, errors in map_in_order(work, blocks, threads):
            total += loss
            add_gradient(examples.emit_features[tokens], errors.emit, slopes.emit)
            moves = examples.move_features[tokens] if self.varies else examples.move_features
            add_gradient(moves, errors.move, slopes.move)
        return total, gradient

    def l2_penalty(self, vector: Floats) -> float:
        parts = (vector[start : start + (1 << 16)] for start in range(0, len(vector), 1 << 16))
        return sum(float(part @ part) for part in parts) / (2 * self.cost)


def lbfgs_passes(problem: Problem, vector: Floats, l1: bool, threads: int) -> Iterator[float]:
    """As in CRF++, each trial of a line search counts as a pass; one that fails yields NaN."""
    trials = 0

    def objective(trial: Floats) -> tuple[float, Floats]:
        nonlocal trials
        trials += 1
        loss, gradient = problem.loss(trial, threads)
        if not l1:
            loss += problem.l2_penalty(trial)
            gradient += trial / np.float32(problem.cost)
        return loss, gradient

    for reached, loss in descend(objective, vector.copy(), l1 / problem.cost, 0.0, LBFGS_MEMORY):
        yield from [np.nan] * (trials - 1)
        vector[:], trials = reached, 0
        yield loss


def online_passes(
    problem: Problem, vector: Floats, rate: float, dropout: float, seed: int
) -> Iterator[float]:
    """Stochastic descent on the L2 objective, a sentence at a time."""

    def pace(counts: np.ndarray) -> Pace:
        decay = np.minimum(1 / (problem.cost * counts), 1e30).astype(np.float32)
        return Pace(np.full(len(counts), _FIRST_SQUARE, np.float32), decay)

    examples, weights = problem.examples, problem.weights(vector)
    paces = pace(problem.emit_counts), pace(problem.move_counts)
    room, errors = problem.room(problem.longest, _NEGLIGIBLE), problem.errors(problem.longest)
    random = np.random.default_rng(seed)
    for done in itertools.count():
        order = random.permutation(len(examples.bounds) - 1).astype(np.int32)
        slowed = rate / min(1 + _SLOWING * done, _SLOWEST)
        online = Online(*paces, slowed, float(dropout), int(random.integers(1 << 62)), done)
        loss = online_pass(examples, order, weights, online, room, errors)
        yield loss + problem.l2_penalty(vector)
