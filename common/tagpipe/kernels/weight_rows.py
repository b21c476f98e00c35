"""A linear model's weights, with a row for each feature, and the scores that they add up to."""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Doubles2, Floats, Floats2, Ints, Ints2
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.lanes import LANES, load, store
from tagpipe.kernels.packs import PACK, above, each, get, lowest_bit, put
from tagpipe.kernels.vectors import prefetch

_LINE = 16  # floats in a line of the cache
_CACHED = 1 << 16  # floats that can be trusted to stay in the cache
AHEAD = 2  # tokens, by which rows are fetched before they are added


class WeightRows(NamedTuple):
    """The first features have a weight in every column. The others list those that they have."""

    full: Floats2  # [feature, column], padded to whole packs
    starts: Ints  # [listed feature + 1]
    columns: Ints  # [listed weight]
    values: Floats  # [listed weight]


class SingleWeights(NamedTuple):
    """Single weights."""

    features: Ints
    columns: Ints
    values: Floats


@step
def add_rows(features: Ints, rows: WeightRows, scores: Floats) -> None:
    """Set `scores`, which is padded, to the sum of these features' rows. One below 0 is absent."""
    _add_full_rows(features[: len(features) if len(rows.full) else 0], rows.full, scores)
    for feature in features[: len(features) if len(rows.values) else 0]:
        if feature >= len(rows.full):
            _add_listed_row(feature - len(rows.full), rows, scores)


@step
def _add_listed_row(listed: int, rows: WeightRows, scores: Floats) -> None:
    place = np.uint64(listed)  # unsigned, so that no index is checked for < 0
    for weight in range(np.uint64(rows.starts[place]), np.uint64(rows.starts[1:][place])):
        scores[np.uint64(rows.columns[weight])] += rows.values[weight]


@step
def _add_full_rows(features: Ints, full: Floats2, scores: Floats) -> None:
    count, packs = len(full), len(scores) // PACK
    for first in range(0, packs, 3):
        second, third = min(first + 1, packs - 1), min(first + 2, packs - 1)
        low = middle = high = each(0.0)
        for place in range(len(features)):
            # Without a branch, which could not be predicted: any other feature adds 0 * row 0.
            is_full = np.uint64(features[place]) < np.uint64(count)
            row, share = features[place] * is_full * packs, each(np.float32(is_full))
            low = low + share * get(full, row + first)
            middle = middle + share * get(full, row + second)
            high = high + share * get(full, row + third)
        put(scores, first, low)
        put(scores, second, middle)
        put(scores, third, high)


@step
def prefetch_rows(features: Ints, full: Floats2) -> None:
    width = full.shape[1]
    for line in range(0, min(width, 4 * _LINE), _LINE):
        for place in range(len(features)):
            prefetch(full, min(features[place], len(full)) * width + line)


@step
def _sort_features(features: Ints, rows: WeightRows, kinds: Ints2, counts: Ints) -> None:
    """Put those with full rows in kinds[0] and the listed in kinds[1], and begin to fetch them."""
    full = listed = np.uint64(0)
    for feature in features:  # without a branch, which could not be predicted
        kinds[0, full], kinds[1, listed] = feature, feature - len(rows.full)
        full += np.uint64(np.uint64(feature) < np.uint64(len(rows.full)))
        listed += np.uint64(feature >= len(rows.full))
        prefetch(rows.starts, max(feature - len(rows.full), 0))
    counts[0], counts[1] = full, listed
    if rows.full.size > _CACHED:
        prefetch_rows(kinds[0, : counts[0]], rows.full)


@kernel
def sum_rows(features: Ints2, rows: WeightRows, width: int) -> Doubles2:
    """[token, column]: `add_rows` for each token.

    Rows are seldom in the cache, so a token's features are sorted two turns before they are added,
    and the weights of the listed ones are fetched in the turn between.
    """
    scores, total = np.empty((len(features), width)), np.empty(rows.full.shape[1], np.float32)
    kinds, counts = np.empty((4, 2, features.shape[1]), np.int32), np.zeros((4, 2), np.int32)
    for turn in range(len(features) + 2):
        if turn < len(features):
            _sort_features(features[turn], rows, kinds[turn % 4], counts[turn % 4])
        for place in range(counts[(turn - 1) % 4, 1]):
            start = rows.starts[np.uint64(kinds[(turn - 1) % 4, 1, place])]
            prefetch(rows.columns, start)
            prefetch(rows.values, start)
        if turn >= 2:
            own, count = kinds[(turn - 2) % 4], counts[(turn - 2) % 4]
            _add_full_rows(own[0, : count[0]], rows.full, total)
            for place in range(count[1]):
                _add_listed_row(own[1, place], rows, total)
            for lane in range(0, width, LANES):
                store(scores[turn - 2], lane, load(total, lane, 0.0))
    return scores


@kernel
def row_extents(weights: Floats2) -> Doubles:
    """The largest absolute weight of each row."""
    extents = np.empty(len(weights))
    for feature in range(len(weights)):
        extent = np.float32(0)
        for weight in weights[feature]:
            extent = max(extent, abs(weight))
        extents[feature] = extent
    return extents


@step
def _put_entry(entries: SingleWeights, count: int, feature: int, column: int, value: float) -> int:
    """Counts it even if there is no room."""
    if count < len(entries.values):
        entries.features[count], entries.columns[count] = feature, column
        entries.values[count] = value
    return count + 1


@kernel
def list_entries(rows: WeightRows, floor: float, entries: SingleWeights) -> int:
    """Fill in the weights that are further from 0 than `floor`; return how many there are."""
    count, packs = int(np.int64(0)), rows.full.shape[1] // PACK
    for feature in range(len(rows.full)):
        for pack in range(packs):
            weights = get(rows.full, feature * packs + pack)
            strong = above(max(weights, each(0.0) - weights), floor)
            while strong:
                column = pack * PACK + lowest_bit(strong)
                count = _put_entry(entries, count, feature, column, rows.full[feature, column])
                strong &= strong - 1
    for listed in range(len(rows.starts) - 1):
        for weight in range(rows.starts[listed], rows.starts[listed + 1]):
            feature, value = len(rows.full) + listed, rows.values[weight]
            if abs(value) > floor:
                count = _put_entry(entries, count, feature, rows.columns[weight], value)
    return count
