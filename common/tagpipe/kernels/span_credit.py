"""Scoring found spans against the reference."""

import numpy as np

from tagpipe.kernels.arrays import Doubles, Ints2
from tagpipe.kernels.jit import kernel
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE


@kernel
def credit_spans(gold: Ints2, found: Ints2, partial: float) -> Doubles:
    """What each found span earns: 1 if exact, `partial` if it overlaps a missed one of its type.

    A gold span is used once. Both lists are ordered by sentence and end, so giving each found span
    the first gold span that it can have pairs off as many as possible.
    """
    credit, used = np.zeros(len(found)), np.zeros(len(gold), np.bool_)
    for exact in (True, False):
        first = 0
        for row in range(len(found) if exact or partial else 0):
            while first < len(gold) and gold[first, SENTENCE] < found[row, SENTENCE]:
                first += 1
            start, stop, other = found[row, START], found[row, STOP], first
            while (
                not credit[row]
                and other < len(gold)
                and gold[other, SENTENCE] == found[row, SENTENCE]
            ):
                same = gold[other, START] == start and gold[other, STOP] == stop
                overlap = gold[other, START] < stop and start < gold[other, STOP]
                if (
                    (same if exact else overlap)
                    and not used[other]
                    and gold[other, TYPE] == found[row, TYPE]
                ):
                    credit[row], used[other] = 1.0 if exact else partial, True
                other += 1
    return credit
