"""The sentence encoder under the parser's and the taggers' heads: a two-layer BiLSTM.

A word is the sum of its features' vectors, and of a projection of its pretrained vector if it has
one. A sentence has a marker before and after it. In a batch, row `time * sentences + sentence` is
that sentence's word `time - 1`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagpipe.kernels.arrays import Floats2, Floats3, Ints
from tagpipe.neural.layers import (
    Backward,
    Parameters,
    Shapes,
    add_embeddings,
    dropout,
    in_reverse,
)
from tagpipe.neural.lstm import bidirectional, mirror_rows

MARKER = 0  # the feature of the rows before and after a sentence
LAYERS = 2
_SAMPLED_WORDS = 4096


class Body(NamedTuple):
    """The encoder's sizes."""

    features: int
    word: int
    state: int  # of each direction
    pretrained: int = 0

    @property
    def head_inputs(self) -> int:
        """Both directions' states, and a bias."""
        return 2 * self.state + 1

    def shapes(self, heads: Shapes) -> Shapes:
        """Every weight array of a network with these heads."""
        shapes, gates = {"words": (1, self.features, self.word), **heads}, 4 * self.state
        for layer in range(LAYERS):
            shapes[f"feed{layer}"] = (2, self.head_inputs if layer else self.word + 1, gates)
            shapes[f"carry{layer}"] = (2, self.state, gates)
        if self.pretrained:
            shapes["standard"] = (1, 2, self.pretrained)
            shapes["projection"] = (1, self.pretrained, self.word)
        return shapes


class Sentence(NamedTuple):
    """Feature `features[k]` belongs to row `rows[k]`; both markers are among them."""

    length: int
    rows: Ints
    features: Ints
    vectors: NDArray[Any] | None = None  # [word, unit], pretrained


def word_rows(batch: Sequence[Sentence]) -> Ints:
    """The rows of all the words, sentence by sentence."""
    rows = [np.arange(1, one.length + 1) * len(batch) + at for at, one in enumerate(batch)]
    return np.concatenate(rows).astype(np.int32)


def encode(batch: Sequence[Sentence], parameters: Parameters) -> tuple[Floats2, Backward]:
    """[row, forward state and backward state]"""
    mirror = mirror_rows(np.array([sentence.length + 2 for sentence in batch], np.int32))
    features = np.concatenate([sentence.features for sentence in batch])
    rows = np.concatenate([one.rows * len(batch) + at for at, one in enumerate(batch)])
    states = np.zeros((len(mirror), parameters.values["words"].shape[2]), np.float32)
    steps = []
    if "projection" in parameters.values:
        states, backward = _add_pretrained(states, parameters, batch)
        steps.append(backward)
    states, backward = add_embeddings(states, parameters, "words", rows, features)
    steps.append(backward)
    for layer in range(LAYERS):
        states, undrop = dropout(states, parameters)
        states, backward = bidirectional(states, parameters, layer, mirror, len(batch))
        steps += [undrop, backward]
    states, undrop = dropout(states, parameters)
    return states, in_reverse([*steps, undrop])


def _add_pretrained(
    inputs: Floats2, parameters: Parameters, batch: Sequence[Sentence]
) -> tuple[Floats2, Backward]:
    given = [sentence.vectors for sentence in batch if sentence.vectors is not None]
    vectors, rows = np.concatenate(given, dtype=np.float32), word_rows(batch)
    means, scales = parameters.values["standard"][0]
    vectors -= means
    vectors *= scales
    vectors, _ = dropout(vectors, parameters)
    inputs[rows] += vectors @ parameters.values["projection"][0]

    def backward(d_outputs: Floats2) -> Floats2:
        np.matmul(vectors.T, d_outputs[rows], out=parameters.gradients["projection"][0])
        return d_outputs

    return inputs, backward


def standardisation(sentences: Sequence[Sentence]) -> Floats3:
    """The array `standard`: each pretrained unit's mean, and 1 / its standard deviation."""
    stride = 1 + sum(sentence.length for sentence in sentences) // _SAMPLED_WORDS
    given = [one.vectors for one in sentences[::stride] if one.vectors is not None]
    sample = np.concatenate(given, dtype=np.float32)
    return np.array([[sample.mean(axis=0), 1 / (sample.std(axis=0) + 0.01)]], np.float32)
