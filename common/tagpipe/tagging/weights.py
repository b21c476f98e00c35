"""Rows of weights as a model keeps them: full for a feature with many, and else listed."""

import numpy as np

from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Floats2, Ints
from tagpipe.kernels.packs import padded
from tagpipe.kernels.weight_rows import SingleWeights, WeightRows, list_entries
from tagpipe.ragged import bounds_of

_FULL_FROM = 1 / 6  # of its columns; such a row is added faster whole, and is hardly larger


def full_rows(weights: Floats2) -> WeightRows:
    """From [feature, column]."""
    if missing := padded(weights.shape[1]) - weights.shape[1]:
        weights = np.pad(weights, ((0, 0), (0, missing)))
    return WeightRows(weights, np.zeros(1, np.int32), *_room_for(0)[1:])


def entries_of(rows: WeightRows, floor: float = 0.0) -> SingleWeights:
    """The weights that are further from 0 than `floor`, by feature."""
    entries = _room_for(list_entries(rows, floor, _room_for(0)))
    list_entries(rows, floor, entries)
    return entries


def compact_rows(entries: SingleWeights, width: int) -> tuple[Ints, WeightRows]:
    """The features that have a weight, and a row for each. The entries are in order of feature."""
    lengths = np.bincount(entries.features)
    is_full = lengths >= _FULL_FROM * width
    full, listed = np.flatnonzero(is_full), np.flatnonzero(~is_full & (lengths > 0))
    in_full = is_full[entries.features]
    features, columns = entries.features[in_full], entries.columns[in_full]
    matrix = np.zeros((len(full), padded(width)), np.float32)
    matrix[(np.cumsum(is_full) - 1)[features], columns] = entries.values[in_full]
    starts = bounds_of(lengths[listed])
    rows = WeightRows(matrix, starts, entries.columns[~in_full], entries.values[~in_full])
    return np.concatenate((full, listed)).astype(np.int32), rows


def store_rows(rows: WeightRows, name: str, scale: float) -> dict[str, np.ndarray]:
    return {
        f"{name}_weights": rows.full * np.float32(scale),
        f"{name}_starts": rows.starts,
        f"{name}_columns": rows.columns,
        f"{name}_values": rows.values * np.float32(scale),
    }


def load_rows(model: Model, name: str, features: int, width: int) -> WeightRows:
    if f"{name}_starts" not in model.arrays:  # format 1 has only full rows, without padding
        return full_rows(model.array(f"{name}_weights", np.float32, features, width))
    full = model.array(f"{name}_weights", np.float32, None, padded(width))
    values = model.array(f"{name}_values", np.float32, None)
    starts = model.indices(f"{name}_starts", len(values) + 1, features - len(full) + 1)
    model.require(bool((np.diff(starts) >= 0).all()), f"array {name}_starts is out of order")
    return WeightRows(full, starts, model.indices(f"{name}_columns", width, len(values)), values)


def _room_for(count: int) -> SingleWeights:
    return SingleWeights(
        np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.float32)
    )
