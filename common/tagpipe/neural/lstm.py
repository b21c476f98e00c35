"""One bidirectional LSTM layer over a padded batch, with its gradient."""

from collections.abc import Callable

import numpy as np

from tagpipe.kernels import lstm
from tagpipe.kernels.arrays import Floats2, Floats3, Ints

Gradient = Callable[[Floats2, Floats3, Floats3], Floats2]


def mirror_rows(lengths: Ints) -> Ints:
    """For rows `time * batch + sentence`, the same sentence's row when read backwards."""
    times = np.arange(lengths.max())[:, None]
    mirrored = np.where(times < lengths, lengths - 1 - times, times)
    return np.ravel(mirrored * len(lengths) + np.arange(len(lengths))).astype(np.int32)


def bidirectional(
    inputs: Floats2, mirror: Ints, batch: int, feed: Floats3, carry: Floats3
) -> tuple[Floats2, Gradient]:
    """Both directions' states for each row, and a function that takes their gradient.

    `feed` is [direction, input and bias, gate] and `carry` is [direction, state, gate]. The
    function fills their gradients and returns that of `inputs`.
    """
    rows, size = len(inputs), carry.shape[1]
    ordered = np.ones((2, rows, inputs.shape[1] + 1), np.float32)
    ordered[0, :, :-1], ordered[1, :, :-1] = inputs, inputs[mirror]
    gates = ordered @ feed
    cells = np.zeros((2, rows + batch, size), np.float32)
    states = np.zeros_like(cells)
    carried = np.empty((2, batch, 4 * size), np.float32)
    if batch == 1:
        lstm.run_alone(carry, carried, gates, cells, states)
    else:
        for time in range(rows // batch):
            np.matmul(states[:, time * batch : (time + 1) * batch], carry, out=carried)
            lstm.advance(time, carried, gates, cells, states)

    def backward(d_outputs: Floats2, d_feed: Floats3, d_carry: Floats3) -> Floats2:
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
