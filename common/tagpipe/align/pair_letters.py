"""How the words of one side of a corpus are spelt, by which a wrong language shows.

A trigram model of characters, counted from the side's distinct words. A word's own counts are left
out when it is scored, so a foreign word cannot vouch for itself.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.align.words import Words
from tagpipe.kernels.arrays import Doubles, Ints, Longs

_ORDER, _BITS = 3, 20
_PRIOR = 3.0  # the weight of the next shorter context, in counts
_UNSEEN = 1e-4  # the chance of a character, before any is counted
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class LetterRuns(NamedTuple):
    """Each character of some words, and each word's end, with the characters before it."""

    runs: list[Longs]  # [length - 1][character]: the hash of the run that ends in it
    contexts: list[Longs]  # the same, without the character itself
    owners: Ints  # [character]: its word

    @staticmethod
    def of(words: Sequence[str]) -> "LetterRuns":
        gap = "\n" * (_ORDER - 1)
        text = gap + gap.join(words) + "\n"
        codes = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)
        ends = codes == ord("\n")
        places = np.flatnonzero(~(ends[1:] & ends[:-1])) + 1
        owners = np.cumsum(ends[places - 1], dtype=np.int32) - np.int32(1)
        runs, contexts, context = [], [], np.zeros(len(places), np.uint64)
        for back in range(1, _ORDER + 1):
            contexts.append(_bucket(context))
            runs.append(_bucket((context + np.uint64(1 << 32) + codes[places]) * _MULTIPLIER))
            context = (context + codes[places - back]) * _MULTIPLIER
        return LetterRuns(runs, contexts, owners)


def _bucket(hashes: np.ndarray) -> Longs:
    return np.asarray(hashes >> np.uint64(64 - _BITS), np.int64)


class LetterModel:
    def __init__(self, side: Words) -> None:
        spelt = np.flatnonzero([word[0].isalpha() for word in side.strings])
        letters, uses = LetterRuns.of([side.strings[n] for n in spelt.tolist()]), side.counts[spelt]
        weights = _weights(uses)[letters.owners]
        self._runs, self._contexts = (
            [np.bincount(keys, weights, 1 << _BITS).astype(np.float32) for keys in part]
            for part in (letters.runs, letters.contexts)
        )
        characters = np.bincount(letters.owners, minlength=len(spelt))
        # The mean log chance of a character in the side's words.
        self.usual = float(self.log_chances(letters, uses).sum() / max(characters.sum(), 1))

    def log_chances(self, letters: LetterRuns, uses: Longs) -> Doubles:
        """[word]: log P(its spelling). `uses` says how often the side holds each word."""
        chances, own = np.full(len(letters.owners), _UNSEEN), _weights(uses)[letters.owners]
        for order in range(_ORDER):
            run = np.maximum(self._runs[order][letters.runs[order]] - own, 0)
            context = np.maximum(self._contexts[order][letters.contexts[order]] - own, run)
            chances = (run + _PRIOR * chances) / (context + _PRIOR)
        return np.asarray(np.bincount(letters.owners, np.log(chances)), float)


def _weights(uses: Longs) -> Doubles:
    return np.asarray(np.log2(uses + 1.0))
