"""The words of one side of a corpus: their stems, and how special each is to this corpus."""

import re
from collections import Counter
from collections.abc import Container
from itertools import chain

import numpy as np

from tagpipe.align.term_corpus import CorpusSide
from tagpipe.align.term_english import PhraseRoles, phrase_roles, word_list
from tagpipe.align.term_languages import (
    LEAST_FREQUENCY,
    UNKNOWN,
    as_listed,
    general_frequencies,
    identify,
    stems_of,
)
from tagpipe.align.words import fold_all, number_strings
from tagpipe.formats.pairs.order import UNSPACED_RANGES
from tagpipe.kernels.arrays import Doubles, Flags, Keys
from tagpipe.ragged import long_bounds_of
from tagpipe.text.strings import cell_keys, to_cells

_LETTER = re.compile(r"[^\W\d_]")
_ADDRESS = re.compile(r"://|^www\.|@")
_PARTS = re.compile(f"[{UNSPACED_RANGES}]|[^-{UNSPACED_RANGES}]+")
_FUNCTION_FREQUENCY, _FUNCTION_SHARE = 4e-4, 4e-3  # in general text; in a corpus, if that is all
_ARTICLES = 12  # the commonest words of a language, after which nouns mostly stand


class SideWords:
    """Arrays are by type. `language` is the first part of a tag, or UNKNOWN."""

    def __init__(self, side: CorpusSide, language: str) -> None:
        self.side, self.counts = side, np.bincount(side.types, minlength=len(side.spellings))
        self.words = as_listed(fold_all(side.spellings))
        self.is_word = np.array([_is_word(word) for word in self.words])
        self.size = max(int(self.counts[self.is_word].sum()), 1)
        self.language = identify(self._shares()) if language == UNKNOWN else language
        general = general_frequencies(self.language)
        self.has_frequencies = bool(general)
        self.general = np.array([general.get(word, 0.0) for word in self.words])
        spelt_stems = stems_of(self.words, self.language)
        self.is_acronym = self._are_acronyms()
        for number in np.flatnonzero(self.is_acronym).tolist():
            self.general[number], spelt_stems[number] = 0, side.spellings[number]
        stems, self.stems = number_strings(spelt_stems)
        # A phrase's key is the sum of its words', so hand-washing has that of hand washing.
        parts = list(map(_PARTS.findall, stems))
        sums = running_sum(cell_keys(to_cells(chain.from_iterable(parts))))
        self.keys = np.diff(sums[long_bounds_of(list(map(len, parts)))])[self.stems]
        self.uses = np.bincount(self.stems, self.counts)[self.stems]  # of its stem
        self.keyness = self._keyness()
        self.is_first = np.zeros(len(side.types) + 1, bool)  # [token]: it opens a sentence
        self.is_first[side.starts] = True
        self.is_first = self.is_first[:-1]
        self.is_capital = np.array([spelling[0].isupper() for spelling in side.spellings])
        is_latin = np.array([word[0] < "\u0250" for word in self.words])
        self.has_latin_script = 2 * self.counts[is_latin & self.is_word].sum() > self.size
        is_plain = np.array([s.isalpha() and s[1:] == s[1:].lower() for s in side.spellings])
        is_plain &= is_latin == self.has_latin_script
        self.is_listed = is_plain & ((self.general > 0) | (not self.has_frequencies))
        # Code is mostly short, and a long word that general text lacks a learned one, like virions.
        self.is_native = self.is_listed | is_plain & np.array([len(w) > 6 for w in self.words])
        self.is_common = self.is_word & self._are_common()

    def are_among(self, words: Container[str]) -> Flags:
        return np.fromiter(map(words.__contains__, self.words), bool)

    def _shares(self) -> dict[str, float]:
        shares = Counter[str]()
        for number in np.flatnonzero(self.is_word).tolist():
            shares[self.words[number]] += int(self.counts[number])
        return {word: count / self.size for word, count in shares.most_common(2000)}

    def _are_acronyms(self) -> Flags:
        """WHO and US, which are not the function words that they spell."""
        is_short_upper = [1 < len(s) <= 3 and s.isupper() for s in self.side.spellings]
        is_function_word = self.are_among(word_list("all")) & (self.language == "en")
        return np.asarray(np.array(is_short_upper) & is_function_word)

    def _keyness(self) -> Doubles:
        """log10 of how much commoner its stem is here than in general text."""
        forms = number_strings(self.words)[1] * np.int64(len(self.words)) + self.stems
        distinct = np.unique(forms, return_index=True)[1]
        general = np.bincount(self.stems[distinct], self.general[distinct])[self.stems]
        here = np.maximum(self.uses - 1, 0.5) / self.size
        return np.asarray(np.log10(here / np.maximum(general, LEAST_FREQUENCY)))

    def _are_common(self) -> Flags:
        """Whether each may be a function word."""
        if self.language == "en":
            return np.asarray(self.are_among(word_list("all")) & ~self.is_acronym)
        if self.has_frequencies:
            return np.asarray(self.general > _FUNCTION_FREQUENCY)
        is_short = np.array([len(word) <= 4 for word in self.words])
        return np.asarray(is_short & (self.uses > max(_FUNCTION_SHARE * self.size, 5)))

    def capital_shares(self) -> Doubles:
        """How often its stem has a capital inside a sentence. German nouns count for nothing."""
        inside = self.side.types[~self.is_first]
        capitals, uses = (
            np.bincount(self.stems[inside], weights, len(self.stems))[self.stems]
            for weights in (self.is_capital[inside] & (self.language != "de"), None)
        )
        return np.asarray(capitals / (uses + 0.2))

    def roles(self) -> PhraseRoles:
        """Outside English, a word is taken for a noun as far as it follows the commonest words."""
        types = self.side.types
        if self.language == "en":
            return phrase_roles(self.words, self.is_capital, types, self.is_first)
        commonness = np.where(
            self.is_common, self.general if self.has_frequencies else self.uses, 0
        )
        least = np.unique(commonness)[-_ARTICLES:][0]
        follows = np.roll((self.is_common & (commonness >= least))[types], 1) & ~self.is_first
        shares = (np.bincount(self.stems[types], follows)[self.stems] + 0.5) / (self.uses + 1)
        usual = max(float(follows.mean()), 0.01)
        head = np.clip(shares / (1.5 * usual), 0.2, 1).astype(np.float32)[types]
        return PhraseRoles(head, np.sqrt(head))


def _is_word(word: str) -> bool:
    return bool(_LETTER.search(word)) and not _ADDRESS.search(word)


def running_sum(keys: Keys) -> Keys:
    """From 0, and modulo 2^64."""
    sums = np.zeros(len(keys) + 1, np.uint64)
    np.cumsum(keys, out=sums[1:])
    return sums
