"""One bidirectional LSTM layer over a padded batch, with its gradient."""

import numpy as np

from tagpipe.kernels import lstm
from tagpipe.kernels.arrays import Floats2, Ints
from tagpipe.neural.layers import Backward, Parameters


def mirror_rows(lengths: Ints) -> Ints:
    """For rows `time * batch + sentence`, the same sentence's row when read backwards."""
    times = np.arange(lengths.max())[:, None]
    mirrored = np.where(times < lengths, lengths - 1 - times, times)
    return np.ravel(mirrored * len(lengths) + np.arange(len(lengths))).astype(np.int32)


def bidirectional(
    inputs: Floats2, parameters: Parameters, layer: int, mirror: Ints, batch: int
) -> tuple[Floats2, Backward]:
    """Both directions' states for each row.

    The weights `feed` are [direction, input and bias, gate], and `carry` [direction, state, gate].
    """
    names = f"feed{layer}", f"carry{layer}"
    feed, carry = (parameters.values[name] for name in names)
    rows, size = len(inputs), carry.shape[1]
    ordered = np.ones((2, rows, inputs.shape[1] + 1), np.float32)
    ordered[0, :, :-1], ordered[1, :, :-1] = inputs, inputs[mirror]
    gates = ordered @ feed
    cells = np.zeros((2, rows + batch, size), np.float32)
    states = np.zeros_like(cells)
    carried = np.empty((2, batch, 4 * size), np.float32)
    for time in range(rows // batch):
        np.matmul(states[:, time * batch : (time + 1) * batch], carry, out=carried)
        lstm.advance(time, carried, gates, cells, states)

    def backward(d_outputs: Floats2) -> Floats2:
        d_feed, d_carry = (parameters.gradients[name] for name in names)
        d_states = np.stack([d_outputs[:, :size], d_outputs[mirror, size:]])
        d_state = np.zeros((2, batch, size), np.float32)
        d_cell = np.zeros_like(d_state)
        carry_back = carry.transpose(0, 2, 1).copy()
        for time in reversed(range(rows // batch)):
            now = slice(time * batch, (time + 1) * batch)
            d_state += d_states[:, now]
            lstm.retreat(time, d_state, d_cell, gates, cells)
            np.matmul(gates[:, now], carry_back, out=d_state)
        np.matmul(ordered.transpose(0, 2, 1), gates, out=d_feed)
        np.matmul(states[:, :rows].transpose(0, 2, 1), gates, out=d_carry)
        d_ordered = gates @ feed[:, :-1].transpose(0, 2, 1)
        d_inputs: Floats2 = d_ordered[0] + d_ordered[1, mirror]
        return d_inputs

    return np.hstack([states[0, batch:], states[1, batch:][mirror]]), backward
