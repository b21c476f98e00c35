"""Frozen: the default model of format version 1, kept only so that such a file still opens.

Nothing trains it, and it must give the links that it gave, so improve `agreement.py` instead.

It has two views, the row's word and its characters, both against five letters of the column's:

    p(s | c) = (n(c, s) + β p(s)) / (n(c) + β)         for a character c and a stem s
    b(s | f) = the mean of p(s | c) over f's characters
    p(s | f) = (1 - λ) (n(f, s) + α b(s | f)) / (n(f) + α) + λ b(s | f)

Its HMMs are those of `hmm.py`, and a link's probability is the mean of their posteriors.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.align import hmm
from tagpipe.align.agreement import Usage
from tagpipe.align.batch import Batch, BatchSide, TypeSentences
from tagpipe.align.cosines import Cosines
from tagpipe.align.judgement import Judge, Judgement, coverage
from tagpipe.align.tables import column_totals, row_totals
from tagpipe.align.words import Words, anchors_of, pick_lists
from tagpipe.kernels.align_cells import Terms
from tagpipe.kernels.align_first_agreement import Priors, weigh_both_ways
from tagpipe.kernels.align_hmm import Jumps
from tagpipe.kernels.align_tables import Lists, Table
from tagpipe.kernels.arrays import Doubles, Floats, Ints, Longs


class Smoothing(NamedTuple):
    word_prior: float  # α
    character_prior: float  # β
    character_share: float  # λ
    anchored: float  # added to p(s | f) if both hold the same number, Latin word or mark
    floor: float  # added to each p(s | f) / p(s)
    en_null: float  # NULL's score, over the share of the word's tokens that have no link
    zh_null: float


class _Described(NamedTuple):
    """The types of the pairs that are being aligned."""

    characters: Lists
    stems: Lists
    anchors: tuple[Ints, Ints]


@dataclass
class FirstAgreement:
    words: Words  # of the rows
    characters: Words
    stems: Words
    by_word: Table  # n(f, s)
    by_character: Table  # n(c, s)
    classes: tuple[Ints, Ints]
    jumps: tuple[Jumps, Jumps]  # by direction
    smoothing: Smoothing

    @cached_property
    def _totals(self) -> tuple[Usage, Usage, Floats]:
        def usage(links: Doubles, tokens: Longs) -> Usage:
            return Usage.of(np.append(links, 0), tokens, unseen=0)

        return (
            usage(row_totals(self.by_word), self.words.counts),
            usage(column_totals(self.by_word), self.stems.counts),
            np.append(row_totals(self.by_character), 0).astype(np.float32),
        )

    def judge_of(self, rows: TypeSentences, columns: TypeSentences) -> Judge:
        described = _Described(
            self.characters.units_of(rows.types.words, "characters"),
            self.stems.units_of(columns.types.words, "stem5"),
            (anchors_of(rows.types.words), anchors_of(columns.types.words)),
        )
        return lambda batch, cosines: self._judge(batch, described, cosines)

    def _judge(self, batch: Batch, described: _Described, cosines: Cosines | None) -> Judgement:
        both = self._posteriors(batch, described, cosines)

        def choose(direction: int) -> Longs:
            generated, (cells, null, _) = batch.sides(direction)[1], both[direction]
            return generated.cells_of(generated.choose(cells, null))

        mean = (both[0].cells + both[1].cells) / np.float32(2)
        scores = coverage(batch, [1 - both[1].null, 1 - both[0].null])
        return Judgement(np.arange(len(mean)), mean, scores, choose)

    def _posteriors(
        self, batch: Batch, described: _Described, cosines: Cosines | None
    ) -> list[hmm.Posteriors]:
        (zh, en, _), constants = self._totals, self.smoothing
        words, stems = batch.zh.ids, batch.en.of_tokens(described.stems)
        cells, unspent = self._translations(batch.zh, described.characters, stems)
        mirror = np.empty_like(cells)
        priors = (
            Priors(zh.share[words], zh.lift[words], described.anchors[0][batch.zh.tokens]),
            Priors(en.share[stems], en.lift[stems], described.anchors[1][batch.en.tokens]),
        )
        bonuses = constants.anchored, constants.floor
        weigh_both_ways(batch.zh.lines, *priors, unspent, *bonuses, cells, mirror)
        if cosines:
            cells, mirror = cosines.rescore(cells), cosines.rescore(mirror)
        en_null = en.unlinked[stems] * np.float32(constants.en_null)
        zh_null = zh.unlinked[words] * np.float32(constants.zh_null)
        classes = self.classes[0][words], self.classes[1][batch.en.ids]
        return [
            hmm.run_hmm(self.jumps[0], batch.zh, batch.en, classes, cells, en_null, 0),
            hmm.run_hmm(self.jumps[1], batch.en, batch.zh, classes[::-1], mirror, zh_null, 0),
        ]

    def _translations(self, zh: BatchSide, characters: Lists, stems: Ints) -> tuple[Floats, Floats]:
        """p(s | f) for each cell, less the share of each row's token that goes to p(s)."""
        usage, _, character_links = self._totals
        alpha, beta, share = (np.float32(constant) for constant in self.smoothing[:3])
        own = (1 - share) / (usage.links[zh.ids] + alpha)
        spelt = pick_lists(characters, zh.tokens)
        lengths = np.diff(spelt.starts)
        tokens = np.repeat(np.arange(len(own), dtype=np.int32), lengths)
        backed_off = (own * alpha + share) / lengths.astype(np.float32)
        factors = backed_off[tokens] / (character_links[spelt.items] + beta)
        cells = zh.new_cells()
        zh.add_rows(self.by_word, zh.word_terms(own), stems, cells)
        zh.add_rows(self.by_character, Terms(spelt.items, tokens, factors), stems, cells)
        return cells, np.bincount(tokens, factors * beta).astype(np.float32)
