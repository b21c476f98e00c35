"""Choosing one of several candidates by a softmax over their scores: probabilities and the loss.

`choices` says which choice each candidate belongs to. It is in order, and may skip numbers.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Flags


class ChoiceLoss(NamedTuple):
    loss: float
    slopes: Doubles  # [candidate], the loss's derivative by its score
    none_slope: float  # its derivative by the score of choosing none


def choice_probabilities(scores: np.ndarray, choices: np.ndarray, none: float = -np.inf) -> Doubles:
    """P(candidate | its choice). With a score `none`, choosing none is one more candidate."""
    firsts, own = _runs(choices)
    return np.asarray(np.exp(scores - _log_totals(scores, firsts, own, none)[own]))


def choice_loss(
    scores: np.ndarray,
    choices: np.ndarray,
    is_right: Flags,
    none: float = -np.inf,
    evenly: bool = False,
) -> ChoiceLoss:
    """The sum over choices of -log P(some right candidate).

    With `evenly` it is the mean of -log P over a choice's right candidates, so each must be likely.
    A choice with no right candidate should choose none; without a score for that, it is left out.
    """
    firsts, own = _runs(choices)
    log_totals = _log_totals(scores, firsts, own, none)  # [choice]
    right_counts = np.bincount(own[is_right], minlength=len(firsts))
    has_right = right_counts > 0

    # `targets` is what the probabilities should be; `gains` is each choice's right score.
    targets, right_scores = np.zeros(len(scores)), scores[is_right]
    right_firsts, right_own = _runs(own[is_right])
    gains: np.ndarray
    if evenly:
        targets[is_right] = 1 / right_counts[own[is_right]]
        gains = np.bincount(right_own, targets[is_right] * right_scores)
    else:
        gains = _log_totals(right_scores, right_firsts, right_own, -np.inf)
        targets[is_right] = np.exp(right_scores - gains[right_own])
    loss = float(log_totals[has_right].sum() - gains.sum())
    slopes = np.exp(scores - log_totals[own]) - targets
    if none == -np.inf:
        return ChoiceLoss(loss, np.where(has_right[own], slopes, 0.0), 0.0)
    loss += float((log_totals[~has_right] - none).sum())
    none_slope = np.exp(none - log_totals).sum() - np.count_nonzero(~has_right)
    return ChoiceLoss(loss, slopes, float(none_slope))


def _runs(choices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each choice's first candidate, and each candidate's choice as counted from 0."""
    is_first = np.diff(choices, prepend=-1) != 0
    return np.flatnonzero(is_first), np.cumsum(is_first) - 1


def _log_totals(scores: np.ndarray, firsts: np.ndarray, own: np.ndarray, none: float) -> Doubles:
    """[choice]: log (e ** none + the sum of e ** score)."""
    highest = np.maximum(np.maximum.reduceat(scores, firsts), none, dtype=np.float64)
    totals = np.bincount(own, np.exp(scores - highest[own])) + np.exp(none - highest)
    return np.asarray(highest + np.log(totals))
