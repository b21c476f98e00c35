"""Sparse tables of word pairs, and the corpus arrays that they are counted from.

A table is built row by row: a dense `RowSums` gathers one word's sums, and is then hashed into that
word's own stretch of the table. Nothing ever holds every pair that occurs together.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Bytes2, Doubles, Floats, Ints, Ints2, Longs
from tagpipe.kernels.jit import kernel, step

WHOLE = 255  # the stored weight of a link that is certain
LEAST_LINKS = 0.02  # two words with no more expected links than this are not kept


class Table(NamedTuple):
    """Row r is an open-addressed hash table in the slots starts[r]:starts[r + 1]."""

    starts: Longs  # [row + 1]
    columns: Ints  # [slot]; -1 if free
    values: Floats  # [slot]
    width: int  # every column is below this


class Lists(NamedTuple):
    """List n is items[starts[n]:starts[n + 1]]: a sentence's words, or a word's places."""

    starts: Longs
    items: Ints


class RowSums(NamedTuple):
    """Sums for one row. They are all 0 between rows."""

    sums: Doubles  # [column]
    touched: Ints  # the columns whose sum is not 0


class PartnerVotes(NamedTuple):
    """The likeliest partners of each token: the expected counts of one round of EM."""

    words: Ints2  # [token, rank]
    weights: Bytes2  # [token, rank], in parts of WHOLE; 0 if the rank is not used


@step
def _home(column: int, size: int) -> int:
    return (((column * 0x9E3779B1) & 0xFFFFFFFF) * size) >> 32  # no product reaches 2^63


@step
def lookup(table: Table, row: int, column: int) -> float:
    """The table's value, or 0 if it has none. An id of -1 has none."""
    if row < 0 or column < 0 or row + 1 >= len(table.starts):
        return 0.0
    start, end = table.starts[row], table.starts[row + 1]
    slot = start + _home(column, end - start)
    for _ in range(end - start):
        found = table.columns[slot]
        if found == column:
            return float(table.values[slot])
        if found < 0:
            break
        slot = slot + 1 if slot + 1 < end else start
    return 0.0


@kernel
def lookup_all(table: Table, rows: Ints, columns: Ints, values: Floats) -> None:
    for n in range(len(rows)):
        values[n] = lookup(table, rows[n], columns[n])


@step
def add(row: RowSums, size: int, column: int, amount: float) -> int:
    """Add a positive amount, and return the new number of touched columns."""
    row.touched[size] = column
    size += int(row.sums[column] == 0)
    row.sums[column] += amount
    return size


@step
def has_room(table: Table, word: int, row: RowSums) -> bool:
    return bool(table.starts[word] + 2 * len(row.sums) + 1 <= len(table.columns))


@step
def store(table: Table, word: int, row: RowSums, size: int, least: float) -> None:
    """Move the sums that exceed `least` into the table, and clear the row."""
    kept = 0
    for n in range(size):
        kept += row.sums[row.touched[n]] > least
    start = table.starts[word]
    end = table.starts[word + 1] = start + kept + (kept + 1) // 2
    for slot in range(start, end):
        table.columns[slot] = -1
        table.values[slot] = 0
    for n in range(size):
        column = row.touched[n]
        if row.sums[column] > least:
            slot = start + _home(column, end - start)
            while table.columns[slot] >= 0:
                slot = slot + 1 if slot + 1 < end else start
            table.columns[slot] = column
            table.values[slot] = row.sums[column]
        row.sums[column] = 0


@kernel
def invert(lists: Lists, count: int, by_item: bool) -> Lists:
    """For each of `count` words, the lists that hold it, or with `by_item` its places in them."""
    starts = np.zeros(count + 2, np.int64)
    for word in lists.items:
        starts[word + 2] += 1
    for n in range(count + 1):
        starts[n + 1] += starts[n]
    places = np.empty(len(lists.items), np.int32)
    for n in range(len(lists.starts) - 1):
        for item in range(lists.starts[n], lists.starts[n + 1]):
            word = lists.items[item]
            places[starts[word + 1]] = item if by_item else n
            starts[word + 1] += 1
    return Lists(starts[: count + 1], places)


@kernel
def tally_votes(
    table: Table, row: RowSums, first: int, tokens: Lists, votes: PartnerVotes, null: Doubles
) -> int:
    """Sum the votes of each word's tokens. A row past the words gets the counts in `null`.

    It fills `table` from row `first` on, and returns the row at which room ran out.
    """
    for word in range(first, len(table.starts) - 1):
        if not has_room(table, word, row):
            return word
        size = 0
        if word + 1 < len(tokens.starts):
            for token in tokens.items[tokens.starts[word] : tokens.starts[word + 1]]:
                for rank in range(votes.words.shape[1]):
                    if votes.weights[token, rank]:
                        weight = votes.weights[token, rank] / WHOLE
                        size = add(row, size, votes.words[token, rank], weight)
        else:
            for column in range(len(null)):
                if null[column] > LEAST_LINKS:
                    size = add(row, size, column, null[column])
        store(table, word, row, size, LEAST_LINKS)
    return len(table.starts) - 1
