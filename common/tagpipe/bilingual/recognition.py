"""Tagging persons, places and organisations on both sides of a block of sentence pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from tagpipe.bilingual.chinese_words import chinese_table, guess_chinese
from tagpipe.bilingual.english_names import (
    HEARD,
    ChineseSide,
    NameCandidates,
    NameEvidence,
    built_in_weights,
    name_numbers,
    restore_capitals,
)
from tagpipe.bilingual.english_runs import as_translated
from tagpipe.bilingual.english_words import EnglishWords
from tagpipe.bilingual.entity_tags import KINDS, kind_of, name_tokens
from tagpipe.bilingual.span_chances import (
    Chances,
    Names,
    NameTagger,
    likeliest_names,
    load_tagger,
    place_keys,
    word_chances,
)
from tagpipe.formats.pairs.block import PairBlock, Side
from tagpipe.formats.pairs.stream import EN_TAGS, ZH_TAGS, Pair, tokens
from tagpipe.kernels.arrays import Doubles, Flags, Ints
from tagpipe.ragged import owners_of
from tagpipe.resources.models import optional_model
from tagpipe.text.neighbours import NOWHERE, Column
from tagpipe.text.strings import pick, to_strings
from tagpipe.translit.search import SoundSearch
from tagpipe.translit.translit import Transliterator

ZH_THRESHOLD, EN_THRESHOLD = 0.6, 0.5  # the least probability of a name
PRETRAINED_SHARE = 0.3  # of a pretrained tagger's own opinion, beside that of all the evidence
_UNSCORED = 0.9  # the probability of a name that came without one
_EXACT_BONUS = 2.0  # to the log likelihood ratio of a word that the characters read as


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
        for pair, zh, en in zip(pairs, *self.tag_block(PairBlock.from_pairs(pairs)), strict=True):
            pair.zh_tags, pair.en_tags = pair.zh_tags or tokens(zh), pair.en_tags or tokens(en)

    def tag_block(self, block: PairBlock) -> tuple[list[str], list[str]]:
        """Each line's Chinese and English tags. Those of a side that has its own mean nothing."""
        evidence = self.weigh_up(block)
        english = likeliest_names(self._english_chances(evidence), EN_THRESHOLD)
        return (
            _tag_columns(evidence.chinese.names, block.zh.firsts),
            _tag_columns(as_translated(evidence.words, english), block.en.firsts),
        )

    def weigh_up(self, block: PairBlock) -> NameEvidence:
        chinese, words = (
            self._chinese(block),
            EnglishWords(Column.of(block.en.words), block.en.firsts),
        )
        wanted = (block.sizes[:, EN_TAGS] == 0)[block.en.lines]
        chances = self.en.chances(words.table()) if self.en and wanted.any() else Chances.none()
        heard, copied = self._listen(block, words, wanted)
        restored = restore_capitals(words, heard, chinese, block.links)
        return NameEvidence(restored, words.caseless, chances, heard, copied, chinese, block.links)

    def _english_chances(self, evidence: NameEvidence) -> Chances:
        candidates, tagged = NameCandidates(evidence), evidence.chances
        features, is_caseless = candidates.features(), evidence.caseless[candidates.starts]
        chances = candidates.probabilities(built_in_weights(self.en is not None), features)
        if is_caseless.any():
            untagged = candidates.probabilities(built_in_weights(has_tagger=False), features)
            chances = np.where(is_caseless, untagged, chances)
        by_kind = np.eye(len(KINDS))[candidates.kinds()] * chances[:, None]

        # The tagger's own share of each of its spans.
        shares = np.zeros(len(tagged.starts))
        if self.en and self.en.is_pretrained:  # the weights expect a weaker tagger
            by_kind[~is_caseless] *= 1 - PRETRAINED_SHARE
            shares[:] = PRETRAINED_SHARE
        keys = place_keys(candidates.starts, candidates.ends)
        own = np.searchsorted(keys, place_keys(tagged.starts, tagged.ends))
        # A tagger that still finds a name without capitals was made for such text.
        is_sure = tagged.by_kind.sum(axis=1) >= EN_THRESHOLD
        shares = np.where(is_caseless[own], is_sure, shares)
        by_kind[own[is_caseless[own] & is_sure]] = 0
        by_kind[own] += shares[:, None] * tagged.by_kind
        return Chances(candidates.starts, candidates.ends, by_kind)

    def _chinese(self, block: PairBlock) -> ChineseSide:
        words, bounds = Column.of(block.zh.words), block.zh.firsts
        wanted = (block.sizes[:, ZH_TAGS] == 0)[block.zh.lines]
        found, chances = Chances.none().names(), np.zeros((len(wanted), len(KINDS)))
        if self.zh and wanted.any():
            table, firsts = chinese_table(words, bounds)
            by_unit = self.zh.chances(table)
            found = _on_tokens(likeliest_names(by_unit, ZH_THRESHOLD), firsts)
            middles = (firsts[:-1] + firsts[1:]) // 2
            chances = word_chances(by_unit, table.size)[middles] * wanted[:, None]
        elif wanted.any():
            found = guess_chinese(words, bounds)
        given = _given_names(block.zh)
        parts = zip(found.take(wanted[found.starts]), given, strict=True)
        names = Names(*map(np.concatenate, parts))
        unscored = given if self.zh else names
        by_kind = _UNSCORED * np.eye(len(KINDS))[unscored.kinds]
        chances += word_chances(Chances(unscored.starts, unscored.ends, by_kind), len(wanted))
        return ChineseSide(words, bounds, names, chances)

    def _listen(
        self, block: PairBlock, words: EnglishWords, wanted: Flags
    ) -> tuple[Doubles, Flags]:
        """How surely each English token is transliterated, and whether it is copied."""
        may_be_name = (words.caseless | words.has("initial capital")) & ~words.is_a("function")
        queries = np.flatnonzero(wanted & may_be_name).astype(np.int32)
        found = SoundSearch(self.transliterator, block, queries).matches()
        by_sound, by_letters = (found.scores + _EXACT_BONUS * found.exact).reshape(-1, 2).T
        heard, copied = np.zeros(len(wanted)), np.zeros(len(wanted), bool)
        heard[queries], copied[queries] = by_sound, by_letters > HEARD
        return heard, copied


def _given_names(side: Side) -> Names:
    named, numbers = name_tokens(side)
    firsts, counts = np.unique(numbers, return_index=True, return_counts=True)[1:]
    tags = to_strings(pick(side.tags, np.searchsorted(side.tagged, named[firsts])))
    kinds = np.array([KINDS.index(str(kind_of(tag))) for tag in tags], int)
    return Names(named[firsts], named[firsts] + counts, kinds)


def _on_tokens(names: Names, firsts: Ints) -> Names:
    """Spans of characters as spans of the tokens that they cover at least half of.

    `firsts` are the bounds of the tokens' characters. A token cut in half goes to the earlier name.
    """
    owners, sizes = owners_of(firsts), np.diff(firsts)

    def covers(token: np.ndarray) -> np.ndarray:
        shared = np.minimum(names.ends, firsts[token + 1]) - np.maximum(names.starts, firsts[token])
        return np.asarray(2 * shared >= sizes[token])

    first, last = owners[names.starts], owners[names.ends - 1]
    moved = Names(first + ~covers(first), last + covers(last), names.kinds)
    moved = moved.take(moved.starts < moved.ends)
    moved = moved._replace(starts=np.maximum(moved.starts, np.append(0, moved.ends)[:-1]))
    return moved.take(moved.starts < moved.ends)


def _tag_columns(names: Names, bounds: Ints) -> list[str]:
    """Each line's tags in IOB2."""
    spelt = np.array(["O", *(f"{role}-{kind}" for kind in KINDS for role in "BI")], object)
    numbers = name_numbers(names, int(bounds[-1]))
    labels = np.where(numbers == NOWHERE, 0, 2 + 2 * np.append(names.kinds, 0)[numbers])
    labels[names.starts] -= 1
    tags = spelt[labels].tolist()
    return [" ".join(tags[start:end]) for start, end in pairwise(bounds.tolist())]
