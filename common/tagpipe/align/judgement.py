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


def coverage(batch: Batch, links: Sequence[np.ndarray]) -> Floats:
    """[pair]: the lower of its sides' shares of linked tokens; `links` is by side and token."""
    rows, columns = (np.minimum(found, 1) for found in links)
    return np.minimum(batch.zh.means(rows), batch.en.means(columns))
