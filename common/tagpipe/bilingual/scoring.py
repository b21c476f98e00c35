"""Filling in the confidences of a block's entity links, and revising the word links by them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tagpipe.align import AlignModel
from tagpipe.bilingual.confidence import (
    BUILT_IN,
    FEATURES,
    Candidates,
    Weights,
    confidences,
    find_candidates,
)
from tagpipe.bilingual.spans import is_word
from tagpipe.bilingual.translit import Transliterator
from tagpipe.formats.pairs import Pair
from tagpipe.kernels.arrays import Doubles, Flags

THRESHOLD = 0.5
_LINKED = FEATURES.index("linked")
_LEAST_SHARE = 0.3  # of a Chinese word's confidence in an entity, for a link to one of its words


@dataclass(frozen=True)
class LinkScorer:
    """Scores the links to English name words. With `relink`, it also revises the word links."""

    aligner: AlignModel
    transliterator: Transliterator = field(default_factory=Transliterator.from_rule)
    weights: Weights = field(default_factory=lambda: BUILT_IN["default"])
    relink: bool = False
    threshold: float = THRESHOLD

    def score(self, pairs: Sequence[Pair]) -> None:
        """Set each pair's confidences: of its links to name words, and of confident new ones."""
        self._score(pairs)

    def explain(self, pairs: Sequence[Pair]) -> list[tuple[int, str]]:
        """Score the pairs; for each scored link, its pair's index and a line of its features."""
        found, values, shown = self._score(pairs)
        columns = [(name, k) for k, name in enumerate(FEATURES) if name in self.weights]
        lines = []
        for cell in np.flatnonzero(shown):
            record, i, j = found.records[cell], found.zh[cell], found.en[cell]
            link = [f"{i}-{j}", pairs[record].zh[i], pairs[record].en[j], f"{values[cell]:.2f}"]
            features = [f"{name}={found.values[cell, k]:.3g}" for name, k in columns]
            lines.append((int(record), "\t".join(link + features)))
        return lines

    def _score(self, pairs: Sequence[Pair]) -> tuple[Candidates, Doubles, Flags]:
        found = find_candidates(pairs, self.aligner, self.transliterator)
        values = confidences(found, self.weights)
        # 发展局 divides its confidence between Development and Council, so judge by their sum.
        starts = (np.diff(found.choices, prepend=-1) | np.diff(found.entities, prepend=-1)) != 0
        groups = np.cumsum(starts) - 1
        sums = np.bincount(groups, values)[groups]
        confident = (sums >= self.threshold) & (values >= _LEAST_SHARE * sums)
        linked = found.values[:, _LINKED] > 0
        shown = linked | confident
        for pair in pairs:
            pair.confidences = {}
        cells = (found.records, found.zh, found.en, values.round(2))
        for record, i, j, value in zip(*(cell[shown].tolist() for cell in cells), strict=True):
            pairs[record].confidences[i, j] = value
        if self.relink:
            doubted = linked & (sums < self.threshold / 2)
            for record in np.unique(found.records[(confident & ~linked) | doubted]).tolist():
                own = slice(*np.searchsorted(found.records, [record, record + 1]))
                links = list(zip(found.zh[own].tolist(), found.en[own].tolist(), strict=True))
                _relink(pairs[record], links, confident[own].tolist(), doubted[own].tolist())
        return found, values, shown


def _relink(
    pair: Pair, cells: list[tuple[int, int]], confident: list[bool], doubted: list[bool]
) -> None:
    """Add the confident links. Drop what they contradict, and nothing else."""
    sure = {cell for cell, chosen in zip(cells, confident, strict=True) if chosen}
    sure_zh, sure_en = {i for i, _ in sure}, {j for _, j in sure}
    old = set(pair.links)
    moved = sure_zh - {i for i, _ in sure & old}  # the aligner had these words all wrong
    wrong = {link for link in old if link[0] in moved and link not in pair.confidences}
    for (i, j), doubt in zip(cells, doubted, strict=True):
        if doubt and (i in sure_zh or j in sure_en) and is_word(pair.zh[i]):
            wrong.add((i, j))
            del pair.confidences[i, j]
    pair.links = sorted(old - wrong | sure)
