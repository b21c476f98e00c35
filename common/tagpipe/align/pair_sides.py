"""A block of pairs as their features need it: its distinct tokens, and each language's side."""

from collections.abc import Sequence

import numpy as np

from tagpipe.align.batch import TypeSentences
from tagpipe.align.pair_letters import LetterModel, LetterRuns
from tagpipe.align.pair_numbers import NUMERAL
from tagpipe.align.words import Types, Words, fold_all, number_strings
from tagpipe.kernels.align_tables import Lists
from tagpipe.kernels.arrays import Doubles, Flags, Ints
from tagpipe.ragged import long_bounds_of, owners_of

MOST_ODDS = 4.0  # nats, that one word can give for a language
_STOPS = frozenset(".!?。…।؟։።")
_CLOSERS = frozenset("\"')]»›》〉】")


class SideLanguage:
    """What a corpus shows of the language of one side."""

    def __init__(self, words: Words) -> None:
        self.words, self.letters = words, LetterModel(words)
        self.tokens = int(words.counts.sum())
        self.characters = int(words.counts @ np.fromiter(map(len, words.strings), np.int64))


class Lexis:
    """The distinct tokens of a block. Arrays are by type, and lists of them by language."""

    def __init__(self, spellings: list[str], languages: Sequence[SideLanguage]) -> None:
        self.words = fold_all(spellings)
        self.folded = number_strings(self.words)[1]
        self.lengths = np.fromiter(map(len, self.words), np.int64)
        initials = [spelling[0] for spelling in spellings]
        self.is_word = np.fromiter(map(str.isalpha, initials), bool)
        self.is_capital = np.fromiter(map(str.isupper, initials), bool)
        self.is_stop = np.fromiter(map(_STOPS.__contains__, self.words), bool)
        self.is_closer = np.fromiter(map(_CLOSERS.__contains__, self.words), bool)
        self.has_number = np.fromiter(map(bool, map(NUMERAL.search, self.words)), bool)
        self.ids = [language.words.folded_ids(self.words) for language in languages]
        self.uses, self.oddness, chances = [], [], []
        letters = LetterRuns.of(self.words)
        for language, ids in zip(languages, self.ids, strict=True):
            uses = np.where(ids < 0, 0, language.words.counts[ids])
            spelt = language.letters.log_chances(letters, uses)
            self.uses.append(uses)
            self.oddness.append(language.letters.usual - spelt / (self.lengths + 1))
            # A word is one that the side has elsewhere, or else a new one that is spelt out.
            seen = np.maximum(uses - 1, 1e-300) / language.tokens
            chances.append(np.logaddexp(np.log(seen), spelt))
        odds = np.where(self.is_word, np.clip(chances[0] - chances[1], -MOST_ODDS, MOST_ODDS), 0)
        self.odds = odds, -odds  # log P(word | this language) / P(word | the other)


class PairSide:
    """One side of some pairs, none of which is empty. Arrays are by token."""

    def __init__(self, lexis: Lexis, types: Ints, sizes: Ints) -> None:
        self.lexis, self.types, self.sizes = lexis, types, sizes
        self.starts = long_bounds_of(sizes)
        self.pairs = owners_of(self.starts)
        self.is_word, self.is_capital = lexis.is_word[types], lexis.is_capital[types]

    def sums(self, by_token: np.ndarray) -> Doubles:
        return np.asarray(np.bincount(self.pairs, by_token, len(self.sizes)), float)

    def mean(self, values: np.ndarray, weights: np.ndarray, usual: float) -> Doubles:
        """Drawn towards `usual`, as by one more token."""
        return (self.sums(values * weights) + usual) / (self.sums(weights) + 1)

    def text(self, language: int) -> TypeSentences:
        is_used = np.bincount(self.types) > 0
        distinct, numbers = (
            np.flatnonzero(is_used),
            np.cumsum(is_used, dtype=np.int32) - np.int32(1),
        )
        words = [self.lexis.words[number] for number in distinct.tolist()]
        sentences = Lists(self.starts, numbers[self.types])
        return TypeSentences(sentences, Types(self.lexis.ids[language][distinct], words))

    def also_in(self, opposite: "PairSide") -> Flags:
        """Whether the other side of its pair has the same word."""
        words, width = self.lexis.folded, np.int64(len(self.lexis.words))
        is_shared = np.bincount(words[opposite.types], minlength=width) > 0
        places = np.flatnonzero(is_shared[words[self.types]])
        mine = self.pairs[places] * width + words[self.types[places]]
        theirs = np.sort(opposite.pairs * width + words[opposite.types])
        found = np.zeros(len(self.types), bool)
        found[places] = theirs[np.minimum(np.searchsorted(theirs, mine), len(theirs) - 1)] == mine
        return found
