"""The HMM's jumps and posteriors, and its plain training in one direction."""

from typing import NamedTuple

import numpy as np

from tagpipe.align.batch import Batch, BatchSide, new_votes
from tagpipe.align.corpus import Bitext
from tagpipe.align.tables import build_table, row_totals, translation_scores
from tagpipe.kernels.align_hmm import (
    LANES,
    NEAR,
    ROLES,
    WIDEST,
    JumpCounts,
    Jumps,
    Trellis,
    link_posteriors,
)
from tagpipe.kernels.align_tables import Lists, PartnerVotes, Table, invert, tally_votes
from tagpipe.kernels.arrays import Doubles, Floats, Ints
from tagpipe.notices import progress

ROUNDS = 4
NULL_ODDS = 0.25  # p0 / (1 - p0), with GIZA++'s p0 of 0.2
COUNTED_PAIRS = 12_000  # jumps have few parameters, so a sample of this size estimates them
_WIDTH_PRIOR, _FACTOR_PRIOR = 5.0, 10.0  # jumps that pull a weight towards no change
_DAMPING = 0.6  # the four factors of a jump move at once


class Hmm(NamedTuple):
    """The HMM of one direction, with one class for all words."""

    table: Table
    jumps: Jumps

    def posteriors(self, given: BatchSide, generated: BatchSide, counted: int = 0) -> "Posteriors":
        cells, null = translation_scores(self.table, given, generated)
        classes = np.zeros(len(given.tokens), np.int32), np.zeros(len(generated.tokens), np.int32)
        null *= np.float32(NULL_ODDS)
        return run_hmm(self.jumps, given, generated, classes, cells, null, counted)


class Posteriors(NamedTuple):
    cells: Floats
    null: Floats  # [generated token]
    jumps: JumpCounts


def first_jumps(classes: int) -> Jumps:
    """Weights that favour the next word."""
    widths = (1.0 + abs(np.arange(-WIDEST, WIDEST + 1) - 1)) ** -1.5
    return Jumps(widths.astype(np.float32), np.ones((ROLES, classes, 2 * NEAR + 1), np.float32))


def no_jumps(jumps: Jumps) -> JumpCounts:
    shape = jumps.factors.shape
    return JumpCounts(np.zeros((2, len(jumps.widths))), np.zeros(shape), np.zeros(shape))


def add_jumps(total: JumpCounts, more: JumpCounts) -> None:
    for mine, theirs in zip(total, more, strict=True):
        mine += theirs


def refit_jumps(jumps: Jumps, counts: JumpCounts) -> Jumps:
    """One step of iterative scaling: each weight times its jumps taken over those expected."""
    widths = jumps.widths * (counts.widths[0] + _WIDTH_PRIOR) / (counts.widths[1] + _WIDTH_PRIOR)
    taken, expected = (c.sum(1, keepdims=True) + 1e-9 for c in (counts.taken, counts.expected))
    ratio = (counts.taken + _FACTOR_PRIOR) / (counts.expected * taken / expected + _FACTOR_PRIOR)
    factors = jumps.factors * ratio**_DAMPING
    return Jumps((widths / widths.sum()).astype(np.float32), factors.astype(np.float32))


def counting_stride(corpus: Bitext) -> int:
    return max(1, min(len(corpus) // COUNTED_PAIRS, 16))


def run_hmm(
    jumps: Jumps,
    given: BatchSide,
    generated: BatchSide,
    classes: tuple[Ints, Ints],
    cells: Floats,
    null: Floats,
    counted: int,
) -> Posteriors:
    """Turn scores into posteriors in place; `classes` are the given and the generated tokens'."""
    sentences = Lists(given.starts, classes[0]), Lists(generated.starts, classes[1])
    trellis = _new_trellis(int(given.lengths.max()), int(generated.lengths.max()))
    counts = no_jumps(jumps)
    link_posteriors(jumps, *sentences, generated.lines, trellis, counted, counts, cells, null)
    return Posteriors(cells, null, counts)


def _new_trellis(given: int, generated: int) -> Trellis:
    def zeros(*shape: int) -> np.ndarray:
        return np.zeros(shape, np.float32)

    states, steps = given + LANES, generated + 1
    return Trellis(
        emit=zeros(steps, states),
        null=zeros(steps),
        between=zeros(states, states),
        finish=zeros(states),
        along=zeros(steps, 2 * states),
        leave=zeros(steps, states),
        alpha=zeros(steps, states),
        beta=zeros(steps, states),
        scale=zeros(steps),
        ahead=zeros(states),
        tallies=zeros(2, states, states),
        steps=zeros(2, 2 * states),
        posterior=zeros(steps, states),
    )


class LexicalCounts:
    """Expected counts of t(e|f) in one direction: the given tokens' votes, and NULL's sums."""

    def __init__(self, corpus: Bitext, direction: int) -> None:
        given, generated = corpus.texts[direction], corpus.texts[1 - direction]
        self.direction = direction
        self.tokens = invert(given.sentences, len(given.types.ids), True)
        self.votes: PartnerVotes = new_votes(given)
        self.null: Doubles = np.zeros(len(generated.types.ids))

    def vote(self, batch: Batch, cells: Floats) -> None:
        """Safe on any thread, as each batch has its own tokens."""
        given, generated = batch.sides(self.direction)
        given.vote(cells, generated.ids, self.votes, batch.first_tokens[self.direction])

    def add_null(self, words: Ints, posteriors: Floats) -> None:
        self.null += np.bincount(words, posteriors, len(self.null))

    def estimate(self) -> Table:
        """The table of relative frequencies. The counts then start again."""
        rows = len(self.tokens.starts)
        table = build_table(tally_votes, rows, len(self.null), self.tokens, self.votes, self.null)
        totals = np.repeat(row_totals(table).astype(np.float32), np.diff(table.starts))
        np.divide(table.values, totals, out=table.values)
        self.null[:] = 0
        return table


def train_hmm(corpus: Bitext, direction: int, model1: Table) -> Hmm:
    hmm = Hmm(model1, first_jumps(1))
    lexical = LexicalCounts(corpus, direction)

    def expect(batch: Batch) -> tuple[Ints, Floats, JumpCounts]:
        given, generated = batch.sides(direction)
        cells, null, jumps = hmm.posteriors(given, generated, counting_stride(corpus))
        lexical.vote(batch, cells)
        return generated.ids, null, jumps

    for _ in progress(range(ROUNDS), f"HMM, direction {direction + 1} of 2"):
        counts = no_jumps(hmm.jumps)
        for words, null, jumps in corpus.map(expect):
            lexical.add_null(words, null)
            add_jumps(counts, jumps)
        hmm = Hmm(lexical.estimate(), refit_jumps(hmm.jumps, counts))
    return hmm
