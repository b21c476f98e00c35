"""The span network: a small BiLSTM that scores tags, brackets and their labels.

A word is the sum of its features' vectors. A sentence has a marker before and after it, so that
row k of its states stands just before word k; fence k joins the forward state there with the
backward state of the next row. A fence has four vectors: as the start and as the end of a bracket,
whose bilinear product scores it, and as the start and the end for its label, which are added.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.kernels import lstm
from tagpipe.kernels.arrays import Floats2, Floats3, Ints
from tagpipe.neural.lstm import bidirectional, mirror_rows

Weights = dict[str, Floats3]
Dropout = Callable[[Floats2], Floats2]  # a mask of the argument's shape

MARKER = 0  # the feature of the rows before and after a sentence
LAYERS = 2
_LEAK = np.float32(0.1)


class Sizes(NamedTuple):
    features: int
    tags: int
    chains: int
    state: int  # of each direction

    @property
    def vector(self) -> int:
        """The size of a word, and of each of a fence's four roles."""
        return (3 * self.state + 3) // 4

    def shapes(self) -> dict[str, tuple[int, int, int]]:
        """Every weight array. A last row beyond the input's size is a bias."""
        both, gates = 2 * self.state + 1, 4 * self.state
        shapes = {
            "words": (1, self.features, self.vector),
            "fences": (1, both, 4 * self.vector),
            "tags": (1, both, self.tags),
            "spans": (1, self.vector, self.vector),
            "labels": (1, self.vector + 1, self.chains),
        }
        for layer in range(LAYERS):
            shapes[f"feed{layer}"] = (2, both if layer else self.vector + 1, gates)
            shapes[f"carry{layer}"] = (2, self.state, gates)
        return shapes


class Sentence(NamedTuple):
    """Feature `features[k]` belongs to row `rows[k]`; both markers are among them."""

    length: int
    rows: Ints
    features: Ints


class Pass:
    """The network run over a batch. Arrays are [row or fence, sentence, unit]."""

    def __init__(
        self,
        sizes: Sizes,
        weights: Weights,
        batch: Sequence[Sentence],
        dropout: Dropout | None = None,
    ) -> None:
        self.sizes, self.weights, self.count = sizes, weights, len(batch)
        self._dropout = dropout
        self._masks: list[Floats2] = []
        mirror = mirror_rows(np.array([sentence.length + 2 for sentence in batch], np.int32))
        self.features = np.concatenate([sentence.features for sentence in batch])
        self._rows = np.concatenate([s.rows * self.count + at for at, s in enumerate(batch)])
        self._ones = np.ones(len(self._rows), np.float32)
        states = np.zeros((len(mirror), sizes.vector), np.float32)
        lstm.add_rows(states, self._rows, weights["words"][0], self.features, self._ones)
        self._layers = []
        for layer in range(LAYERS):
            feed, carry = weights[f"feed{layer}"], weights[f"carry{layer}"]
            states, backward = bidirectional(self._drop(states), mirror, self.count, feed, carry)
            self._layers.append(backward)
        self._states = with_bias(self._drop(states))
        self._joined = self._states.copy()
        self._joined[: -self.count, sizes.state :] = self._states[self.count :, sizes.state :]
        fences = self._joined @ weights["fences"][0]
        for_brackets = fences[:, : 2 * sizes.vector]
        self._slope = self._drop((for_brackets > 0) * (1 - _LEAK) + _LEAK)  # a leaky ReLU
        for_brackets *= self._slope
        self.fences = fences.reshape(-1, self.count, fences.shape[1])
        self.tag_scores = (self._states @ weights["tags"][0]).reshape(-1, self.count, sizes.tags)

    def _drop(self, values: Floats2) -> Floats2:
        if self._dropout:
            self._masks.append(self._dropout(values))
            values *= self._masks[-1]
        return values

    def backward(self, d_fences: Floats3, d_tag_scores: Floats3, gradients: Weights) -> None:
        """Fill the encoder's `gradients` from those of `fences` and `tag_scores`."""
        d_fences[:, :, : self._slope.shape[1]] *= self._slope.reshape(len(d_fences), self.count, -1)
        parts = []
        for name, inputs, d_outputs in (
            ("fences", self._joined, d_fences),
            ("tags", self._states, d_tag_scores),
        ):
            flat = d_outputs.reshape(len(inputs), -1)
            np.matmul(inputs.T, flat, out=gradients[name][0])
            parts.append(flat @ self.weights[name][0, :-1].T)
        d_joined, d_states = parts
        half = self.sizes.state
        d_states[:, :half] += d_joined[:, :half]
        d_states[self.count :, half:] += d_joined[: -self.count, half:]
        for layer in reversed(range(LAYERS)):
            if self._masks:
                d_states *= self._masks[layer + 1]
            d_feed, d_carry = gradients[f"feed{layer}"], gradients[f"carry{layer}"]
            d_states = self._layers[layer](d_states, d_feed, d_carry)
        if self._masks:
            d_states *= self._masks[0]
        lstm.add_rows(gradients["words"][0], self.features, d_states, self._rows, self._ones)

    def span_scores(self) -> "Pairs":
        """[sentence, start, end]"""
        return Pairs(self.fences, self.weights["spans"][0])

    def label_units(self, sentences: Ints, starts: Ints, ends: Ints) -> Floats2:
        """The hidden layer from which some spans' chains of labels are scored."""
        opening, closing = self.label_columns()
        units = self.fences[starts, sentences, opening] + self.fences[ends, sentences, closing]
        return with_bias(np.maximum(units, 0))

    def label_columns(self) -> tuple[slice, slice]:
        size = self.sizes.vector
        return slice(2 * size, 3 * size), slice(3 * size, 4 * size)


class Pairs:
    """Bilinear scores of all pairs of rows, from the first two blocks of their columns."""

    def __init__(self, vectors: Floats3, form: Floats2) -> None:
        self._form, size = form, len(form)
        by_sentence = vectors.transpose(1, 0, 2)
        self._first = np.ascontiguousarray(by_sentence[:, :, :size])
        self._second = np.ascontiguousarray(by_sentence[:, :, size : 2 * size])
        self._mapped = self._first @ form
        self.scores: Floats3 = self._mapped @ self._second.transpose(0, 2, 1)

    def backward(self, d_scores: Floats3, d_vectors: Floats3, d_form: Floats2) -> None:
        size = len(self._form)
        d_mapped = d_scores @ self._second
        np.matmul(self._first.reshape(-1, size).T, d_mapped.reshape(-1, size), out=d_form)
        by_sentence = d_vectors.transpose(1, 0, 2)
        by_sentence[:, :, :size] = d_mapped @ self._form.T
        by_sentence[:, :, size : 2 * size] = d_scores.transpose(0, 2, 1) @ self._mapped


def with_bias(values: Floats2) -> Floats2:
    return np.hstack([values, np.ones((len(values), 1), np.float32)])


def log_softmax(scores: Floats2) -> Floats2:
    shifted = scores - scores.max(axis=1, keepdims=True)
    np.maximum(shifted, -50, out=shifted)  # subnormal numbers are slow
    normalised: Floats2 = shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True))
    return normalised
