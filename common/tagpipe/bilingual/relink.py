"""Filling in the confidences of a block's entity links, and revising the word links by them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tagpipe.align.model import AlignModel
from tagpipe.bilingual.confidence import (
    BUILT_IN,
    FEATURES,
    LEAST_SHARE,
    RARITY,
    NameCells,
    Weights,
    confidences,
    find_candidates,
)
from tagpipe.bilingual.streams import lines_with_names
from tagpipe.formats.pairs.block import PairBlock
from tagpipe.formats.pairs.stream import Pair
from tagpipe.kernels.arrays import Doubles, Flags, Ints, Ints2
from tagpipe.text.strings import pick, to_strings
from tagpipe.translit.translit import Transliterator

THRESHOLD = 0.5
_LINKED = FEATURES.index("linked")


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
        block = PairBlock.from_pairs(pairs)
        scored = PairBlock(self.score_block(block, lines_with_names(block)))
        for pair, new in zip(pairs, scored.pairs(range(len(pairs))), strict=True):
            pair.links, pair.confidences = new.links, new.confidences

    def score_block(self, block: PairBlock, chosen: Flags) -> bytes:
        """The block's lines, the chosen ones scored."""
        found, values, shown, links = self._score(block, chosen)
        return block.with_links(chosen, links, found.links[shown], values[shown])

    def explain(self, block: PairBlock, chosen: Flags, first_record: int = 1) -> str:
        """For each scored link: record, link, its two words, confidence and features."""
        found, values, shown, _ = self._score(block, chosen)
        links = found.links[shown]
        zh = to_strings(pick(block.zh.words, links[:, 0]))
        en = to_strings(pick(block.en.words, links[:, 1]))
        lines = []
        places = block.positions(links).tolist()
        for n, (cell, (line, i, j)) in enumerate(zip(np.flatnonzero(shown), places, strict=True)):
            named = zip(FEATURES, found.values[cell].tolist(), strict=True)
            features = "\t".join(f"{name}={v:.3g}" for name, v in named if name in self.weights)
            link = f"{first_record + line}\t{i}-{j}\t{zh[n]}\t{en[n]}\t{values[cell]:.2f}"
            lines.append(f"{link}\t{features}\n")
        return "".join(lines)

    def _score(self, block: PairBlock, chosen: Flags) -> tuple[NameCells, Doubles, Flags, Ints2]:
        """The cells, their confidences, which of them to show, and the word links."""
        rarity = self.weights.get(RARITY, 0.0)
        found = find_candidates(block, chosen, self.aligner, self.transliterator, rarity)
        values = confidences(found, self.weights)
        # 发展局 divides its confidence between Development and Council, so judge by their sum.
        starts = (np.diff(found.choices, prepend=-1) | np.diff(found.entities, prepend=-1)) != 0
        groups = np.cumsum(starts) - 1
        sums = np.bincount(groups, values)[groups]
        confident = (sums >= self.threshold) & (values >= LEAST_SHARE * sums)
        linked = found.values[:, _LINKED] > 0
        if not self.relink:
            return found, values, linked | confident, block.links
        sure_zh, sure_en = (_marked(found.links[confident, n], found.links[:, n]) for n in (0, 1))
        wrong = linked & (sums < self.threshold / 2) & (sure_zh | sure_en)
        shown = (linked & ~wrong) | confident
        return found, values, shown, _relinked(block.links, found.links, shown, linked, confident)


def _marked(marked: Ints, tokens: Ints) -> Flags:
    return np.isin(tokens, marked, kind="table")


def _relinked(links: Ints2, cells: Ints2, shown: Flags, linked: Flags, confident: Flags) -> Ints2:
    """The shown cells, and the other links but those of a word that the aligner had all wrong."""
    sure = cells[confident, 0]
    moved = sure[~_marked(cells[confident & linked, 0], sure)]
    others = ~_marked(cells[:, 1], links[:, 1]) & ~_marked(moved, links[:, 0])
    merged = np.concatenate([links[others], cells[shown]])
    keys = np.sort(merged[:, 0].astype(np.int64) << 32 | merged[:, 1], kind="stable")
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1).astype(np.int32)
