"""Fitting the prose tagger's weights to some sentences of a block, by L-BFGS."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.prose_pooling import ProseBlock
from tagpipe.catalogue.prose_tagger import (
    LEAST_POSTERIOR,
    FeatureKeys,
    ProseTagger,
    ScoredLattice,
    TaggerWeights,
    WordFeatures,
    context_matrix,
    encoded,
    match_scores,
    template_keys,
    template_matrix,
)
from tagpipe.catalogue.prose_words import Sparse, WordTable, own_features, shared_features
from tagpipe.formats.sentences import token_places
from tagpipe.kernels import crf
from tagpipe.kernels.arrays import Floats2, Ints, Ints2, Keys
from tagpipe.kernels.packs import padded
from tagpipe.kernels.spans import UNKNOWN
from tagpipe.neural.encoder import Encoder
from tagpipe.tagging.crf_problem import Problem, Support
from tagpipe.tagging.lbfgs import Objective, minimize
from tagpipe.tagging.states import States
from tagpipe.tagging.tagger import Spans
from tagpipe.text.strings import KeyIndex

_MOVE_VALUE = 3.0
_ENCODED_LENGTH = 3.0  # of a token's vector, as a feature's value
_WIDEST_SCORE = 30  # so that no path's weight underflows
_TOLERANCE, _MOST_STEPS = 1e-3, 50


class Lesson(NamedTuple):
    """Sentences of the block, and how much each counts."""

    sentences: np.ndarray
    weight: float


class Design(NamedTuple):
    """All the features of some tokens."""

    words: WordFeatures
    context: Sparse  # [token, word and offset]
    templates: Sparse  # [token, feature]
    encoded: Floats2  # [token, unit]
    prior: Floats2  # [token, state]

    def scores(self, weights: TaggerWeights) -> Floats2:
        """[token, state]"""
        states, (shared, numbers, own) = weights.own.shape[1], self.words
        by_word = shared @ weights.shared + numbers @ weights.numbers
        by_word[:, :states] += own @ weights.own
        scores: Floats2 = self.context @ by_word.reshape(-1, states)
        scores += self.templates @ weights.templates + self.encoded @ weights.encoded
        return scores + self.prior

    def gradient(self, errors: Floats2, moves: Floats2) -> TaggerWeights:
        """From the slopes of the scores."""
        shared, numbers, own = self.words
        by_word = (self.context.T @ errors).reshape(len(numbers), -1)
        return TaggerWeights(
            shared.T @ by_word,
            numbers.T @ by_word,
            own.T @ by_word[:, : errors.shape[1]],
            self.templates.T @ errors,
            self.encoded.T @ errors,
            moves,
        )


class TaggerFitter:
    """A block's features, worked out once for many fits. Its first sentences are labelled."""

    def __init__(
        self,
        block: ProseBlock,
        matches: Ints2,
        labelled: int,
        states: States,
        table: WordTable,
        encoder: Encoder | None,
    ) -> None:
        self.block, self.states, self._table, self._encoder = block, states, table, encoder
        words, bounds = block.words, block.sentences.bounds
        # A feature counts if a labelled token has it, or two others do.
        votes = np.where(block.owners < labelled, 2, 1)
        word_votes = np.bincount(words.numbers, votes)
        shared, own = shared_features(words.names), own_features(words.names)
        templates = template_keys(block, matches)
        self.keys = FeatureKeys(
            _supported(shared.keys, np.repeat(word_votes, np.diff(shared.bounds))),
            _supported(own.keys, np.repeat(word_votes, np.diff(own.bounds))),
            _supported(templates.ravel(), np.repeat(votes, templates.shape[1])),
        )
        vectors = np.empty((block.size, 0), np.float32)
        if encoder:
            vectors = encoded(encoder, block.sentences)
        self._centre = vectors.mean(axis=0, dtype=np.float64).astype(np.float32)
        vectors -= self._centre
        spread = np.sqrt(np.einsum("tu,tu->u", vectors, vectors) / block.size) + 1e-6
        self._scale = (_ENCODED_LENGTH / np.sqrt(max(len(spread), 1)) / spread).astype(np.float32)
        vectors *= self._scale
        self._design = Design(
            WordFeatures(
                shared.matrix(KeyIndex(self.keys.shared), len(self.keys.shared)),
                table.numbers(words.names),
                own.matrix(KeyIndex(self.keys.own), len(self.keys.own)),
            ),
            context_matrix(words.numbers, bounds, len(words.names)),
            template_matrix(
                KeyIndex(self.keys.templates).find(templates), len(self.keys.templates)
            ),
            vectors,
            match_scores(matches, block.size, states),
        )

    def posteriors(self, weights: TaggerWeights) -> Spans:
        lattice = ScoredLattice(self.states, self._design.scores(weights), weights.moves)
        return lattice.posteriors(self.block.sentences, LEAST_POSTERIOR)

    def tagger(self, weights: TaggerWeights) -> ProseTagger:
        scaled = weights._replace(encoded=weights.encoded * self._scale[:, None])
        return ProseTagger(self.states, self._table, self.keys, scaled, self._encoder, self._centre)

    def fit(self, labels: Ints, lessons: Sequence[Lesson], cost: float) -> TaggerWeights:
        """Minimise the lessons' loss + sum(w ** 2) / (2 * cost). Labels may be UNKNOWN."""
        chosen = np.concatenate([lesson.sentences for lesson in lessons])
        bounds, tokens = token_places(self.block.sentences.bounds, chosen)
        design, used = self._narrowed(tokens, bounds)
        objective, unpacked, size = self.objective(design, labels[tokens], bounds, lessons, cost)
        fitted = unpacked(minimize(objective, np.zeros(size, np.float32), _TOLERANCE, _MOST_STEPS))
        widened = {"moves": _MOVE_VALUE * fitted.moves}
        for name, keys, own in zip(FeatureKeys._fields, self.keys, used, strict=True):
            widened[name] = np.zeros((len(keys), getattr(fitted, name).shape[1]), np.float32)
            widened[name][own] = getattr(fitted, name)
        return fitted._replace(**widened)

    def _narrowed(self, tokens: np.ndarray, bounds: Ints) -> tuple[Design, list[np.ndarray]]:
        """Just these tokens and their features; and which those are, as in `FeatureKeys`."""
        words, numbers = np.unique(self.block.words.numbers[tokens], return_inverse=True)
        whole = self._design
        sparse = whole.words.shared[words], whole.words.own[words], whole.templates[tokens]
        used = [np.unique(matrix.indices) for matrix in sparse]
        shared, own, templates = (m[:, kept] for m, kept in zip(sparse, used, strict=True))
        features = WordFeatures(shared, whole.words.numbers[words], own)
        context = context_matrix(numbers.astype(np.int32), bounds, len(words))
        return Design(
            features, context, templates, whole.encoded[tokens], whole.prior[tokens]
        ), used

    def objective(
        self, design: Design, labels: Ints, bounds: Ints, lessons: Sequence[Lesson], cost: float
    ) -> tuple[Objective, Callable[[np.ndarray], TaggerWeights], int]:
        """The loss of one vector of all weights; what cuts that up; and its size."""
        states, (shared, numbers, own) = self.states, design.words
        counts = shared.shape[1], own.shape[1], design.templates.shape[1]
        shapes = TaggerWeights.shapes(counts, numbers.shape[1], design.encoded.shape[1], states)
        ends = np.cumsum([rows * columns for rows, columns in shapes])

        def unpacked(vector: np.ndarray) -> TaggerWeights:
            return TaggerWeights(*map(np.reshape, np.split(vector, ends[:-1]), shapes))

        # To the CRF's kernel, token k has the one feature k, whose weights are its scores.
        choices = np.where(labels == UNKNOWN, len(states), np.argsort(states.span_labels)[labels])
        examples = crf.Examples(
            np.arange(len(labels), dtype=np.int32)[:, None].copy(),
            np.zeros((1, 1), np.int32),
            bounds,
            choices.astype(np.int32),
            np.vstack((np.eye(len(states), dtype=np.bool_), np.ones(len(states), np.bool_))),
        )
        problem = Problem(examples, states, Support.whole(0), 0, 1.0)
        room = problem.room(problem.longest)
        cuts = np.cumsum([0, *(len(lesson.sentences) for lesson in lessons)]).tolist()

        def objective(vector: np.ndarray) -> tuple[float, np.ndarray]:
            weights = unpacked(vector)
            emit = np.clip(design.scores(weights), -_WIDEST_SCORE, _WIDEST_SCORE, order="C")
            moves = np.zeros((1, padded(states.moves)), np.float32)
            moves[:, : states.moves] = _MOVE_VALUE * weights.moves
            loss, parts, move_errors = 0.0, [], np.zeros_like(weights.moves)
            for lesson, (first, last) in zip(lessons, pairwise(cuts), strict=True):
                errors = problem.errors(bounds[last] - bounds[first])
                scores = crf.Weights(emit, moves)
                loss += lesson.weight * crf.find_errors(examples, first, last, scores, room, errors)
                errors.emit[np.abs(errors.emit) < 1e-8] = 0  # subnormal numbers are slow
                parts.append(lesson.weight * errors.emit)
                move_errors += lesson.weight * _MOVE_VALUE * errors.move
            slopes = design.gradient(np.concatenate(parts), move_errors)
            gradient = np.concatenate([part.ravel() for part in slopes]) + vector / cost
            return loss + float(vector @ vector) / (2 * cost), gradient

        return objective, unpacked, int(ends[-1])


def _supported(keys: Keys, votes: np.ndarray) -> Keys:
    distinct, numbers = np.unique(keys, return_inverse=True)
    return np.asarray(distinct[np.bincount(numbers, votes) >= 2])
