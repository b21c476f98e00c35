"""Adam's step, fused, since numpy would pass over each array ten times."""

import numpy as np

from tagpipe.kernels.arrays import Floats2, Floats3, Ints
from tagpipe.kernels.jit import vector_kernel


@vector_kernel
def adam(
    rows: Ints,
    weights: Floats2,
    gradient: Floats2,
    moments: Floats3,
    rate: float,
    decay: float,
    forgetting: float,
) -> None:
    """Update some rows, and clear their gradient. beta1 is 0.9, and beta2 is 1 - forgetting."""
    pace, shrink, renewed = np.float32(rate), np.float32(1 - rate * decay), np.float32(forgetting)
    for row in rows:
        weight, slope, mean, square = weights[row], gradient[row], moments[0, row], moments[1, row]
        for unit in range(len(weight)):
            # The tiny terms keep idle moments from decaying into slow subnormal numbers.
            g = slope[unit] + np.float32(1e-15)
            mean[unit] += np.float32(0.1) * (g - mean[unit])
            square[unit] += renewed * (g * g - square[unit])
            change = mean[unit] / np.sqrt(square[unit] + np.float32(1e-12))
            weight[unit] = shrink * weight[unit] - pace * change
            slope[unit] = 0
