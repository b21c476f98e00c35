"""The one form of layer, and the plain layers.

A layer is a function of its inputs and the `Parameters`. It returns its outputs, and a function
`backward`. That takes the outputs' gradient, fills in the gradients of the layer's own weights,
and returns the inputs' gradient.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tagpipe.kernels import lstm
from tagpipe.kernels.arrays import Floats, Floats2, Floats3, Ints

Weights = dict[str, Floats3]  # each [direction or 1, input, output]
Shapes = dict[str, tuple[int, int, int]]
Backward = Callable[[Floats2], Floats2]
Masks = Callable[[Floats2], Floats2]  # gives a dropout mask of its argument's shape


@dataclass(frozen=True)
class Parameters:
    values: Weights
    masks: Masks | None = None  # only in training

    @cached_property
    def gradients(self) -> Weights:
        return {name: np.zeros_like(array) for name, array in self.values.items()}


def affine(inputs: Floats2, parameters: Parameters, name: str) -> tuple[Floats2, Backward]:
    """The weights' last row is the bias."""
    weights = parameters.values[name][0]
    extended = np.hstack([inputs, np.ones((len(inputs), 1), inputs.dtype)])

    def backward(d_outputs: Floats2) -> Floats2:
        np.matmul(extended.T, d_outputs, out=parameters.gradients[name][0])
        d_inputs: Floats2 = d_outputs @ weights[:-1].T
        return d_inputs

    return extended @ weights, backward


def rectify(inputs: Floats2) -> tuple[Floats2, Backward]:
    return np.maximum(inputs, 0), lambda d_outputs: d_outputs * (inputs > 0)


def dropout(inputs: Floats2, parameters: Parameters) -> tuple[Floats2, Backward]:
    if parameters.masks is None:
        return inputs, lambda d_outputs: d_outputs
    mask = parameters.masks(inputs)
    return inputs * mask, lambda d_outputs: d_outputs * mask


def add_embeddings(
    inputs: Floats2, parameters: Parameters, name: str, rows: Ints, features: Ints
) -> tuple[Floats2, Backward]:
    """Adds the vector of `features[k]` to row `rows[k]`, in place."""
    ones = np.ones(len(rows), np.float32)
    lstm.add_rows(inputs, rows, parameters.values[name][0], features, ones)

    def backward(d_outputs: Floats2) -> Floats2:
        lstm.add_rows(parameters.gradients[name][0], features, d_outputs, rows, ones)
        return d_outputs

    return inputs, backward


def in_reverse(steps: list[Backward]) -> Backward:
    """The `backward` of layers that ran one after another."""

    def backward(gradient: Floats2) -> Floats2:
        for step in reversed(steps):
            gradient = step(gradient)
        return gradient

    return backward


def log_softmax(scores: Floats2) -> Floats2:
    shifted = scores - scores.max(axis=1, keepdims=True)
    np.maximum(shifted, -50, out=shifted)  # subnormal numbers are slow
    normalised: Floats2 = shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True))
    return normalised


def cross_entropy(scores: Floats2, right: Ints) -> tuple[float, Floats2]:
    """The loss, and its gradient."""
    logs, rows = log_softmax(scores), np.arange(len(right))
    slope = np.exp(logs)
    slope[logs < -18] = 0
    slope[rows, right] -= 1
    return -float(logs[rows, right].sum()), slope


def dropout_strip(random: np.random.Generator, chance: float, cells: int) -> Floats:
    return ((random.random(cells) >= chance) / (1 - chance)).astype(np.float32)


def dropout_masks(random: np.random.Generator, chance: float) -> Masks:
    """Masks cut from one long random strip, which is far cheaper than drawing each."""
    strip = dropout_strip(random, chance, 1 << 21)

    def mask(values: Floats2) -> Floats2:
        if values.size > len(strip):
            return np.resize(strip, values.shape)
        first = random.integers(len(strip) - values.size + 1)
        return strip[first : first + values.size].reshape(values.shape)

    return mask
