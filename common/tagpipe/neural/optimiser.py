"""The one optimiser: Adam, with decoupled weight decay."""

from collections.abc import Mapping

import numpy as np

from tagpipe.kernels.adam import adam
from tagpipe.kernels.arrays import Ints
from tagpipe.neural.layers import Parameters


class Adam:
    def __init__(
        self,
        parameters: Parameters,
        decay: float = 0.0,
        forgetting: float = 0.02,
        speeds: Mapping[str, float] | None = None,
    ) -> None:
        """`forgetting` is 1 - beta2. `speeds` multiply some arrays' rate; 0 holds one still."""
        self._parameters, self._decay, self._forgetting = parameters, decay, forgetting
        self._speeds = {name: (speeds or {}).get(name, 1.0) for name in parameters.values}
        self._moments = {
            name: np.zeros((2, array.size // array.shape[-1], array.shape[-1]), np.float32)
            for name, array in parameters.values.items()
        }

    def step(self, rate: float, rows: Mapping[str, Ints] | None = None) -> None:
        """Move the weights and clear their gradients. Of a table in `rows`, only those rows."""
        for name, moments in self._moments.items():
            shape = moments.shape[1:]
            adam(
                rows[name] if rows and name in rows else np.arange(shape[0], dtype=np.int32),
                self._parameters.values[name].reshape(shape),
                self._parameters.gradients[name].reshape(shape),
                moments,
                rate * self._speeds[name],
                self._decay,
                self._forgetting,
            )
