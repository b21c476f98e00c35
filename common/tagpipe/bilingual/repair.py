"""Repairing the segmentation of names in a block of sentence pairs."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial

from tagpipe.bilingual import repair_steps
from tagpipe.bilingual.editing import Draft, Edit, Sound
from tagpipe.bilingual.repair_search import cut_out_names
from tagpipe.bilingual.search import Query, SoundSearch
from tagpipe.bilingual.spans import entity_spans
from tagpipe.bilingual.translit import Transliterator
from tagpipe.formats.pairs import Pair

STEPS = ("1", "2", "3", "4a", "5")
THRESHOLD = 0.5
_PAPER_STEPS: dict[str, Callable[[Draft], None]] = {
    "1": repair_steps.revise_boundaries,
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
        drafts = {
            number: Draft(pair, entities, self.threshold)
            for number, pair in enumerate(pairs)
            if pair.zh and (entities := entity_spans(pair.en_tags))
        }
        self._listen(list(drafts.values()))
        chosen = set(map(str, self.steps))
        steps = [step for name, step in _PAPER_STEPS.items() if name in chosen]
        for draft in drafts.values():
            if "5" in chosen and draft.sounds:
                cut_out_names(draft, self.transliterator)
            for step in steps:
                step(draft)
            draft.finish()
        return [drafts[n].edits if n in drafts else [] for n in range(len(pairs))]

    def _listen(self, drafts: list[Draft]) -> None:
        """Give each draft the sounds of its English name words."""
        queries: list[Query] = []
        positions: list[int] = []
        for number, draft in enumerate(drafts):
            linked: dict[int, list[int]] = {j: [] for j in draft.entity_of}
            for i, j in draft.pair.links:
                if j in linked:
                    linked[j].append(i)
            queries += [Query(number, draft.pair.en[j], tokens) for j, tokens in linked.items()]
            positions += linked
        search = SoundSearch(self.transliterator, [draft.words for draft in drafts], queries)
        spans, scores, exact = search.matches()
        rows = (scores > 0).nonzero()[0]
        origins = search.text.starts[search.first_tokens[search.sentences[rows // 2]]]
        columns = (rows // 2, spans[rows] - origins[:, None], scores[rows], exact[rows])
        for query, (start, end), score, is_exact in zip(
            *(c.tolist() for c in columns), strict=True
        ):
            sounds = drafts[queries[query].sentence].sounds
            sounds.setdefault(positions[query], []).append(Sound(start, end, score, is_exact))
