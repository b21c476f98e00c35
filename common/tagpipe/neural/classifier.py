"""A weighted yes-or-no classifier with one hidden layer, trained by Adam with input dropout."""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Flags, Floats, Floats2
from tagpipe.neural.layers import Parameters, dropout_strip
from tagpipe.neural.optimiser import Adam

_BATCH, _EPOCHS, _LEAST_STEPS = 512, 8, 300
_RATE, _L2, _DROPOUT = 3e-3, 0.02, 0.2
_FORGETTING = 0.01


class Layers(NamedTuple):
    hidden: Floats2  # [input, unit]
    hidden_bias: Floats
    output: Floats  # [unit]
    output_bias: Floats  # [1]


def loss_gradient(
    layers: Layers, inputs: Floats2, answers: Flags | Floats, weights: Floats
) -> Layers:
    """Of the sum of weights * log loss. An answer may be a probability."""
    units = inputs @ layers.hidden
    units += layers.hidden_bias
    np.maximum(units, 0, out=units)
    logits = units @ layers.output + layers.output_bias
    errors = (weights * (0.5 + 0.5 * np.tanh(logits / 2) - answers)).astype(logits.dtype)
    # A unit's error is errors * its output weight where it is on; the weight is multiplied in last.
    is_on = np.sign(units)
    hidden = (inputs.T @ (is_on * errors[:, None])) * layers.output
    hidden_bias = (errors @ is_on) * layers.output
    return Layers(hidden, hidden_bias, errors @ units, errors.sum(keepdims=True))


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
    parameters = Parameters(layers._asdict())
    optimiser = Adam(parameters, forgetting=_FORGETTING)
    masks = dropout_strip(random, _DROPOUT, 8 * batch * width).reshape(-1, width)
    per_epoch = len(inputs) // batch
    steps = max(_EPOCHS * per_epoch, _LEAST_STEPS)
    for step in range(steps):
        if step % per_epoch == 0:
            order = random.permutation(len(inputs))
        rows, mask = order[step % per_epoch * batch :][:batch], random.integers(7 * batch)
        seen = inputs.take(rows, axis=0)
        seen *= masks[mask : mask + batch]
        gradient = loss_gradient(layers, seen, answers[rows], weights[rows])
        parameters.gradients.update(gradient._asdict())
        for name in "hidden", "output":
            parameters.gradients[name] += _L2 * parameters.values[name]
        optimiser.step(_RATE * (1 - step / steps) * (1 - (1 - _FORGETTING) ** (step + 1)) ** 0.5)
        for array in layers if step % 8 == 0 else ():
            array[np.abs(array) < 1e-9] = 0  # subnormal numbers are very slow
    return layers._replace(hidden_bias=layers.hidden_bias - means @ layers.hidden)
