"""What a CRF's optimisers minimise, and where each weight lies in their one vector."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Floats, Ints
from tagpipe.kernels.crf import Errors, Examples, Room, Weights, add_gradient, find_errors
from tagpipe.kernels.lattice import Sums
from tagpipe.kernels.packs import padded
from tagpipe.kernels.weight_rows import SingleWeights, WeightRows
from tagpipe.tagging.states import States
from tagpipe.threads import map_in_order

_BLOCK_CELLS = 1 << 18
_FULL_STATES, _FULL_WEIGHTS = 64, 1 << 24


class Support(NamedTuple):
    """Which pairs of U feature and state have a weight; see `WeightRows`."""

    full: int  # so many features have every state
    starts: Ints
    states: Ints

    @classmethod
    def whole(cls, features: int) -> "Support":
        return cls(features, np.zeros(1, np.int32), np.empty(0, np.int32))

    @classmethod
    def seen(
        cls, examples: Examples, features: int, kept: SingleWeights | None = None
    ) -> "Support":
        """Whole, if there are few states or features. Else the commonest features, which come
        first, fill that much memory. The others get the states that they occur with, or `kept`."""
        states = examples.allowed.shape[1]
        full = max(features * _FULL_STATES, _FULL_WEIGHTS) // padded(states)
        if full >= features:
            return cls.whole(features)
        is_labelled = ~np.take(examples.allowed.all(axis=1), examples.choices)
        labels = examples.choices[is_labelled] % states
        parts = [(own, labels) for own in examples.emit_features[is_labelled].T]
        parts += [(kept.features, kept.columns)] if kept else []
        numbers = [((own - full).astype(np.int64) * states + at)[own >= full] for own, at in parts]
        rows, columns = np.divmod(np.unique(np.concatenate(numbers)), states)
        starts = np.searchsorted(rows, np.arange(features - full + 1))
        return cls(full, starts.astype(np.int32), columns.astype(np.int32))


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the examples' loss + sum(w ** 2) / (2 * cost), or + sum(abs(w)) / cost.

    The vector is the full rows of the U features, the rows of the B features, and the listed
    weights. With an `origin`, the penalty is on the distance from that vector.
    """

    examples: Examples
    states: States
    support: Support
    move_features: int
    cost: float
    origin: Floats | None = None

    @property
    def size(self) -> int:
        return self._full_size + self._move_size + len(self.support.states)

    @property
    def _full_size(self) -> int:
        return self.support.full * padded(len(self.states))

    @property
    def _move_size(self) -> int:
        return self.move_features * padded(self.states.moves)

    @property
    def varies(self) -> bool:
        """Whether moves depend on the token."""
        return len(self.examples.move_features) > 1

    @property
    def longest(self) -> int:
        return max(int(np.diff(self.examples.bounds).max()), 2)

    def weights(self, vector: Floats) -> Weights:
        """The two matrices of full rows, as views of one vector."""
        emit, move, _ = np.split(vector, np.cumsum([self._full_size, self._move_size]))
        widths = padded(len(self.states)), padded(self.states.moves)
        return Weights(emit.reshape(-1, widths[0]), move.reshape(-1, widths[1]))

    def emit_rows(self, vector: Floats) -> WeightRows:
        listed = vector[self._full_size + self._move_size :]
        return WeightRows(
            self.weights(vector).emit, self.support.starts, self.support.states, listed
        )

    def vector_of(self, emit: SingleWeights, move: SingleWeights) -> Floats:
        """All of these weights must be in the support."""
        vector = np.zeros(self.size, np.float32)
        self.weights(vector).move[move.features, move.columns] = move.values
        rows, in_full = self.emit_rows(vector), emit.features < self.support.full
        rows.full[emit.features[in_full], emit.columns[in_full]] = emit.values[in_full]
        owners = np.repeat(np.arange(len(rows.starts) - 1), np.diff(rows.starts)) + len(rows.full)
        wanted = (
            emit.features[~in_full].astype(np.int64) * len(self.states) + emit.columns[~in_full]
        )
        places = np.searchsorted(owners * len(self.states) + rows.columns, wanted)
        rows.values[places] = emit.values[~in_full]
        return vector

    def room(self, tokens: int) -> Room:
        emit = np.empty((tokens, len(self.states)))
        moves = np.empty((max(tokens, 2) if self.varies else 1, self.states.moves))
        lattice = self.states.lattice(emit, moves, np.arange(len(moves), dtype=np.int32))
        lattice = lattice._replace(enter=np.exp(lattice.enter), leave=np.exp(lattice.leave))
        sums = Sums(np.empty_like(emit), np.empty_like(emit), np.empty(tokens))
        return Room(lattice, sums, moves, np.empty(len(self.states)))

    def errors(self, tokens: int) -> Errors:
        moves = np.zeros((tokens if self.varies else 1, self.states.moves), np.float32)
        return Errors(np.zeros((tokens, len(self.states)), np.float32), moves)

    def loss(self, vector: Floats, threads: int = 1) -> tuple[float, Floats]:
        """The exact loss without a penalty, and its gradient. The support must be whole."""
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
        for tokens, loss, errors in map_in_order(work, blocks, threads):  # summed in their order
            total += loss
            add_gradient(examples.emit_features[tokens], errors.emit, slopes.emit)
            moves = examples.move_features[tokens] if self.varies else examples.move_features
            add_gradient(moves, errors.move, slopes.move)
        return total, gradient
