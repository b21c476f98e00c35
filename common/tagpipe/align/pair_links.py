"""What the rest of the corpus says of each token's links.

An aligner links the words of a wrong pair too, and then counts those links. So a link is only as
*strong* as the other pairs make it, or as the two words' like spelling does.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.align.agreement import Profile, share_of
from tagpipe.align.alignments import Alignments
from tagpipe.align.batch import Batch, TypeSentences, batch_ranges
from tagpipe.align.decoding import Decoding, TurnedBatch
from tagpipe.align.link_net import Linker
from tagpipe.align.tables import look_up
from tagpipe.align.words import pick_lists
from tagpipe.kernels.align_views import SHORT
from tagpipe.kernels.arrays import Doubles, Flags, Ints
from tagpipe.ragged import owners_of

_BITS_SET = np.array([byte.bit_count() for byte in range(256)], np.uint8)
_CHANCE_LIKENESS, _SURE_LIKENESS = 0.3, 0.6
_SURE_GAIN = 3.0  # nats
_PRIOR = 2.0  # links


class TokenLinks(NamedTuple):
    """For each token of one side."""

    linked: Doubles  # the probability of its likeliest link
    strength: Doubles  # of its strongest link, from 0 to 1
    regularity: Doubles  # the share of its word's uses that its commonest partner takes


class LinkWitness:
    """Aligns pairs, and weighs their links. Side 0 is that of the model's rows."""

    def __init__(self, linker: Linker) -> None:
        self._linker, self._model = linker, linker.agreement
        self._shares = [share_of(counts.columns) for counts in self._model.counts]
        table = self._model.counts[0].table
        links = np.maximum(table.values * self._shares[0][table.columns] - 1, 0)
        self._regularity = []
        for keys, tokens in zip(
            (owners_of(table.starts), table.columns), self._model.tokens, strict=True
        ):
            most = np.zeros(len(tokens) + 2, np.float32)  # the last is for an unknown word
            np.maximum.at(most, keys, links)
            self._regularity.append(np.minimum(most / (np.append(tokens, (0, 0)) + _PRIOR), 1))

    def examine(
        self, texts: Sequence[TypeSentences], turned: Flags
    ) -> tuple[Alignments, list[TokenLinks]]:
        """The links, in the input's order of sides, and what they say of each side's tokens."""
        languages = self._model.languages
        profiles = [languages[side].describe(texts[side].types) for side in (0, 1)]
        parts = []
        for run in batch_ranges(*texts):
            batch = TurnedBatch(Batch(texts[0], texts[1], run), turned[run])
            judgement = self._linker.judge(profiles, batch.batch, None)
            parts.append(batch.default_links(judgement, Decoding()))
        found = Alignments.spread(parts, np.arange(len(turned)), len(turned))
        pairs = found.links[:, 0]
        positions = np.where(turned[pairs], found.links[:, :0:-1].T, found.links[:, 1:].T)
        tokens = [texts[side].sentences.starts[pairs] + positions[side] for side in (0, 1)]
        rows, columns = (texts[side].sentences.items[tokens[side]] for side in (0, 1))
        strengths = np.maximum(
            self._association(profiles, rows, columns), _likeness(profiles, rows, columns)
        )
        sides = []
        for side, text in enumerate(texts):
            linked, strength = np.zeros((2, len(text.sentences.items)))
            np.maximum.at(linked, tokens[side], found.probabilities.astype(float))
            np.maximum.at(strength, tokens[side], strengths)
            keys = profiles[side].units[0].items[text.sentences.items]
            sides.append(TokenLinks(linked, strength, self._regularity[side][keys]))
        return found, sides

    def _association(self, profiles: Sequence[Profile], rows: Ints, columns: Ints) -> Doubles:
        """log p(v | u) / p(v) with one link left out, in the view that gives most; from 0 to 1."""
        gains = np.zeros(len(rows))
        for view, counts in enumerate(self._model.counts):
            starts, units = pick_lists(profiles[0].units[view], rows)
            links = owners_of(starts)
            partners = profiles[1].units[view].items[columns][links]
            shares = self._shares[view][partners]
            others = np.maximum(look_up(counts.table, units, partners) * shares - 1, 0)
            ratios = others / (counts.rows[units] + _PRIOR) / shares
            means = np.bincount(links, ratios, len(rows)) / np.diff(starts)
            gains = np.maximum(gains, np.log1p(means))
        return np.asarray(np.minimum(gains / _SURE_GAIN, 1))


def _likeness(profiles: Sequence[Profile], rows: Ints, columns: Ints) -> Doubles:
    """How far two words' spellings are more alike than chance would have it; from 0 to 1."""
    one, other = profiles[0].spellings, profiles[1].spellings
    shared = one.signatures[rows] & other.signatures[columns]
    bits = _BITS_SET[shared.view(np.uint8)].sum(axis=1)
    dice = 2.0 * bits / (one.sizes[rows] + other.sizes[columns] + SHORT)
    alike = np.clip((dice - _CHANCE_LIKENESS) / (_SURE_LIKENESS - _CHANCE_LIKENESS), 0, 1)
    is_same = (one.anchors[rows] == other.anchors[columns]) & (one.anchors[rows] != 0)
    return np.asarray(np.where(is_same, 1.0, alike))
