"""The states of the MEMM's lattice: pairs of labels, which also count a span's length."""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Flags2, Ints
from tagpipe.kernels.spans import BEGIN, END, INSIDE, OUTSIDE, ROLES, SINGLE


class MemmStates(NamedTuple):
    """One item of each array for each state, in the order that the lattice needs."""

    previous: Ints  # the label before
    labels: Ints
    lengths: Ints  # of the span that ends here, or 0; `longest + 1` stands for any more
    first: Ints  # of its successors
    fanout: Ints


def legal_steps(types: int) -> Flags2:
    """[label, next label]."""
    kind, role = np.divmod(np.arange(-1, ROLES * types), ROLES)  # OUTSIDE looks like a SINGLE
    is_open, continues = np.isin(role, (BEGIN, INSIDE)), np.isin(role, (INSIDE, END))
    return np.where(is_open[:, None], continues & (kind[:, None] == kind), ~continues)


def build_states(types: int, longest: int) -> MemmStates:
    """Lengths up to `longest` are told apart; with 0 the states are just the legal pairs."""
    legal = legal_steps(types)
    role = {label: (label - 1) % ROLES for label in range(1, len(legal))}

    # A place is a label and the tokens of its span so far; a state is a step between two places.
    def after(place: tuple[int, int], label: int) -> tuple[int, int]:
        is_open = role.get(label) in (BEGIN, INSIDE)
        return label, min(place[1] + 1, longest) if is_open else 0

    places = [(OUTSIDE, 0)]
    runs: dict[tuple[int, int], tuple[int, int]] = {}
    steps: list[tuple[tuple[int, int], tuple[int, int]]] = []
    for place in places:
        following = [after(place, label) for label in np.flatnonzero(legal[place[0]]).tolist()]
        runs[place] = len(steps), len(following)
        steps += [(place, other) for other in following]
        places += [other for other in following if other not in places]
    rows = [
        (a[0], b[0], a[1] + 1 if role.get(b[0]) in (END, SINGLE) else 0, *runs[b]) for a, b in steps
    ]
    return MemmStates(*np.array(rows, np.int32).T.copy())
