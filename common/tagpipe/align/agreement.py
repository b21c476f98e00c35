"""The default model: two HMMs that share their counts of links, and are trained to agree.

A link between row word f and column word e counts for the geometric mean of its two posteriors
(after Liang, Taskar and Klein 2006). Both HMMs score a cell by r = p(f, e) / p(f) p(e). That is a
mixture over the views, each of which counts the links n(u, v) between units u of f and v of e:

    r = Σ views  left · λ · mean over u of  n(u, v) / p(v) / (n(u) + α)   + what is left in the end

`left` starts at 1, and loses what each view takes. A rare word thus leans on its characters or
subwords and cannot collect garbage, and an unknown one can be aligned. Like spelling adds to r.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.align.banded import Directed, run_banded
from tagpipe.align.batch import Batch, BatchSide
from tagpipe.align.cosines import DAMPING, Cosines
from tagpipe.align.spelling import spellings_of
from tagpipe.align.views import WordView
from tagpipe.align.words import Types, Words, pick_lists
from tagpipe.kernels.align_banded_hmm import Emissions
from tagpipe.kernels.align_cells import Terms
from tagpipe.kernels.align_hmm import Jumps
from tagpipe.kernels.align_tables import Lists, PartnerVotes, Table
from tagpipe.kernels.align_views import Spellings, start_ratios, withdraw_votes
from tagpipe.kernels.arrays import Floats, Ints, Longs

UNSEEN = 1000  # links added to every total, so that the words of a tiny corpus do not look common


class Constants(NamedTuple):
    """Tuned on the development pairs. A model file keeps its own."""

    alike: float = 1.5  # added to p(e | f) if the two are spelt the same
    least_likeness: float = 0.4  # words that are less alike get nothing
    spelling_prior: float = 10.0  # a word with this many links gets half of that
    floor: float = 0.05  # added to each score
    column_null: float = 3.0  # NULL's score, over the share of the word's tokens without a link
    row_null: float = 1.5


class Profile(NamedTuple):
    """What the model needs to know of some types of one side."""

    units: Sequence[Lists]  # by view; -1 if unknown
    classes: Ints
    spellings: Spellings

    def spellings_of(self, side: BatchSide) -> Spellings:
        signatures, sizes, anchors = self.spellings
        tokens = side.tokens
        return Spellings(signatures.take(tokens, axis=0), sizes[tokens], anchors[tokens])


class Language(NamedTuple):
    """One side's units, and the classes of its words."""

    cuts: Sequence[str]  # by view
    units: dict[str, Words]  # by cut
    classes: Ints  # [word], and last for an unknown one

    def describe(self, types: Types) -> Profile:
        units = {cut: known.units_of(types.words, cut) for cut, known in self.units.items()}
        by_view = [units[cut] for cut in self.cuts]
        return Profile(by_view, self.classes[types.ids], spellings_of(types.words))


class LinkCounts(NamedTuple):
    """The links of one view. The arrays end in a 0, for the unknown unit."""

    table: Table  # n(u, v) / p(v)
    rows: Floats  # n(u)
    columns: Floats  # n(v)


class Usage(NamedTuple):
    """For each key of one side, and last for an unknown one."""

    links: Floats
    share: Floats  # of all links
    lift: Floats  # that, over its share of all tokens
    fertility: Floats  # links for each token
    unlinked: Floats  # the share of its tokens

    @staticmethod
    def of(links: np.ndarray, tokens: Longs, unseen: float) -> "Usage":
        """Shares are of the corpus and of `unseen` more links and tokens."""
        links, seen = links.astype(float), np.append(tokens, 0)
        share, fertility = (links + 0.5) / (links.sum() + 0.5 + unseen), (links + 0.5) / (seen + 1)
        lift = share * (seen.sum() + unseen) / (seen + 0.5)
        unlinked = np.maximum(1 - fertility, 0.1)
        return Usage(*(a.astype(np.float32) for a in (links, share, lift, fertility, unlinked)))


def share_of(links: Floats) -> Floats:
    return np.asarray((links + 0.5) / (links.sum(dtype=np.float64) + 0.5 + UNSEEN), np.float32)


@dataclass
class Agreement:
    views: Sequence[WordView]
    languages: tuple[Language, Language]
    counts: Sequence[LinkCounts]  # by view
    tokens: tuple[Longs, Longs]  # [key]: in the pairs that were counted
    jumps: tuple[Jumps, Jumps]  # by direction
    constants: Constants

    @cached_property
    def usage(self) -> tuple[Usage, Usage]:
        keys = self.counts[0]
        return Usage.of(keys.rows, self.tokens[0], UNSEEN), Usage.of(
            keys.columns, self.tokens[1], UNSEEN
        )

    @cached_property
    def _rarities(self) -> list[Floats]:
        return [np.reciprocal(share_of(counts.columns)) for counts in self.counts]

    def ratios(
        self, batch: Batch, profiles: Sequence[Profile], counted: PartnerVotes | None = None
    ) -> Floats:
        """r for each cell. If the batch's own votes were `counted`, they are left out.

        That way a rare word is linked by the other pairs that hold it, and not by its last link.
        """
        rows, columns, constants = batch.zh, batch.en, self.constants
        terms, left = self._terms(rows, profiles[0])
        units = [columns.of_tokens(by_type) for by_type in profiles[1].units]
        links = self.counts[0].rows[rows.of_tokens(profiles[0].units[0])]
        trust = constants.alike * constants.spelling_prior / (links + constants.spelling_prior)
        spellings = profiles[0].spellings_of(rows), profiles[1].spellings_of(columns)
        cells, rarity = np.empty(rows.cell_count, np.float32), self._rarities[0][units[0]]
        start_ratios(rows.lines, *spellings, constants.least_likeness, trust, rarity, left, cells)
        for view, counts in enumerate(self.counts):
            rows.add_rows(counts.table, terms[view], units[view], cells)
            if counted is not None:
                votes = rows.own_votes(counted, batch.first_tokens[0])
                factors = np.bincount(terms[view].tokens, terms[view].factors).astype(np.float32)
                rarity = self._rarities[view][units[view]]
                first = batch.first_tokens[1]
                withdraw_votes(rows.lines, votes, first, factors, rarity, left, cells)
        return cells

    def _terms(self, rows: BatchSide, profile: Profile) -> tuple[list[Terms], Floats]:
        """Each view's rows to add to the cells, and the share of each token that none takes."""
        terms, left = [], np.ones(len(rows.tokens), np.float32)
        for view, counts, by_type in zip(self.views, self.counts, profile.units, strict=True):
            starts, units = pick_lists(by_type, rows.tokens)
            lengths, links = np.diff(starts), counts.rows[units]
            tokens = np.repeat(np.arange(len(left), dtype=np.int32), lengths)
            factors = (left * view.share / lengths.astype(np.float32))[tokens] / (
                links + view.prior
            )
            terms.append(Terms(units, tokens, factors))
            left = left - np.bincount(tokens, factors * links).astype(np.float32)
        return terms, np.maximum(left, np.float32(0))

    def emissions(
        self,
        batch: Batch,
        profiles: Sequence[Profile],
        ratios: Floats,
        cosines: Cosines | None = None,
    ) -> list[Emissions]:
        """The scores of each direction: p(e | f) / p(e), and p(f | e) / p(f)."""
        constants, scores = self.constants, []
        for side, generated, null in (
            (1, batch.en, constants.column_null),
            (0, batch.zh, constants.row_null),
        ):
            usage, keys = self.usage[side], generated.of_tokens(profiles[side].units[0])
            lift, nulls = usage.lift[keys], usage.unlinked[keys] * np.float32(null)
            if cosines:
                cells = cosines.rescore(ratios + np.float32(constants.floor))
                scores.append(Emissions(cells, lift ** np.float32(DAMPING), nulls, 0.0))
            else:
                scores.append(Emissions(ratios, lift, nulls, constants.floor))
        return scores

    def posteriors(
        self,
        batch: Batch,
        profiles: Sequence[Profile],
        scores: Sequence[Emissions],
        counted: int = 0,
    ) -> tuple[Directed, Directed]:
        """Those of each direction. One pair in `counted` has its jumps counted; 0 for none."""
        rows, columns = profiles[0].classes[batch.zh.tokens], profiles[1].classes[batch.en.tokens]
        return (
            run_banded(self.jumps[0], batch.zh, batch.en, (rows, columns), scores[0], counted),
            run_banded(self.jumps[1], batch.en, batch.zh, (columns, rows), scores[1], counted),
        )
