"""A network with one hidden layer, which scores candidates by their named features."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from tagpipe.catalogue.title_scorer import CandidateFeatures
from tagpipe.files.installed import table_rows
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Doubles, Floats, Floats2
from tagpipe.kernels.head_net import add_rows, rectified_sums
from tagpipe.kernels.products import PANEL
from tagpipe.neural.trained import Affine

_BIAS, _OUTPUT = "(bias)", "(output)"
_UNIT = 100  # the installed table holds hundredths


@dataclass(frozen=True)
class FeatureNetwork:
    """score = max(features @ weights + bias, 0) @ output. Unknown features count nothing."""

    names: Sequence[str]
    weights: Floats2  # [feature, unit]
    bias: Floats
    output: Floats
    _layers: dict[tuple[str, ...], Affine] = field(default_factory=dict, compare=False)

    def _layer(self, names: Sequence[str], bias: Floats) -> Affine:
        if (key := tuple(names)) not in self._layers:
            places = {name: place for place, name in enumerate(self.names)}
            rows = np.pad(self.weights, ((0, 1), (0, 0)))[[places.get(name, -1) for name in names]]
            self._layers[key] = Affine.of(np.vstack((rows, bias)))
        return self._layers[key]

    def score(self, features: CandidateFeatures) -> Doubles:
        """A table that candidates share is multiplied once, and its rows are then added."""
        own = [part for part in features.parts if part.rows is None]
        layer = self._layer([name for part in own for name in part.names], self.bias)
        hidden = layer(np.hstack([part.table for part in own]))
        for _, names, table, rows in features.parts:
            if rows is not None:
                projected = self._layer(names, np.zeros_like(self.bias))(table)
                add_rows(hidden, projected, rows.astype(np.int64, copy=False))
        return rectified_sums(hidden, self.output).astype(np.float64)

    def table_lines(self, role: str) -> Iterator[str]:
        rows = np.rint(_UNIT * np.vstack((self.weights, self.bias, self.output))).astype(int)
        for name, row in zip([*self.names, _BIAS, _OUTPUT], rows, strict=True):
            if row.any():
                yield f"{role}\t{name}\t{' '.join(map(str, row))}\n"

    def to_model(self) -> Model:
        arrays = {name: getattr(self, name) for name in ("weights", "bias", "output")}
        return Model("feature-network", 1, {"features": [*self.names]}, arrays)

    @classmethod
    def from_model(cls, model: Model) -> "FeatureNetwork":
        names = [str(name) for name in model.setting("features", list)]
        bias = model.array("bias", np.float32, None)
        model.require(len(bias) % PANEL == 0, "its network has an impossible width")
        weights = model.array("weights", np.float32, len(names), len(bias))
        return cls(names, weights, bias, model.array("output", np.float32, len(bias)))


@cache
def installed_network(role: str) -> FeatureNetwork:
    rows = {name: row.split() for own, name, row in table_rows("head_weights.tsv") if own == role}
    values = np.array([*rows.values()], np.float32) / np.float32(_UNIT)
    return FeatureNetwork([*rows][:-2], values[:-2], values[-2], values[-1])
