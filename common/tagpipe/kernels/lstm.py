"""A small recurrent network. In training, numpy multiplies the matrices between these steps.

The gates of an LSTM lie side by side in a row: input, forget, output, candidate.
"""

import numpy as np

from tagpipe.kernels.arrays import Floats, Floats2, Floats3, Ints
from tagpipe.kernels.jit import vector_kernel, vector_step
from tagpipe.kernels.products import Matrix, add_products, set_rows

_ONE, _HALF = np.float32(1), np.float32(0.5)


@vector_step
def _tanh(x: np.float32) -> np.float32:
    """Lambert's continued fraction, which vectorises; off by under 1e-4."""
    x = min(max(x, np.float32(-4.97)), np.float32(4.97))
    s = x * x
    above = np.float32(135135) + s * (np.float32(17325) + s * (np.float32(378) + s))
    below = np.float32(135135) + s * (
        np.float32(62370) + s * (np.float32(3150) + s * np.float32(28))
    )
    return x * above / below


@vector_step
def _open_gates(gate: Floats, before: Floats, cell: Floats, state: Floats) -> None:
    """Activate `gate` in place; cell = forget * before + input * candidate, and
    state = output * tanh(cell)."""
    size = len(cell)
    for unit in range(3 * size):
        gate[unit] = _HALF + _HALF * _tanh(_HALF * gate[unit])
    let_in, keep = gate[:size], gate[size : 2 * size]
    let_out, new = gate[2 * size : 3 * size], gate[3 * size :]
    for unit in range(size):
        new[unit] = _tanh(new[unit])
    for unit in range(size):
        cell[unit] = keep[unit] * before[unit] + let_in[unit] * new[unit]
    for unit in range(size):
        state[unit] = let_out[unit] * _tanh(cell[unit])


@vector_kernel
def advance(time: int, carried: Floats3, gates: Floats3, cells: Floats3, states: Floats3) -> None:
    """One step of both directions, in training.

    Arrays are [direction, time * batch + sentence, unit]; `cells` and `states` start with a step of
    zeros. `carried` is the last state times its weights. `gates` comes in as the input's share, and
    leaves activated.
    """
    batch = carried.shape[1]
    for side in range(2):
        for sentence in range(batch):
            row = time * batch + sentence
            gate, extra = gates[side, row], carried[side, sentence]
            for unit in range(len(gate)):
                gate[unit] += extra[unit]
            _open_gates(gate, cells[side, row], cells[side, row + batch], states[side, row + batch])


@vector_kernel
def run_direction(
    inputs: Floats2, feed: Matrix, carry: Matrix, firsts: Ints, lengths: Ints, stride: int
) -> Floats2:
    """Each row's state. Sentence k reads rows firsts[k] + stride * time; the longest is first."""
    count, size = len(firsts), carry.panels.shape[1]
    states, cells = (
        np.empty((len(inputs), size), np.float32),
        np.zeros((2, count, size), np.float32),
    )
    gates = np.empty((count, len(feed.bias)), np.float32)
    rows, earlier = np.empty(count, np.int32), np.empty(count, np.int32)
    for time in range(lengths[0]):
        while lengths[count - 1] <= time:
            count -= 1
        for k in range(count):
            earlier[k], rows[k] = rows[k], firsts[k] + stride * time
        set_rows(gates[:count], feed.bias)
        add_products(inputs, rows[:count], feed.panels, gates)
        add_products(states, earlier[: count if time else 0], carry.panels, gates)
        for k in range(count):
            _open_gates(gates[k], cells[time % 2, k], cells[1 - time % 2, k], states[rows[k]])
    return states


@vector_kernel
def retreat(time: int, d_state: Floats3, d_cell: Floats3, gates: Floats3, cells: Floats3) -> None:
    """Undo `advance`: replace this step's gates by their gradients, and move `d_cell` back."""
    batch, size = d_state.shape[1], cells.shape[2]
    for side in range(2):
        for sentence in range(batch):
            row = time * batch + sentence
            gate = gates[side, row]
            let_in, keep = gate[:size], gate[size : 2 * size]
            let_out, new = gate[2 * size : 3 * size], gate[3 * size :]
            before, cell = cells[side, row], cells[side, row + batch]
            from_state, total = d_state[side, sentence], d_cell[side, sentence]
            for unit in range(size):
                squashed, out = _tanh(cell[unit]), let_out[unit]
                total[unit] += from_state[unit] * out * (_ONE - squashed * squashed)
                let_out[unit] = from_state[unit] * squashed * out * (_ONE - out)
            for unit in range(size):
                opened, value = let_in[unit], new[unit]
                let_in[unit] = total[unit] * value * opened * (_ONE - opened)
                new[unit] = total[unit] * opened * (_ONE - value * value)
            for unit in range(size):
                kept = keep[unit]
                keep[unit] = total[unit] * before[unit] * kept * (_ONE - kept)
                total[unit] *= kept


@vector_kernel
def add_rows(target: Floats2, to: Ints, source: Floats2, of: Ints, scale: Floats) -> None:
    """target[to[k]] += scale[k] * source[of[k]], where rows may repeat."""
    for k in range(len(to)):
        into, added, factor = target[to[k]], source[of[k]], scale[k]
        for unit in range(len(into)):
            into[unit] += factor * added[unit]
