"""Tagging persons, places and organisations on both sides of sentence pairs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import numpy as np

from tagpipe.bilingual.columns import chinese_rows, english_class, english_rows
from tagpipe.bilingual.english_names import (
    HEARD,
    Evidence,
    built_in_weights,
    certain_chances,
    restore_capitals,
)
from tagpipe.bilingual.entity_tags import Span, entity_spans, span_tags
from tagpipe.bilingual.guessing import as_translated, guess_chinese
from tagpipe.bilingual.span_chances import (
    Chances,
    NameTagger,
    likeliest_spans,
    load_tagger,
    mixed,
    word_chances,
)
from tagpipe.formats.pair_block import PairBlock
from tagpipe.formats.pairs import Pair
from tagpipe.resources.models import optional_model
from tagpipe.translit.search import SoundSearch
from tagpipe.translit.translit import Transliterator

ZH_THRESHOLD, EN_THRESHOLD = 0.5, 0.5  # the least probability of a name
PRETRAINED_SHARE = 0.3  # of a pretrained tagger's own opinion, beside that of all the evidence
_EXACT_BONUS = 2.0  # to the log likelihood ratio of a word that the characters read as

WordChances = Sequence[Mapping[str, float]]


@dataclass(frozen=True)
class Recogniser:
    """A side without a tagger is guessed: Chinese by jieba's tags, English by its capitals."""

    zh: NameTagger | None = None
    en: NameTagger | None = None
    transliterator: Transliterator = field(default_factory=Transliterator.from_rule)

    @staticmethod
    def find(
        zh: str | None = None, en: str | None = None, translit: str | None = None
    ) -> "Recogniser":
        """With the models that are named, or else the cached ones, or else none."""
        zh_path, en_path = optional_model(zh, "ne-zh"), optional_model(en, "ne-en")
        return Recogniser(
            load_tagger(zh_path, "zh") if zh_path else None,
            load_tagger(en_path, "en") if en_path else None,
            Transliterator.find(translit),
        )

    def tag(self, pairs: Sequence[Pair]) -> None:
        """Fill the tags of each side that has none."""
        for evidence in self.weigh_up(pairs):
            spans = likeliest_spans(self._english_chances(evidence), EN_THRESHOLD)
            spans = as_translated(evidence.words, spans)
            evidence.pair.en_tags = span_tags(spans, len(evidence.words))

    def weigh_up(self, pairs: Sequence[Pair]) -> list[Evidence]:
        """Fill the Chinese tags, and gather the evidence for each English side that has none."""
        chinese = self._tag_chinese(pairs)
        wanted = [n for n, pair in enumerate(pairs) if pair.en and not pair.en_tags]
        english = [pairs[n] for n in wanted]
        tagged: list[Chances] = [{} for _ in english]
        if self.en:
            tagged = self.en.chances([english_rows(pair.en) for pair in english])
        found = []
        for n, chances, (heard, copied) in zip(wanted, tagged, self._listen(english), strict=True):
            pair = pairs[n]
            words = restore_capitals(pair, heard) if is_caseless(pair.en) else pair.en
            found.append(Evidence(pair, words, chances, chinese[n], heard, copied))
        return found

    def _english_chances(self, evidence: Evidence) -> Chances:
        if is_caseless(evidence.pair.en):  # a tagger that still finds a name was made for this
            sure = {p: c for p, c in evidence.chances.items() if sum(c.values()) >= EN_THRESHOLD}
            return evidence.weighed(built_in_weights(has_tagger=False)) | sure
        weighed = evidence.weighed(built_in_weights(has_tagger=self.en is not None))
        if self.en and self.en.is_pretrained:  # the weights expect a weaker tagger
            return mixed(evidence.chances, weighed, PRETRAINED_SHARE)
        return weighed

    def _tag_chinese(self, pairs: Sequence[Pair]) -> list[WordChances]:
        """Also returns, for each pair, each word's chance of being in a name."""
        untagged = [n for n, pair in enumerate(pairs) if pair.zh and not pair.zh_tags]
        found: dict[int, WordChances] = {}
        if self.zh is None:
            for n in untagged:
                pairs[n].zh_tags = span_tags(guess_chinese(pairs[n].zh), len(pairs[n].zh))
        else:
            rows = [list(map(chinese_rows, pairs[n].zh)) for n in untagged]
            flat = [[row for token in sentence for row in token] for sentence in rows]
            for n, tokens, chances in zip(untagged, rows, self.zh.chances(flat), strict=True):
                starts = list(accumulate(map(len, tokens), initial=0))
                spans = _on_tokens(likeliest_spans(chances, ZH_THRESHOLD), starts)
                pairs[n].zh_tags = span_tags(spans, len(tokens))
                characters = word_chances(chances, starts[-1])
                found[n] = [characters[(a + b) // 2] for a, b in pairwise(starts)]
        return [
            found.get(n) or word_chances(certain_chances(entity_spans(pair.zh_tags)), len(pair.zh))
            for n, pair in enumerate(pairs)
        ]

    def _listen(self, pairs: list[Pair]) -> list[tuple[dict[int, float], frozenset[int]]]:
        """For each pair, how surely each possible name word is transliterated, and the copied."""
        places = [(number, j) for number, pair in enumerate(pairs) for j in _possible(pair.en)]
        block = PairBlock.from_pairs([Pair(pair.zh, pair.en) for pair in pairs])
        firsts = block.en.firsts.tolist()
        queries = np.array([firsts[number] + j for number, j in places], np.int32)
        found = SoundSearch(self.transliterator, block, queries).matches()
        scores = (found.scores + _EXACT_BONUS * found.exact).reshape(-1, 2).tolist()
        heard: list[dict[int, float]] = [{} for _ in pairs]
        copied: list[set[int]] = [set() for _ in pairs]
        for (number, j), (by_sound, by_letters) in zip(places, scores, strict=True):
            heard[number][j] = by_sound
            if by_letters > HEARD:
                copied[number].add(j)
        return list(zip(heard, map(frozenset, copied), strict=True))


def is_caseless(words: Sequence[str]) -> bool:
    return "".join(words).islower()


def _possible(words: Sequence[str]) -> list[int]:
    """The words that may be in a name."""
    caseless = is_caseless(words)
    return [
        j
        for j, word in enumerate(words)
        if (caseless or word[0].isupper()) and english_class(word) != "function"
    ]


def _on_tokens(spans: list[Span], starts: list[int]) -> list[Span]:
    """Spans of characters as spans of the tokens that they cover at least half of."""
    moved: list[Span] = []
    for start, end, kind in spans:
        tokens = [
            at
            for at, (first, last) in enumerate(pairwise(starts))
            if 2 * (min(end, last) - max(start, first)) >= last - first
            and not (moved and at < moved[-1].end)
        ]
        if tokens:
            moved.append(Span(tokens[0], tokens[-1] + 1, kind))
    return moved
