"""A block of titles, cut into stretches, with every phrase that could be a product's name."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.spellings import TokenShapes
from tagpipe.catalogue.title_words import BREAKS, TRAITS, word_traits
from tagpipe.entities.comparison import Comparison
from tagpipe.kernels.arrays import Flags, Floats, Floats2, Ints, Ints2, Keys, Longs
from tagpipe.kernels.hashing import keys_of
from tagpipe.kernels.spans import START, STOP
from tagpipe.kernels.tokens import Cells
from tagpipe.text import letters
from tagpipe.text.han import HAN
from tagpipe.text.strings import Vocabulary, pick, to_cells

_LOOSE = Comparison(loose=True)
_MOST_WORDS, _MOST_CHARACTERS = 4, 7  # of a phrase, in English and in Chinese
_CHINESE_SHARE = 0.3  # of a title's words


@dataclass(frozen=True)
class Titles:
    """A *stretch* is a run of words and hyphens between breaks: punctuation, `for`, `with`.

    The arrays have an item for each token, unless they say otherwise.
    """

    raw: RawText

    @cached_property
    def distinct_tokens(self) -> tuple[Ints, list[str]]:
        """Each token's number, and the strings that are numbered."""
        vocabulary = Vocabulary()
        return vocabulary.number(self.raw.sentences.column(0)), vocabulary.strings

    @cached_property
    def traits(self) -> Floats2:
        """[token, trait]."""
        numbers, words = self.distinct_tokens
        return word_traits(words)[numbers]

    def trait(self, name: str) -> Floats:
        return self.traits[:, TRAITS.index(name)]

    @property
    def size(self) -> int:
        return len(self.raw.owners)

    @cached_property
    def title_start(self) -> Ints:
        return self.raw.sentences.bounds[self.raw.owners]

    @cached_property
    def title_end(self) -> Ints:
        return self.raw.sentences.bounds[self.raw.owners + 1]

    @cached_property
    def is_break(self) -> Flags:
        return np.asarray(self.traits[:, : len(BREAKS)].any(axis=1))

    @cached_property
    def is_word(self) -> Flags:
        return np.asarray(~self.is_break & (self.trait("hyphen") == 0))

    @cached_property
    def is_chinese(self) -> Flags:
        """[title]."""
        if not HAN.search("".join(self.distinct_tokens[1])):
            return np.zeros(len(self.raw.texts), np.bool_)
        characters, words = self.per_title(self.trait("han")), self.per_title(self.is_word)
        return np.asarray(characters > _CHINESE_SHARE * words)

    @cached_property
    def opens_stretch(self) -> Flags:
        """In Chinese a space is a break too, unless the text is spaced throughout."""
        is_han = self.trait("han") > 0
        between_han = is_han & np.roll(is_han, 1)
        spaced = between_han & ~self.raw.is_glued
        is_spaced_out = self.per_title(spaced) > 0.4 * self.per_title(between_han)
        opens = (
            self.is_break | np.roll(self.is_break, 1) | (spaced & ~is_spaced_out[self.raw.owners])
        )
        return np.asarray(opens | (np.arange(self.size) == self.title_start))

    @cached_property
    def stretch(self) -> Longs:
        return np.cumsum(self.opens_stretch) - 1

    @cached_property
    def stretch_bounds(self) -> Longs:
        """[stretch + 1]."""
        return np.append(np.flatnonzero(self.opens_stretch), self.size)

    @cached_property
    def closes_stretch(self) -> Flags:
        return np.roll(self.opens_stretch, -1)

    def per_title(self, values: np.ndarray) -> np.ndarray:
        """[title]: the sum of its tokens' values."""
        return np.bincount(self.raw.owners, values, len(self.raw.texts))

    def sum_before(self, values: np.ndarray) -> np.ndarray:
        """The sum over the earlier tokens of the same title."""
        running = np.concatenate(([0], np.cumsum(values, dtype=np.float64)))
        return np.asarray(running[:-1] - running[self.title_start])

    @cached_property
    def folded_tokens(self) -> Cells:
        """The distinct tokens, as loose matching compares them."""
        return _LOOSE.fold(to_cells(self.distinct_tokens[1]))

    @cached_property
    def spelling_keys(self) -> Keys:
        """[distinct token]."""
        return keys_of(*self.folded_tokens)

    @cached_property
    def spellings(self) -> TokenShapes:
        return TokenShapes.of(self.distinct_tokens[1])

    @cached_property
    def folded(self) -> Cells:
        """All tokens loosely folded, end to end."""
        folded = pick(self.folded_tokens, self.distinct_tokens[0])
        return letters.fold(folded, keep_case=True, keep_width=True)

    @cached_property
    def _edges(self) -> Ints:
        """Where each folded token begins, and the last ends."""
        _, starts, ends = self.folded
        return np.append(starts, ends[-1:] if self.size else 0).astype(np.int32)

    def keys(self, starts: np.ndarray, stops: np.ndarray) -> Keys:
        """Of runs of tokens. Spacing, case, hyphens and plurals make no difference."""
        return keys_of(self.folded.data, self._edges[starts], self._edges[stops])

    @cached_property
    def word_keys(self) -> Keys:
        return self.keys(np.arange(self.size), np.arange(self.size) + 1)

    @cached_property
    def next_word(self) -> Longs:
        """The next token of the stretch, passing over a hyphen; -1 if there is none."""
        following = np.arange(self.size) + 1 + np.roll(self.trait("hyphen") > 0, -1)
        is_within = following < self.stretch_bounds[self.stretch + 1]
        return np.where(is_within, following, -1)

    @cached_property
    def previous_word(self) -> Longs:
        earlier = np.arange(self.size) - 1 - np.roll(self.trait("hyphen") > 0, 1)
        return np.where(earlier >= self.stretch_bounds[self.stretch], earlier, -1)

    @cached_property
    def phrases(self) -> Ints2:
        """Every short run of words within a stretch, as spans in order."""
        starts = lasts = np.flatnonzero(self.is_word)
        found = [(starts, lasts)]
        for length in range(2, _MOST_CHARACTERS + 1):
            lasts = self.next_word[lasts]
            goes_on = (lasts >= 0) & self.is_word[lasts]
            if length > _MOST_WORDS:
                goes_on &= self.is_chinese[self.raw.owners[starts]]
            starts, lasts = starts[goes_on], lasts[goes_on]
            found.append((starts, lasts))
        starts, lasts = map(np.concatenate, zip(*found, strict=True))
        return self.spans(starts, lasts + 1)

    def spans(self, starts: np.ndarray, stops: np.ndarray) -> Ints2:
        """In order, and each once."""
        places = np.unique(starts.astype(np.int64) << 32 | stops)
        starts, stops = places >> 32, places & 0xFFFFFFFF
        return np.column_stack((self.raw.owners[starts], starts, stops, 0 * stops)).astype(np.int32)

    def candidates(self, listed: Ints2) -> Ints2:
        """The phrases that do not end in a number or a cut word, and the `listed` spans."""
        lasts = self.phrases[:, STOP] - 1
        sound = self.phrases[(self.trait("number")[lasts] == 0) & ~self.raw.is_cut[lasts]]
        both = np.concatenate((sound, listed))
        return self.spans(both[:, START], both[:, STOP])
