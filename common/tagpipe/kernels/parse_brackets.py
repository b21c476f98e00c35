"""Dynamic programmes over sets of brackets that do not cross. Spans are [start, end]."""

import numpy as np

from tagpipe.kernels.arrays import Doubles2, Floats2, Ints2
from tagpipe.kernels.jit import kernel

_NEGLIGIBLE = 16.0  # e^-16 of a sum


@kernel
def bracket_posteriors(scores: Floats2, posteriors: Floats2) -> float:
    """Each span's probability of being a bracket, where P(tree) ~ exp(sum of its brackets' scores).

    The whole sentence is a bracket, and a phrase may have any number of children. Returns log Z.
    """
    length = len(scores) - 1
    item = np.zeros((length + 1, length + 1))  # one child: a word or a phrase
    run = np.zeros((length + 1, length + 1))  # [end, start]: one child or more
    several = np.zeros((length + 1, length + 1))  # two children or more
    for end in range(1, length + 1):
        item[end - 1, end] = run[end, end - 1] = np.logaddexp(0.0, scores[end - 1, end])
        for start in range(end - 2, -1, -1):
            top = -np.inf
            for split in range(start + 1, end):
                top = max(top, item[start, split] + run[end, split])
            total = 0.0
            for split in range(start + 1, end):
                gap = item[start, split] + run[end, split] - top
                if gap > -_NEGLIGIBLE:
                    total += np.exp(gap)
            several[start, end] = inside = top + np.log(total)
            item[start, end] = inside + scores[start, end]
            run[end, start] = inside + np.logaddexp(0.0, scores[start, end])

    as_item = np.zeros((length + 1, length + 1))
    as_run = np.zeros((length + 1, length + 1))
    as_item[0, length] = 1.0
    for end in range(length, 0, -1):
        for start in range(end):
            closed = 1.0 / (1.0 + np.exp(-np.float64(scores[start, end])))
            used = as_item[start, end] + as_run[end, start]
            if end - start == 1:
                posteriors[start, end] = used * closed
                continue
            posteriors[start, end] = as_item[start, end] + as_run[end, start] * closed
            if used > 1e-7:
                for split in range(start + 1, end):
                    gap = item[start, split] + run[end, split] - several[start, end]
                    if gap > -_NEGLIGIBLE:
                        share = used * np.exp(gap)
                        as_item[start, split] += share
                        as_run[end, split] += share
    if length == 1:
        posteriors[0, 1] = 1.0
        return float(scores[0, 1])
    return float(item[0, length])


@kernel
def best_brackets(gains: Doubles2) -> Ints2:
    """The spans, parents first, of the binary tree with the greatest sum of `gains`."""
    length = len(gains) - 1
    best = np.zeros((length + 1, length + 1))
    splits = np.zeros((length + 1, length + 1), np.int32)
    for end in range(1, length + 1):
        for start in range(end - 1, -1, -1):
            top = 0.0
            for split in range(start + 1, end):
                inside = best[start, split] + best[split, end]
                if split == start + 1 or inside > top:
                    top, splits[start, end] = inside, split
            best[start, end] = top + gains[start, end]
    spans = np.zeros((2 * length - 1, 2), np.int32)
    spans[0, 1] = length
    count = 1
    for at in range(len(spans)):
        start, end = spans[at, 0], spans[at, 1]
        if end - start > 1:
            spans[count, 0], spans[count + 1, 1] = start, end
            spans[count, 1] = spans[count + 1, 0] = splits[start, end]
            count += 2
    return spans
