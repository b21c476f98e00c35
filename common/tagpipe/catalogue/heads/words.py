"""A block of titles as words, with the punctuation between them, and cut into stretches."""

import numpy as np

from tagpipe.catalogue.spellings import EDGE, HYPHEN
from tagpipe.catalogue.titles import Titles
from tagpipe.kernels.arrays import Flags, Keys, Longs
from tagpipe.kernels.hashing import keys_of


class TitleWords:
    """The arrays have an item for each word, unless they say otherwise."""

    def __init__(self, titles: Titles, skipped: Flags | None = None) -> None:
        """The titles that are `skipped` have no words."""
        self.titles, raw = titles, titles.raw
        numbers, _ = titles.distinct_tokens
        self.spellings, self.spelling_keys = titles.spellings, titles.spelling_keys
        is_word = self.spellings.is_word[numbers]
        if skipped is not None:
            is_word &= ~skipped[raw.owners]
        self.tokens = np.flatnonzero(is_word)
        self.size = len(self.tokens)
        self.spelling = numbers[self.tokens]
        self.owners = raw.owners[self.tokens]
        bounds = np.searchsorted(self.owners, np.arange(len(raw.texts) + 1))
        self.title_start, self.title_end = bounds[self.owners], bounds[self.owners + 1]
        self.place = np.arange(self.size) - self.title_start

        signs = np.flatnonzero(~is_word)
        following = np.cumsum(is_word)[signs]  # the word after each sign
        gaps = np.zeros(self.size + 1, np.int32)
        np.maximum.at(gaps, following, self.spellings.gaps[numbers[signs]])
        gaps[bounds] = EDGE
        self.gap_before, self.gap_after = gaps[:-1], gaps[1:]
        marks = signs[self.spellings.is_trademark[numbers[signs]]]
        marks = marks[marks > raw.sentences.bounds[raw.owners[marks]]]
        self.bears_trademark = np.isin(self.tokens, marks - 1)

        self.keys: Keys = self.spelling_keys[self.spelling]

    def ending_keys(self, size: int, whole: bool = True) -> Keys:
        """[spelling]: the key of its last bytes. A shorter word has its own if `whole`, or 0."""
        data, starts, ends = self.titles.folded_tokens
        short = starts if whole else ends
        return keys_of(data, np.where(ends - starts > size, ends - size, short), ends)

    def stem_keys(self, size: int) -> Keys:
        """[spelling]: the key of its first bytes."""
        data, starts, ends = self.titles.folded_tokens
        return keys_of(data, starts, np.minimum(starts + size, ends))

    def phrase_keys(self, firsts: np.ndarray, lasts: np.ndarray) -> Keys:
        """Of runs of words, as `Titles.keys` gives them; 0 where either end is -1."""
        exists = (firsts >= 0) & (lasts >= 0)
        starts, stops = self.tokens[firsts], self.tokens[lasts] + 1
        return self.titles.keys(np.where(exists, starts, 0), np.where(exists, stops, 0))

    def neighbours(self, step: int) -> Longs:
        """The word so many places on in the title, or -1."""
        other = np.arange(self.size) + step
        return np.where((other >= self.title_start) & (other < self.title_end), other, -1)

    def per_title(self, values: np.ndarray) -> np.ndarray:
        """For each word, the sum of the values of its title's words."""
        return np.asarray(np.bincount(self.owners, values)[self.owners])


class Stretches:
    """A *stretch* is a run of words between breaks: punctuation, or a *link* such as `for`."""

    def __init__(self, words: TitleWords, is_link: Flags) -> None:
        """`is_link` has an item for each spelling. In `built-in`, `in` is no link."""
        is_joined = (words.gap_before == HYPHEN) | (words.gap_after == HYPHEN)
        self.is_link = is_link[words.spelling] & ~is_joined
        self.opens = (words.gap_before > HYPHEN) | self.is_link | np.roll(self.is_link, 1)
        self.closes = np.roll(self.opens, -1)
        number = np.cumsum(self.opens) - 1
        bounds = np.append(np.flatnonzero(self.opens), words.size)
        self.start, self.end = bounds[number], bounds[number + 1]
        counted = np.cumsum(self.opens & ~self.is_link)
        self.rank = np.maximum(counted - counted[words.title_start], 0)  # in its title, from 0
