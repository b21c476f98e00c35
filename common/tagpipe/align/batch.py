"""A batch of sentence pairs as arrays, and the tables' scores for its cells.

A model has its own order of the sides: `zh` is the side of its rows, which is the Chinese if there
is any, and `en` that of its columns.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.align.words import Types
from tagpipe.kernels.align_cells import CellLines, Terms, add_rows, cast_votes, choose_partners
from tagpipe.kernels.align_tables import Lists, PartnerVotes, Table
from tagpipe.kernels.arrays import Floats, Ints, Longs
from tagpipe.ragged import long_bounds_of

BATCH_CELLS = 1 << 19
RANKS = 4  # the partners that a token can vote for


class TypeSentences(NamedTuple):
    """One side of some pairs: sentences of type numbers. None is empty."""

    sentences: Lists
    types: Types

    def part(self, first: int, end: int) -> "TypeSentences":
        starts = self.sentences.starts[first : end + 1]
        items = self.sentences.items[starts[0] : starts[-1]]
        return TypeSentences(Lists(starts - starts[0], items), self.types)


class BatchSide:
    """One side of a batch."""

    def __init__(
        self, text: TypeSentences, other: TypeSentences, cells: Longs, chinese: bool
    ) -> None:
        self.starts, self.tokens = text.sentences
        self.types = text.types
        self.lengths = np.diff(self.starts)
        self.cell_count = int(cells[-1])
        pair = np.repeat(np.arange(len(self.lengths)), self.lengths)
        position = np.arange(len(pair)) - self.starts[pair]
        count = np.diff(other.sentences.starts)[pair]
        first = cells[pair] + (position * count if chinese else position)
        stride = np.ones_like(pair) if chinese else self.lengths[pair]
        fields = first, stride, other.sentences.starts[pair], count
        self.lines = CellLines(*(field.astype(np.int32) for field in fields))

    @cached_property
    def ids(self) -> Ints:
        return self.types.ids[self.tokens]

    def of_tokens(self, by_type: Lists) -> Ints:
        """Each token's item, from lists that have one for each type."""
        return by_type.items[self.tokens]

    def means(self, by_token: np.ndarray) -> Floats:
        """The mean over each sentence."""
        sums = np.add.reduceat(by_token, self.starts[:-1], dtype=np.float64)
        return np.asarray(sums / self.lengths, np.float32)

    def new_cells(self, value: float = 0.0) -> Floats:
        return np.full(self.cell_count, value, np.float32)

    def add_rows(self, table: Table, terms: Terms, columns: Ints, cells: Floats) -> None:
        """Add rows of the table to this side's lines; `columns` are the other side's tokens'."""
        known = np.flatnonzero(terms.rows >= 0)
        order = known[np.argsort(terms.rows[known])]
        ordered = Terms(terms.rows[order], terms.tokens[order], terms.factors[order])
        spread = np.zeros(table.width + 1, np.float32)
        add_rows(table, ordered, self.lines, columns, spread, cells)

    def word_terms(self, factors: Floats | None = None) -> Terms:
        """Each token's own row."""
        tokens = np.arange(len(self.ids), dtype=np.int32)
        return Terms(
            self.ids, tokens, np.ones(len(tokens), np.float32) if factors is None else factors
        )

    def vote(self, cells: Floats, partners: Ints, votes: PartnerVotes, first_token: int) -> None:
        """Write this side's votes into those of the whole corpus."""
        cast_votes(self.lines, cells, partners, self.own_votes(votes, first_token))

    def own_votes(self, votes: PartnerVotes, first_token: int) -> PartnerVotes:
        mine = slice(first_token, first_token + len(self.tokens))
        return PartnerVotes(votes.words[mine], votes.weights[mine])

    def choose(self, cells: Floats, null: Floats) -> Ints:
        """Each token's best partner's position, or -1 for NULL."""
        chosen = np.empty(len(self.tokens), np.int32)
        choose_partners(self.lines, cells, null, chosen)
        return chosen

    def cells_of(self, partners: Ints) -> Longs:
        """The cells of the tokens that have a partner's position, and not -1."""
        cells = self.lines.first + partners * self.lines.stride
        return np.asarray(cells[partners >= 0], np.int64)


class Batch:
    """Consecutive pairs of a corpus or a stream."""

    def __init__(self, zh: TypeSentences, en: TypeSentences, pairs: range) -> None:
        self.pairs = pairs
        self.first_tokens = [int(text.sentences.starts[pairs.start]) for text in (zh, en)]
        zh, en = zh.part(pairs.start, pairs.stop), en.part(pairs.start, pairs.stop)
        self.cell_starts = long_bounds_of(
            np.diff(zh.sentences.starts) * np.diff(en.sentences.starts)
        )
        self.zh = BatchSide(zh, en, self.cell_starts, chinese=True)
        self.en = BatchSide(en, zh, self.cell_starts, chinese=False)

    def sides(self, direction: int) -> tuple[BatchSide, BatchSide]:
        """The given and the generated side. In direction 0, Chinese generates English."""
        return (self.en, self.zh) if direction else (self.zh, self.en)


def batch_ranges(zh: TypeSentences, en: TypeSentences) -> Iterator[range]:
    """Runs of pairs that have about BATCH_CELLS cells."""
    cells = long_bounds_of(np.diff(zh.sentences.starts) * np.diff(en.sentences.starts))
    first = 0
    while first < len(cells) - 1:
        end = int(np.searchsorted(cells, cells[first] + BATCH_CELLS, "right")) - 1
        yield range(first, max(end, first + 1))
        first = max(end, first + 1)


def new_votes(text: TypeSentences) -> PartnerVotes:
    shape = len(text.sentences.items), RANKS
    return PartnerVotes(np.zeros(shape, np.int32), np.zeros(shape, np.uint8))
