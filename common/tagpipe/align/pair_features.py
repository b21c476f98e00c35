"""The features of a sentence pair by which it is judged. None names a word or a language.

All that is known of the two languages comes from an aligner's model, so a pair gets the same
features in any block. Most are measured on each side, and the worse or the better side is taken.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.align.alignments import Alignments
from tagpipe.align.link_net import Linker
from tagpipe.align.model import AlignModel
from tagpipe.align.pair_links import LinkWitness, TokenLinks
from tagpipe.align.pair_numbers import NumberCounts, compare_numbers
from tagpipe.align.pair_sides import MOST_ODDS, Lexis, PairSide, SideLanguage
from tagpipe.errors import UsageError
from tagpipe.formats.pairs.tokens import PairTokens
from tagpipe.kernels.arrays import Doubles, Flags, Longs
from tagpipe.text.strings import Vocabulary

PairFeatures = dict[str, Doubles]  # each is by pair

_SURE_ODDS, _SWAPPED_ODDS = 3.0, 8.0  # nats, for a word and for a sentence
_CORE_SHARE = 1 / 500  # of a side's tokens; the words above it are mostly grammatical


class ExaminedPairs(NamedTuple):
    features: PairFeatures
    alignments: Alignments
    swapped: Flags  # each side is surely in the language that the training pairs had opposite


class PairExaminer:
    def __init__(self, model: AlignModel) -> None:
        if not isinstance(model.default, Linker):
            raise UsageError(
                "a model of format version 1 cannot score pairs; run align-train again"
            )
        self._witness, self._rows_second = LinkWitness(model.default), model.swapped
        self._languages = SideLanguage(model.zh), SideLanguage(model.en)

    def examine(self, pairs: PairTokens, usable: Longs) -> ExaminedPairs:
        """The `usable` pairs, of which there are some. Each may have either language first."""
        spellings = Vocabulary()
        tokens = spellings.number(pairs.cells)
        lexis = Lexis(spellings.strings, self._languages)

        def side_at(places: np.ndarray | int) -> PairSide:
            types = tokens[pairs.places(usable, places)]
            return PairSide(lexis, types, pairs.sizes[usable, places])

        first, second = (side.sums(lexis.odds[0][side.types]) for side in map(side_at, (0, 1)))
        turned = np.where(first * second < 0, first < 0, self._rows_second)
        is_sure = np.minimum(np.abs(first), np.abs(second)) > _SWAPPED_ODDS
        sides = side_at(np.where(turned, 1, 0)), side_at(np.where(turned, 0, 1))
        alignments, links = self._witness.examine([sides[n].text(n) for n in (0, 1)], turned)
        copied = sides[0].also_in(sides[1]), sides[1].also_in(sides[0])
        one, other = (
            _link_measures(sides[n], links[n], copied[n])
            | _language_measures(sides[n], n, self._languages[n], copied[n])
            | _form_measures(sides[n], self._character_scale(n), copied[n])
            for n in (0, 1)
        )
        features = _compare_sides(one, other) | _number_features(sides)
        features["aligner's score"] = alignments.scores.astype(float)
        return ExaminedPairs(features, alignments, is_sure & (turned != self._rows_second))

    def _character_scale(self, side: int) -> float:
        """What a character of this side is worth in those of the wordier language."""
        return max(known.characters for known in self._languages) / self._languages[side].characters


def _ones(flags: np.ndarray) -> Doubles:
    return np.where(flags, 1.0, 0.0)


def _link_measures(side: PairSide, links: TokenLinks, copied: Flags) -> PairFeatures:
    is_word, strength = side.is_word, links.strength
    # A word that mostly has one translation is missed if that is not there.
    expected = np.where(is_word, links.regularity, 0)
    is_name = side.is_capital & ~copied
    is_name[side.starts[:-1]] = False
    positions = np.arange(len(strength)) - side.starts[side.pairs]
    reaches = np.where(is_word & (strength > 0.5), positions + 1, 0)
    return {
        "linked": side.mean(links.linked, is_word, 0.7),
        "strong": side.mean(strength, is_word, 0.4),
        "strong translations": side.mean(strength, is_word & ~copied, 0.4),
        "strong links": np.log1p(side.sums(np.where(is_word & ~copied, strength, 0))),
        "found": side.mean(strength, expected, 0.7),
        "missed": np.log1p(side.sums(expected**2 * (1 - strength))),
        "lone capitals": side.mean(np.where(is_name, 1 - strength, 0), is_word, 0),
        "reach": np.maximum.reduceat(reaches, side.starts[:-1]) / side.sizes,
    }


def _language_measures(
    side: PairSide, number: int, language: SideLanguage, copied: Flags
) -> PairFeatures:
    """A word that stands on both sides may be a name, and so says little of the language."""
    lexis, own = side.lexis, side.is_word & ~copied
    odds, uses = lexis.odds[number][side.types], lexis.uses[number][side.types]
    is_core = (uses > _CORE_SHARE * language.tokens) & (odds > MOST_ODDS / 2)
    return {
        "odds": side.mean(odds, own, MOST_ODDS / 2) / MOST_ODDS,
        "oddness": side.mean(np.minimum(lexis.oddness[number][side.types], 3), own, 0),
        "strays": np.log1p(side.sums((odds < -_SURE_ODDS) & ~side.is_capital)),
        "known": side.mean(_ones(uses > 2), side.is_word, 0.5),
        "core": side.mean(_ones(is_core), side.is_word, 0.25),
        "own words": side.sums(own),
        "copied": side.sums(side.is_word & copied) / np.maximum(side.sums(side.is_word), 1),
    }


def _form_measures(side: PairSide, scale: float, copied: Flags) -> PairFeatures:
    lexis, last = side.lexis, side.starts[1:] - 1
    last = np.where(lexis.is_closer[side.types[last]] & (side.sizes > 1), last - 1, last)
    return {
        "length": scale * side.sums(lexis.lengths[side.types]),
        "stops": side.sums(lexis.is_stop[side.types]),
        "ends": _ones(lexis.is_stop[side.types[last]]),
        "capitals": side.mean(_ones(side.is_capital), side.is_word, 0.2),
        "lone marks": side.sums(~side.is_word & ~copied & ~lexis.has_number[side.types]),
    }


def _compare_sides(one: PairFeatures, other: PairFeatures) -> PairFeatures:
    low = {name: np.minimum(one[name], other[name]) for name in one}
    high = {name: np.maximum(one[name], other[name]) for name in one}
    gap = {name: high[name] - low[name] for name in one}
    length = low["length"] + high["length"]
    return {
        "linked share": low["linked"],
        "linked shares differ": gap["linked"],
        "strong share": low["strong"],
        "strong share, better side": high["strong"],
        "strong share, copies aside": low["strong translations"],
        "strong links": low["strong links"],
        "strong links end apart": gap["reach"],
        "regular words found, better side": high["found"],
        "regular words missed": high["missed"],
        "regular words missed, better side": low["missed"],
        "capitals without a partner": high["lone capitals"],
        "odds of the side's language": low["odds"],
        "odd spelling": high["oddness"],
        "words of the other language": high["strays"],
        "known shares differ": gap["known"],
        "share of the commonest words": low["core"],
        "copied share": low["copied"],
        "copied share, squared": high["copied"] ** 2,
        "all copied": np.where(high["own words"] == 0, low["copied"], 0),
        "length": np.log(length) - 5,
        "length ratio": np.minimum(np.log((high["length"] + 5) / (low["length"] + 5)), 1.5),
        # Gale and Church (1993): the variance of the difference grows with the length.
        "length difference": np.log1p(gap["length"] / np.sqrt(length)),
        "both sides end": low["ends"],
        "sentences differ": _ones(gap["stops"] > 0),
        "share of capitals": low["capitals"],
        "marks without a partner": np.log1p(low["lone marks"] + high["lone marks"]),
    }


def _number_features(sides: Sequence[PairSide]) -> PairFeatures:
    one, other = map(_numerals, sides)
    counts = np.zeros((len(sides[0].sizes), len(NumberCounts._fields)))
    for pair in one.keys() | other.keys():
        counts[pair] = compare_numbers(one[pair], other[pair])
    shared, fewer, more, digits = counts.T
    return {
        "numbers conflict": _ones(fewer > 0),
        "one number for another": _ones((fewer > 0) & (fewer == more)),
        "digits on one side": np.log1p(np.minimum(digits, 6)),
        "share of unmatched numbers": (fewer + more) / (fewer + more + 2 * shared + 1),
        "shared numbers": np.log1p(shared),
    }


def _numerals(side: PairSide) -> defaultdict[int, str]:
    """By pair: its tokens that hold a number, with a space between neighbours and else a tab."""
    places = np.flatnonzero(side.lexis.has_number[side.types])
    follows = np.diff(places, prepend=-2) == 1
    columns = side.pairs[places].tolist(), side.types[places].tolist(), follows.tolist()
    texts = defaultdict[int, str](str)
    for pair, word, is_next in zip(*columns, strict=True):
        texts[pair] += (" " if is_next else "\t") + side.lexis.words[word]
    return texts
