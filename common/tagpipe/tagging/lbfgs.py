"""Limited-memory BFGS, with OWL-QN (Andrew and Gao 2007) for an L1 penalty."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[Any]
Objective = Callable[[Vector], tuple[float, Vector]]  # the smooth loss and its gradient

_SUFFICIENT_DECREASE = 1e-4
_MAX_BACKTRACKS = 20
_CALM_STEPS = 3


def minimize(
    objective: Objective, weights: Vector, tolerance: float = 1e-4, max_steps: int = 200
) -> Vector:
    """The weights where `descend` stops."""
    for _, (reached, _) in zip(
        range(max_steps), descend(objective, weights, 0.0, tolerance), strict=False
    ):
        weights = reached
    return weights


def descend(
    objective: Objective, weights: Vector, l1: float, tolerance: float, memory: int = 6
) -> Iterator[tuple[Vector, float]]:
    """The weights and the loss, with l1 * sum |w|, after each step.

    It ends when the loss has changed by a share below `tolerance` three times running.
    """
    history: deque[tuple[Vector, Vector, float]] = deque(maxlen=memory)
    loss, gradient = objective(weights)
    loss += l1 * float(np.abs(weights).sum())
    calm = 0
    while calm < _CALM_STEPS:
        slope = _pseudo_gradient(weights, gradient, l1) if l1 else gradient
        if not slope.any():
            return
        direction = _direction(slope, history)
        if l1:
            direction[direction * slope >= 0] = 0
        for backtracks in range(_MAX_BACKTRACKS):
            trial = weights + direction * 0.5**backtracks
            if l1:
                trial[trial * weights < 0] = 0  # stay in the orthant
            new_loss, new_gradient = objective(trial)
            new_loss += l1 * float(np.abs(trial).sum()) if l1 else 0.0
            moved = trial - weights
            if new_loss <= loss + _SUFFICIENT_DECREASE * float(slope @ moved):
                break
        else:
            return
        turned = new_gradient - gradient
        if (curvature := float(moved @ turned)) > 0:
            history.append((moved, turned, curvature))
        calm = calm + 1 if loss - new_loss < tolerance * abs(loss) else 0
        weights, loss, gradient = trial, new_loss, new_gradient
        yield weights, loss


def _pseudo_gradient(weights: Vector, gradient: Vector, l1: float) -> Vector:
    at_zero = np.sign(gradient) * np.maximum(np.abs(gradient) - l1, 0)
    return np.where(weights == 0, at_zero, gradient + l1 * np.sign(weights))


def _direction(slope: Vector, history: deque[tuple[Vector, Vector, float]]) -> Vector:
    """The two-loop recursion."""
    if not history:
        return slope / -float(np.linalg.norm(slope))
    direction, shares = -slope, []
    for moved, turned, curvature in reversed(history):
        shares.append(float(moved @ direction) / curvature)
        direction -= shares[-1] * turned
    _, turned, curvature = history[-1]
    direction *= curvature / float(turned @ turned)
    for (moved, turned, curvature), share in zip(history, reversed(shares), strict=True):
        direction += (share - float(turned @ direction) / curvature) * moved
    return direction
