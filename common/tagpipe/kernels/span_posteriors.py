"""The exact probability of every likely span, from a lattice's sums.

A span is a run of states of one type, joined by steps that continue it, with no such step into its
first token or out of its last. That is how `find_spans` reads one path, in any label scheme.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Ints, Ints2
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.lattice import Lattice, Sums, arrival, moves_into
from tagpipe.kernels.spans import put_span


class SpanStates(NamedTuple):
    """For each type of span, its states and the steps that continue it."""

    state_bounds: Ints  # [type + 1]
    states: Ints
    step_bounds: Ints  # [type + 1]
    sources: Ints  # [step]
    targets: Ints  # [step]


@step
def _carry(
    lattice: Lattice,
    sums: Sums,
    kinds: SpanStates,
    kind: int,
    token: int,
    end: int,
    mass: Doubles,
    out: Doubles,
) -> float:
    """Move `mass` into `token` by continuing steps; return the probability of having done so."""
    for index in range(kinds.state_bounds[kind], kinds.state_bounds[kind + 1]):
        out[kinds.states[index]] = 0.0
    for index in range(kinds.step_bounds[kind], kinds.step_bounds[kind + 1]):
        source, target = kinds.sources[index], kinds.targets[index]
        move = lattice.move[moves_into(lattice, token), source, target - lattice.first[source]]
        out[target] += mass[source] * move
    total = 0.0
    for index in range(kinds.state_bounds[kind], kinds.state_bounds[kind + 1]):
        state = kinds.states[index]
        out[state] *= arrival(lattice, sums, token, end, state)
        total += out[state] * sums.beta[token, state]
    return total


@kernel
def span_posteriors(
    lattice: Lattice, sums: Sums, bounds: Ints, kinds: SpanStates, threshold: float
) -> tuple[Ints2, Doubles]:
    """Every span whose probability is at least `threshold`, by start, then type, then end."""
    spans, probabilities, count = np.empty((1024, 4), np.int32), np.empty(1024), 0
    masses = np.zeros((2, len(lattice.first)))
    types = len(kinds.state_bounds) - 1
    for sentence in range(len(bounds) - 1):
        first, end = bounds[sentence], bounds[sentence + 1]
        for start in range(first, end):
            while count + types * (end - start) > len(spans):
                spans = np.concatenate((spans, spans))
                probabilities = np.concatenate((probabilities, probabilities))
            for kind in range(types):
                own = kinds.states[kinds.state_bounds[kind] : kinds.state_bounds[kind + 1]]
                reaching = 0.0  # P(a span of this kind starts at `start` and reaches `token`)
                for state in own:
                    reaching += sums.alpha[start, state] * sums.beta[start, state]
                if reaching < threshold:
                    continue
                if start > first:
                    before = sums.alpha[start - 1]
                    reaching -= _carry(lattice, sums, kinds, kind, start, end, before, masses[0])
                for state in own:
                    masses[0, state] = sums.alpha[start, state] - masses[0, state] * (start > first)
                token = start
                while token < end and reaching >= threshold:
                    mass, out = masses[(token - start) % 2], masses[(token - start + 1) % 2]
                    token += 1
                    further = 0.0
                    if token < end:
                        further = _carry(lattice, sums, kinds, kind, token, end, mass, out)
                    if reaching - further >= threshold:
                        probabilities[count] = min(reaching - further, 1.0)
                        count = put_span(spans, count, sentence, start, token, kind)
                    reaching = further
    return spans[:count], probabilities[:count]
