"""The default model: two HMMs that share one table of links, and are trained to agree.

The table counts n(f, s), the links between Chinese word f and English stem s, where a link's
weight is the geometric mean of its two posteriors (after Liang, Taskar and Klein 2006). Then

    p(s | c) = (n(c, s) + β p(s)) / (n(c) + β)         for a character c
    b(s | f) = the mean of p(s | c) over f's characters
    p(s | f) = (1 - λ) (n(f, s) + α b(s | f)) / (n(f) + α) + λ b(s | f)

and the other direction follows by Bayes's rule. A rare word thus cannot collect garbage, and an
unknown one is aligned by its characters.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.align import hmm
from tagpipe.align.batch import Batch, Side, new_votes
from tagpipe.align.classes import induce_classes
from tagpipe.align.corpus import Corpus
from tagpipe.align.hmm import Posteriors
from tagpipe.align.tables import Lexicon, build_table, column_totals, row_totals, translation_scores
from tagpipe.align.words import Language, pick_lists
from tagpipe.kernels.arrays import Doubles, Floats, Ints, Longs
from tagpipe.kernels.cells import Priors, Terms, weigh_both_ways
from tagpipe.kernels.hmm import JumpCounts, Jumps
from tagpipe.kernels.table import Table, invert, pool_rows, tally_votes
from tagpipe.notices import progress

ROUNDS = 4
OWN_CLASSES, CLUSTERS = 100, 30
_FIRST_NULL_ODDS = 0.1  # in the first round, whose scores are Model 1's


class Smoothing(NamedTuple):
    """The model's constants, tuned on the first 150 gold pairs. A model file keeps its own."""

    word_prior: float = 10.0  # α
    character_prior: float = 5.0  # β
    character_share: float = 0.3  # λ
    anchored: float = 0.5  # added to p(s | f) if both hold the same number, Latin word or mark
    floor: float = 0.1  # added to each p(s | f) / p(s)
    en_null: float = 3.0  # NULL's score, over the share of the word's tokens that have no link
    zh_null: float = 1.5


class _Usage(NamedTuple):
    """For each word or stem, and last for an unknown one."""

    links: Floats
    linked: Floats  # see Priors
    lift: Floats
    unlinked: Floats  # the share of its tokens


def _usage(links: Doubles, tokens: Longs) -> _Usage:
    links, seen = np.append(links, 0), np.append(tokens, 0)
    linked = (links + 0.5) / (links.sum() + 0.5)
    lift = linked * seen.sum() / (seen + 0.5)
    unlinked = np.maximum(1 - (links + 0.5) / (seen + 1), 0.1)
    return _Usage(*(array.astype(np.float32) for array in (links, linked, lift, unlinked)))


@dataclass
class Agreement:
    languages: tuple[Language, Language]
    by_word: Table  # n(f, s)
    by_character: Table  # n(c, s)
    classes: tuple[Ints, Ints]  # of Chinese and of English words
    jumps: tuple[Jumps, Jumps]  # by direction
    smoothing: Smoothing

    @cached_property
    def _totals(self) -> tuple[_Usage, _Usage, Floats]:
        zh, en = self.languages
        return (
            _usage(row_totals(self.by_word), zh.words.counts),
            _usage(column_totals(self.by_word), en.parts.counts),
            np.append(row_totals(self.by_character), 0).astype(np.float32),
        )

    def posteriors(self, batch: Batch, counted: int = 0) -> list[Posteriors]:
        """Those of each direction."""
        zh, en, _ = self._totals
        words, stems = batch.zh.ids, _stems(batch.en)
        cells, unspent = self._translations(batch.zh, stems)
        mirror, constants = np.empty_like(cells), self.smoothing
        zh_priors, en_priors = [
            Priors(usage.linked[ids], usage.lift[ids], side.types.anchors[side.tokens])
            for usage, ids, side in ((zh, words, batch.zh), (en, stems, batch.en))
        ]
        bonuses = constants.anchored, constants.floor
        weigh_both_ways(batch.zh.lines, zh_priors, en_priors, unspent, *bonuses, cells, mirror)
        scores = [
            (cells, en.unlinked[stems] * np.float32(constants.en_null)),
            (mirror, zh.unlinked[words] * np.float32(constants.zh_null)),
        ]
        return _run_both(batch, self.jumps, self.classes, scores, counted)

    def _translations(self, zh: Side, stems: Ints) -> tuple[Floats, Floats]:
        """p(s | f) for each cell, less the share of each Chinese token that goes to p(s)."""
        usage, _, character_links = self._totals
        alpha, beta, share = (np.float32(constant) for constant in self.smoothing[:3])
        own = (1 - share) / (usage.links[zh.ids] + alpha)
        spelt = pick_lists(zh.types.parts, zh.tokens)
        lengths = np.diff(spelt.starts)
        tokens = np.repeat(np.arange(len(own), dtype=np.int32), lengths)
        backed_off = (own * alpha + share) / lengths.astype(np.float32)
        factors = backed_off[tokens] / (character_links[spelt.items] + beta)
        cells = zh.new_cells()
        zh.add_rows(self.by_word, zh.word_terms(own), stems, cells)
        zh.add_rows(self.by_character, Terms(spelt.items, tokens, factors), stems, cells)
        return cells, np.bincount(tokens, factors * beta).astype(np.float32)


def _stems(en: Side) -> Ints:
    return en.types.parts.items[en.tokens]


def _run_both(
    batch: Batch,
    jumps: tuple[Jumps, Jumps],
    classes: tuple[Ints, Ints],
    scores: list[tuple[Floats, Floats]],
    counted: int,
) -> list[Posteriors]:
    zh, en = classes[0][batch.zh.ids], classes[1][batch.en.ids]
    return [
        hmm.run_hmm(jumps[0], batch.zh, batch.en, (zh, en), *scores[0], counted),
        hmm.run_hmm(jumps[1], batch.en, batch.zh, (en, zh), *scores[1], counted),
    ]


def train_agreement(corpus: Corpus, model1: Lexicon, smoothing: Smoothing) -> Agreement:
    (zh, en), (zh_text, en_text) = corpus.languages, corpus.texts
    classes = (
        induce_classes(zh_text, zh.words.counts, OWN_CLASSES, CLUSTERS),
        induce_classes(en_text, en.words.counts, OWN_CLASSES, CLUSTERS),
    )
    start = hmm.first_jumps(max(int(side.max()) for side in classes) + 1)
    jumps, votes, counted = (start, start), new_votes(zh_text), hmm.counting_stride(corpus)
    tokens = invert(zh_text.sentences, len(zh.words), True)
    holders = invert(zh_text.types.parts, len(zh.parts), False)
    model: Agreement | None = None

    def expect(batch: Batch) -> list[JumpCounts]:
        if model:
            both = model.posteriors(batch, counted)
        else:
            scores = [translation_scores(model1[way], *batch.sides(way)) for way in (0, 1)]
            scores = [(cells, null * np.float32(_FIRST_NULL_ODDS)) for cells, null in scores]
            both = _run_both(batch, jumps, classes, scores, counted)
        agreed = np.sqrt(both[0].cells * both[1].cells)
        batch.zh.vote(agreed, _stems(batch.en), votes, batch.first_tokens[0])
        return [posteriors.jumps for posteriors in both]

    def tally() -> tuple[Table, Table]:
        by_word = build_table(tally_votes, len(zh.words), len(en.parts), tokens, votes, np.zeros(0))
        return by_word, build_table(pool_rows, len(zh.parts), len(en.parts), by_word, holders)

    for _ in progress(range(ROUNDS), "agreement"):
        counts = hmm.no_jumps(start), hmm.no_jumps(start)
        for more in corpus.map(expect):
            hmm.add_jumps(counts[0], more[0])
            hmm.add_jumps(counts[1], more[1])
        jumps = hmm.refit_jumps(jumps[0], counts[0]), hmm.refit_jumps(jumps[1], counts[1])
        model = None  # frees its tables for the next ones
        model = Agreement(corpus.languages, *tally(), classes, jumps, smoothing)
    assert model
    return model
