"""A sentence pair under repair. Only these edits touch it, and none can change a character."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping
from itertools import accumulate, compress, count
from typing import NamedTuple

from tagpipe.bilingual import lexicon
from tagpipe.bilingual.entity_tags import EntitySpan, entity_spans, is_word, kind_of
from tagpipe.formats.pairs.stream import Pair

HEARD = 3.0  # the log likelihood ratio from which a sound is believed, given a link
SURELY_HEARD = 6.0


class Edit(NamedTuple):
    step: int
    action: str  # tag, merge or split
    before: str
    after: str
    reason: str
    name: str = ""  # what step 5 cut out


class Sound(NamedTuple):
    """The characters that sound like an English word. Edits do not move characters."""

    start: int
    end: int
    score: float
    exact: bool


Sounds = dict[int, list[Sound]]  # by English word


class Draft:
    """The Chinese words of a pair, each with its tag, its links and its confidences."""

    def __init__(self, pair: Pair, sounds: Sounds, threshold: float) -> None:
        self.pair, self.sounds, self.threshold = pair, sounds, threshold
        self.words = list(pair.zh)
        self.tags = list(pair.zh_tags) or ["O"] * len(pair.zh)
        self.links: list[tuple[int, ...]] = [()] * len(pair.zh)
        for i, j in pair.links:
            self.links[i] += (j,)
        entities = entity_spans(pair.en_tags)
        self.entity_of = {j: entity for entity in entities for j in range(entity.start, entity.end)}
        self._entity_sounds: dict[EntitySpan, list[tuple[int, Sound]]] = {}
        for j, some in sounds.items():
            self._entity_sounds.setdefault(self.entity_of[j], []).extend([(j, s) for s in some])
        self.scored = bool(pair.confidences)
        given = pair.confidences or {link: 1.0 for link in pair.links if link[1] in self.entity_of}
        self.confidences: list[Mapping[int, float]] = [{}] * len(pair.zh)
        for (i, j), confidence in given.items():
            self.confidences[i] = {**self.confidences[i], j: confidence}
        self.edits: list[Edit] = []
        self._claims: dict[int, EntitySpan] | None = None  # both are kept until an edit
        self._starts: list[int] = []

    def starts(self) -> list[int]:
        """Each word's first character, then the number of characters."""
        self._starts = self._starts or list(accumulate(map(len, self.words), initial=0))
        return self._starts

    def word_at(self, character: int) -> int:
        return bisect_right(self.starts(), character) - 1

    def claims(self) -> dict[int, EntitySpan]:
        """For each word that is confidently part of an English entity, that entity."""
        if self._claims is None:
            scored = compress(count(), self.confidences)
            self._claims = {i: entity for i in scored if (entity := self._claimant(i))}
        return self._claims

    def _claimant(self, i: int) -> EntitySpan | None:
        sums: dict[EntitySpan, float] = {}
        best, most = None, self.threshold - 1e-9
        for j, confidence in self.confidences[i].items():
            if entity := self.entity_of.get(j):
                sums[entity] = total = sums.get(entity, 0.0) + confidence
                if total > most:
                    best, most = entity, total
        return best if is_word(self.words[i]) else None

    def partners(self, i: int, entity: EntitySpan) -> list[int]:
        """The words of an English entity that word i is linked to or scored against."""
        return [j for j in range(*entity[:2]) if j in self.links[i] or j in self.confidences[i]]

    def favourite(self, i: int, entity: EntitySpan) -> int:
        """The word of an entity that claims word i which it is surest of."""
        if entity.end - entity.start == 1:
            return entity.start
        return max(range(entity.start, entity.end), key=lambda j: self.confidences[i].get(j, -1.0))

    def is_heard(self, i: int, entity: EntitySpan) -> bool:
        return self.heard_in(i, entity, HEARD) is not None

    def heard_in(self, i: int, entity: EntitySpan, least: float) -> int | None:
        """The entity's word that over half of word i transliterates, with a score above `least`."""
        starts = self._starts or self.starts()
        start, end = starts[i], starts[i + 1]
        for j, (first, last, score, exact) in self._entity_sounds.get(entity, ()):
            if first < end and start < last and (score + HEARD if exact else score) > least:
                shared = min(end, last) - max(start, first)
                if 2 * shared > end - start:
                    return j
        return None

    def is_transliterated(self, j: int) -> bool:
        return any(sound.score > SURELY_HEARD for sound in self.sounds.get(j, ()))

    def translating(self, suffix: str, positions: Iterable[int]) -> list[int]:
        """Those of these English words that the suffix means."""
        meanings = lexicon.suffix_translations(suffix)
        words = ((j, self.pair.en[j].lower()) for j in positions)
        return [j for j, word in words if word in meanings or word.removesuffix("s") in meanings]

    def english(self, entity: EntitySpan) -> str:
        return " ".join(self.pair.en[entity.start : entity.end])

    def show(self, start: int, end: int) -> str:
        return " ".join(
            map("/".join, zip(self.words[start:end], self.tags[start:end], strict=True))
        )

    def log(self, step: int, action: str, before: str, after: str, reason: str) -> None:
        self.edits.append(Edit(step, action, before, after, reason))

    def retag(self, start: int, end: int, kind: str | None, joins: bool = False) -> None:
        """Make these words an entity, the rest of the one before, or (with no kind) none."""
        for i in range(start, end):
            self.tags[i] = f"{'I' if joins or i > start else 'B'}-{kind}" if kind else "O"
        self._mend(end)

    def _mend(self, i: int) -> None:
        """Keep the tags in IOB2."""
        if (
            i < len(self.tags)
            and self.tags[i][0] == "I"
            and self.tags[i - 1][2:] != self.tags[i][2:]
        ):
            self.tags[i] = "B" + self.tags[i][1:]

    def is_name(self, i: int) -> bool:
        return kind_of(self.tags[i]) is not None

    def continues(self, i: int) -> bool:
        """Whether word i is in the same name as the word before it."""
        return i < len(self.tags) and self.tags[i][0] == "I" and self.is_name(i)

    def merge(self, start: int, end: int) -> None:
        """Join words. The new word has the first one's tag, and all their links."""
        self._claims, self._starts = None, []
        merged: dict[int, float] = {}
        for confidences in self.confidences[start:end]:
            merged |= {j: max(value, merged.get(j, 0.0)) for j, value in confidences.items()}
        self.confidences[start:end] = [merged]
        self.words[start:end] = ["".join(self.words[start:end])]
        self.links[start:end] = [tuple(set().union(*self.links[start:end]))]
        del self.tags[start + 1 : end]
        self._mend(start + 1)

    def split(self, i: int, at: int, left: Collection[int], right: Collection[int]) -> None:
        """Cut word i before its character `at`, linking the halves to these English words."""
        self._claims, self._starts = None, []
        word, tag, confidences = self.words[i], self.tags[i], self.confidences[i]
        self.words[i : i + 1] = word[:at], word[at:]
        self.tags.insert(i + 1, tag if tag == "O" else "I" + tag[1:])
        self.links[i : i + 1] = tuple(left), tuple(right)
        # What the whole word divided among the words of an entity, each half now has in full.
        total = min(1.0, round(sum(confidences.values()), 2))
        halves = []
        for half in left, right:
            named = [j for j in half if j in self.entity_of]
            own = sum(confidences.get(j, 0.0) for j in named)
            scale = total / own if own else 0.0
            halves.append({j: round(confidences.get(j, 0.0) * scale, 2) for j in named})
        self.confidences[i : i + 1] = halves

    def link(self, i: int, j: int, confidence: float) -> None:
        self._claims = None
        self.links[i] = tuple({*self.links[i], j})
        old = self.confidences[i]
        self.confidences[i] = {**old, j: max(confidence, old.get(j, 0.0))}

    def finish(self) -> None:
        """Write the edits into the pair."""
        self.pair.zh, self.pair.zh_tags = self.words, self.tags
        self.pair.links = sorted([(i, j) for i, links in enumerate(self.links) for j in links])
        if self.scored:
            rows = enumerate(self.confidences)
            self.pair.confidences = {(i, j): row[j] for i, row in rows if row for j in row}
