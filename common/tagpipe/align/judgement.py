"""What a default model of any format version says of a batch."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.align.batch import Batch
from tagpipe.align.cosines import Cosines
from tagpipe.kernels.arrays import Floats, Longs


class Judgement(NamedTuple):
    cells: Longs  # those that may be links, in order
    probabilities: Floats  # of those
    scores: Floats  # [pair]: from 0 to 1, how well its sides translate each other
    choose: Callable[[int], Longs]  # a direction's cells: at most one for each generated token


Judge = Callable[[Batch, Cosines | None], Judgement]


def pair_scores(batch: Batch, links: Sequence[Floats]) -> Floats:
    """The lower of the two sides' shares of linked tokens; `links` is by side and token."""
    shares = [
        np.add.reduceat(np.minimum(found, 1), side.starts[:-1], dtype=np.float64) / side.lengths
        for found, side in zip(links, (batch.zh, batch.en), strict=True)
    ]
    return np.asarray(np.minimum(*shares), np.float32)
