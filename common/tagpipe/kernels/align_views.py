"""The default aligner's lexical scores: like spelling, and the tables that its views are read from.

The votes here name a partner by its place in the corpus, so that every view can count them.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.align_cells import CellLines
from tagpipe.kernels.align_tables import (
    WHOLE,
    Lists,
    PartnerVotes,
    RowSums,
    Table,
    add,
    has_room,
    store,
)
from tagpipe.kernels.arrays import Doubles, Floats, Ints, Keys2
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.packs import count_bits
from tagpipe.kernels.vectors import prefetch

SIGNATURE_WORDS = 4
_LEAST_TRUST = 0.1  # a word with less has so many links that its spelling is not looked at
_AHEAD = 8
SHORT = 2.0  # added to two signatures' sizes, since short words are often alike by chance


class Spellings(NamedTuple):
    """How some words or tokens are written."""

    signatures: Keys2  # [word, SIGNATURE_WORDS]: a bit for each of its pairs of letters
    sizes: Floats  # [word]: the bits that are set
    anchors: Ints  # [word]: equal for words that hold the same number, Latin word or mark; or 0


@step
def likeness(first: Spellings, i: int, second: Spellings, j: int) -> np.float32:
    """From 0 to 1: Dice's coefficient of the two signatures, or 1 if the anchors are equal."""
    one, other, shared = np.uint64(i), np.uint64(j), 0
    if first.anchors[one] == second.anchors[other] and first.anchors[one] != 0:
        return np.float32(1)
    for word in range(SIGNATURE_WORDS):
        shared += count_bits(first.signatures[one, word] & second.signatures[other, word])
    sizes: np.float32 = first.sizes[one] + second.sizes[other] + np.float32(SHORT)
    return np.float32(2 * shared) / sizes


@kernel
def start_ratios(
    lines: CellLines,
    rows: Spellings,
    columns: Spellings,
    least: float,
    trust: Floats,
    rarity: Floats,
    unspent: Floats,
    cells: Floats,
) -> None:
    """cell = unspent[i] + trust[i] · rarity[j] · (how far their likeness is from `least` to 1)²"""
    for i in range(len(lines.first)):
        line, first = cells[lines.first[i] :], lines.partners[i]
        for n in range(lines.length[i]):
            line[n] = unspent[i]
        for n in range(lines.length[i] if trust[i] > _LEAST_TRUST else 0):
            alike = likeness(rows, i, columns, first + n)
            if alike > np.float32(least):
                line[n] += trust[i] * rarity[first + n] * ((alike - least) / (1 - least)) ** 2


@kernel
def withdraw_votes(
    lines: CellLines,
    votes: PartnerVotes,
    first_partner: int,
    factors: Floats,
    rarity: Floats,
    unspent: Floats,
    cells: Floats,
) -> None:
    """Take from the cells what each token's own votes gave them through one view's table."""
    for i in range(len(lines.first)):
        for rank in range(votes.words.shape[1]):
            if votes.weights[i, rank]:
                j = votes.words[i, rank] - first_partner
                cell = lines.first[i] + j - lines.partners[i]
                own = votes.weights[i, rank] / WHOLE * factors[i] * rarity[j]
                cells[cell] = max(cells[cell] - own, unspent[i])


@kernel
def sum_votes(
    votes: PartnerVotes, rows: Ints, columns: Ints, by_row: Doubles, by_column: Doubles
) -> None:
    """Add up each word's links. `rows` and `columns` are the words of the corpus's two sides."""
    for token in range(len(rows)):
        for rank in range(votes.words.shape[1]):
            if votes.weights[token, rank]:
                weight = votes.weights[token, rank] / WHOLE
                by_row[rows[token]] += weight
                by_column[columns[votes.words[token, rank]]] += weight


@step
def _look_ahead(tokens: Ints, place: int, votes: PartnerVotes, partners: Ints) -> None:
    """Start fetching later tokens' votes, and then their partners: they lie all over the corpus."""
    far, near = (
        tokens[min(place + 2 * _AHEAD, len(tokens) - 1)],
        tokens[min(place + _AHEAD, len(tokens) - 1)],
    )
    prefetch(votes.words[far], 0)
    prefetch(votes.weights[far], 0)
    prefetch(partners, votes.words[near, 0])


@kernel
def tally_view(
    table: Table,
    row: RowSums,
    first: int,
    holders: Lists,
    tokens: Lists,
    votes: PartnerVotes,
    partners: Ints,
    units: Ints,
    rarity: Floats,
    least: float,
) -> int:
    """Fill the table with n(u, v) · rarity[v], where n exceeds `least`; see `table.tally_votes`.

    Row u counts the votes of the tokens of the words holders[u]; a vote is for v = units[word].
    """
    for unit in range(first, len(table.starts) - 1):
        if not has_room(table, unit, row):
            return unit
        size = 0
        for word in holders.items[holders.starts[unit] : holders.starts[unit + 1]]:
            for place in range(tokens.starts[word], tokens.starts[word + 1]):
                _look_ahead(tokens.items, place, votes, partners)
                token = tokens.items[place]
                for rank in range(votes.words.shape[1]):
                    if votes.weights[token, rank]:
                        column = units[partners[votes.words[token, rank]]]
                        size = add(row, size, column, votes.weights[token, rank] / WHOLE)
        for column in row.touched[:size]:
            row.sums[column] *= rarity[column] if row.sums[column] > least else 0.0
        store(table, unit, row, size, 0.0)
    return len(table.starts) - 1


@kernel
def agree(forward: Floats, reverse: Floats) -> None:
    """Leave the geometric mean of the two directions' posteriors in `forward`."""
    for cell in range(len(forward)):
        forward[cell] = np.sqrt(forward[cell] * reverse[cell])
