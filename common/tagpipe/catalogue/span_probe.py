"""A second opinion on each candidate name, from a pretrained encoder.

Frozen: it serves Chinese titles, prose without labels, and models of version 1.

The probe is a logistic regression on the vectors of a span's first and last word, on those of its
neighbours, and on their mean. It learns from the ordinary model's own probabilities, so it needs no
labels and suits any encoder. The two make different mistakes, and their log odds are averaged.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.title_scorer import logistic
from tagpipe.files.model import Model
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles, Floats, Floats2, Ints2, Longs2
from tagpipe.kernels.spans import SENTENCE, START, STOP
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import progress
from tagpipe.tagging.lbfgs import Objective, minimize
from tagpipe.threads import in_batches

LAYERS = (1 / 2, 1.0)  # as shares of its depth
MOST_TOKENS = 80_000  # that are encoded for training
_ROLES = 5  # first, last, before, after, and the mean over the span
_LENGTHS = 8
_PENALTY = 1000.0
_ENCODED_AT_ONCE = 200  # sentences


class Judged(NamedTuple):
    """Candidates in a block of sentences, with the ordinary model's view of them."""

    sentences: Sentences
    spans: Ints2
    log_odds: Doubles
    weights: Doubles  # how much each counts in training


def _places(sentences: Sentences, spans: Ints2) -> Longs2:
    """[first, last, before, after; span]: tokens, with -1 beyond the sentence."""
    starts, stops = spans[:, START].astype(np.int64), spans[:, STOP].astype(np.int64)
    first, end = (sentences.bounds[spans[:, SENTENCE] + step] for step in (0, 1))
    beside = np.where(starts > first, starts - 1, -1), np.where(stops < end, stops, -1)
    return np.array([starts, stops - 1, *beside])


def _encode(encoder: Encoder, sentences: Sentences) -> Iterable[Floats2]:
    for batch in in_batches(sentences.strings(), _ENCODED_AT_ONCE):
        yield np.concatenate(encoder.words(batch))


def span_scores(by_role: np.ndarray, by_length: np.ndarray, places: Longs2) -> Doubles:
    """by_role[token, role] is what a token adds in each role."""
    padded = np.pad(by_role.astype(np.float64), ((0, 1), (0, 0)))
    running, lengths = np.append(0, np.cumsum(padded[:, -1])), places[1] - places[0] + 1
    means = (running[places[1] + 1] - running[places[0]]) / lengths
    edges = sum(padded[tokens, role] for role, tokens in enumerate(places))
    return np.asarray(edges + means + by_length[np.minimum(lengths, _LENGTHS) - 1])


def probe_loss(vectors: Floats2, places: Longs2, targets: Doubles, weights: Doubles) -> Objective:
    """Of the weights [unit, role], flattened, and then those of the lengths."""
    lengths, size = places[1] - places[0] + 1, len(vectors) + 1

    def objective(flat: np.ndarray) -> tuple[float, np.ndarray]:
        table, by_length = flat[:-_LENGTHS].reshape(-1, _ROLES), flat[-_LENGTHS:]
        scores = span_scores(vectors @ table.astype(vectors.dtype), by_length, places)
        loss = weights @ (np.logaddexp(0, scores) - targets * scores)
        errors = weights * (logistic(scores) - targets)
        opening, closing = (
            np.bincount(t, errors / lengths, size) for t in (places[0], places[1] + 1)
        )
        by_token = [np.bincount(tokens % size, errors, size) for tokens in places]
        slopes = (
            np.array([*by_token, np.cumsum(opening - closing)], vectors.dtype)[:, :-1] @ vectors
        )
        by_size = np.bincount(np.minimum(lengths, _LENGTHS) - 1, errors, _LENGTHS)
        gradient = np.append(slopes.T + _PENALTY * table, by_size)
        return float(loss + _PENALTY * (table**2).sum() / 2), gradient

    return objective


@dataclass(frozen=True)
class SpanProbe:
    encoder: Encoder
    centre: Floats  # [unit]
    weights: Floats2  # [unit, role]
    by_length: Floats
    share: float  # of the probe in the average

    @classmethod
    def train(cls, encoder: Encoder, judged: Judged, share: float) -> "SpanProbe":
        sentences, spans, log_odds, weights = judged
        vectors = np.concatenate(list(progress(_encode(encoder, sentences), "encoding")))
        centre, scale = vectors.mean(axis=0), vectors.std(axis=0) + np.float32(1e-6)
        vectors -= centre
        vectors /= scale
        objective = probe_loss(vectors, _places(sentences, spans), logistic(log_odds), weights)
        flat = minimize(objective, np.zeros(encoder.width * _ROLES + _LENGTHS), max_steps=60)
        table = flat[:-_LENGTHS].reshape(-1, _ROLES) / scale[:, None]
        return cls(
            encoder, centre, table.astype(np.float32), flat[-_LENGTHS:].astype(np.float32), share
        )

    def scores(self, sentences: Sentences, spans: Ints2) -> Doubles:
        if not len(spans):
            return np.empty(0)
        by_role = [(part - self.centre) @ self.weights for part in _encode(self.encoder, sentences)]
        return span_scores(np.concatenate(by_role), self.by_length, _places(sentences, spans))

    def blend(self, sentences: Sentences, spans: Ints2, log_odds: Doubles) -> Doubles:
        return (1 - self.share) * log_odds + self.share * self.scores(sentences, spans)

    def to_model(self) -> Model:
        arrays = {name: getattr(self, name) for name in ("centre", "weights", "by_length")}
        return Model(
            "span-probe", 1, {"encoder": self.encoder.record(), "share": self.share}, arrays
        )

    @classmethod
    def from_model(cls, model: Model) -> "SpanProbe":
        encoder = Encoder.of_model(model)
        return cls(
            encoder,
            model.array("centre", np.float32, encoder.width),
            model.array("weights", np.float32, encoder.width, _ROLES),
            model.array("by_length", np.float32, _LENGTHS),
            model.setting("share", float),
        )
