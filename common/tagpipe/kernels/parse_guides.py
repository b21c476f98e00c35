"""Between the span network and the chart: from scores to a guide, and from posteriors to a tree.

A *chain* is the labels over one span, lowest first; chain 0 is empty, as over a bare word.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import (
    Doubles2,
    Flags,
    Flags2,
    Floats,
    Floats2,
    Floats3,
    Ints,
    Ints2,
)
from tagpipe.kernels.jit import kernel, step, vector_kernel
from tagpipe.kernels.packs import PACK, each, exp, get, pack_max, pack_sum
from tagpipe.kernels.products import Matrix, add_products, set_rows


class Chains(NamedTuple):
    rooted: Flags  # [chain], has the root
    lowest: Ints  # [chain], its lowest label
    lower: Ints  # [chain], the chain without its top label
    labels: Ints2  # [chain, place]: its distinct labels of the treebank but the root, and then -1


class Weighing(NamedTuple):
    bracket: float
    label: float
    outlook: float  # of the best bracket that an incomplete edge can grow into
    share: float  # what is less likely than this is pruned


class Brackets(NamedTuple):
    """The arrays of `chart.Guide` by these names."""

    spans: Ints2
    chains: Floats2
    begun: Flags2
    right: Floats3
    left: Floats3


@vector_kernel
def score_brackets(starts: Floats2, ends: Floats2) -> Floats2:
    """[start, end]: the dot product of two fences' vectors, or 0 unless start < end."""
    scores = np.zeros((len(starts), len(starts)), np.float32)
    for start in range(len(starts)):
        for end in range(start + 1, len(starts)):
            left, right, total = starts[start], ends[end], np.float32(0)
            for unit in range(len(left)):
                total += left[unit] * right[unit]
            scores[start, end] = total
    return scores


@step
def _log_total(scores: Floats) -> np.float32:
    """ln of the sum of exp, over whole packs."""
    highest, total = each(-np.inf), each(0.0)
    for pack in range(len(scores) // PACK):
        highest = max(highest, get(scores, pack))
    shift = pack_max(highest)
    for pack in range(len(scores) // PACK):
        total = total + exp(get(scores, pack) - each(shift))
    return np.float32(shift + np.log(pack_sum(total)))


@step
def _spread_outlook(brackets: Brackets) -> None:
    """A phrase may grow only towards a likely bracket with its label.

    left[start, end] becomes the best over the starts up to its own, and right[start, end] the best
    of those over the ends from its own on.
    """
    left, right, fences = brackets.left, brackets.right, len(brackets.left)
    for start in range(fences):
        for end in range(fences - 1, start, -1):
            own, earlier, best = left[start, end], left[max(start - 1, 0), end], right[start, end]
            later = right[start, end + 1] if end + 1 < fences else own
            for phrase in range(len(own)):
                own[phrase] = max(own[phrase], earlier[phrase])
            for phrase in range(len(own)):
                best[phrase] = max(own[phrase], later[phrase])


@kernel
def likely_brackets(
    scores: Floats2,
    posteriors: Floats2,
    fences: Floats3,
    labeller: Matrix,
    chains: Chains,
    phrases: int,
    weighing: Weighing,
) -> Brackets:
    """`fences` is [fence, as a start or an end, unit], for the labels; see parsing/network.py.

    Row 0 of the result serves all pruned spans.
    """
    length, count = len(scores) - 1, 0
    spans = np.zeros((length + 1, length + 1), np.int32)
    for start in range(length):
        for end in range(start + 1, length + 1):
            if end - start == 1 or posteriors[start, end] >= weighing.share:
                count += 1
                spans[start, end] = count
    units, rows = np.zeros((count + 1, fences.shape[2]), np.float32), np.zeros(count + 1, np.int32)
    for start in range(length):
        for end in range(start + 1, length + 1):
            row = spans[start, end]
            rows[row] = row
            for unit in range(units.shape[1] if row else 0):
                units[row, unit] = max(fences[start, 0, unit] + fences[end, 1, unit], np.float32(0))
    labels = np.empty((count + 1, len(labeller.bias)), np.float32)
    set_rows(labels, labeller.bias)
    add_products(units, rows, labeller.panels, labels)

    shape = length + 1, length + 1, phrases
    found = Brackets(
        spans,
        np.full((count + 1, len(chains.rooted)), -np.inf, np.float32),
        np.zeros((count + 1, len(chains.rooted)), np.bool_),
        np.full(shape, -np.inf, np.float32),
        np.full(shape, -np.inf, np.float32),
    )
    for start in range(length):
        for end in range(start + 1, length + 1):
            if spans[start, end]:
                own, odds = labels[spans[start, end]], (scores[start, end], posteriors[start, end])
                _allow_chains(found, start, end, own, odds, chains, weighing)
    _spread_outlook(found)
    return found


@step
def _allow_chains(
    found: Brackets,
    start: int,
    end: int,
    labels: Floats,
    bracket: tuple[float, float],
    chains: Chains,
    weighing: Weighing,
) -> None:
    """Those whose P(bracket) * P(chain | bracket) reaches the share. Only the whole is rooted."""
    (score, posterior), row = bracket, found.spans[start, end]
    is_whole = end - start == len(found.spans) - 1
    for chain in range(len(labels)):
        if chain >= len(chains.rooted) or chains.rooted[chain] != is_whole:
            labels[chain] = -np.inf
    total, log_posterior = _log_total(labels), np.log(posterior + 1e-35)
    least = np.log(weighing.share) - log_posterior + total
    for chain in range(len(chains.rooted)):
        if labels[chain] >= least:
            label, lowest = labels[chain] - total, chains.lowest[chain]
            outlook = weighing.outlook * (log_posterior + label)
            found.left[start, end, lowest] = max(found.left[start, end, lowest], outlook)
            found.chains[row, chain] = weighing.bracket * score + weighing.label * label
            part = chain
            while part:
                found.begun[row, part], part = True, chains.lower[part]
            found.begun[row, 0] |= chain > 0
    found.chains[row, 0] = 0 if end - start == 1 else -np.inf
    found.begun[row, 0] |= end - start == 1


@kernel
def chain_gains(
    spans: Ints2, posteriors: Doubles2, chains: Chains, phrases: int, cost: float
) -> tuple[Doubles2, Ints2]:
    """[start, end]: the most that a chain gains there, and which chain that is.

    It gains the probability of each of its labels, less `cost`. `posteriors` is [row, chain].
    """
    gains, best = np.zeros(len(posteriors)), np.zeros(len(posteriors), np.int32)
    gains[spans[0, -1]] = -np.inf  # the whole sentence needs a chain with the root
    by_label = np.empty(phrases + 1)  # the last is for the filler, -1
    for row in range(1, len(posteriors)):
        for label in range(len(by_label)):
            by_label[label] = -cost
        for chain in range(1, len(chains.rooted)):
            for label in chains.labels[chain, : len(by_label) if posteriors[row, chain] > 0 else 0]:
                by_label[label] += posteriors[row, chain]
        by_label[-1] = 0
        for chain in range(1, len(chains.rooted)):
            if posteriors[row, chain] > 0:
                gain = 0.0
                for label in chains.labels[chain]:
                    gain += by_label[label]
                if gain > gains[row]:
                    gains[row], best[row] = gain, chain
    by_span, choices = np.empty(spans.shape), np.empty_like(spans)
    for start in range(len(spans)):
        for end in range(len(spans)):
            by_span[start, end], choices[start, end] = (
                gains[spans[start, end]],
                best[spans[start, end]],
            )
    return by_span, choices
