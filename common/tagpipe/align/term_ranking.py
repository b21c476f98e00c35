"""Which phrases are terms, and how good each is.

A term is a noun phrase that this corpus uses far more than general text does, that stands by itself
rather than inside a longer term, and that has a steady translation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.align.term_phrases import MOST_WORDS, LinkedSides, PhraseUses, Renderings
from tagpipe.kernels.arrays import Doubles, Flags, Floats, Ints, Longs
from tagpipe.ragged import bounds_of, owners_of, ranges

# What each trait adds to the score of a single word, and of a phrase. All but the first and the
# last are logarithms to base 10. The weights were set by reading the glossaries of a few memories.
_WEIGHTS = {
    "base": (0.0, 0.75),
    "repetition": (0.0, 0.5),  # its count, since two words may well meet twice by chance
    "keyness": (1.0, 0.5),  # how much commoner its words are here than in general text
    "commonness": (-0.35, 0.0),  # how common they are there
    "form": (1.1, 1.2),  # the share of its uses that are noun phrases
    "cohesion": (0.0, 0.5),  # the share of its words' uses that are in this phrase
    "steadiness": (0.6, 0.7),  # the share of its uses that have its usual translation
    "untranslated": (-1.0, -1.0),
}
_USE, _FREEDOM = 1.3, 0.8  # of how often it stands by itself, and the share of such uses
_LEAST_SCORE, _LEAST_UNTRANSLATED = 1.25, 1.0
_LEAST_KEYNESS = 0.5  # of a single word, below which it is a general one; more for the commonest
_NO_NOUN, _EVERYDAY = -0.5, 1.6  # so is an adjective or verb that has 4 uses in 100,000 words
_KEYNESS_RANGE = -0.5, 2.0
_OTHER_SIDE = 0.4  # its share in the keyness


class TermUses(NamedTuple):
    """Every use of every candidate. A candidate is a phrase with all its inflections."""

    terms: Ints  # [use]: its candidate's number
    starts: Ints
    ends: Ints
    form: Floats
    rendered: Renderings


class RankedTerms(NamedTuple):
    uses: TermUses
    is_free: Flags  # [use]: it is inside no longer term
    counts: Longs  # [candidate]
    scores: Doubles  # [candidate]
    best: Longs  # the candidates that are terms, the best first


def rank_terms(sides: LinkedSides, least_count: int) -> RankedTerms:
    uses = _all_uses(sides, sides.phrases(least_count))
    counts = np.bincount(uses.terms)
    agreed, usual = _usual_translations(uses, len(counts))
    merits, is_untranslated = _merits(sides, uses, counts, agreed, usual)
    least = np.where(is_untranslated, _LEAST_UNTRANSLATED, _LEAST_SCORE)
    merits[agreed < least_count] = -np.inf
    # Longer terms come first. A phrase loses the uses that its commonest longer term holds, so
    # health organization goes, but a word that is in many terms stays (as in the C-value).
    holders, lengths = np.full(len(uses.terms), -1, np.int32), uses.ends - uses.starts
    reach = np.zeros(len(sides.anchor.side.types), np.int32)  # [token]: the end of its term
    holder, held = np.zeros_like(reach), np.zeros_like(counts)  # by token, and by candidate
    for length in range(MOST_WORDS, 0, -1):
        these = np.flatnonzero(lengths == length)
        inside = these[reach[uses.starts[these]] >= uses.ends[these]]
        holders[inside] = holder[uses.starts[inside]]
        both = uses.terms[inside].astype(np.int64) * len(counts) + holders[inside]
        both, times = np.unique(both, return_counts=True)
        np.maximum.at(held, both // max(len(counts), 1), times)
        free = np.maximum(counts - held, 0)
        scores = merits + _USE * np.log10(0.8 * free + 0.2 * counts)
        scores += _FREEDOM * np.log10(free / counts + 0.03)
        is_term = (scores > least) & (free >= least_count)
        these = these[is_term[uses.terms[these]]]
        for offset in range(length):
            further = these[reach[uses.starts[these] + offset] < uses.ends[these]]
            at = uses.starts[further] + offset
            reach[at], holder[at] = uses.ends[further], uses.terms[further]
    # Inside longer terms a word's links may be crossed, so it must once be translated by itself.
    is_alone = (holders < 0) & (uses.rendered.ends > 0)
    best = np.flatnonzero(is_term & (np.bincount(uses.terms, is_alone, len(counts)) > 0))
    best = best[np.lexsort((usual[best], -scores[best]))]
    return RankedTerms(uses, holders < 0, counts, scores, best)


def _all_uses(sides: LinkedSides, phrases: Sequence[PhraseUses]) -> TermUses:
    terms = np.unique(np.concatenate([uses.keys for uses in phrases]), return_inverse=True)[1]
    return TermUses(
        terms.astype(np.int32),
        np.concatenate([uses.starts for uses in phrases]),
        np.concatenate([uses.starts + np.int32(uses.length) for uses in phrases]),
        np.concatenate([uses.form for uses in phrases]),
        Renderings(*map(np.concatenate, zip(*map(sides.renderings, phrases), strict=True))),
    )


def _usual_translations(uses: TermUses, size: int) -> tuple[Longs, Longs]:
    """[candidate]: how often it has its commonest translation, and one such use."""
    translated = np.flatnonzero(uses.rendered.ends)
    both = uses.rendered.keys[translated] + uses.terms[translated].astype(np.uint64)
    _, firsts, counts = np.unique(both, return_index=True, return_counts=True)
    chosen = translated[firsts]
    most, examples = np.zeros((2, size), np.int64)
    np.maximum.at(most, uses.terms[chosen], counts)
    best = chosen[counts == most[uses.terms[chosen]]]
    np.maximum.at(examples, uses.terms[best], best)
    return most, examples


class _ContentWords:
    """The content words of some spans of one side."""

    def __init__(self, sides: LinkedSides, side: int, starts: Ints, ends: Ints) -> None:
        self.words = (sides.anchor, sides.other)[side]
        types = self.words.side.types[ranges(starts, ends - starts)]
        kept = sides.content[side][types]
        self._types, self._spans = types[kept], owners_of(bounds_of(ends - starts))[kept]
        self.counts = np.bincount(self._spans, minlength=len(starts))

    def mean(self, by_type: np.ndarray) -> Doubles:
        sums = np.bincount(self._spans, by_type[self._types], len(self.counts))
        return np.asarray(sums / np.maximum(self.counts, 1))

    def keyness(self) -> Doubles:
        return self.mean(np.clip(self.words.keyness, *_KEYNESS_RANGE))

    def spelling(self) -> Longs:
        """Equal for spans that have the same words."""
        keys = np.array([hash(word) for word in self.words.words], np.int64)
        sums = np.zeros(len(self.counts), np.int64)
        np.add.at(sums, self._spans, keys[self._types])
        return sums


def _merits(
    sides: LinkedSides, uses: TermUses, counts: Longs, agreed: Longs, usual: Longs
) -> tuple[Doubles, Flags]:
    """[candidate]: its score, but for how often it is used; and whether it is untranslated."""
    anchor = sides.anchor
    own = _ContentWords(sides, 0, uses.starts[usual], uses.ends[usual])
    other = _ContentWords(sides, 1, uses.rendered.starts[usual], uses.rendered.ends[usual])
    keyness = (1 - _OTHER_SIDE) * own.keyness() + _OTHER_SIDE * other.keyness()
    # The check of check valve does not show what check is by itself.
    weights = np.where(sides.is_head[uses.ends - 1] | (uses.ends - uses.starts > 1), 1, 0.2)
    form = np.bincount(uses.terms, weights * uses.form) / np.bincount(uses.terms, weights)
    is_copy = own.spelling() == other.spelling()
    traits = {
        "base": np.ones(len(counts)),
        "repetition": np.log10(np.minimum(counts, 10)),
        "keyness": keyness,
        "commonness": own.mean(np.log10(np.maximum(anchor.general, 1e-6)) + 6),
        "form": np.log10(form + 0.02),
        "cohesion": np.minimum(np.log10(counts) - own.mean(np.log10(anchor.uses)), 0),
        "steadiness": np.log10(agreed / (counts + 0.5) + 0.02),
        # What both languages spell alike, such as virus, is not untranslated.
        "untranslated": np.where(is_copy, other.mean(~sides.other.is_native), 0),
    }
    as_word, as_phrase = (sum(_WEIGHTS[name][n] * traits[name] for name in traits) for n in (0, 1))
    is_letter = own.mean(np.array([len(word) == 1 and word.isascii() for word in anchor.words])) > 0
    least_keyness = _LEAST_KEYNESS * np.maximum(1.5 * traits["commonness"] - 2, 1)
    is_general = np.minimum(keyness, own.keyness()) < least_keyness
    is_general |= (traits["form"] < _NO_NOUN) & (traits["commonness"] > _EVERYDAY)
    is_general &= own.mean(anchor.capital_shares()) < 0.9  # a name is not
    as_word = np.where(is_general | is_letter, -np.inf, as_word)
    return np.where(own.counts > 1, as_phrase, as_word), traits["untranslated"] == 1
