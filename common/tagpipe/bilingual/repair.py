"""Repairing the segmentation of names in a block of sentence pairs."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from tagpipe.bilingual import repair_boundaries, repair_steps
from tagpipe.bilingual.editing import Draft, Edit, Sound, Sounds
from tagpipe.bilingual.entity_tags import name_tokens
from tagpipe.bilingual.repair_search import SURE_LINKED, cut_out_names
from tagpipe.bilingual.streams import lines_with_names
from tagpipe.formats.pairs.block import PairBlock
from tagpipe.formats.pairs.stream import Pair
from tagpipe.translit.search import SoundSearch
from tagpipe.translit.translit import Transliterator

STEPS = ("1", "2", "3", "4a", "5", "6")
THRESHOLD = 0.5
_STEPS_IN_ORDER: dict[str, Callable[[Draft], None]] = {
    "1": repair_boundaries.revise_boundaries,
    "6": repair_boundaries.trim_names,
    "2": repair_steps.merge_words,
    "3": repair_steps.split_readings,
    "4": repair_steps.split_suffixes,
    "4a": partial(repair_steps.split_suffixes, untranslated=False),
}


@dataclass(frozen=True)
class Repairer:
    """The chosen steps. Step 5 goes first, as the others take the tokens' edges on trust."""

    transliterator: Transliterator = field(default_factory=Transliterator.from_rule)
    steps: Collection[int | str] = STEPS
    threshold: float = THRESHOLD

    def repair(self, pairs: Sequence[Pair]) -> list[list[Edit]]:
        """Revise the pairs in place, and return the edits of each."""
        block = PairBlock.from_pairs(pairs)
        lines = np.flatnonzero(lines_with_names(block)).tolist()
        edits = self.repair_lines(block, {line: pairs[line] for line in lines})
        return [edits.get(line, []) for line in range(len(pairs))]

    def repair_lines(self, block: PairBlock, pairs: Mapping[int, Pair]) -> dict[int, list[Edit]]:
        """Revise `pairs`, which are some lines of the block. Return the edits of those changed."""
        chosen = set(map(str, self.steps))
        steps = [step for name, step in _STEPS_IN_ORDER.items() if name in chosen]
        sounds, inside_tokens = self._listen(block, list(pairs))
        edits = {}
        for line, pair in pairs.items():
            draft = Draft(pair, sounds.get(line, {}), self.threshold)
            if "5" in chosen and line in inside_tokens:
                cut_out_names(draft, self.transliterator)
            for step in steps:
                step(draft)
            if draft.edits:
                draft.finish()
                edits[line] = draft.edits
        return edits

    def _listen(self, block: PairBlock, lines: list[int]) -> tuple[dict[int, Sounds], set[int]]:
        """The sounds of each line's name words, and the lines where a sure one cuts a token."""
        queries = name_tokens(block.en)[0]
        queries = queries[np.isin(block.en.lines[queries], lines)]
        search = SoundSearch(self.transliterator, block, queries)
        spans, scores, exact = search.matches()
        rows = np.flatnonzero((scores > 0) | exact)
        owners = search.lines[rows // 2]
        is_edge = np.bincount(search.text.starts) > 0
        inside = ~is_edge[spans[rows]].all(axis=1) & (scores[rows] >= SURE_LINKED)
        start, end = spans[rows].T - search.text.starts[block.zh.firsts[owners]]
        found = map(Sound, *(part.tolist() for part in (start, end, scores[rows], exact[rows])))
        positions = queries[rows // 2] - block.en.firsts[owners]
        sounds: dict[int, Sounds] = {}
        for line, j, sound in zip(owners.tolist(), positions.tolist(), found, strict=True):
            sounds.setdefault(line, {}).setdefault(j, []).append(sound)
        return sounds, set(owners[inside].tolist())
