"""Choosing a pair's English names, by the tagger, the capitals and the Chinese side together.

A small tagger has seen few names, but a translation is a second witness: a name is transliterated
or copied, and is linked to words that look like a name in Chinese. Each candidate span gets a
probability by logistic regression. Its weights are in data/tables/ne_en_weights.tsv.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from tagpipe.bilingual import lexicon
from tagpipe.bilingual.columns import english_class, sentence_openers
from tagpipe.bilingual.entity_tags import KINDS, Span, entity_spans, is_word
from tagpipe.bilingual.guessing import guess_english
from tagpipe.bilingual.span_chances import Chances, word_chances
from tagpipe.formats.pairs import Pair
from tagpipe.resources.installed import table_rows

HEARD = 7.0  # the log likelihood ratio at which a word is surely transliterated
_JOINING_WORDS = frozenset({"of", "for", "and", "on", "the", "'s", "’s", "-"})
_ADJECTIVE = re.compile(".{3,}(an|ans|ese|ish|ic|ist|ists|ism|i|ites?)")
_TYPE_WORDS = frozenset({"location", "organisation"})
_GROUP_SUFFIXES = (
    "人",
    "语",
    "語",
    "族",
    "裔",
    "教",
    "文",
    "式",
)  # 班图人 is a people, and no name

Place = tuple[int, int]
Features = dict[str, float]


@cache
def built_in_weights(has_tagger: bool) -> Mapping[str, float]:
    return {row[0]: float(row[1 if has_tagger else 2]) for row in table_rows("ne_en_weights.tsv")}


@dataclass
class Evidence:
    """What is known of one pair's English names."""

    pair: Pair  # with its Chinese tags
    words: Sequence[str]  # the English, with capitals restored if it had none
    chances: Chances  # the English tagger's
    chinese: Sequence[Mapping[str, float]]  # for each Chinese word, its chance of each type
    heard: Mapping[int, float]  # how surely a capitalised word is transliterated in the Chinese
    copied: frozenset[int]  # the words that stand there in their own letters

    def weighed(self, weights: Mapping[str, float]) -> Chances:
        """Each candidate's probability, all of it under its likeliest type."""
        chances: Chances = {}
        for place in self.candidates():
            score = sum(weights.get(name, 0.0) * x for name, x in self.features(place).items())
            chances[place] = {self.kind(place): 1 / (1 + math.exp(-score))}
        return chances

    def candidates(self) -> list[Place]:
        return sorted({*self.chances, *self._guesses, *self._runs, *self._projections})

    def kind(self, place: Place) -> str:
        """By a vote of the two taggers and the words themselves."""
        votes = dict.fromkeys(KINDS, 0.0)
        partners = self._partners(place)
        for words in self._english[slice(*place)], [self.chinese[i] for i in partners]:
            for word in words:
                for kind, chance in word.items():
                    votes[kind] += chance / len(words)
        for i in partners:
            if listed := lexicon.look_up(self.pair.zh[i]).kind:
                votes[listed] += 0.2 / len(partners)
        guess = self._guesses.get(place, "ORG")
        is_listed = {"place", *_TYPE_WORDS} & {*self._classes[slice(*place)]}
        votes[guess] += 1.0 if is_listed and place in self._guesses else 0.15
        return max(votes, key=votes.__getitem__)

    def features(self, place: Place) -> Features:
        return {
            "bias": 1.0,
            **self._tagger_features(place),
            **self._word_features(place),
            **self._chinese_features(place),
        }

    def _tagger_features(self, place: Place) -> Features:
        start, end = place
        chance = min(max(sum(self.chances.get(place, {}).values()), 0.01), 0.99)
        inside = [sum(word.values()) for word in self._english[start:end]]
        beside = [*self._english[max(start - 1, 0) : start], *self._english[end : end + 1]]
        return {
            "tagger-log-odds": math.log(chance / (1 - chance) * 99) / 5,
            "tagger-words": sum(inside) / len(inside),
            "tagger-neighbour": max((sum(word.values()) for word in beside), default=0.0),
        }

    def _word_features(self, place: Place) -> Features:
        start, end = place
        words, classes = self.words[start:end], self._classes[start:end]
        before = self.words[start - 1].lower() if start else ""
        is_alone, opens = end - start == 1, self._openers[start]
        return {
            "guessed": place in self._guesses,
            "run": place in self._runs,
            "one-word": is_alone,
            "long": end - start > 3,
            "opens": opens,
            "opens-alone": opens and is_alone,
            "opens-unheard": opens and self.heard.get(start, 0.0) < HEARD / 2,
            "lower-case-edge": words[0].islower() or not self._is_capital(end - 1),
            "joined": any(word in _JOINING_WORDS for word in words),
            "acronym": is_alone and words[0].isupper() and len(words[0]) > 1,
            "digits": any(character.isdigit() for character in words[-1]),
            "adjective": is_alone
            and classes[0] == "other"
            and bool(_ADJECTIVE.fullmatch(words[0])),
            "hyphenated": "-" in words[-1] and words[-1].rpartition("-")[2].islower(),
            "capital-before": self._is_capital(start - 1) and self._classes[start - 1] == "other",
            "title-before": start > 0 and self._classes[start - 1] == "title",
            "capital-after": self._is_capital(end),
            "joined-before": before in _JOINING_WORDS - {"and"} and self._is_capital(start - 2),
            "of-after": self.words[end : end + 1] == ["of"] and self._is_capital(end + 1),
            "the-before": before == "the",
            "a-before": before in ("a", "an"),
            "quote-before": before in ('"', "“"),
            "headline": self._is_headline,
            "whole-run": place in self._whole_runs,
            "people-and-type": classes[0] == "people" and bool(_TYPE_WORDS & {*classes}),
            "holds-title": "title" in classes,
            "holds-thing": "thing" in classes,
            f"first-{classes[0]}": not is_alone,
            f"{'only' if is_alone else 'last'}-{classes[-1]}": 1.0,
        }

    def _chinese_features(self, place: Place) -> Features:
        positions = [j for j in range(*place) if self._is_capital(j)] or range(*place)
        heard = [min(max(self.heard.get(j, 0.0), 0.0) / HEARD, 1.0) for j in positions]
        partners = self._partners(place)
        words = [self.pair.zh[i] for i in partners]
        named = [sum(self.chinese[i].values()) for i in partners] or [0.0]
        stretch = self.pair.zh[partners[0] : partners[-1]] if partners else []
        following = "".join(self.pair.zh[partners[-1] + 1 : partners[-1] + 2]) if partners else ""
        return {
            "heard-most": max(heard),
            "heard-least": min(heard),
            "copied": self.copied.issuperset(positions),
            "projected": place in self._projections,
            "projected-run": place in self._projections and place in self._whole_runs,
            "projected-phrase": place in self._projections and len(positions) > 1,
            "unlinked": not partners,
            "chinese-name": sum(named) / len(named),
            "chinese-name-most": max(named),
            "chinese-listed": any(lexicon.look_up(word).kind for word in words),
            "chinese-common": bool(words) and all(map(lexicon.is_common_word, words)),
            "chinese-unknown": any(not lexicon.look_up(word).frequency for word in words),
            "chinese-suffix": any(lexicon.suffix_translations(word[-1]) for word in words[-1:]),
            "chinese-group": following in _GROUP_SUFFIXES
            or any(word.endswith(_GROUP_SUFFIXES) for word in words[-1:]),
            "chinese-same-edges": bool(partners) and self._is_chinese_name(partners),
            "chinese-dotted": len(partners) > 1 and not lexicon.CONNECTORS.isdisjoint(stretch),
            "chinese-title": any(i in self._in_titles for i in partners),
        }

    def _partners(self, place: Place) -> list[int]:
        linked = {i for j in range(*place) for i in self._links.get(j, ())}
        return sorted(i for i in linked if is_word(self.pair.zh[i]))

    def _is_chinese_name(self, partners: list[int]) -> bool:
        edges = partners[0], partners[-1] + 1
        return any(span[:2] == edges for span in self._chinese_names)

    @cached_property
    def _chinese_names(self) -> list[Span]:
        return entity_spans(self.pair.zh_tags)

    def _is_capital(self, j: int) -> bool:
        return 0 <= j < len(self.words) and self._capitals[j]

    @cached_property
    def _capitals(self) -> list[bool]:
        """Whether each word has a capital that may be a name's."""
        capitals = [False]
        for word, kind in zip(self.words, self._classes, strict=True):
            is_numeral = word == "I" and capitals[-1]  # Henry I
            capitals.append(is_numeral or (word != word.lower() and kind != "function"))
        return capitals[1:]

    @cached_property
    def _classes(self) -> list[str]:
        return list(map(english_class, self.words))

    @cached_property
    def _openers(self) -> list[bool]:
        return sentence_openers(self.words)

    @cached_property
    def _is_headline(self) -> bool:
        """Whether hardly a word of weight is without a capital."""
        lower = sum(word.islower() and len(word) > 3 for word in self.words)
        return sum(self._capitals) > 2 + 4 * lower

    @cached_property
    def _english(self) -> list[dict[str, float]]:
        return word_chances(self.chances, len(self.words))

    @cached_property
    def _links(self) -> dict[int, list[int]]:
        links: dict[int, list[int]] = {}
        for i, j in self.pair.links:
            links.setdefault(j, []).append(i)
        return links

    @cached_property
    def _in_titles(self) -> set[int]:
        """The Chinese words between 《 and 》."""
        inside, opening = set[int](), None
        for i, word in enumerate(self.pair.zh):
            if word == "》" and opening is not None:
                inside.update(range(opening, i))
            opening = i if word == "《" else None if word == "》" else opening
        return inside

    @cached_property
    def _guesses(self) -> dict[Place, str]:
        heard = {j for j, score in self.heard.items() if score > HEARD} | self.copied
        return {span[:2]: span.kind for span in guess_english(self.words, heard)}

    @cached_property
    def _runs(self) -> set[Place]:
        return set(self._runs_of_capitals())

    @cached_property
    def _whole_runs(self) -> set[Place]:
        return {(start, end) for start, end in self._runs if not self._is_capital(start - 1)}

    def _runs_of_capitals(self) -> Iterator[Place]:
        """Each run, with and without its first word or its title, and joined to the next."""
        previous: Place | None = None
        end = 0
        for start in range(len(self.words)):
            if start < end or not self._is_capital(start):
                continue
            end = start + 1
            while self._is_capital(end):
                end += 1
            yield start, end
            for j in range(start, end - 1):
                if self._openers[j] or self._classes[j] in ("title", "people", "date"):
                    yield j + 1, end
            gap = self.words[previous[1] : start] if previous else []
            if previous and len(gap) <= 2 and _JOINING_WORDS.issuperset(gap):
                yield previous[0], end
            previous = start, end

    @cached_property
    def _projections(self) -> set[Place]:
        """For each Chinese name, the stretch of capitalised words that it is linked to."""
        places = set()
        for span in self._chinese_names:
            linked = [j for i, j in self.pair.links if span.start <= i < span.end]
            if linked := [j for j in linked if self._is_capital(j)]:
                between = range(min(linked), max(linked) + 1)
                if all(self._is_capital(j) or self.words[j] in _JOINING_WORDS for j in between):
                    places.add((between.start, between.stop))
        return places


def restore_capitals(pair: Pair, heard: Mapping[int, float]) -> list[str]:
    """Lower-cased English, with capitals where the Chinese or a list shows a name."""
    linked = {j for i, j in pair.links if pair.zh_tags[i] != "O"}
    words = []
    for j, word in enumerate(pair.en):
        kind, sound = english_class(word), heard.get(j, 0.0)
        is_name = kind == "place" or j in linked or (sound > HEARD + 2 and len(word) > 3)
        words.append(word.capitalize() if is_name and kind != "function" else word)
    return words


def certain_chances(spans: Sequence[Span]) -> Chances:
    """For tags that came with no probabilities."""
    return {(start, end): {kind: 0.9} for start, end, kind in spans}
