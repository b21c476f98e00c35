"""What the MEMM and the CRF share: from a model's lattice to labels, k-best lists and spans."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles, Doubles2, Ints, Ints2
from tagpipe.kernels.lattice import (
    Lattice,
    Paths,
    Sums,
    best_paths,
    exponentiate_rows,
    forward_backward,
)
from tagpipe.kernels.span_posteriors import SpanStates, span_posteriors
from tagpipe.kernels.spans import BEGIN, END, INSIDE, OUTSIDE, ROLES, START, STOP
from tagpipe.ragged import owners_of

LOWEST_THRESHOLD = 1e-6  # what six decimals can show
_LATTICE_CELLS = 1 << 20  # of one piece of a block; more would cost memory, and gain no speed


class Spans(NamedTuple):
    rows: Ints2  # [span]: sentence, start, end, type
    probabilities: Doubles

    def take(self, chosen: np.ndarray) -> "Spans":
        return Spans(self.rows[chosen], self.probabilities[chosen])


class LatticeTagger(ABC):
    """A model that scores sentences as a lattice."""

    types: list[str]
    span_labels: Ints  # [state], the label of each as kernels/spans.py numbers them
    cells_per_token: int  # the size of its lattice
    least_tokens = 1  # of a piece

    @abstractmethod
    def lattice(self, sentences: Sentences) -> Lattice:
        """In logarithms."""

    def best_states(self, sentences: Sentences) -> Ints:
        """Each token's state on the best path."""
        found = (best_paths(self.lattice(p), p.bounds, 1).states for _, p in self.pieces(sentences))
        return np.concatenate(list(found))

    def ranked_paths(self, sentences: Sentences, wanted: int) -> Paths:
        """The best paths of each sentence, with probabilities for scores."""
        found = []
        for offset, piece in self.pieces(sentences, wanted):
            lattice = self.lattice(piece)
            states, owners, scores = best_paths(lattice, piece.bounds, wanted)
            log_total = _summed(lattice, piece.bounds)[2]()
            found.append((states, owners + offset, np.exp(scores - log_total[owners])))
        return Paths(*map(np.concatenate, zip(*found, strict=True)))

    def marginals(self, sentences: Sentences) -> Doubles2:
        """[token, state]: the probability of each state."""
        found = (_summed(self.lattice(p), p.bounds)[1] for _, p in self.pieces(sentences))
        return np.concatenate([sums.alpha * sums.beta for sums in found])

    def posteriors(self, sentences: Sentences, threshold: float) -> Spans:
        """Every span that is at least this probable, in order of position."""
        found = []
        for offset, piece in self.pieces(sentences):
            lattice, sums, _ = _summed(self.lattice(piece), piece.bounds)
            kinds, lowest = self._span_states(lattice), max(threshold, LOWEST_THRESHOLD)
            rows, probabilities = span_posteriors(lattice, sums, piece.bounds, kinds, lowest)
            token = sentences.bounds[offset]
            found.append((rows + np.array([offset, token, token, 0], np.int32), probabilities))
        return in_order(Spans(*map(np.concatenate, zip(*found, strict=True))))

    def pieces(self, sentences: Sentences, copies: int = 0) -> Iterator[tuple[int, Sentences]]:
        """Runs of sentences whose lattices are small, each with the index of its first."""
        # With very many states, a piece must outweigh the work on its matrix of moves.
        tokens = max(_LATTICE_CELLS // (self.cells_per_token + copies), self.least_tokens)
        weights = sentences.bounds[:-1] + np.arange(len(sentences))  # an empty one counts too
        starts = [0, *(np.flatnonzero(np.diff(weights // tokens)) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(sentences)], strict=True):
            yield start, sentences.select(np.arange(start, end)) if starts[1:] else sentences

    _kinds: SpanStates | None = None

    def _span_states(self, lattice: Lattice) -> SpanStates:
        if self._kinds is None:
            self._kinds = span_states(self.span_labels, len(self.types), lattice)
        return self._kinds


def in_order(spans: Spans) -> Spans:
    """By start, then end; spans in the same place keep their order."""
    places = spans.rows[:, START].astype(np.int64) << 32 | spans.rows[:, STOP]
    return spans.take(np.argsort(places, kind="stable"))


def span_states(labels: Ints, types: int, lattice: Lattice) -> SpanStates:
    kind, role = np.divmod(np.where(labels > OUTSIDE, labels - 1, -ROLES), ROLES)
    sources, offsets = np.nonzero(np.arange(lattice.move.shape[2]) < lattice.fanout[:, None])
    targets = lattice.first[sources] + offsets
    continues = (kind[sources] == kind[targets]) & (kind[sources] >= 0)
    continues &= np.isin(role[sources], (BEGIN, INSIDE)) & np.isin(role[targets], (INSIDE, END))
    steps = np.flatnonzero(continues)[np.argsort(kind[sources[continues]], kind="stable")]
    states = np.argsort(kind, kind="stable")
    state_bounds = np.searchsorted(kind[states], np.arange(types + 1))
    step_bounds = np.searchsorted(kind[sources[steps]], np.arange(types + 1))
    parts = state_bounds, states, step_bounds, sources[steps], targets[steps]
    return SpanStates(*(part.astype(np.int32) for part in parts))


def _summed(lattice: Lattice, bounds: Ints) -> tuple[Lattice, Sums, Callable[[], Doubles]]:
    """The lattice as probabilities, its sums, and what gives the log of each sentence's total."""
    emit, shifts = exponentiate_rows(lattice.emit)
    move_shifts = lattice.move.max(axis=(1, 2), initial=0.0)
    plain = lattice._replace(
        emit=emit,
        move=np.exp(lattice.move - move_shifts[:, None, None]),
        enter=np.exp(lattice.enter),
        leave=np.exp(lattice.leave),
    )
    sums = forward_backward(plain, bounds)

    def log_totals() -> Doubles:
        moved = np.ones(len(shifts) + 1)
        moved[bounds] = 0.0  # nothing moves into a sentence's first token
        own_shifts = move_shifts[lattice.matrix] if len(move_shifts) > 1 else move_shifts.sum()
        logs = np.log(sums.scale) + shifts + moved[:-1] * own_shifts
        owners = owners_of(bounds)
        return np.bincount(owners, logs, len(bounds) - 1).astype(np.float64)

    return plain, sums, log_totals
