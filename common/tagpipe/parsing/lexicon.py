"""P(word | tag), the last level of back-off for words, for known and unknown words."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tagpipe.kernels.arrays import Doubles, Doubles2, Ints, Ints2
from tagpipe.parsing.spelling import signatures

GUESS_WEIGHT = 0.5  # how many sightings of a word its spelling is worth
RARE = 10  # unknown words behave like those seen no more often than this
BROADER_WEIGHT = 2.0  # how many words a broader signature is worth beside a narrower one


class TagLexicon:
    """`counts` is [word, label]; the columns of phrase labels are empty."""

    def __init__(self, words: Sequence[str], counts: Ints2, language: str) -> None:
        self.words, self.counts, self.language = words, counts, language
        self.numbers = {word: number for number, word in enumerate(words)}
        self._frequencies = counts.sum(axis=1)
        self._tag_counts = np.maximum(counts.sum(axis=0), 1)

    @cached_property
    def _guesses(self) -> tuple[Doubles, dict[str, Doubles]]:
        """P(tag | unknown word), and for each signature the rare words seen with each tag.

        Absolute discounting takes d from each word seen with a tag, which leaves the tag
        d * types / count for unseen words; so P(tag | unknown) follows its number of types.
        """
        seen = (self.counts > 0).astype(np.float64)
        rare = self._frequencies <= RARE
        groups: dict[str, list[int]] = {}
        for number in np.flatnonzero(rare).tolist():
            for signature in signatures(self.words[number], self.language):
                groups.setdefault(signature, []).append(number)
        types = seen[rare].sum(axis=0) + 0.01 * seen.any(axis=0)
        return types / types.sum(), {name: seen[rows].sum(axis=0) for name, rows in groups.items()}

    def tag_probabilities(self, words: Sequence[str]) -> Doubles2:
        """[position, label] P(tag | word)"""
        return np.array([self._tags_of(word, at == 0) for at, word in enumerate(words)])

    def _tags_of(self, word: str, is_first: bool) -> Doubles:
        guess, by_signature = self._guesses
        for signature in signatures(word, self.language):
            if (types := by_signature.get(signature)) is not None:
                guess = (types + BROADER_WEIGHT * guess) / (types.sum() + BROADER_WEIGHT)
        number = self.numbers.get(word)
        if number is None and is_first:
            number = self.numbers.get(word.lower())
        if number is not None:
            guess = self.counts[number] + GUESS_WEIGHT * guess
            guess /= guess.sum()
        return guess

    def number(self, words: Sequence[str]) -> Ints:
        """-1 for an unknown word."""
        return np.array([self.numbers.get(word, -1) for word in words], np.int32)

    def emission(self, numbers: Ints, tag_probabilities: Doubles2) -> Doubles2:
        """P(word | tag) by Bayes's rule; an unknown word counts as seen half a time."""
        frequencies = np.where(numbers < 0, 0.5, self._frequencies[numbers])
        emitted: Doubles2 = tag_probabilities * frequencies[:, None] / self._tag_counts
        return emitted.clip(1e-30, 1)
