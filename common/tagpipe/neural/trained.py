"""Running a trained recurrent encoder and its heads, on many sentences at once.

This is `recurrent.encode` without padding or gradients, and with sums that do not depend on the
batch. A sentence's rows follow one another: a marker, its words, and a marker.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.kernels import lstm
from tagpipe.kernels.arrays import Floats2, Ints
from tagpipe.kernels.products import PANEL, Matrix, affine_rows
from tagpipe.neural.layers import Weights
from tagpipe.neural.recurrent import LAYERS, Sentence
from tagpipe.ragged import bounds_of

BATCH = 64  # sentences; with more, their states would leave the cache


class Affine(NamedTuple):
    matrix: Matrix
    width: int

    @classmethod
    def of(cls, weights: Floats2, has_bias: bool = True) -> "Affine":
        """From [input, output]; the bias is the last row."""
        width = weights.shape[1]
        padded = np.pad(weights, ((0, not has_bias), (0, -width % PANEL)))
        panels = padded[:-1].reshape(len(padded) - 1, -1, PANEL).transpose(1, 0, 2).copy()
        return cls(Matrix(panels, padded[-1].copy()), width)

    def __call__(self, inputs: Floats2) -> Floats2:
        return affine_rows(np.ascontiguousarray(inputs), self.matrix)[:, : self.width]


class TrainedBody:
    def __init__(self, weights: Weights) -> None:
        self._words, self._standard = weights["words"][0], weights.get("standard")
        if "projection" in weights:
            self._project = Affine.of(weights["projection"][0], has_bias=False)
        self._layers = [
            [
                (Affine.of(feed).matrix, Affine.of(carry, has_bias=False).matrix)
                for feed, carry in zip(weights[f"feed{n}"], weights[f"carry{n}"], strict=True)
            ]
            for n in range(LAYERS)
        ]

    def states(self, batch: Sequence[Sentence]) -> tuple[Floats2, Ints]:
        """[row, forward state and backward state], and the first row of each sentence."""
        lengths = np.array([sentence.length + 2 for sentence in batch], np.int32)
        bounds = bounds_of(lengths)
        states = np.zeros((bounds[-1], self._words.shape[1]), np.float32)
        if self._standard is not None:
            means, scales = self._standard[0]
            given = [sentence.vectors for sentence in batch if sentence.vectors is not None]
            vectors = (np.concatenate(given, dtype=np.float32) - means) * scales
            states[word_places(bounds)] = self._project(vectors)
        rows = np.concatenate([one.rows + first for one, first in zip(batch, bounds, strict=False)])
        features = np.concatenate([sentence.features for sentence in batch])
        lstm.add_rows(states, rows, self._words, features, np.ones(len(rows), np.float32))
        order = np.argsort(-lengths, kind="stable")
        lengths, firsts = lengths[order], bounds[order]
        for forward, backward in self._layers:
            ahead = lstm.run_direction(states, *forward, firsts, lengths, 1)
            back = lstm.run_direction(states, *backward, firsts + lengths - 1, lengths, -1)
            states = np.hstack((ahead, back))
        return states, bounds


def word_places(bounds: Ints) -> np.ndarray:
    """[row]: whether it is a word's, and no marker's."""
    is_word = np.ones(bounds[-1], bool)
    is_word[bounds[:-1]] = is_word[bounds[1:] - 1] = False
    return is_word
