"""The default aligner's HMM over a batch: see `kernels/align_banded_hmm.py`."""

from typing import NamedTuple

import numpy as np

from tagpipe.align.batch import BatchSide
from tagpipe.align.hmm import no_jumps
from tagpipe.kernels.align_banded_hmm import BAND, KINDS, Band, Emissions, banded_posteriors
from tagpipe.kernels.align_hmm import ROLES, JumpCounts, Jumps
from tagpipe.kernels.align_tables import Lists
from tagpipe.kernels.arrays import Floats, Ints
from tagpipe.kernels.packs import PACK

_ALIGNMENT = 64  # bytes; a pack that straddles two cache lines is slower


class Directed(NamedTuple):
    """What the HMM of one direction found."""

    cells: Floats  # posteriors
    surprise: Floats  # [generated token]: 1 over its score, given the tokens before it
    jumps: JumpCounts


def first_banded_jumps(classes: int) -> Jumps:
    """Weights that favour the next word."""
    widths = (1.0 + abs(np.arange(-BAND, BAND + 1) - 1)) ** -1.5
    return Jumps(widths.astype(np.float32), np.ones((ROLES, classes, KINDS), np.float32))


def run_banded(
    jumps: Jumps,
    given: BatchSide,
    generated: BatchSide,
    classes: tuple[Ints, Ints],
    scores: Emissions,
    counted: int,
) -> Directed:
    """`classes` are the given and the generated tokens'. One pair in `counted` is counted."""
    givens, words = Lists(given.starts, classes[0]), Lists(generated.starts, classes[1])
    order = np.lexsort((generated.lengths, given.lengths // 3)).astype(np.int32)  # like with like
    band = _new_band(int(given.lengths.max()), int(generated.lengths.max()))
    found = Directed(np.empty_like(scores.ratios), np.empty_like(scores.null), no_jumps(jumps))
    inputs = jumps, givens, words, generated.lines, scores, order, band, counted
    banded_posteriors(*inputs, found.jumps, found.cells, found.surprise)
    return found


def _new_band(given: int, generated: int) -> Band:
    states, steps = given + 2 * BAND + 2, generated + 1
    return Band(
        emit=_packs(steps, states),
        null=_packs(steps),
        leaving=_packs(states * KINDS),
        reach=_packs(states * KINDS),
        along=_packs(steps, KINDS),
        alpha=_packs(steps, states),
        spread=_packs(steps, states),
        linked=_packs(steps, states),
        scale=_packs(steps),
        beta=_packs(states),
        flow=_packs(states),
        far=_packs(2, states),
        by_state=_packs(2, states * KINDS),
        by_word=_packs(2, steps * KINDS),
    )


def _packs(*shape: int) -> np.ndarray:
    size = int(np.prod(shape)) * PACK
    room = np.zeros(size + _ALIGNMENT, np.float32)
    start = -room.ctypes.data % _ALIGNMENT // room.itemsize
    return room[start : start + size].reshape(*shape, PACK)
