"""The small network that scores a row's candidate categories, and its adaptation to a shop.

No feature names a word, so one set of built-in weights serves every list and language.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from tagpipe.files.installed import table_rows
from tagpipe.files.model import Model, Stored
from tagpipe.kernels.arrays import Doubles, Flags, Floats, Floats2
from tagpipe.kernels.category_features import (
    FEATURES,
    Feature,
    Shortlists,
    candidate_probabilities,
)
from tagpipe.kernels.products import affine_rows
from tagpipe.neural.trained import Affine
from tagpipe.ragged import bounds_of, owners_of
from tagpipe.tagging.choices import choice_loss

UNITS = 32  # the first is linear, and the others are rectified
_STIFFNESS = 4.0  # how strongly adapted weights are held to the built-in ones
_NEWTON_STEPS = 8


def joined(parts: Sequence[Shortlists]) -> Shortlists:
    return Shortlists(
        np.concatenate([part.categories for part in parts]),
        np.concatenate([part.features for part in parts]),
        bounds_of(np.concatenate([np.diff(part.bounds) for part in parts])),
    )


def or_none(found: Shortlists, is_right: Flags) -> Flags:
    """In a row with no right candidate, the last one, which stands for all others, is right."""
    marked = is_right.copy()
    marked[found.bounds[1:] - 1] = ~np.logical_or.reduceat(is_right, found.bounds[:-1])
    return marked


@dataclass(frozen=True)
class CategoryScorer(Stored):
    weights: Floats2  # [feature + 1, unit]; the bias is last
    outputs: Floats  # [unit]

    @cached_property
    def _layer(self) -> Affine:
        return Affine.of(self.weights)

    def probabilities(self, found: Shortlists) -> Doubles:
        units = affine_rows(found.features, self._layer.matrix)
        return candidate_probabilities(units, self.outputs, found.bounds)

    def adapted(self, found: Shortlists, is_right: Flags) -> "CategoryScorer":
        """With the linear unit and the outputs fitted to these rows, by Newton's method."""
        hidden = np.maximum(self._layer(found.features)[:, 1:], 0)
        inputs, owners = np.hstack((found.features, hidden)), owners_of(found.bounds)
        start = np.append(self.weights[:-1, 0], self.outputs[1:]).astype(np.float64)

        def loss_at(point: Doubles) -> tuple[float, Doubles]:
            loss, slopes, _ = choice_loss(inputs @ point.astype(np.float32), owners, is_right)
            return loss + _STIFFNESS * float(((point - start) ** 2).sum()) / 2, slopes

        point, (loss, slopes) = start, loss_at(start)
        for _ in range(_NEWTON_STEPS):
            weighted = inputs * (slopes + is_right).astype(np.float32)[:, None]
            means = np.add.reduceat(weighted, found.bounds[:-1])
            hessian = weighted.T @ inputs - means.T @ means + _STIFFNESS * np.eye(len(point))
            gradient = slopes.astype(np.float32) @ inputs + _STIFFNESS * (point - start)
            step = np.linalg.solve(hessian, gradient)
            if gradient @ step < 0.5:
                break
            while (tried := loss_at(point - step))[0] > loss and np.abs(step).max() > 1e-6:
                step /= 2
            point, (loss, slopes) = point - step, tried
        weights, outputs = self.weights.copy(), self.outputs.copy()
        weights[:-1, 0], outputs[1:] = point[:FEATURES], point[FEATURES:]
        return CategoryScorer(weights, outputs)

    def lines(self) -> list[str]:
        """As data/tables/category_weights.tsv has them."""
        rows = zip(_row_names(), np.vstack((self.weights, self.outputs)), strict=True)
        return [f"{name}\t{' '.join(f'{weight:.3f}' for weight in row)}" for name, row in rows]

    def to_model(self) -> Model:
        return Model("category-scorer", 1, {}, {"weights": self.weights, "outputs": self.outputs})

    @classmethod
    def from_model(cls, model: Model) -> "CategoryScorer":
        model.expect({"category-scorer": 1})
        weights = model.array("weights", np.float32, FEATURES + 1, UNITS)
        return cls(weights, model.array("outputs", np.float32, UNITS))


def _row_names() -> list[str]:
    return [name.lower().replace("_", " ") for name in Feature._fields] + ["bias", "output"]


@cache
def built_in_scorer() -> CategoryScorer:
    table = {name: weights.split() for name, weights in table_rows("category_weights.tsv")}
    rows = np.array([table[name] for name in _row_names()], np.float32)
    return CategoryScorer(rows[:-1], rows[-1])
