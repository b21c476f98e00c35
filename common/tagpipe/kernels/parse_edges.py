"""The edges of the lexicalised chart: how they are stored, merged and summed over.

A phrase grows from its head child: GROWING_RIGHT takes right modifiers, then stops; GROWING_LEFT
takes left ones, then stops and is FINISHED. Unary rules lead from one FINISHED edge to another,
along a trie of chains of labels. A COMPLETE edge has ended its chain and can be a child.
"""

from typing import Any, NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Doubles2, Ints, Ints2, Longs
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.parse_backoff import NONE, fold, scramble

GROWING_RIGHT, GROWING_LEFT, COMPLETE, FINISHED, GOAL = range(5)
# An edge's columns, after those of its state.
START, END, FIRST, SECOND, COLUMNS = range(8, 13)
KIND, HEAD, TAG, CHAIN = 0, 2, 3, 7
EDGES, LINKS, FRESH, OVERFLOW = range(4)  # entries of `used`
_wide: Any = np.int64


class State(NamedTuple):
    """All that the model can see of an edge; edges of one cell in the same state are merged."""

    kind: int
    label: int
    head: int  # the head word's position
    tag: int
    child: int  # the head child's label
    last: int  # the last modifier's label
    last_tag: int
    steps: int  # modifiers on this side so far; for a finished edge, its chain


class Edges(NamedTuple):
    rows: Ints2  # [edge, column]; FIRST and SECOND are the parts of its best derivation
    scores: Doubles  # [edge] that derivation's score
    states: Longs  # [edge] a hash of its state
    links: Ints2  # [link] edge, first part, second part: every derivation step, in order
    weights: Doubles  # [link]
    slots: Ints  # hash table of the edges from number used[FRESH] on
    used: Longs


@step
def state_of(edges: Edges, edge: int) -> State:
    row = edges.rows[edge]
    return State(
        _wide(row[0]),
        _wide(row[1]),
        _wide(row[2]),
        _wide(row[3]),
        _wide(row[4]),
        _wide(row[5]),
        _wide(row[6]),
        _wide(row[7]),
    )


@step
def hash_of(state: State) -> int:
    key = 0
    for value in state:
        key = fold(value + 2, key, 0x5851F42D4C957F2D)
    return scramble(key)


@step
def add_edge(
    edges: Edges, state: State, start: int, end: int, first: int, second: int, weight: float
) -> None:
    """Record a derivation of `state`, merging it with a fresh edge in the same state."""
    used, slots = edges.used, edges.slots
    key = hash_of(state)
    slot = key & (len(slots) - 1)
    while slots[slot] >= used[FRESH] and edges.states[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    edge = slots[slot]
    if edge < used[FRESH]:
        edge = used[EDGES]
        if edge == len(edges.rows) or 2 * (edge - used[FRESH]) > len(slots):
            used[OVERFLOW] = 1
            return
        used[EDGES] += 1
        slots[slot], edges.states[edge], edges.scores[edge] = edge, key, -np.inf
        for column in range(len(state)):
            edges.rows[edge, column] = state[column]
        edges.rows[edge, START], edges.rows[edge, END] = start, end
    score = weight
    if first != NONE:
        score += edges.scores[first]
    if second != NONE:
        score += edges.scores[second]
    if not score <= edges.scores[edge]:
        edges.scores[edge], edges.rows[edge, FIRST], edges.rows[edge, SECOND] = score, first, second
    link = used[LINKS]
    if link < len(edges.links):
        edges.links[link, 0], edges.links[link, 1], edges.links[link, 2] = edge, first, second
        edges.weights[link] = weight
        used[LINKS] += 1
    elif link > 0:
        used[OVERFLOW] = 1


@kernel
def sum_posteriors(edges: Edges, goal: int, spans: Ints2, chains: Doubles2, tags: Doubles2) -> None:
    """Inside-outside. Adds to chains[spans[start, end], chain] and tags[position, tag]."""
    rows, links = edges.rows, edges.links
    inside = np.zeros(edges.used[EDGES])  # as a multiple of the best derivation's probability
    shares = np.empty(edges.used[LINKS])
    for link in range(len(shares)):
        edge = links[link, 0]
        gap, share = edges.weights[link] - edges.scores[edge], 1.0
        for column in (1, 2):
            if links[link, column] != NONE:
                gap += edges.scores[links[link, column]]
                share *= inside[links[link, column]]
        shares[link] = share * np.exp(gap)
        inside[edge] += shares[link]
    posterior = np.zeros(len(inside))
    posterior[goal] = 1.0
    for link in range(len(shares) - 1, -1, -1):
        edge, first, second = links[link, 0], links[link, 1], links[link, 2]
        share = posterior[edge] * shares[link] / inside[edge]
        if first == NONE:
            tags[rows[edge, HEAD], rows[edge, TAG]] += share
            continue
        posterior[first] += share
        if second != NONE:
            posterior[second] += share
        if rows[edge, KIND] == COMPLETE:
            chains[spans[rows[edge, START], rows[edge, END]], rows[first, CHAIN]] += share
