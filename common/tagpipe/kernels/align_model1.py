"""IBM Model 1 and co-occurrence counts, one given word at a time.

EM's update is t'(e|f) ∝ t(e|f) · Σ 1/Z(token), over the tokens of e in the sentences that hold f,
where Z(token) = Σ_f t(e|f). So f's row of any round follows from the Z of the rounds before it,
and exact EM needs no table: only a few numbers for each token.
"""

from typing import NamedTuple

from tagpipe.kernels.align_tables import Lists, RowSums, Table, add, has_room, store
from tagpipe.kernels.arrays import Doubles, Doubles2, Floats, Floats2, Ints, Longs
from tagpipe.kernels.jit import kernel, step


class History(NamedTuple):
    """All that Model 1 remembers of its rounds."""

    shares: Floats2  # [generated token, round]: 1 / Z
    sums: Doubles2  # [generated word, round]: the current row's Σ 1/Z; 0 between rows


@step
def _replay(sentences: Ints, generated: Lists, history: History, rounds: int, row: RowSums) -> int:
    """Leave t(·|f) after `rounds` rounds in `row`, for the f that occurs in `sentences`."""
    shares, sums = history
    size = 0
    for sentence in sentences:
        for token in range(generated.starts[sentence], generated.starts[sentence + 1]):
            word = generated.items[token]
            row.touched[size] = word
            size += sums[word, 0] == 0
            for past in range(rounds):
                sums[word, past] += shares[token, past]
    total = 0.0
    for word in row.touched[:size]:  # a row's normalisers cancel, but for the last
        product = 1.0
        for past in range(rounds):
            product *= sums[word, past]
            sums[word, past] = 0
        row.sums[word] = product
        total += product
    for word in row.touched[:size]:
        row.sums[word] /= total
    return size


@kernel
def sum_over_givens(
    places: Lists, generated: Lists, history: History, rounds: int, row: RowSums, totals: Floats
) -> None:
    """Add up each token's Z under the table that `rounds` rounds give."""
    for given in range(len(places.starts) - 1):
        sentences = places.items[places.starts[given] : places.starts[given + 1]]
        size = _replay(sentences, generated, history, rounds, row)
        for sentence in sentences:
            for token in range(generated.starts[sentence], generated.starts[sentence + 1]):
                totals[token] += row.sums[generated.items[token]]
        for word in row.touched[:size]:
            row.sums[word] = 0


@kernel
def model1_rows(
    table: Table,
    row: RowSums,
    first: int,
    places: Lists,
    generated: Lists,
    history: History,
    least: Doubles,
) -> int:
    """Fill the table with the final t(e|f) that exceed least[f]; see `table.tally_votes`."""
    for given in range(first, len(table.starts) - 1):
        if not has_room(table, given, row):
            return given
        sentences = places.items[places.starts[given] : places.starts[given + 1]]
        size = _replay(sentences, generated, history, history.shares.shape[1], row)
        store(table, given, row, size, least[given])
    return len(table.starts) - 1


@kernel
def cooccurrence_rows(
    table: Table,
    row: RowSums,
    first: int,
    places: Lists,
    english: Lists,
    zh_counts: Longs,
    en_counts: Longs,
    least: float,
) -> int:
    """Count the sentence pairs that hold both words, where formula 10 exceeds `least`.

    A word whose count is given as 0 is left out.
    """
    for zh in range(first, len(table.starts) - 1):
        if not has_room(table, zh, row):
            return zh
        size, previous = 0, -1
        for sentence in places.items[places.starts[zh] : places.starts[zh + 1]]:
            if zh_counts[zh] and sentence != previous:
                words = english.items[english.starts[sentence] : english.starts[sentence + 1]]
                for j in range(len(words)):
                    if en_counts[words[j]] and _is_first(words, j):
                        size = add(row, size, words[j], 1.0)
            previous = sentence
        for en in row.touched[:size]:
            if row.sums[en] / zh_counts[zh] + row.sums[en] / en_counts[en] <= least:
                row.sums[en] = 0
        store(table, zh, row, size, 0.0)
    return len(table.starts) - 1


@step
def _is_first(words: Ints, position: int) -> bool:
    for earlier in range(position):
        if words[earlier] == words[position]:
            return False
    return True
