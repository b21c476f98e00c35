"""Choosing a block's English names, by the tagger, the capitals and the Chinese side together.

A small tagger has seen few names, but a translation is a second witness: a name is transliterated
or copied, and is linked to words that look like a name in Chinese. Each candidate span gets a
probability by logistic regression. Its weights are in data/tables/ne_en_weights.tsv.
"""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from tagpipe.bilingual import lexicon
from tagpipe.bilingual.english_runs import Places, guess_english, runs_of_capitals
from tagpipe.bilingual.english_words import CLASSES, EnglishWords
from tagpipe.bilingual.entity_tags import KINDS, is_word
from tagpipe.bilingual.span_chances import ORG, Chances, Names, place_keys, word_chances
from tagpipe.files.installed import table_rows
from tagpipe.kernels.arrays import Doubles, Doubles2, Flags, Ints, Ints2
from tagpipe.ragged import bounds_of, owners_of, ranges, sums_between
from tagpipe.text.neighbours import NOWHERE, Column, Neighbours, marked_at

HEARD = 7.0  # the log likelihood ratio at which a word is surely transliterated
_GROUP_SUFFIXES = tuple("人语語族裔教文式")  # 班图人 is a people, and no name

Features = dict[str, np.ndarray]  # each has a value for each candidate


@cache
def built_in_weights(has_tagger: bool) -> Mapping[str, float]:
    return {row[0]: float(row[1 if has_tagger else 2]) for row in table_rows("ne_en_weights.tsv")}


class ChineseSide(NamedTuple):
    words: Column
    bounds: Ints
    names: Names
    chances: Doubles2  # [token, type], of being in a name


class NameEvidence(NamedTuple):
    """What is known of a block's English names."""

    words: EnglishWords  # with capitals restored where a sentence had none
    caseless: Flags  # [token], whether its sentence had none
    chances: Chances  # the English tagger's
    heard: Doubles  # [token], how surely it is transliterated in the Chinese
    copied: Flags  # [token], whether it stands there in its own letters
    chinese: ChineseSide
    links: Ints2  # [link]: a Chinese and an English token


class _Partner(NamedTuple):
    """What is known of a Chinese word by itself."""

    listed_kind: int  # in jieba's dictionary, or -1
    is_common: bool
    is_unknown: bool
    ends_in_suffix: bool
    ends_in_group: bool


@lru_cache(maxsize=1 << 16)
def _describe_partner(word: str) -> _Partner:
    entry = lexicon.look_up(word)
    return _Partner(
        KINDS.index(entry.kind) if entry.kind else -1,
        lexicon.is_common_word(word),
        not entry.frequency,
        bool(lexicon.suffix_translations(word[-1])),
        word.endswith(_GROUP_SUFFIXES),
    )


class NameCandidates:
    """The spans that the tagger, the capitals or the Chinese names propose, in order."""

    def __init__(self, evidence: NameEvidence) -> None:
        self.evidence, self.words = evidence, evidence.words
        guesses = guess_english(self.words, (evidence.heard > HEARD) | evidence.copied)
        proposals = evidence.chances, guesses, runs_of_capitals(self.words), _projections(evidence)
        keys = [place_keys(own[0], own[1]) for own in proposals]
        distinct = np.unique(np.concatenate(keys))
        self.starts, self.ends = np.divmod(distinct, 1 << 32)
        tagged, guessed, runs, projected = (np.searchsorted(distinct, own) for own in keys)
        self._tagger_chance = np.zeros(len(distinct))
        self._tagger_chance[tagged] = evidence.chances.by_kind.sum(axis=1)
        self._guessed_kind = np.full(len(distinct), ORG)
        self._guessed_kind[guessed] = guesses.kinds
        self._is_guessed, self._is_run, self._is_projected = (
            np.bincount(own, minlength=len(distinct)) > 0 for own in (guessed, runs, projected)
        )
        self._is_whole_run = self._is_run & ~self.words.beside(-1, self.words.capitals)[self.starts]
        self._english = word_chances(evidence.chances, len(self.words.lines))
        self._partner_bounds, self._partners = self._find_partners()
        used, numbers = np.unique(evidence.chinese.words.numbers[self._partners], False, True)
        described = [_describe_partner(evidence.chinese.words.names[n]) for n in used.tolist()]
        columns = np.array(described, np.int8).reshape(-1, len(_Partner._fields))[numbers].T
        self._described = dict(zip(_Partner._fields, columns, strict=True))

    def _find_partners(self) -> tuple[Ints, np.ndarray]:
        """For each candidate, the Chinese words that are linked to it, in order."""
        links, chinese = self.evidence.links, self.evidence.chinese.words
        links = links[chinese.where(is_word)[links[:, 0]]]
        links = links[np.argsort(links[:, 1], kind="stable")]
        first, end = (np.searchsorted(links[:, 1], edges) for edges in (self.starts, self.ends))
        pairs = place_keys(owners_of(bounds_of(end - first)), links[ranges(first, end - first), 0])
        owners, partners = np.divmod(np.unique(pairs), 1 << 32)
        return bounds_of(np.bincount(owners, minlength=len(self.starts))), partners

    def _inside(self, values: np.ndarray) -> np.ndarray:
        """The sum over each candidate's tokens."""
        return sums_between(values, self.starts, self.ends)

    def _over_partners(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(owners_of(self._partner_bounds), values, len(self.starts))

    def probabilities(self, weights: Mapping[str, float], features: Features) -> Doubles:
        scores = np.zeros(len(self.starts))
        for name, values in features.items():
            scores += weights.get(name, 0.0) * values
        return np.asarray(1 / (1 + np.exp(-scores)))

    def kinds(self) -> np.ndarray:
        """By a vote of the two taggers and the words themselves."""
        partners = np.maximum(np.diff(self._partner_bounds), 1)
        is_listed = self._inside(self.words.is_a("place", "location", "organisation")) > 0
        votes = []
        for kind in range(len(KINDS)):
            english = self._inside(self._english[:, kind]) / (self.ends - self.starts)
            chinese = self.evidence.chinese.chances[self._partners, kind]
            chinese = chinese + 0.2 * (self._described["listed_kind"] == kind)
            guess = (self._guessed_kind == kind) * np.where(is_listed & self._is_guessed, 1.0, 0.15)
            votes.append(english + self._over_partners(chinese) / partners + guess)
        return np.asarray(np.argmax(votes, axis=0))

    def features(self) -> Features:
        return {
            "bias": np.ones(len(self.starts)),
            **self._tagger_features(),
            **self._word_features(),
            **self._sound_features(),
            **self._chinese_features(),
        }

    def _tagger_features(self) -> Features:
        chance, named = np.clip(self._tagger_chance, 0.01, 0.99), self._english.sum(axis=1)
        before = np.append(named, 0)[self.words.near.shifted(-1)[self.starts]]
        after = np.append(named, 0)[self.words.near.shifted(1)[self.ends - 1]]
        return {
            "tagger-log-odds": np.log(chance / (1 - chance) * 99) / 5,
            "tagger-words": self._inside(named) / (self.ends - self.starts),
            "tagger-neighbour": np.maximum(before, after),
        }

    def _word_features(self) -> Features:
        words, first, last = self.words, self.starts, self.ends - 1
        has, is_a, capitals = words.has, words.is_a, words.capitals
        is_alone, opens = first == last, words.opens[first]

        def before(marks: Flags, by: int = 1) -> Flags:
            return words.beside(-by, marks)[first]

        def after(marks: Flags, by: int = 1) -> Flags:
            return np.take(words.beside(by, marks), last)

        def holds(marks: Flags) -> Flags:
            return np.asarray(self._inside(marks) > 0)

        small = words.count_in_line(has("all small") & has("long"))
        features = {
            "guessed": self._is_guessed,
            "run": self._is_run,
            "whole-run": self._is_whole_run,
            "one-word": is_alone,
            "long": last - first >= 3,
            "opens": opens,
            "opens-alone": opens & is_alone,
            "opens-unheard": opens & (self.evidence.heard[first] < HEARD / 2),
            "lower-case-edge": has("all small")[first] | ~capitals[last],
            "joined": holds(has("joining")),
            "acronym": is_alone & (has("all capitals") & ~has("one letter"))[first],
            "digits": has("digits")[last],
            "adjective": is_alone & (is_a("other") & has("adjective"))[first],
            "hyphenated": has("small after hyphen")[last],
            "capital-before": before(capitals & is_a("other")),
            "title-before": before(is_a("title")),
            "capital-after": after(capitals),
            "joined-before": before(has("joining but and")) & before(capitals, 2),
            "of-after": after(has("of")) & after(capitals, 2),
            "the-before": before(has("the")),
            "a-before": before(has("a")),
            "quote-before": before(has("opening quote")),
            "headline": (words.count_in_line(capitals) > 2 + 4 * small)[first],
            "people-and-type": is_a("people")[first] & holds(is_a("location", "organisation")),
            "holds-title": holds(is_a("title")),
            "holds-thing": holds(is_a("thing")),
        }
        for number, name in enumerate(CLASSES):
            features[f"only-{name}"] = is_alone & (words.classes[first] == number)
            features[f"first-{name}"] = ~is_alone & (words.classes[first] == number)
            features[f"last-{name}"] = ~is_alone & (words.classes[last] == number)
        return features

    def _sound_features(self) -> Features:
        """Of the capitalised words, or of all if there is none."""
        bounds = bounds_of(self.ends - self.starts)
        tokens, owners = ranges(self.starts, self.ends - self.starts), owners_of(bounds)
        counted = self.words.capitals[tokens] | (self._inside(self.words.capitals) == 0)[owners]
        counts = np.bincount(owners, counted, len(self.starts))
        heard = np.clip(self.evidence.heard[tokens] / HEARD, 0, 1)
        copied = np.bincount(owners, counted & self.evidence.copied[tokens], len(self.starts))
        return {
            "heard-most": np.maximum.reduceat(np.where(counted, heard, 0), bounds[:-1]),
            "heard-least": np.minimum.reduceat(np.where(counted, heard, 1), bounds[:-1]),
            "copied": copied == counts,
            "projected": self._is_projected,
            "projected-run": self._is_projected & self._is_whole_run,
            "projected-phrase": self._is_projected & (counts > 1),
        }

    def _chinese_features(self) -> Features:
        chinese, bounds, described = self.evidence.chinese, self._partner_bounds, self._described
        near, counts = Neighbours(chinese.bounds), np.diff(bounds)
        is_linked = counts > 0
        first, last = (
            self._partners[bounds[:-1][is_linked]],
            self._partners[bounds[1:][is_linked] - 1],
        )

        def if_linked(values: np.ndarray) -> np.ndarray:
            spread = np.zeros(len(counts), values.dtype)
            spread[is_linked] = values
            return spread

        def of_last(trait: str) -> Flags:
            return if_linked(described[trait][bounds[1:][is_linked] - 1] > 0)

        named = chinese.chances.sum(axis=1)[self._partners]
        is_group = chinese.words.where(frozenset(_GROUP_SUFFIXES).__contains__)
        is_dot = chinese.words.where(lexicon.CONNECTORS.__contains__)
        edges = place_keys(first, last + 1), place_keys(chinese.names.starts, chinese.names.ends)
        return {
            "unlinked": ~is_linked,
            "chinese-name": self._over_partners(named) / np.maximum(counts, 1),
            "chinese-name-most": if_linked(np.maximum.reduceat(named, bounds[:-1][is_linked])),
            "chinese-listed": self._over_partners(described["listed_kind"] >= 0) > 0,
            "chinese-common": is_linked & (self._over_partners(described["is_common"]) == counts),
            "chinese-unknown": self._over_partners(described["is_unknown"]) > 0,
            "chinese-suffix": of_last("ends_in_suffix"),
            "chinese-group": of_last("ends_in_group")
            | if_linked(marked_at(near.shifted(1)[last], is_group)),
            "chinese-same-edges": if_linked(np.isin(*edges)),
            "chinese-dotted": if_linked(sums_between(is_dot, first, last) > 0),
            "chinese-title": self._over_partners(_in_titles(chinese, near)[self._partners]) > 0,
        }


def _in_titles(chinese: ChineseSide, near: Neighbours) -> Flags:
    """Whether each Chinese word stands between 《 and 》."""
    opens, closes = (chinese.words.where(mark.__eq__) for mark in "《》")
    earlier, later = near.last(opens | closes), near.after(opens | closes)
    return np.asarray(marked_at(earlier, opens) & marked_at(later, closes))


def name_numbers(names: Names, size: int) -> np.ndarray:
    """[token]: the name that it is in, or NOWHERE."""
    numbers, lengths = np.full(size, NOWHERE), names.ends - names.starts
    numbers[ranges(names.starts, lengths)] = owners_of(bounds_of(lengths))
    return numbers


def _projections(evidence: NameEvidence) -> Places:
    """For each Chinese name, the stretch of capitalised words that it is linked to."""
    words, names, (chinese, english) = evidence.words, evidence.chinese.names, evidence.links.T
    owners = name_numbers(names, int(evidence.chinese.bounds[-1]))[chinese]
    counted = (owners != NOWHERE) & words.capitals[english]
    starts, ends = np.full(len(names.starts), len(words.lines)), np.zeros(len(names.starts), int)
    np.minimum.at(starts, owners[counted], english[counted])
    np.maximum.at(ends, owners[counted], english[counted] + 1)
    starts, ends = starts[ends > 0], ends[ends > 0]
    is_unbroken = sums_between(~(words.capitals | words.has("joining")), starts, ends) == 0
    return starts[is_unbroken], ends[is_unbroken]


def restore_capitals(
    words: EnglishWords, heard: Doubles, chinese: ChineseSide, links: Ints2
) -> EnglishWords:
    """Lower-cased sentences get capitals where the Chinese or a list shows a name."""
    if not words.caseless.any():
        return words
    is_name = words.is_a("place") | ((heard > HEARD + 2) & words.has("long"))
    in_names = name_numbers(chinese.names, int(chinese.bounds[-1])) != NOWHERE
    is_name[links[in_names[links[:, 0]], 1]] = True
    raised = is_name & words.caseless & ~words.is_a("function")
    return EnglishWords(words.words.patched_where(raised, str.capitalize), words.bounds)
