"""A weighted yes-or-no classifier with one hidden layer, trained by Adam with input dropout."""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Flags, Floats, Floats2

_BATCH, _EPOCHS, _LEAST_STEPS = 512, 8, 300
_RATE, _L2, _DROPOUT = 3e-3, 0.02, 0.2


class Layers(NamedTuple):
    hidden: Floats2  # [input, unit]
    hidden_bias: Floats
    output: Floats  # [unit]
    output_bias: Floats  # [1]


def loss_gradient(layers: Layers, inputs: Floats2, answers: Flags, weights: Floats) -> Layers:
    """Of the sum of weights * log loss."""
    units = np.maximum(inputs @ layers.hidden + layers.hidden_bias, 0)
    logits = units @ layers.output + layers.output_bias
    errors = (weights * (0.5 + 0.5 * np.tanh(logits / 2) - answers)).astype(logits.dtype)
    unit_errors = np.outer(errors, layers.output) * (units > 0)
    return Layers(
        inputs.T @ unit_errors, unit_errors.sum(0), errors @ units, errors.sum(keepdims=True)
    )


def fit_network(
    inputs: Floats2, answers: Flags, weights: Floats, units: int, random: np.random.Generator
) -> Layers:
    """`inputs` is centred in place. The penalty is relative to the weight of the yes examples."""
    means = inputs.mean(axis=0, dtype=np.float64).astype(np.float32)
    inputs -= means
    prior = np.log(weights[answers].sum() / (weights[~answers].sum() + 1))
    batch, width = min(_BATCH, len(inputs)), inputs.shape[1]
    weights = weights * np.float32(len(inputs) / batch / weights[answers].sum())
    layers = Layers(
        random.standard_normal((width, units), np.float32) * np.float32(0.5 / width**0.5),
        np.zeros(units, np.float32),
        random.standard_normal(units, np.float32) * np.float32(0.1),
        np.full(1, prior, np.float32),
    )
    momenta, squares = ([np.zeros_like(array) for array in layers] for _ in range(2))
    masks = ((random.random((8 * batch, width)) >= _DROPOUT) / (1 - _DROPOUT)).astype(np.float32)
    per_epoch = len(inputs) // batch
    steps = max(_EPOCHS * per_epoch, _LEAST_STEPS)
    for step in range(steps):
        if step % per_epoch == 0:
            order = random.permutation(len(inputs))
        rows, mask = order[step % per_epoch * batch :][:batch], random.integers(7 * batch)
        seen = inputs[rows] * masks[mask : mask + batch]
        gradient = loss_gradient(layers, seen, answers[rows], weights[rows])
        rate = _RATE * (1 - step / steps) * (1 - 0.99 ** (step + 1)) ** 0.5
        for array, slope, momentum, square, l2 in zip(
            layers, gradient, momenta, squares, (_L2, 0, _L2, 0), strict=True
        ):
            slope += l2 * array
            momentum += 0.1 * (slope - momentum)
            square += 0.01 * (slope * slope - square)
            array -= rate * momentum / (np.sqrt(square) + 1e-8)
            array[np.abs(array) < 1e-9] = 0  # subnormal numbers are very slow
    return layers._replace(hidden_bias=layers.hidden_bias - means @ layers.hidden)
