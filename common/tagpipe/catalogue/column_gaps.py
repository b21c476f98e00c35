"""What an empty cell of a span column means: that the title has no value, or that nobody looked.

The *rate* is the share of the rows with a value whose cell is filled. It shows among the rows that
most clearly have one (Elkan and Noto 2008). At a rate of 1, an empty cell means none; at 0 it says
nothing. Rows that were worked on, as other columns show, have a rate of their own.
"""

from collections.abc import Sequence

import numpy as np

from tagpipe.kernels.arrays import Doubles, Flags, Ints

UNTOUCHED, UNWORKED, WORKED = 0, 1, 2

_NEARLY_ALL = 0.9  # a column that is so full does not show which rows were worked on
_USUAL_GAPS = 20  # a stretch without a cell that is so many times as long was not reached
_ALIKE = 2.0  # groups whose shares of filled cells differ by a smaller factor are one
_DEVIATIONS = 2.0
_WHOLE_FROM = 0.5
_HARDLY_ANY = 0.1


def row_groups(is_filled: Flags, others: Sequence[Flags]) -> Ints:
    """UNTOUCHED for the rows in a group with hardly a filled cell, whose empty ones say nothing."""
    is_worked = np.zeros(len(is_filled), np.bool_)
    for other in others:
        if other.mean() < _NEARLY_ALL:
            is_worked |= other
    groups = np.where(is_worked, WORKED, UNWORKED).astype(np.int32)
    filled = np.flatnonzero(is_filled)
    if len(filled) > 1:  # a sheet is filled from the top, and grows at the bottom
        reach = int(_USUAL_GAPS * np.median(np.diff(filled)))
        groups[: max(filled[0] - reach, 0)] = UNTOUCHED
        if len(groups) - filled[-1] > reach:
            groups[filled[-1] + 1 :] = UNTOUCHED
    worked, unworked = (_share(is_filled[groups == group]) for group in (WORKED, UNWORKED))
    if unworked <= _HARDLY_ANY * worked:
        groups[groups == UNWORKED] = UNTOUCHED
    elif worked <= _HARDLY_ANY * unworked:
        groups[groups == WORKED] = UNTOUCHED
    elif max(worked, unworked) < _ALIKE * min(worked, unworked):
        groups[groups == WORKED] = UNWORKED
    return groups


def _share(is_filled: Flags) -> float:
    return float(is_filled.sum() / max(len(is_filled), 1))


def fill_rates(groups: Ints, is_filled: Flags, clarity: Doubles, weights: Doubles) -> Doubles:
    """The rate in each group. `clarity` ranks a sample of rows by how surely they have a value."""
    rates = np.zeros(WORKED + 1)
    for group in UNWORKED, WORKED:
        rows = np.flatnonzero(groups == group)
        if is_filled[rows].any():
            rows = rows[np.argsort(-clarity[rows], kind="stable")]
            rates[group] = _rate_at_the_top(is_filled[rows], weights[rows])
    # Where cells are filled together or not at all, whoever did a row did all of it.
    if rates[WORKED] >= _WHOLE_FROM and not rates[UNWORKED]:
        rates[WORKED] = 1.0
    return rates


def _rate_at_the_top(is_filled: Flags, weights: Doubles) -> float:
    """Among the most rows from the first on, such that no fewer have a clearly higher rate."""
    rates = np.cumsum(weights * is_filled) / np.cumsum(weights)
    filled, empty = np.cumsum(is_filled), np.cumsum(~is_filled)
    counts = filled + empty
    # One more empty cell is assumed, so that a short run of filled ones is not taken as certain.
    wary = rates * counts / (counts + 1)
    relative_errors = (1 - wary) * np.sqrt(1 / np.maximum(filled, 1) + 1 / (empty + 1))
    lower_bound = (wary * np.exp(-_DEVIATIONS * relative_errors)).max()
    return float(rates[rates >= lower_bound][-1])
