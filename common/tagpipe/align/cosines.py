"""What a pretrained encoder says of each cell: how alike its two words are in their contexts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Floats, Floats2
from tagpipe.neural.encoder import Encoder, Pieces

DAMPING, SHARPNESS, NEUTRAL = 0.6, 18.0, 0.25  # see `Cosines.rescore`
_PAIRS_AT_ONCE = 64


class Cosines(NamedTuple):
    """For each cell of a batch."""

    own: Floats  # the best cosine between a piece of one word and a piece of the other
    best_in_row: Floats
    best_in_column: Floats

    def rescore(self, scores: Floats) -> Floats:
        """An HMM's score for a cell becomes score^DAMPING · exp(SHARPNESS · (cos - NEUTRAL))."""
        factors = np.exp(np.float32(SHARPNESS) * (self.own - np.float32(NEUTRAL)))
        return np.asarray(scores ** np.float32(DAMPING) * factors, np.float32)


def cosines_of(
    encoder: Encoder, rows: Sequence[Sequence[str]], columns: Sequence[Sequence[str]]
) -> Cosines:
    """`rows` and `columns` are the two sides of a batch's pairs."""
    matrices: list[Floats2] = []
    for first in range(0, len(rows), _PAIRS_AT_ONCE):
        sides = (encoder.pieces(side[first : first + _PAIRS_AT_ONCE]) for side in (rows, columns))
        matrices += map(word_cosines, *sides)
    return Cosines(
        np.concatenate([matrix.ravel() for matrix in matrices]),
        np.concatenate([np.repeat(matrix.max(axis=1), matrix.shape[1]) for matrix in matrices]),
        np.concatenate([np.tile(matrix.max(axis=0), len(matrix)) for matrix in matrices]),
    )


def word_cosines(rows: Pieces, columns: Pieces) -> Floats2:
    """[row word, column word]"""
    by_piece = _directions(rows.vectors) @ _directions(columns.vectors).T
    by_row = np.maximum.reduceat(by_piece, rows.starts[:-1], axis=0)
    return np.asarray(np.maximum.reduceat(by_row, columns.starts[:-1], axis=1), np.float32)


def _directions(vectors: Floats2) -> Floats2:
    """Unit vectors from the sentence's mean, which is mostly its language."""
    centred = vectors - vectors.mean(axis=0)
    return np.asarray(centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-6), np.float32)
