"""Bottom-up beam search with the head-driven model. See `parse_edges.py` for the kinds of edge.

Phrase labels are numbered before tags, and label 0 is the root. Scores are natural logarithms.
"""

from typing import Any, NamedTuple

import numpy as np

from tagpipe.kernels.arrays import (
    Doubles,
    Doubles2,
    Flags2,
    Floats2,
    Floats3,
    Ints,
    Ints2,
    Ints3,
    Longs,
)
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.parse_backoff import (
    DISTANCE,
    FIELDS,
    HEAD_CHILD,
    HEAD_TAG,
    HEAD_WORD,
    HEADS,
    MODIFIER,
    MODIFIER_TAG,
    MODIFIERS,
    NONE,
    PARENT,
    PREVIOUS,
    PREVIOUS_TAG,
    SIDE,
    STOPS,
    WORDS,
    Estimates,
    fold,
    log_estimate,
)
from tagpipe.kernels.parse_edges import (
    COMPLETE,
    EDGES,
    FINISHED,
    FRESH,
    GOAL,
    GROWING_LEFT,
    GROWING_RIGHT,
    KIND,
    OVERFLOW,
    Edges,
    State,
    add_edge,
    hash_of,
    state_of,
)

ROOT_LABEL = 0
_wide: Any = np.int64  # one type for all of a state's fields


class GrammarTables(NamedTuple):
    estimates: Estimates
    heads: Flags2  # [phrase, label] seen as the head among several children
    modifies: Flags2  # [phrase, label] seen as a modifier
    ranks: Ints2  # [phrase, label] in the head table; see HeadTable.rank
    chains: Ints2  # [chain, phrase] the chain with that label on top, or NONE; 0 is empty
    prior: Floats2  # [label, tag] ln P(label, head tag)
    farthest: int  # the largest distance that is told apart: 2, or 0 without the CCF


class Guide(NamedTuple):
    """All that the search knows about one sentence. Minus infinity forbids."""

    words: Ints  # [position]
    emission: Doubles2  # [position, tag] P(word | tag)
    weight: float  # of the head-driven model; the scores of tags and chains are added to it
    tags: Floats2  # [position, tag]
    spans: Ints2  # [start, end] a row of `chains`
    chains: Floats2  # [row, chain]
    begun: Flags2  # [row, chain] is the lower part of an allowed chain
    # Outside estimates, which only the beams see:
    borders: Floats3  # [start or end, fence, label] for complete edges
    right: Floats3  # [start, end, phrase] for edges growing right
    left: Floats3  # [start, end, phrase]
    complete_beam: float
    incomplete_beam: float


class Chart(NamedTuple):
    kept: Ints  # the edges that survive the beams, cell by cell, best first
    merits: Doubles  # of those edges
    cells: Ints3  # [start, end] where each of the three kinds begins in `kept`, and the end
    outlook: Doubles2  # [position, tag] weighted ln P(word | tag)
    context: Ints
    splits: Ints2  # [side, n], room for those of one cell
    memo_keys: Longs  # the model's recent answers, as the same edges meet in many cells
    memo_values: Doubles


class Search(NamedTuple):
    rules: GrammarTables
    guide: Guide
    chart: Chart
    edges: Edges


@step
def _plain(kind: int, label: int, below: State, child: int, steps: int) -> State:
    """A state with the head word of `below` and no last modifier."""
    return State(
        _wide(kind), _wide(label), below.head, below.tag, _wide(child), NONE, NONE, _wide(steps)
    )


@step
def _decide(search: Search, state: State, kind: int, outcome: int) -> float:
    """Weighted ln P of a growing edge's head child, or of its stopping (1) or going on (0)."""
    rules, guide, chart, _ = search
    key = fold(hash_of(state), 2 * outcome + kind, 0x632BE59BD9B4E019)
    slot = key & (len(chart.memo_keys) - 1)
    if chart.memo_keys[slot] != key:
        _set_context(search, state)
        floor = 0.5 if kind == STOPS else 1.0 / len(rules.prior)
        estimate = log_estimate(rules.estimates, kind, chart.context, outcome, floor)
        chart.memo_keys[slot], chart.memo_values[slot] = key, guide.weight * estimate
    return float(chart.memo_values[slot])


@step
def _set_context(search: Search, state: State) -> None:
    guide, context = search.guide, search.chart.context
    context[PARENT], context[HEAD_CHILD] = state.label, state.child
    context[HEAD_WORD], context[HEAD_TAG] = guide.words[state.head], state.tag
    context[PREVIOUS], context[PREVIOUS_TAG] = state.last, state.last_tag
    context[SIDE], context[DISTANCE] = state.kind, state.steps


@step
def _generate(search: Search, modifier: State) -> float:
    """Weighted ln P of a modifier's label and tag, then its word, in the chart's context."""
    rules, guide, context = search.rules, search.guide, search.chart.context
    label, head, tag = modifier.label, modifier.head, modifier.tag
    context[DISTANCE] = min(context[DISTANCE], 1)
    context[MODIFIER], context[MODIFIER_TAG] = label, tag
    floor = np.exp(np.float64(rules.prior[label, tag]))
    total = log_estimate(rules.estimates, MODIFIERS, context, label * len(rules.prior) + tag, floor)
    total += log_estimate(
        rules.estimates, WORDS, context, guide.words[head], guide.emission[head, tag]
    )
    return guide.weight * total


@step
def _merit(search: Search, edge: int, start: int, end: int) -> float:
    """Inside score, prior and boundary estimate, if the edge covered this span."""
    rules, guide, chart, edges = search
    kind, label, head, tag, _, _, _, _ = state_of(edges, edge)
    if kind == GROWING_RIGHT:
        border = guide.right[start, end, label]
    elif kind == GROWING_LEFT:
        border = guide.left[start, end, label]
    else:
        border = guide.borders[0, start, label] + guide.borders[1, end, label]
    prior = guide.weight * rules.prior[label, tag] + chart.outlook[head, tag]
    return float(edges.scores[edge] + prior + border)


@step
def _fits(rules: GrammarTables, state: State, label: int) -> bool:
    """Whether the head table would still choose the head child, beside this modifier.

    So each tree has one derivation.
    """
    head, other = rules.ranks[state.label, state.child], rules.ranks[state.label, label]
    yields = other > head or (other == head and head % 2 == state.kind)
    return bool(yields and rules.modifies[state.label, label])


@step
def _attach(
    search: Search, side: int, start: int, split: int, end: int, leaders: bool, best: float
) -> float:
    """Join growing edges on one side of `split` with complete ones on the other.

    A pair is tried only if the product of its two merits is within the beam.
    `leaders` takes only the best growing edge, and otherwise all the others are taken.
    `best` is the greatest merit of an incomplete edge in the cell so far; returns its new value.
    """
    rules, guide, chart, edges = search
    growing, complete = chart.cells[start, split], chart.cells[split, end]
    if side == GROWING_LEFT:
        growing, complete = complete, growing
    second = min(growing[side] + 1, growing[side + 1])
    for at in range(growing[side] if leaders else second, second if leaders else growing[side + 1]):
        if chart.merits[at] + chart.merits[complete[COMPLETE]] < best - guide.incomplete_beam:
            break
        edge = chart.kept[at]
        state = state_of(edges, edge)
        merit = _merit(search, edge, start, end)
        if merit == -np.inf:
            continue
        for other in range(complete[COMPLETE], complete[COMPLETE + 1]):
            if merit + chart.merits[other] < best - guide.incomplete_beam:
                break
            joining = chart.kept[other]
            modifier = state_of(edges, joining)
            bound = merit + edges.scores[joining]
            if bound < best - guide.incomplete_beam or not _fits(rules, state, modifier.label):
                continue
            key = fold(edges.states[edge], edges.states[joining], 3)
            slot = key & (len(chart.memo_keys) - 1)
            if chart.memo_keys[slot] != key:
                going_on = _decide(search, state, STOPS, 0)
                _set_context(search, state)
                chart.memo_keys[slot] = key
                chart.memo_values[slot] = going_on + _generate(search, modifier)
            weight = chart.memo_values[slot]
            if bound + weight >= best - guide.incomplete_beam:
                best = max(best, bound + weight)
                kind, label, head, tag, child, _, _, steps = state
                steps = min(steps + 1, rules.farthest)
                grown = State(kind, label, head, tag, child, modifier.label, modifier.tag, steps)
                add_edge(edges, grown, start, end, edge, joining, weight)
    return best


@step
def _stop(search: Search, side: int, start: int, end: int, cut: float) -> None:
    """Generate STOP for the fresh edges that are growing on `side` and reach the merit `cut`."""
    rules, guide, _, edges = search
    for edge in range(edges.used[FRESH], edges.used[EDGES]):
        state = state_of(edges, edge)
        if state.kind != side or _merit(search, edge, start, end) < cut:
            continue
        if side == GROWING_RIGHT:
            stopped = _plain(GROWING_LEFT, state.label, state, state.child, 0)
            allowed = guide.left[start, end, state.label] > -np.inf
        else:
            stopped = _plain(FINISHED, state.label, state, NONE, rules.chains[0, state.label])
            allowed = stopped.steps != NONE and guide.begun[guide.spans[start, end], stopped.steps]
        if allowed:
            add_edge(edges, stopped, start, end, edge, NONE, _decide(search, state, STOPS, 1))


@step
def _complete(search: Search, start: int, end: int) -> None:
    """Apply unary rules to the cell's finished edges, and end the chains that may end."""
    rules, guide, _, edges = search
    row, edge, best = guide.spans[start, end], edges.used[FRESH] - 1, -np.inf
    while edge + 1 < edges.used[EDGES]:  # longer chains join the queue behind shorter ones
        edge += 1
        state = state_of(edges, edge)
        if state.kind != FINISHED:
            continue
        ending = np.float64(guide.chains[row, state.steps])
        if ending > -np.inf:
            complete = _plain(COMPLETE, state.label, state, NONE, 0)
            add_edge(edges, complete, start, end, edge, NONE, ending)
        merit = _merit(search, edge, start, end)
        best = max(best, merit)
        if merit < best - 2 * guide.complete_beam:
            continue
        for parent in range(rules.chains.shape[1]):
            longer = rules.chains[state.steps, parent]
            if longer != NONE and guide.begun[row, longer]:
                bare = _plain(GROWING_RIGHT, parent, state, state.label, 0)
                weight = _decide(search, bare, HEADS, state.label)
                for side in range(2):
                    weight += _decide(search, _plain(side, parent, state, state.label, 0), STOPS, 1)
                above = _plain(FINISHED, parent, state, NONE, longer)
                add_edge(edges, above, start, end, edge, NONE, weight)


@step
def _project(search: Search, first: int, start: int, end: int, cut: float) -> None:
    """Start phrases from each complete edge that reaches `cut`, as their head child."""
    rules, guide, _, edges = search
    edges.used[FRESH] = edges.used[EDGES]  # they have no modifier, so must not merge with the rest
    for edge in range(first, edges.used[FRESH]):
        state = state_of(edges, edge)
        if state.kind != COMPLETE or _merit(search, edge, start, end) < cut:
            continue
        for parent in range(len(rules.heads)):
            if rules.heads[parent, state.label] and guide.right[start, end, parent] > -np.inf:
                bare = _plain(GROWING_RIGHT, parent, state, state.label, 0)
                weight = _decide(search, bare, HEADS, state.label)
                add_edge(edges, bare, start, end, edge, NONE, weight)


@step
def _best_merit(search: Search, kind: int, first: int, start: int, end: int) -> float:
    best = -np.inf
    for edge in range(first, search.edges.used[EDGES]):
        if search.edges.rows[edge, KIND] == kind:
            best = max(best, _merit(search, edge, start, end))
    return best


@step
def _insert(chart: Chart, first: int, at: int, edge: int, merit: float) -> None:
    while at > first and chart.merits[at - 1] < merit:
        chart.kept[at], chart.merits[at] = chart.kept[at - 1], chart.merits[at - 1]
        at -= 1
    chart.kept[at], chart.merits[at] = edge, merit


@step
def _list_splits(chart: Chart, start: int, end: int) -> tuple[int, int]:
    """For each side, the splits where a growing edge meets a complete one; returns how many."""
    rightward = leftward = 0
    for split in range(start + 1, end):  # without a branch, which could not be predicted
        left, right = chart.cells[start, split], chart.cells[split, end]
        chart.splits[GROWING_RIGHT, rightward] = chart.splits[GROWING_LEFT, leftward] = split
        rightward += _has(left, GROWING_RIGHT) & _has(right, COMPLETE)
        leftward += _has(right, GROWING_LEFT) & _has(left, COMPLETE)
    return rightward, leftward


@step
def _has(cell: Ints, kind: int) -> bool:
    return bool(cell[kind] < cell[kind + 1])


@step
def _fill_cell(search: Search, start: int, end: int, kept: int) -> int:
    """Build a cell's edges and list those within the beams; `kept` counts the edges listed."""
    _, guide, chart, edges = search
    first = edges.used[FRESH] = edges.used[EDGES]
    best = -np.inf
    for tag in range(guide.tags.shape[1] if end - start == 1 else 0):
        if guide.tags[start, tag] > -np.inf:
            leaf = State(FINISHED, tag, start, tag, NONE, NONE, NONE, 0)
            add_edge(edges, leaf, start, end, NONE, NONE, np.float64(guide.tags[start, tag]))
    counts = _list_splits(chart, start, end)
    for turn in range(4):  # the leaders of both sides go first, which narrows the beam early
        for split in chart.splits[turn % 2, : counts[turn % 2]]:
            best = _attach(search, turn % 2, start, split, end, turn < 2, best)
    for side in range(2):
        _stop(search, side, start, end, best - guide.incomplete_beam)
    _complete(search, start, end)
    complete_cut = _best_merit(search, COMPLETE, first, start, end) - guide.complete_beam
    _project(search, first, start, end, complete_cut)
    best = max(best, _best_merit(search, GROWING_RIGHT, first, start, end))
    _stop(search, GROWING_RIGHT, start, end, best - 2 * guide.incomplete_beam)
    for kind in range(3):
        chart.cells[start, end, kind] = kept
        cut = complete_cut if kind == COMPLETE else best - guide.incomplete_beam
        for edge in range(first, edges.used[EDGES]):
            if edges.rows[edge, KIND] == kind:
                merit = _merit(search, edge, start, end)
                if merit >= cut:
                    _insert(chart, chart.cells[start, end, kind], kept, edge, merit)
                    kept += 1
    chart.cells[start, end, 3] = kept
    return kept


@kernel
def fill_chart(search: Search) -> int:
    """Search the sentence. Returns the goal edge, or NONE if there is no parse or no room."""
    _, guide, chart, edges = search
    length, kept, first = len(guide.words), _wide(0), 0
    for end in range(1, length + 1):
        for start in range(end - 1, -1, -1):
            first = edges.used[EDGES]
            kept = _fill_cell(search, start, end, kept)
            if edges.used[OVERFLOW]:
                return NONE
    goal = edges.used[FRESH] = edges.used[EDGES]
    for edge in range(first, goal):
        top = state_of(edges, edge)
        if top.kind == COMPLETE and top.label == ROOT_LABEL:
            for field in range(FIELDS):
                chart.context[field] = NONE
            weight = _generate(search, top)
            done = State(GOAL, NONE, NONE, NONE, NONE, NONE, NONE, NONE)
            add_edge(edges, done, 0, length, edge, NONE, weight)
    return goal if goal < edges.used[EDGES] and not edges.used[OVERFLOW] else NONE
