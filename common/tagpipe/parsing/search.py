"""Running the chart on one sentence, and reading trees out of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.kernels import parse_edges as columns
from tagpipe.kernels.arrays import Doubles2, Flags2, Floats2
from tagpipe.kernels.parse_backoff import FIELDS, NONE
from tagpipe.kernels.parse_chart import ROOT_LABEL, Chart, Guide, Search, fill_chart
from tagpipe.kernels.parse_edges import COMPLETE, Edges, sum_posteriors
from tagpipe.parsing.grammar import Grammar

MAX_EDGES = 1 << 22  # about 300 MB, and 160 MB more when derivations are summed


class Beams(NamedTuple):
    """How far below a cell's best an edge may be, in natural logarithms."""

    complete: float
    incomplete: float

    def changed(self, complete: float | None, incomplete: float | None) -> "Beams":
        """Other beams. An incomplete one that is not given keeps its ratio."""
        wanted = complete or self.complete
        return Beams(wanted, incomplete or self.incomplete * wanted / self.complete)


PAPER_BEAMS = Beams(9.0, 7.0)


class Analysis(NamedTuple):
    """A tree, or a row of trees, in the grammar's numbers."""

    tags: list[int]
    chains: dict[tuple[int, int], int]  # by start and end


def least(beam: float) -> float:
    return max(math.exp(-beam), 1e-30)


def restrict_tags(logs: np.ndarray, given: Sequence[int], log_share: float) -> Flags2:
    """The tags open to each word: the given one, or where that is NONE, the likely ones."""
    allowed: Flags2 = logs >= logs.max(axis=1, keepdims=True) + log_share
    for position, tag in enumerate(given):
        if tag != NONE:
            allowed[position] = np.arange(allowed.shape[1]) == tag
    return allowed


def forbid(allowed: Flags2) -> Floats2:
    return np.where(allowed, np.float32(0), np.float32(-np.inf))


def plain_guide(
    grammar: Grammar, words: Sequence[str], given: Sequence[int], beams: Beams
) -> Guide:
    """The parsing paper's search: the model alone, with the boundary estimate for its beams."""
    length, phrases = len(words), len(grammar.phrases)
    probabilities = grammar.lexicon.tag_probabilities(words)
    around = np.zeros((length + 2, len(grammar.labels)))
    around[1:-1], around[[0, -1], 0] = probabilities, 1
    borders = np.log(
        [around[:-1] @ grammar.neighbours[0], around[1:] @ grammar.neighbours[1]]
    ).astype(np.float32)
    # Rows of `chains`: a part of the sentence, and the whole.
    spans = np.zeros((length + 1, length + 1), np.int32)
    spans[0, length] = 1
    rooted = np.array([ROOT_LABEL in chain for chain in grammar.chains])
    unrooted_too = np.stack([~rooted, np.ones_like(rooted)])
    right = np.zeros((length + 1, length + 1, phrases), np.float32)
    numbers = grammar.lexicon.number(words)
    with np.errstate(divide="ignore"):
        allowed = restrict_tags(np.log(probabilities), given, math.log(least(beams.incomplete)))
    return Guide(
        words=numbers,
        emission=grammar.lexicon.emission(numbers, probabilities),
        weight=1.0,
        tags=forbid(allowed),
        spans=spans,
        chains=forbid(unrooted_too),
        begun=unrooted_too,
        borders=borders,
        right=right,
        left=right + borders[1, None, :, :phrases],
        complete_beam=float(beams.complete),
        incomplete_beam=float(beams.incomplete),
    )


class FilledChart:
    """The chart of a sentence. `summing` keeps every derivation, for `posteriors`."""

    def __init__(self, grammar: Grammar, guide: Guide, summing: bool = False) -> None:
        self._guide = guide
        length = len(guide.words)
        room = min(MAX_EDGES, 500 * length if summing else 1500 * length * (length + 5))
        while True:
            self._chart, self._edges = _empty_chart(guide, room, summing)
            self._goal = fill_chart(Search(grammar.rules, guide, self._chart, self._edges))
            self.overflowed = bool(self._edges.used[columns.OVERFLOW])
            if not self.overflowed or room == MAX_EDGES:
                break
            room = min(MAX_EDGES, 4 * room)
            del self._chart, self._edges

    @property
    def parsed(self) -> bool:
        return self._goal != NONE

    @property
    def score(self) -> float:
        return float(self._edges.scores[self._goal])

    def best(self) -> Analysis:
        return self._read([self._goal])

    def fragments(self) -> Analysis:
        """The fewest complete edges that cover the sentence; of those, the best."""
        cells, kept, scores = self._chart.cells, self._chart.kept, self._edges.scores
        best: list[tuple[int, float, list[int]]] = [(0, 0.0, [])]  # count, cost and edges, by end
        for end in range(1, len(cells)):
            options = []
            for start, (count, cost, found) in enumerate(best):
                first, last = cells[start, end, COMPLETE:]
                if first < last:
                    edge = int(kept[first + scores[kept[first:last]].argmax()])
                    options.append((count + 1, cost - scores[edge], [*found, edge]))
            best.append(min(options))
        return self._read(best[-1][2])

    def _read(self, stack: list[int]) -> Analysis:
        analysis, rows = Analysis([0] * len(self._guide.words), {}), self._edges.rows
        while stack:
            row = rows[stack.pop()].tolist()
            start, end, first, second = row[columns.START :]
            if first == NONE:
                analysis.tags[start] = row[columns.TAG]
            elif row[columns.KIND] == COMPLETE:
                analysis.chains[start, end] = int(rows[first, columns.CHAIN])
            stack += [part for part in (first, second) if part != NONE]
        return analysis

    def posteriors(self) -> tuple[Doubles2, Doubles2]:
        """Probabilities shaped like the guide's `chains` and `tags`."""
        chains, tags = np.zeros(self._guide.chains.shape), np.zeros(self._guide.tags.shape)
        sum_posteriors(self._edges, self._goal, self._guide.spans, chains, tags)
        return chains, tags


def _empty_chart(guide: Guide, room: int, summing: bool) -> tuple[Chart, Edges]:
    """Pages that the search does not reach cost no memory."""
    fences, links = len(guide.words) + 1, 2 * room if summing else 0
    memo = 1 << min(17, (room // 4).bit_length())
    chart = Chart(
        kept=np.empty(room, np.int32),
        merits=np.empty(room),
        cells=np.zeros((fences, fences, 4), np.int32),
        outlook=guide.weight * np.log(guide.emission),
        context=np.zeros(FIELDS, np.int32),
        splits=np.zeros((2, fences), np.int32),
        memo_keys=np.zeros(memo, np.int64),
        memo_values=np.zeros(memo),
    )
    edges = Edges(
        rows=np.empty((room, columns.COLUMNS), np.int32),
        scores=np.empty(room),
        states=np.empty(room, np.int64),
        links=np.empty((links, 3), np.int32),
        weights=np.empty(links),
        slots=np.full(memo, NONE, np.int32),
        used=np.zeros(4, np.int64),
    )
    return chart, edges
