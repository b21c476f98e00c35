"""The probability that a pair is a good translation, and the main reason for doubt.

Each fault has a linear score z over its own features, and P(good) = 1 / (1 + Σ exp z). The fault
with the highest score is the reason.
"""

import hashlib
import pickle
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from tagpipe.align.alignments import Alignments
from tagpipe.align.corpus import spool_corpus
from tagpipe.align.model import AlignModel
from tagpipe.align.pair_features import PairExaminer, PairFeatures
from tagpipe.align.training import TrainedCorpus
from tagpipe.files.installed import table_rows
from tagpipe.formats.pairs.tokens import PairTokens
from tagpipe.kernels.arrays import Doubles, Doubles2, Keys
from tagpipe.text.strings import KeyNumbering, cell_keys, first_places
from tagpipe.threads import map_in_order

FAULTS = ("misaligned", "copied", "wrong language", "cut short", "numbers differ")
NO_DOUBT = "ok"
BIAS = "bias"
GOOD = 0.5  # the probability from which a pair counts as good
_DOUBTED = 0.8  # a less likely pair gets a reason

FaultWeights = Mapping[str, Mapping[str, float]]  # by fault and feature


class PairVerdicts(NamedTuple):
    probabilities: Doubles
    reasons: list[str]
    alignments: Alignments

    def lines(self) -> str:
        both = zip(self.probabilities.tolist(), self.reasons, strict=True)
        return "".join([f"{probability:.4f}\t{reason}\n" for probability, reason in both])

    def doubts(self) -> list[str]:
        """The reasons of the pairs that do not count as good."""
        return [self.reasons[pair] for pair in np.flatnonzero(self.probabilities < GOOD).tolist()]

    def reject(self, pairs: np.ndarray, reason: str) -> None:
        self.probabilities[pairs] = 0
        for pair in pairs.tolist():
            self.reasons[pair] = reason


def summary(pairs: int, doubts: Counter[str]) -> str:
    reasons = ", ".join(f"{count} {reason}" for reason, count in doubts.most_common())
    return f"{doubts.total()} of {pairs} pairs score under {GOOD}" + (reasons and f": {reasons}")


@cache
def installed_weights() -> FaultWeights:
    """`make pair-weights` fits this table."""
    weights: dict[str, dict[str, float]] = {fault: {} for fault in FAULTS}
    for fault, feature, weight in table_rows("pair_weights.tsv"):
        weights[fault][feature] = float(weight)
    return weights


def fault_scores(features: PairFeatures, weights: FaultWeights) -> Doubles2:
    """[fault, pair]. Not a matrix product, whose rounding varies with the size of the block."""
    return np.array(
        [
            sum(weight * features.get(name, 1.0) for name, weight in weights[fault].items())
            for fault in FAULTS
        ]
    )


class PairScorer:
    """With `keeps_order`, a pair must have its languages in the order of the model's corpus."""

    def __init__(self, model: AlignModel, max_tokens: int, keeps_order: bool = False) -> None:
        self._examiner = PairExaminer(model)
        self._max_tokens, self._keeps_order = max_tokens, keeps_order

    def score(self, pairs: PairTokens) -> PairVerdicts:
        verdicts = unjudged(pairs)
        usable = np.flatnonzero(pairs.usable(self._max_tokens))
        if not len(usable):
            return verdicts
        features, alignments, swapped = self._examiner.examine(pairs, usable)
        scores = fault_scores(features, installed_weights())
        good = np.round(1 / (1 + np.exp(scores).sum(axis=0)), 4)  # as it is written
        verdicts.probabilities[usable] = good
        reasons = np.where(good < _DOUBTED, np.array(FAULTS)[scores.argmax(axis=0)], NO_DOUBT)
        for pair, reason in zip(usable.tolist(), reasons.tolist(), strict=True):
            verdicts.reasons[pair] = reason
        if self._keeps_order:
            verdicts.reject(usable[swapped], "swapped")
        return verdicts._replace(
            alignments=Alignments.spread([alignments], usable, len(pairs.sizes))
        )


def unjudged(pairs: PairTokens) -> PairVerdicts:
    """As if none of the pairs could be aligned."""
    reasons = np.where(pairs.sizes.min(axis=1) == 0, "empty", "too long").tolist()
    no_links = Alignments.spread([], np.zeros(0, np.int64), len(reasons))
    return PairVerdicts(np.zeros(len(reasons)), reasons, no_links)


class ScoredCorpus:
    """Pairs that are scored by an aligner trained on themselves. They wait in a temporary file."""

    def __init__(self, max_tokens: int, threads: int = 1) -> None:
        self._max_tokens, self._threads = max_tokens, threads
        self.model: AlignModel | None = None  # once trained; none if no pair can be aligned

    def score(self, blocks: Iterable[PairTokens]) -> Iterator[PairVerdicts]:
        with tempfile.TemporaryFile() as waiting:
            usable = []  # for each block, whether it has a pair to train on
            for pairs in blocks:
                pickle.dump(pairs, waiting)
                usable.append(pairs.usable(self._max_tokens).any())

            def again() -> Iterator[PairTokens]:
                waiting.seek(0)
                return (pickle.load(waiting) for _ in usable)

            if not any(usable):
                yield from map(unjudged, again())
                return
            self.model = TrainedCorpus(spool_corpus(again(), self._max_tokens, self._threads)).model
            scorer, seen = (
                PairScorer(self.model, self._max_tokens, keeps_order=True),
                KeyNumbering(),
            )
            both = map_in_order(lambda p: (scorer.score(p), _pair_keys(p)), again(), self._threads)
            for verdicts, keys in both:
                known = seen.count
                is_new = np.zeros(len(keys), bool)
                is_new[first_places(seen.number(keys), known)] = True
                # A repeat of a bad pair keeps its worse fault.
                verdicts.reject(
                    np.flatnonzero(~is_new & (verdicts.probabilities >= GOOD)), "duplicate"
                )
                yield verdicts


def _pair_keys(pairs: PairTokens) -> Keys:
    """Equal for pairs that have the same tokens."""
    tokens, ends = cell_keys(pairs.cells), np.cumsum(pairs.sizes.sum(axis=1)).tolist()
    places = zip(chain([0], ends), ends, pairs.sizes, strict=False)
    digests = (
        hashlib.blake2b(tokens[start:end].tobytes() + sizes.tobytes(), digest_size=8).digest()
        for start, end, sizes in places
    )
    return np.frombuffer(bytearray().join(digests), np.uint64)
