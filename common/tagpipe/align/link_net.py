"""The default model's last step: a small network gives each candidate link its probability.

An HMM links a word to one other, while people also link articles, prepositions and the parts of a
compound. The network reads the posteriors round a cell, and how common and how long the words are.
No input names a word or a language, so one set of weights serves every pair of languages.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from tagpipe.align.agreement import Agreement, Profile
from tagpipe.align.batch import Batch, BatchSide, TypeSentences
from tagpipe.align.cosines import Cosines
from tagpipe.align.judgement import Judge, Judgement, coverage
from tagpipe.files.installed import table_rows
from tagpipe.formats.pairs.links import THRESHOLD
from tagpipe.kernels.align_link_net import (
    CELL_FEATURES,
    LinkEvidence,
    LinkTokens,
    describe_candidates,
    find_candidates,
    run_net,
)
from tagpipe.kernels.arrays import Floats, Floats2, Ints2, Longs

TRAITS = (
    *("frequency", "frequency before", "frequency after"),
    *("rarity", "fertility", "length", "is a mark", "backs off to characters"),
)
FEATURES = (*CELL_FEATURES, *(f"{side}: {t}" for side in ("row", "column") for t in TRAITS))
ENCODER_FEATURES = (*FEATURES, "cosine", "below the row's best", "below the column's best")
TABLES = {"link_net.tsv": FEATURES, "link_net_encoder.tsv": ENCODER_FEATURES}
_CHUNK = 1 << 12
_SURE_GAIN = 2  # nats a token; a pair with less loses much of its score
_COSINE_SCALE = 3  # so that cosines vary as much as the other features
_LEAST_FREQUENCY, _LONGEST = 1e-4, 12  # rarer words look alike, and so do longer ones


class Net(NamedTuple):
    hidden: Floats2  # [feature + 1, unit]; the last row holds the biases
    output: Floats  # [unit + 1]

    @staticmethod
    def installed(table: str) -> "Net":
        """`make link-net` fits these tables."""
        rows = {name: np.array(weights, np.float32) for name, *weights in table_rows(table)}
        return Net(np.stack([rows[name] for name in (*TABLES[table], "bias")]), rows["output"])

    def probabilities(self, features: Floats2) -> Floats:
        found = np.empty(len(features), np.float32)
        run_net(features, self.hidden, self.output, found)
        return found


class LinkCandidates:
    """The cells of a batch that may be links, and what the two HMMs made of them."""

    def __init__(
        self, model: Agreement, profiles: Sequence[Profile], batch: Batch, cosines: Cosines | None
    ) -> None:
        ratios = model.ratios(batch, profiles)
        scores = model.emissions(batch, profiles, ratios, cosines)
        forward, reverse = model.posteriors(batch, profiles, scores)
        rows = _tokens(model, 0, profiles[0], batch.zh)
        columns = _tokens(model, 1, profiles[1], batch.en)
        found = batch.zh.lines, batch.en.lines, LinkEvidence(forward.cells, reverse.cells, ratios)
        self._known, self._cosines = (*found, rows, columns), cosines
        # [candidate]: its cell, its row's token and its column's
        self.places: Ints2 = find_candidates(*found, rows.links, columns.links)
        # [pair]: how much likelier the HMMs find a token than chance would, in nats
        losses = batch.en.means(np.log(forward.surprise)), batch.zh.means(np.log(reverse.surprise))
        self.gains: Floats = (losses[0] + losses[1]) / np.float32(-2)

    def features(self) -> Iterator[Floats2]:
        """[candidate, feature], for some thousands of candidates at a time."""
        width = len(ENCODER_FEATURES if self._cosines else FEATURES)
        for places in np.split(self.places, range(_CHUNK, len(self.places), _CHUNK)):
            features = np.empty((len(places), width), np.float32)
            describe_candidates(places, *self._known, features)
            if self._cosines:
                own, *bests = (array[places[:, 0]] for array in self._cosines)
                cosines = np.stack([own, *(best - own for best in bests)], axis=1)
                features[:, len(FEATURES) :] = _COSINE_SCALE * cosines
            yield features


@dataclass
class Linker:
    """The default model."""

    agreement: Agreement
    nets: Sequence[Net]  # without and with an encoder

    @staticmethod
    def with_installed_nets(agreement: Agreement) -> "Linker":
        return Linker(agreement, [Net.installed(table) for table in TABLES])

    def judge_of(self, rows: TypeSentences, columns: TypeSentences) -> Judge:
        languages = self.agreement.languages
        profiles = languages[0].describe(rows.types), languages[1].describe(columns.types)
        return partial(self.judge, profiles)

    def judge(
        self, profiles: Sequence[Profile], batch: Batch, cosines: Cosines | None
    ) -> Judgement:
        candidates = LinkCandidates(self.agreement, profiles, batch, cosines)
        net, places = self.nets[cosines is not None], candidates.places
        probabilities = np.concatenate(list(map(net.probabilities, candidates.features())))

        def choose(direction: int) -> Longs:
            likely = np.flatnonzero(probabilities > THRESHOLD)
            likely = likely[np.argsort(-probabilities[likely], kind="stable")]
            best = np.unique(places[likely, 2 - direction], return_index=True)[1]
            return np.asarray(places[likely[best], 0], np.int64)

        # A cut-off pair leaves much of one side unlinked. A wrong pair's links are mere guesses.
        sides = enumerate((batch.zh, batch.en), 1)
        links = [np.bincount(places[:, n], probabilities, len(side.tokens)) for n, side in sides]
        scores = coverage(batch, links) * np.tanh(np.maximum(candidates.gains, 0) / _SURE_GAIN)
        return Judgement(places[:, 0].astype(np.int64), probabilities, scores, choose)


def _tokens(model: Agreement, number: int, profile: Profile, side: BatchSide) -> LinkTokens:
    usage, keys = model.usage[number], side.of_tokens(profile.units[0])
    frequency = np.log1p(usage.share[keys] / usage.lift[keys] / _LEAST_FREQUENCY) / 5
    before, after = np.roll(frequency, 1), np.roll(frequency, -1)
    before[side.starts[:-1]] = after[side.starts[1:] - 1] = 1  # an edge is like punctuation
    spellings = profile.spellings_of(side)
    traits = (  # in the order of TRAITS
        *(frequency, before, after),
        1 / np.sqrt(usage.links[keys] + 1),
        np.minimum(usage.fertility[keys], 2),
        np.minimum(spellings.sizes / (2 * _LONGEST), 1),
        spellings.sizes == 0,
        np.full(len(keys), "characters" in model.languages[number].cuts),
    )
    links = np.zeros(len(keys), np.float32)
    return LinkTokens(
        links, usage.share[keys], np.stack(traits, axis=1, dtype=np.float32), spellings
    )
