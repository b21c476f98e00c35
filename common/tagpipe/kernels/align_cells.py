"""Scores for every Chinese and English token of each pair in a batch.

The *cells* of a batch are one flat array: pair after pair, each as a matrix [zh, en]. A token's
*line* is its row or column there, so the same kernels serve both directions.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.align_tables import WHOLE, PartnerVotes, Table, lookup
from tagpipe.kernels.arrays import Floats, Ints
from tagpipe.kernels.jit import kernel, step

_SLOTS_PER_PROBE = 8  # spreading this many slots over an array costs as much as one look-up


class CellLines(NamedTuple):
    """Where the cells of one side's tokens are."""

    first: Ints  # [token]: the cell that it shares with the other side's first token
    stride: Ints  # [token]
    partners: Ints  # [token]: the other side's first token
    length: Ints  # [token]: the other side's length


class Terms(NamedTuple):
    """Rows of a table to add to tokens' lines, sorted by row."""

    rows: Ints
    tokens: Ints
    factors: Floats


@step
def _at(index: int) -> np.uint64:
    """An index that numba need not test for being negative."""
    return np.uint64(index)


@kernel
def add_rows(
    table: Table, terms: Terms, lines: CellLines, columns: Ints, spread: Floats, cells: Floats
) -> None:
    """Add factor · table[row, the partner's column] along each term's line.

    `spread` is room for one row, indexed by column + 1. It is all 0 before and after.
    """
    start = 0
    while start < len(terms.rows):
        row, end, probes = terms.rows[start], start, 0
        while end < len(terms.rows) and terms.rows[end] == row:
            probes += lines.length[terms.tokens[end]]
            end += 1
        low, high = table.starts[row], table.starts[row + 1]
        is_spread = high - low < _SLOTS_PER_PROBE * probes
        if is_spread:
            for slot in range(low, high):
                spread[_at(table.columns[slot] + 1)] = table.values[slot]
            spread[0] = 0
        for term in range(start, end):
            token, factor = terms.tokens[term], terms.factors[term]
            line, stride = cells[lines.first[token] :], lines.stride[token]
            partners = columns[lines.partners[token] :][: lines.length[token]]
            if is_spread:
                for n in range(len(partners)):
                    line[_at(n * stride)] += factor * spread[_at(partners[n] + 1)]
            else:
                for n in range(len(partners)):
                    line[_at(n * stride)] += factor * np.float32(lookup(table, row, partners[n]))
        if is_spread:
            for slot in range(low, high):
                spread[_at(table.columns[slot] + 1)] = 0
        start = end


@kernel
def cast_votes(lines: CellLines, cells: Floats, partners: Ints, votes: PartnerVotes) -> None:
    """Keep each token's likeliest partners. `partners` holds the other side's words."""
    last = votes.words.shape[1] - 1
    for token in range(len(lines.first)):
        words, weights = votes.words[token], votes.weights[token]
        for rank in range(last + 1):
            weights[rank] = 0
        line, stride, least = cells[lines.first[token] :], lines.stride[token], 0.5 / WHOLE
        for n in range(lines.length[token]):
            if line[_at(n * stride)] >= least:
                rank, weight = last, int(min(line[_at(n * stride)], 1) * WHOLE + 0.5)
                while rank and weights[rank - 1] < weight:
                    words[rank], weights[rank] = words[rank - 1], weights[rank - 1]
                    rank -= 1
                words[rank], weights[rank] = partners[lines.partners[token] + n], weight
                least = (weights[last] + 0.5) / WHOLE


@kernel
def choose_partners(lines: CellLines, cells: Floats, null: Floats, chosen: Ints) -> None:
    """The position of each token's best partner, or -1 if none beats NULL."""
    for token in range(len(lines.first)):
        best, chosen[token] = null[token], -1
        for n in range(lines.length[token]):
            score = cells[lines.first[token] + n * lines.stride[token]]
            if score > best:
                best, chosen[token] = score, n
