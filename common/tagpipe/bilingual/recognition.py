"""Tagging persons, places and organisations on both sides of sentence pairs."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from tagpipe.bilingual.columns import Row, chinese_rows, english_class, english_rows
from tagpipe.bilingual.entity_tags import Span, kind_of, span_tags
from tagpipe.bilingual.guessing import guess_chinese, guess_english, without_title
from tagpipe.errors import DataError
from tagpipe.formats.pair_block import PairBlock
from tagpipe.formats.pairs import Pair
from tagpipe.formats.sentences import Sentences
from tagpipe.resources.models import optional_model
from tagpipe.tagging.crf import Crf
from tagpipe.tagging.tagger import Tagger
from tagpipe.translit.search import SoundSearch
from tagpipe.translit.translit import Transliterator

ZH_THRESHOLD, EN_THRESHOLD = 0.5, 0.6  # the least probability of a name
_VOTE = 0.55  # what a run of capitals adds to that, if a list or the Chinese side vouches for it
_FAINT = 0.02  # less probable spans are not looked at
_HEARD = 7.0  # the log likelihood ratio at which a capitalised word is taken for a name
_COLUMNS = {"zh": 4, "en": 2}

# For each start and end: the probability of a name of any type, and its likeliest type.
Chances = dict[tuple[int, int], tuple[float, str]]


def load_tagger(path: str | os.PathLike[str], language: str) -> Tagger:
    """A CRF that tags names, and reads no more columns than we make for "zh" or "en"."""
    crf = Crf.load(path)
    if crf.columns > _COLUMNS[language]:
        message = f"the model reads {crf.columns} columns, but ne-tag makes {_COLUMNS[language]}"
        raise DataError(f"{message}; train it on words and labels alone", os.fspath(path))
    if not any(kind_of(f"B-{name}") for name in crf.types):
        raise DataError(
            "the model has no label for PER, LOC or ORG; see model-info", os.fspath(path)
        )
    return crf


@dataclass(frozen=True)
class Recogniser:
    """A side without a tagger is guessed: Chinese by jieba's tags, English by its capitals."""

    zh: Tagger | None = None
    en: Tagger | None = None
    transliterator: Transliterator = field(default_factory=Transliterator.from_rule)

    @staticmethod
    def find(zh: str | None = None, en: str | None = None) -> "Recogniser":
        """With the models that are named, or else the cached ones, or else none."""
        zh_path, en_path = optional_model(zh, "ne-zh"), optional_model(en, "ne-en")
        return Recogniser(
            load_tagger(zh_path, "zh") if zh_path else None,
            load_tagger(en_path, "en") if en_path else None,
        )

    def tag(self, pairs: Sequence[Pair]) -> None:
        """Fill the tags of each side that has none."""
        chinese = [pair for pair in pairs if pair.zh and not pair.zh_tags]
        for pair, spans in zip(chinese, self._chinese(chinese), strict=True):
            pair.zh_tags = span_tags(spans, len(pair.zh))
        english = [pair for pair in pairs if pair.en and not pair.en_tags]
        for pair, spans in zip(english, self._english(english), strict=True):
            pair.en_tags = span_tags(spans, len(pair.en))

    def _chinese(self, pairs: list[Pair]) -> list[list[Span]]:
        if self.zh is None:
            return [guess_chinese(pair.zh) for pair in pairs]
        rows = [list(map(chinese_rows, pair.zh)) for pair in pairs]
        flat = [[row for token in sentence for row in token] for sentence in rows]
        found = [_disjoint(chances, ZH_THRESHOLD) for chances in _span_chances(self.zh, flat)]
        return [_on_tokens(s, list(map(len, r))) for s, r in zip(found, rows, strict=True)]

    def _english(self, pairs: list[Pair]) -> list[list[Span]]:
        heard = self._heard(pairs)
        guesses = [guess_english(p.en, places) for p, places in zip(pairs, heard, strict=True)]
        if self.en is None:
            return [
                [_typed(p, span) for span in spans] for p, spans in zip(pairs, guesses, strict=True)
            ]
        found = _span_chances(self.en, [english_rows(pair.en) for pair in pairs])
        for pair, chances, guessed, places in zip(pairs, found, guesses, heard, strict=True):
            # The tagger has seen few names, so capitals and the Chinese side get a vote too.
            places |= {j for i, j in pair.links if pair.zh_tags[i] != "O"}
            for start, end, kind in guessed:
                listed = english_class(pair.en[end - 1]) in ("place", "organisation")
                if listed or not places.isdisjoint(range(start, end)):
                    chance, kind = chances.get((start, end), (0.0, kind))
                    chances[start, end] = chance + _VOTE, kind
        return [
            [without_title(pair.en, span) for span in _disjoint(chances, EN_THRESHOLD)]
            for pair, chances in zip(pairs, found, strict=True)
        ]

    def _heard(self, pairs: list[Pair]) -> list[set[int]]:
        """For each pair, the capitalised words that the Chinese side transliterates or repeats."""
        places = [
            (number, j)
            for number, pair in enumerate(pairs)
            for j, word in enumerate(pair.en)
            if word[0].isupper() and english_class(word) != "function"
        ]
        block = PairBlock.from_pairs([Pair(pair.zh, pair.en) for pair in pairs])
        firsts = block.en.firsts.tolist()
        queries = np.array([firsts[number] + j for number, j in places], np.int32)
        found = SoundSearch(self.transliterator, block, queries).matches()
        sure = (found.scores + 2 * found.exact).reshape(-1, 2).max(axis=1) > _HEARD
        heard: list[set[int]] = [set() for _ in pairs]
        for query in np.flatnonzero(sure):
            heard[places[query][0]].add(places[query][1])
        return heard


def _typed(pair: Pair, span: Span) -> Span:
    """Capitals say only that it is a name. The Chinese that it is linked to may say of what."""
    if span.kind == "PER" and span.end - span.start == 1:
        for i, j in pair.links:
            if j == span.start and (kind := kind_of(pair.zh_tags[i])):
                return span._replace(kind=kind)
    return span


def _span_chances(tagger: Tagger, rows: list[list[Row]]) -> list[Chances]:
    chances: list[Chances] = [{} for _ in rows]
    if not rows:
        return chances
    sentences = Sentences.from_rows(rows)
    found, offsets = tagger.posteriors(sentences, _FAINT), sentences.bounds.tolist()
    kinds = [kind_of(f"B-{name}") for name in tagger.types]
    found = found.take(np.argsort(-found.probabilities, kind="stable"))
    for (number, start, end, label), chance in zip(*(p.tolist() for p in found), strict=True):
        if kind := kinds[label]:
            place = start - offsets[number], end - offsets[number]
            total, kind = chances[number].get(place, (0.0, kind))
            chances[number][place] = total + chance, kind
    return chances


def _disjoint(chances: Chances, threshold: float) -> list[Span]:
    """The likeliest spans that do not overlap."""
    chosen: list[Span] = []
    for (start, end), (chance, kind) in sorted(chances.items(), key=lambda item: -item[1][0]):
        if chance >= threshold and not any(s.start < end and start < s.end for s in chosen):
            chosen.append(Span(start, end, kind))
    return sorted(chosen)


def _on_tokens(spans: list[Span], lengths: list[int]) -> list[Span]:
    """Spans of characters as spans of the tokens that they cover at least half of."""
    starts = list(accumulate(lengths, initial=0))
    moved: list[Span] = []
    for start, end, kind in spans:
        tokens = [
            at
            for at in range(moved[-1].end if moved else 0, len(lengths))
            if 2 * (min(end, starts[at + 1]) - max(start, starts[at])) >= lengths[at]
        ]
        if tokens:
            moved.append(Span(tokens[0], tokens[-1] + 1, kind))
    return moved
