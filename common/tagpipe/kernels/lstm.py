"""The element-wise parts of a small recurrent network; numpy multiplies the matrices.

The gates of an LSTM lie side by side in a row: input, forget, output, candidate.
"""

import numpy as np

from tagpipe.kernels.arrays import Floats, Floats2, Floats3, Ints
from tagpipe.kernels.jit import vector_kernel, vector_step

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
def _advance(time: int, carried: Floats3, gates: Floats3, cells: Floats3, states: Floats3) -> None:
    """One step of both directions.

    Arrays are [direction, time * batch + sentence, unit]; `cells` and `states` start with a step of
    zeros. `carried` is the last state times its weights. `gates` comes in as the input's share, and
    leaves activated.
    """
    batch, size = carried.shape[1], cells.shape[2]
    for side in range(2):
        for sentence in range(batch):
            row = time * batch + sentence
            gate, extra = gates[side, row], carried[side, sentence]
            for unit in range(3 * size):
                gate[unit] = _HALF + _HALF * _tanh(_HALF * (gate[unit] + extra[unit]))
            let_in, keep = gate[:size], gate[size : 2 * size]
            let_out, new = gate[2 * size : 3 * size], gate[3 * size :]
            extra = extra[3 * size :]
            before, cell, state = (
                cells[side, row],
                cells[side, row + batch],
                states[side, row + batch],
            )
            for unit in range(size):
                new[unit] = _tanh(new[unit] + extra[unit])
            for unit in range(size):
                cell[unit] = keep[unit] * before[unit] + let_in[unit] * new[unit]
            for unit in range(size):
                state[unit] = let_out[unit] * _tanh(cell[unit])


@vector_kernel
def advance(time: int, carried: Floats3, gates: Floats3, cells: Floats3, states: Floats3) -> None:
    _advance(time, carried, gates, cells, states)


@vector_kernel
def run_alone(
    carry: Floats3, carried: Floats3, gates: Floats3, cells: Floats3, states: Floats3
) -> None:
    """Every step of a batch of one, so that threads do not queue for the interpreter at each."""
    for time in range(gates.shape[1]):
        for side in range(2):
            total = carried[side, 0]
            for gate in range(len(total)):
                total[gate] = 0
            for unit in range(carry.shape[1]):
                state, weights = states[side, time, unit], carry[side, unit]
                for gate in range(len(total)):
                    total[gate] += state * weights[gate]
        _advance(time, carried, gates, cells, states)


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
