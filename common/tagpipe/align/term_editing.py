"""What a glossary says of each term: its translations, their usual spellings, and its kind."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.align.term_phrases import LinkedSides
from tagpipe.align.term_ranking import RankedTerms
from tagpipe.align.term_words import SideWords
from tagpipe.formats.pairs.glossary import KEEP
from tagpipe.kernels.arrays import Longs
from tagpipe.ragged import ranges

ANCHOR, OTHER = 0, 1
_READ = 20  # the uses of a translation by which its spelling is chosen
_IDEAL_TOKENS = 14  # of an example
_VARIANT_SHARE, _MOST_VARIANTS = 0.1, 4  # of the usual translation's uses
_BOUND_SHARE = 0.15  # of the uses of a translation's rarest word
_OPENING = 0.1  # what a sentence's first word says of its case
_BASE_FORM = 4.0  # a singular wins unless its plural is this many times as common


class TermUse(NamedTuple):
    """Tokens of the anchor side, and those that translate them."""

    starts: Sequence[int]  # by side
    ends: Sequence[int]
    pair: int
    distance: int  # of the sentence's length from that of a handy example


class _Translation(NamedTuple):
    uses: list[TermUse]  # a sample
    times: int


class DraftEntry(NamedTuple):
    variants: list[tuple[TermUse, int]]  # each translation's example and count
    kind: str
    type: str
    uses: int
    score: float


class TermEditor:
    def __init__(self, sides: LinkedSides, ranked: RankedTerms) -> None:
        self.sides, self.ranked = (sides.anchor, sides.other), ranked
        self.is_head = sides.is_head
        self.telling = [side for side in (ANCHOR, OTHER) if _capitals_tell(self.sides[side])]

    def drafts(self, top: int | None) -> Iterator[DraftEntry]:
        best = self.ranked.best[:top]
        for term, (usual, *others) in zip(best.tolist(), self._translations(best), strict=True):
            variants = [(self._example(usual.uses), usual.times)]
            for uses, times in others:
                example = self._example(uses, like=variants[0][0])
                is_new = all(self._differ(example, known) for known, _ in variants)
                if is_new and self._is_bound(example, times):
                    variants.append((example, times))
            entity = self._type(usual.uses)
            kind = self._kind(variants[0][0], usual.uses, entity)
            count, score = int(self.ranked.counts[term]), float(self.ranked.scores[term])
            yield DraftEntry(variants, kind, entity if kind == "name" else "", count, score)

    def _translations(self, terms: Longs) -> list[list[_Translation]]:
        """Each term's common translations, the usual one first."""
        uses = self.ranked.uses
        ranks = np.full(len(self.ranked.counts), -1)
        ranks[terms] = np.arange(len(terms))
        chosen = np.flatnonzero((ranks[uses.terms] >= 0) & (uses.rendered.ends > 0))
        keys = uses.rendered.keys[chosen] + uses.terms[chosen].astype(np.uint64)
        _, numbers, counts = np.unique(keys, return_inverse=True, return_counts=True)
        # Inside a longer term, before a noun or as a verb, a word is often translated otherwise.
        is_plain = self.ranked.is_free[chosen] & self.is_head[uses.ends[chosen] - 1]
        plain = np.bincount(numbers, is_plain & (uses.form[chosen] > 0.15), len(counts))
        votes = plain + 0.1 * counts  # these arrays are by translation
        order, firsts = chosen[np.argsort(numbers, kind="stable")], np.cumsum(counts) - counts
        owners, most = ranks[uses.terms[order[firsts]]], np.zeros(len(terms))
        np.maximum.at(most, owners, votes)
        is_variant = (
            (counts >= 2) & (3 * plain >= counts) & (votes >= _VARIANT_SHARE * most[owners])
        )
        common = np.flatnonzero(is_variant | (votes == most[owners]))
        common = common[np.lexsort((order[firsts[common]], -votes[common]))]
        found: list[list[_Translation]] = [[] for _ in terms]
        samples = self._samples(order, firsts[common], counts[common])
        for owner, translation in zip(owners[common].tolist(), samples, strict=True):
            if len(found[owner]) < _MOST_VARIANTS:
                found[owner].append(translation)
        return found

    def _samples(self, order: Longs, firsts: Longs, counts: Longs) -> Iterator[_Translation]:
        """Evenly spaced uses from each stretch of `order`."""
        sizes, uses, starts = np.minimum(counts, _READ), self.ranked.uses, self.sides[0].side.starts
        steps = ranges(np.zeros_like(sizes), sizes) * np.repeat(counts, sizes) // _READ
        steps = np.maximum(steps, ranges(np.zeros_like(sizes), sizes))
        read = order[np.repeat(firsts, sizes) + steps]
        pairs = np.searchsorted(starts, uses.starts[read], "right") - 1
        columns = (
            np.stack([uses.starts[read], uses.rendered.starts[read]], axis=1),
            np.stack([uses.ends[read], uses.rendered.ends[read]], axis=1),
            pairs,
            np.abs(starts[pairs + 1] - starts[pairs] - _IDEAL_TOKENS),
        )
        rows = map(TermUse, *(column.tolist() for column in columns))
        for size, count in zip(sizes.tolist(), counts.tolist(), strict=True):
            yield _Translation([next(rows) for _ in range(size)], count)

    def _words(self, use: TermUse, side: int) -> list[str]:
        return self.sides[side].side.words(use.starts[side], use.ends[side])

    def _spelt(self, use: TermUse) -> tuple[str, str]:
        return " ".join(self._words(use, ANCHOR)), " ".join(self._words(use, OTHER))

    def _example(self, uses: Sequence[TermUse], like: TermUse | None = None) -> TermUse:
        """A use with the usual inflection (or that of `like`), in its usual case."""
        by_spelling = defaultdict(list)
        for use in uses:
            by_spelling[self._spelt(use)].append(use)
        forms = Counter[tuple[str, str]]()
        for (one, other), some in by_spelling.items():
            forms[one.lower(), other.lower()] += len(some)
        base = _letters(self._spelt(like)[0]) if like else min(_letters(one) for one, _ in forms)
        other_base = min(_letters(other) for _, other in forms)

        def weight(spelling: tuple[str, str]) -> tuple[float, float]:
            one, other = spelling
            form = forms[one.lower(), other.lower()] * (_BASE_FORM if _letters(one) == base else 1)
            if _letters(one) == base and _letters(other) == other_base:  # both are singular
                form *= 2
            opens = (self.sides[ANCHOR].is_first[use.starts[0]] for use in by_spelling[spelling])
            case = sum(_OPENING if is_first else 1 for is_first in opens)
            return form, 2 * case if one.islower() else case  # headings have capitals too

        usual = max(by_spelling, key=weight) if len(by_spelling) > 1 else next(iter(by_spelling))
        return min(by_spelling[usual], key=lambda use: use.distance)

    def _is_bound(self, use: TermUse, times: int) -> bool:
        """Whether a translation's words serve this term often enough to be no stray links."""
        other = self.sides[OTHER]
        words = other.side.types[use.starts[OTHER] : use.ends[OTHER]]
        return bool(times >= _BOUND_SHARE * other.uses[words].min())

    def _differ(self, one: TermUse, other: TermUse) -> bool:
        """Whether two translations are more than a part of each other, or two forms of a word."""
        short, long = sorted((self._spelt(use)[OTHER].lower() for use in (one, other)), key=len)
        stems = [word[: max(4, len(word) - 3)] for word in re.split("[- ]", short)]
        return not all(stem in re.sub("[- ]", "", long) for stem in stems)

    def _type(self, uses: Sequence[TermUse]) -> str:
        """What a tagger makes of most of these uses, on either side."""
        for side in ANCHOR, OTHER:
            names, types = self.sides[side].side.names, Counter[str]()
            for use in uses if names else ():
                end, entity = names.get(use.starts[side], (0, ""))
                if end == use.ends[side]:
                    types[entity] += 1
            if 2 * types.total() > len(uses):
                return types.most_common(1)[0][0]
        return ""

    def _kind(self, example: TermUse, uses: Sequence[TermUse], entity: str) -> str:
        """What both languages spell alike, such as virus or Berlin, is not untranslated."""
        (own, translation), other = self._spelt(example), self.sides[OTHER]
        is_name = self._is_name(self._words(example, ANCHOR), uses, entity)
        if own.casefold() == translation.casefold():
            types = other.side.types[example.starts[OTHER] : example.ends[OTHER]]
            is_plain_name = is_name and other.has_latin_script and own.istitle()
            if not (other.is_listed[types].all() or is_plain_name):
                return KEEP
        return "name" if is_name else "term"

    def _is_name(self, words: Sequence[str], uses: Sequence[TermUse], entity: str) -> bool:
        """Whether it has capitals where its sentence asks for none, or else a tagger says so."""
        if not any(word[0].isupper() and word[1:].islower() for word in words):
            # An acronym may be a place or an organisation, but is no person.
            return bool(entity) and not words[0].islower() and entity != "PER"
        if self.sides[ANCHOR].language == "en" and not words[-1][0].isupper():
            return False
        signs = []
        for side in self.telling:
            known = self.sides[side]
            places = [use.starts[side] for use in uses if _is_in_prose(known, use.starts[side])]
            if places:
                signs.append(known.is_capital[known.side.types[places]].mean() > 0.8)
        if not signs:
            return bool(entity)
        # Many languages write a name of several words in small letters: université de Lyon.
        return all(signs) or bool(signs[0] and (len(words) > 1 or entity))


def _is_in_prose(side: SideWords, token: int) -> bool:
    """Whether it follows a small word or a comma, unlike the words of a heading."""
    before = side.side.spellings[side.side.types[token - 1]]
    return not side.is_first[token] and (before.islower() or before == ",")


def _letters(phrase: str) -> int:
    return sum(map(str.isalpha, phrase))


def _capitals_tell(side: SideWords) -> bool:
    """They do not in German, whose nouns all have one, or in a script without case."""
    has_case = [word.upper() != word for word in side.words]
    return side.language not in ("de", "lb") and 2 * side.counts[has_case].sum() > side.size
