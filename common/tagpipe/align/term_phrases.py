"""The phrases of one side that may be terms, and what each use of one is translated by.

That side is the *anchor*. A *content* word is any word but a function word. Only links between
content words count, since aligners and translators both treat the others loosely.
"""

import re
from typing import NamedTuple

import numpy as np

from tagpipe.align.term_words import SideWords, running_sum
from tagpipe.formats.pairs.order import UNSPACED_RANGES
from tagpipe.kernels.arrays import Flags, Floats, Ints, Keys, Longs

MOST_WORDS = 5
_MOST_TRANSLATED, _MOST_SKIPPED = 9, 2  # tokens
_UNSPACED = re.compile(f"[{UNSPACED_RANGES}]")
_JOINERS = frozenset("-‐·・/'")  # may stand inside a translation
_NEGATIONS = frozenset(("不", "非", "无", "未", "non"))  # often a part of a term
_INSIDE_ENGLISH, _INSIDE_NAMES = ("of",), ("for", "on", "the", "&")
_PLACEHOLDER_SIGNS = frozenset("%\\${")  # the word after one is code, as in %lu
_CONTENT_SHARE = 0.12
_LEAST_FORM = 0.04
_LONE_ADJECTIVE = 0.2  # beside a noun's 1
_USUAL_NEIGHBOUR, _BOUND_NEIGHBOUR = 0.6, 0.04  # of a translation's uses, and of the word's own
_BOUND_AFFIX = 0.15
_PIECE = 0.15  # what is left of a phrase's form where it is a piece of a longer one
_NOWHERE = np.iinfo(np.int32).max


class PhraseUses(NamedTuple):
    """Places where phrases of one length stand, in the order of the corpus."""

    length: int
    starts: Ints
    keys: Keys  # equal for the inflections of a phrase
    form: Floats  # from 0 to 1: how far it is a noun phrase here


class Renderings(NamedTuple):
    """For each use of a phrase, the tokens of the other side that translate just that phrase."""

    starts: Ints
    ends: Ints  # equal to the start, if there are no such tokens
    keys: Keys


class LinkedSides:
    """The anchor and the other side, with their content words and the links between those."""

    def __init__(self, anchor: SideWords, other: SideWords) -> None:
        self.anchor, self.other = anchor, other
        self.content = _content_types(anchor, other), _content_types(other, anchor)
        self._content = _content_tokens(anchor, self.content[0]), self.content[1][other.side.types]
        kept = self._content[0][anchor.side.links] & self._content[1][other.side.links]
        here, there = anchor.side.links[kept], other.side.links[kept]
        self._reach = _partners(here, there, len(anchor.side.types))
        self._reach_back = _partners(there, here, len(other.side.types))
        self.roles = anchor.roles()
        is_joiner = other.are_among(_JOINERS)
        has_digit = np.array([word[0].isdecimal() for word in other.words])
        self._breaks = ~(other.is_word | is_joiner | has_digit)[other.side.types]
        self.is_head = np.roll(
            ~self._content[0] | anchor.is_first | (self.roles.modifier < 0.5), -1
        )
        # A script without spaces has no articles, and a common word may be an affix: 大 流行.
        self._may_be_affix = np.array([bool(_UNSPACED.match(word)) for word in other.words])
        self._sums = [
            running_sum(np.where(content, side.keys, np.uint64(0))[side.side.types])
            for side, content in zip((anchor, other), self.content, strict=True)
        ]

    def phrases(self, least_count: int) -> list[PhraseUses]:
        """By length. A phrase begins and ends in a content word, and is used so often at least."""
        anchor, content = self.anchor, self._content[0]
        types, (head, modifier) = anchor.side.types, self.roles
        may_pass, (opens, closes) = content | self._inner_words(), self._edges()
        starts = np.flatnonzero(content & (anchor.uses >= least_count)[types]).astype(np.int32)
        form, found = np.ones(len(starts), np.float32), []  # of the words before the last
        for length in range(1, MOST_WORDS + 1):
            last = starts + np.int32(length - 1)
            whole = form * head[last]
            if length == 1:  # a lone adjective or verb may be a term too
                whole = np.maximum(whole, _LONE_ADJECTIVE * modifier[last])
            ends = content[last] & ((whole > _LEAST_FORM) | (length == 1))
            if length > 1:
                whole *= opens[starts] * closes[last]
            keys = self._sums[0][last[ends] + 1] - self._sums[0][starts[ends]]
            found.append(PhraseUses(length, starts[ends], keys, whole[ends]))
            following = np.minimum(last + 1, len(types) - 1)
            role = np.where(content[following], modifier[last], head[last])  # rate of infection
            form = form * np.where(content[last], role, np.float32(0.8))
            goes_on = (following > last) & ~anchor.is_first[following] & may_pass[following]
            goes_on &= form > _LEAST_FORM
            starts, form = starts[goes_on], form[goes_on]
        keys, counts = np.unique(np.concatenate([uses.keys for uses in found]), return_counts=True)
        return [_with_keys(uses, keys[counts >= least_count]) for uses in found]

    def _edges(self) -> tuple[Floats, Floats]:
        """[token]: how far a phrase may begin, and end, with it. A noun or a name may go on."""
        anchor, content = self.anchor, self._content[0]
        goes_on = content & ~anchor.is_first
        closes = np.roll(np.where(goes_on, 1 - (1 - _PIECE) * self.roles.head, 1), -1)
        opens = np.ones_like(closes)
        if anchor.language == "en":
            capital = goes_on & anchor.is_capital[anchor.side.types]
            joins = anchor.are_among(("of", "and", "for"))[anchor.side.types] & np.roll(capital, 2)
            opens[capital & np.roll(capital, 1)] = _PIECE
            closes[capital & np.roll(joins, -1) & np.roll(capital, -2)] = _PIECE
        return opens, closes

    def _inner_words(self) -> Flags:
        """[token]: the function words that a phrase may hold."""
        anchor, types = self.anchor, self.anchor.side.types
        if anchor.language != "en":
            return np.asarray(anchor.is_word[types])
        anywhere, in_names = (
            anchor.are_among(words)[types] for words in (_INSIDE_ENGLISH, _INSIDE_NAMES)
        )
        capital = anchor.is_capital[types] & ~anchor.is_first
        in_names &= (np.roll(capital, 1) | np.roll(anywhere, 1)) & np.roll(capital, -1)
        return np.asarray(anywhere | in_names)

    def renderings(self, uses: PhraseUses) -> Renderings:
        """As a phrase table's pairs: no word of the one phrase is linked outside the other."""
        starts, ends = uses.starts, uses.starts + np.int32(uses.length)
        low, high = self._reach[0][starts], self._reach[1][starts]
        for offset in range(1, uses.length):
            low = np.minimum(low, self._reach[0][starts + offset])
            high = np.maximum(high, self._reach[1][starts + offset])
        fits = (high >= 0) & (high - low < min(2 * uses.length + 3, _MOST_TRANSLATED))
        for offset in range(uses.length):
            fits &= ~self._content[0][starts + offset] | (self._reach[1][starts + offset] >= 0)
        unlinked = np.zeros(len(starts), np.int8)
        for offset in range(_MOST_TRANSLATED):
            inside = np.flatnonzero(fits & (high - offset >= low))
            at = low[inside] + offset
            first, last = self._reach_back[0][at], self._reach_back[1][at]
            fits[inside] = (first >= starts[inside]) & (last < ends[inside]) & ~self._breaks[at]
            unlinked[inside[self._content[1][at] & (last < 0)]] += 1
        fits &= unlinked <= 1
        low, high = np.where(fits, low, 0), np.where(fits, high + 1, 0)
        for step in 1, -1, 1:
            keys = uses.keys + np.uint64(3) * (self._sums[1][high] - self._sums[1][low])
            edges = high - 1 if step > 0 else low
            found = np.flatnonzero(high)
            grown, neighbours = self._usual_neighbours(keys[found], edges[found], step)
            (high if step > 0 else low)[found[grown]] = neighbours + max(step, 0)
        return Renderings(low, high, self._sums[1][high] - self._sums[1][low])

    def _usual_neighbours(self, keys: Keys, edges: Ints, step: int) -> tuple[Longs, Ints]:
        """The translations that lack a word, and that word: lavage is lavage des mains.

        It is the next content word, if it has no link and stands there in most uses of that key.
        """
        other, places = self.other, edges
        searching, found = np.ones(len(edges), bool), np.zeros(len(edges), bool)
        for skipped in range(_MOST_SKIPPED + 1):
            following = np.clip(places + np.int32(step), 0, len(other.side.types) - 1)
            searching &= ~other.is_first[np.maximum(places, following)] & (following != places)
            places = np.where(searching, following, places)
            found |= searching & self._content[1][places]
            if not skipped:
                found |= searching & self._may_be_affix[other.side.types[places]]
            searching &= ~found & other.is_word[other.side.types[places]]
        free = np.flatnonzero(found & (self._reach_back[1][places] < 0))
        words = other.side.types[places[free]]
        together = _counts(keys[free] + np.uint64(5) * other.keys[words])
        is_bound = (together > 2) & (together >= _BOUND_NEIGHBOUR * other.uses[words])
        is_bound &= self.content[1][words] | (together >= _BOUND_AFFIX * other.uses[words])
        is_bound |= other.are_among(_NEGATIONS)[words] & (np.abs(places - edges)[free] == 1)
        usual = free[is_bound & (together >= _USUAL_NEIGHBOUR * _counts(keys)[free])]
        return usual, places[usual]


def _counts(keys: np.ndarray) -> Longs:
    """How often each item occurs among them all."""
    _, numbers, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.asarray(counts[numbers])


def _content_tokens(side: SideWords, content: Flags) -> Flags:
    is_sign = side.are_among(_PLACEHOLDER_SIGNS)
    is_code = np.roll(is_sign[side.side.types], 1) & ~side.is_first
    is_short = np.array([len(word) <= 3 and word.isascii() for word in side.words])
    return np.asarray(content[side.side.types] & ~(is_code & is_short[side.side.types]))


def _content_types(side: SideWords, opposite: SideWords) -> Flags:
    """A common word is a content word if it is often the one partner of one: 人, but not 的."""
    if side.language == "en":
        return np.asarray(side.is_word & ~side.is_common)
    is_plain = (opposite.is_word & ~opposite.is_common)[opposite.side.types[opposite.side.links]]
    is_alone = np.bincount(opposite.side.links)[opposite.side.links] == 1
    stems = side.stems[side.side.types[side.side.links]]
    sole, linked = (
        np.bincount(stems[chosen], minlength=len(side.stems))[side.stems] / (side.uses + 2)
        for chosen in (is_plain & is_alone, is_plain)
    )
    # Or if this corpus is fond of it, as one on software is of the travail in arbre de travail.
    is_content = (sole > _CONTENT_SHARE) | (linked > 0.6) & (side.keyness > 0.8)
    is_negation = side.are_among(_NEGATIONS)
    return np.asarray(side.is_word & (~side.is_common | is_content | is_negation))


def _partners(tokens: Ints, partners: Ints, size: int) -> tuple[Ints, Ints]:
    """[token]: its first and its last partner; _NOWHERE and -1 if it has none."""
    first, last = np.full(size, _NOWHERE, np.int32), np.full(size, -1, np.int32)
    np.minimum.at(first, tokens, partners)
    np.maximum.at(last, tokens, partners)
    return first, last


def _with_keys(uses: PhraseUses, keys: Keys) -> PhraseUses:
    """Those uses whose key is among these sorted ones."""
    places = np.searchsorted(keys, uses.keys)
    kept = np.append(keys, np.uint64(0))[places] == uses.keys
    return PhraseUses(uses.length, uses.starts[kept], uses.keys[kept], uses.form[kept])
