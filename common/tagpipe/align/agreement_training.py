"""EM for the default model, from Model 1's counts.

The early rounds only have to find the common words' translations. So in a large corpus they see
a sample of the batches, which doubles until it is the whole.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from tagpipe.align import hmm
from tagpipe.align.agreement import Agreement, Constants, Language, LinkCounts, Profile, share_of
from tagpipe.align.banded import first_banded_jumps
from tagpipe.align.batch import Batch, new_votes
from tagpipe.align.classes import induce_classes
from tagpipe.align.corpus import Bitext
from tagpipe.align.model1 import spelt_out, train_model1
from tagpipe.align.spelling import spellings_of
from tagpipe.align.tables import build_table, join_tables
from tagpipe.align.views import VIEWS, WordView
from tagpipe.align.words import pick_lists
from tagpipe.kernels.align_hmm import JumpCounts, Jumps
from tagpipe.kernels.align_tables import Lists, Table, invert
from tagpipe.kernels.align_views import agree, sum_votes, tally_view
from tagpipe.kernels.arrays import Doubles, Floats, Longs
from tagpipe.notices import progress
from tagpipe.threads import map_in_order

STRIDES = (8, 8, 4, 2, 1, 1)  # each round sees one batch in so many
LEAST_BATCHES = 8  # of a sample
COUNTED_PAIRS = 4000  # jumps have few parameters, so a sample of this size estimates them
MODEL1_ROUNDS = 2
OWN_CLASSES, CLUSTERS, CLASS_ROUNDS = 100, 32, 4
LEAST_LINKS = 0.05  # two units with no more expected links than this are not kept


def train_agreement(corpus: Bitext) -> tuple[Agreement, Sequence[Profile]]:
    """The model, and its profiles of the corpus's words."""
    training = AgreementTraining(corpus)
    training.run()
    return training.model, training.profiles


def _stride(wanted: int, batches: int) -> int:
    """A power of two, so that each sample holds the one before it."""
    while wanted > 1 and batches < wanted * LEAST_BATCHES:
        wanted //= 2
    return wanted


def _describe(corpus: Bitext, views: Sequence[WordView], side: int) -> tuple[Language, Profile]:
    words, sentences = corpus.words[side], corpus.texts[side].sentences
    classes = induce_classes(sentences, words.counts, OWN_CLASSES, CLUSTERS, CLASS_ROUNDS)
    cuts = [view.column_cut if side else view.row_cut for view in views]
    found = {cut: words.cut(cut) for cut in dict.fromkeys(cuts)}
    language = Language(cuts, {cut: units for cut, (units, _) in found.items()}, classes)
    return language, Profile([found[cut][1] for cut in cuts], classes, spellings_of(words.strings))


class AgreementTraining:
    """What lasts from round to round."""

    model: Agreement

    def __init__(self, corpus: Bitext) -> None:
        self.corpus, self.views = corpus, VIEWS[corpus.syllabic]
        rows, columns = map_in_order(partial(_describe, corpus, self.views), (0, 1), corpus.threads)
        self.languages, self.profiles = (rows[0], columns[0]), (rows[1], columns[1])
        self.votes = new_votes(corpus.texts[0])

    def run(self) -> None:
        ranges = self.corpus.ranges()
        samples = [ranges[:: _stride(stride, len(ranges))] for stride in STRIDES]
        self._start(samples[0])
        for sample in progress(samples, "agreement"):
            self._run_round(sample)

    def _start(self, sample: Sequence[range]) -> None:
        """Model 1's expected counts stand for the first links."""
        pairs = np.concatenate([np.arange(run.start, run.stop, dtype=np.int32) for run in sample])
        texts = [pick_lists(text.sentences, pairs) for text in self.corpus.texts]
        seen = self._seen(sample)
        count = partial(self._model1_counts, texts, seen)
        counts = list(map_in_order(count, range(len(self.views)), self.corpus.threads))
        jumps = first_banded_jumps(max(int(side.classes.max()) for side in self.languages) + 1)
        self._set_model(counts, seen, (jumps, jumps))

    def _run_round(self, sample: Sequence[range]) -> None:
        old = self.model.jumps
        taken = hmm.no_jumps(old[0]), hmm.no_jumps(old[1])
        counted = max(1, min(sum(map(len, sample)) // COUNTED_PAIRS, 32))
        for more in self.corpus.map(partial(self._expect, counted), sample):
            hmm.add_jumps(taken[0], more[0])
            hmm.add_jumps(taken[1], more[1])
        del self.model  # frees its tables for the next ones
        links = [np.zeros(len(words)) for words in self.corpus.words]
        rows, columns = (text.sentences.items for text in self.corpus.texts)
        sum_votes(self.votes, rows, columns, *links)
        voters = self._voters(sample)
        counts = [self._tally(links, voters, view) for view in range(len(self.views))]
        jumps = hmm.refit_jumps(old[0], taken[0]), hmm.refit_jumps(old[1], taken[1])
        self._set_model(counts, self._seen(sample), jumps)

    def _set_model(
        self, counts: Sequence[LinkCounts], seen: Sequence[Longs], jumps: tuple[Jumps, Jumps]
    ) -> None:
        rows, columns = (self._by_unit(side, 0, seen[side]).astype(np.int64) for side in (0, 1))
        self.model = Agreement(
            self.views, self.languages, counts, (rows, columns), jumps, Constants()
        )

    def _expect(self, counted: int, batch: Batch) -> tuple[JumpCounts, JumpCounts]:
        """Renew the batch's votes. Safe on any thread, as each batch has its own tokens."""
        model, profiles = self.model, self.profiles
        ratios = model.ratios(batch, profiles, self.votes)
        scores = model.emissions(batch, profiles, ratios)
        forward, reverse = model.posteriors(batch, profiles, scores, counted)
        agree(forward.cells, reverse.cells)
        places = batch.first_tokens[1] + np.arange(len(batch.en.tokens), dtype=np.int32)
        batch.zh.vote(forward.cells, places, self.votes, batch.first_tokens[0])
        return forward.jumps, reverse.jumps

    def _seen(self, sample: Sequence[range]) -> list[Longs]:
        """[side][word]: its tokens in the sample."""
        if sum(map(len, sample)) == len(self.corpus):
            return [words.counts for words in self.corpus.words]
        seen = [np.zeros(len(words), np.int64) for words in self.corpus.words]
        for counts, text in zip(seen, self.corpus.texts, strict=True):
            for run in sample:
                np.add.at(counts, text.part(run.start, run.stop).sentences.items, 1)
        return seen

    def _voters(self, sample: Sequence[range]) -> Lists:
        """[word of the rows]: where its tokens in the sample stand in the corpus."""
        (starts, words), count = self.corpus.texts[0].sentences, len(self.corpus.words[0])
        if sum(map(len, sample)) == len(self.corpus):
            return invert(Lists(starts, words), count, True)
        runs = [np.arange(starts[run.start], starts[run.stop], dtype=np.int32) for run in sample]
        places = np.concatenate(runs)
        found = invert(Lists(np.array([0, len(places)]), words[places]), count, True)
        return Lists(found.starts, places[found.items])

    def _by_unit(self, side: int, view: int, by_word: np.ndarray) -> Doubles:
        starts, units = self.profiles[side].units[view]
        return np.asarray(np.bincount(units, np.repeat(by_word, np.diff(starts))), float)

    def _totals(self, view: int, by_word: Sequence[np.ndarray]) -> list[Floats]:
        """n(u) and n(v), each with a last 0."""
        totals = (self._by_unit(side, view, by_word[side]) for side in (0, 1))
        return [np.append(total, 0).astype(np.float32) for total in totals]

    def _tally(self, links: Sequence[Doubles], voters: Lists, view: int) -> LinkCounts:
        rows, columns = self._totals(view, links)
        holders = invert(self.profiles[0].units[view], len(rows) - 1, False)
        partners = self.corpus.texts[1].sentences.items, self.profiles[1].units[view].items
        sources = voters, self.votes, *partners, 1 / share_of(columns), LEAST_LINKS

        def tally(bounds: tuple[int, int]) -> Table:
            some = Lists(holders.starts[bounds[0] : bounds[1] + 1], holders.items)
            return build_table(tally_view, bounds[1] - bounds[0], len(columns) - 1, some, *sources)

        threads, work = self.corpus.threads, np.cumsum(rows[:-1], dtype=float)
        middles = np.searchsorted(work, work[-1] * np.arange(1, threads) / threads).tolist()
        parts = map_in_order(tally, pairwise([0, *middles, len(work)]), threads)
        return LinkCounts(join_tables(list(parts)), rows, columns)

    def _model1_counts(
        self, texts: Sequence[Lists], seen: Sequence[Longs], view: int
    ) -> LinkCounts:
        rows, columns = self._totals(view, seen)
        given, generated = (spelt_out(texts[n], self.profiles[n].units[view]) for n in (0, 1))
        table = train_model1(given, len(rows) - 1, generated, len(columns) - 1, MODEL1_ROUNDS)
        table.values[:] *= np.repeat(rows, np.diff(table.starts))  # NULL's row is the last
        table.values[:] /= share_of(columns)[table.columns]
        return LinkCounts(table, rows, columns)
