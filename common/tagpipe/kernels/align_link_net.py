"""Candidate links, what is known of each, and the small network that gives it a probability."""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.align_cells import CellLines
from tagpipe.kernels.align_views import Spellings, likeness
from tagpipe.kernels.arrays import Floats, Floats2, Ints2
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.packs import PACK, each, get, put

POSSIBLE = 0.02  # a cell with a higher mean posterior is a candidate
STRONG, FREE = 0.35, 0.75  # so is a cell near a strong one, if its other token has fewer links
AROUND = (
    *((0, -1), (0, 1), (-1, 0), (1, 0)),
    *((-1, -1), (1, 1), (-1, 1), (1, -1)),
    *((0, -2), (0, 2), (-2, 0), (2, 0)),
)
CELL_FEATURES = (
    *("forward", "reverse", "root of forward", "root of reverse", "agreed"),
    *(
        "p(column | row)",
        "p(row | column)",
        "likeness",
        "row's other links",
        "column's other links",
    ),
    *(f"posterior at {down:+} {across:+}" for down, across in AROUND),
    *("links of the row above", "links of the row below"),
    *("links of the column before", "links of the column after"),
)
_CELL_COUNT, _AROUND_AT = len(CELL_FEATURES), CELL_FEATURES.index("posterior at +0 -1")
_NEXT_AT = CELL_FEATURES.index("links of the row above")
HIDDEN = 2 * PACK


class LinkEvidence(NamedTuple):
    """What the two HMMs made of a batch."""

    forward: Floats  # [cell]: posteriors
    reverse: Floats  # [cell]
    ratios: Floats  # [cell]: p(row, column) / p(row) p(column)


class LinkTokens(NamedTuple):
    """One side of a batch."""

    links: Floats  # [token]: the sum of its cells' mean posteriors
    shares: Floats  # [token]: its word's share of all links
    traits: Floats2  # [token, trait]
    spellings: Spellings


@step
def _mean(evidence: LinkEvidence, cell: int) -> np.float32:
    place = np.uint64(cell)
    return np.float32(0.5) * np.float32(evidence.forward[place] + evidence.reverse[place])


@kernel
def find_candidates(
    rows: CellLines,
    columns: CellLines,
    evidence: LinkEvidence,
    row_links: Floats,
    column_links: Floats,
) -> Ints2:
    """[candidate, 3]: its cell, row token and column token, in order. Sums each token's links."""
    chosen = np.zeros(len(evidence.forward), np.bool_)
    # Each direction's posteriors sum to at most 1 for each token, so few cells are strong.
    found, count = np.empty((3 * (len(row_links) + len(column_links)), 3), np.int32), 0
    for i in range(len(rows.first)):
        for n in range(rows.length[i]):
            mean = _mean(evidence, rows.first[i] + n)
            if mean > POSSIBLE:
                cell, j = rows.first[i] + n, rows.partners[i] + n
                row_links[i] += mean
                column_links[j] += mean
                chosen[cell] = True
                found[count, 0], found[count, 1], found[count, 2] = cell, i, j
                count += int(mean > STRONG and count + 1 < len(found))
    for strong in range(count):
        cell, i, j = found[strong, 0], found[strong, 1], found[strong, 2]
        row, column, width = i - columns.partners[j], j - rows.partners[i], rows.length[i]
        for offset in -2, -1, 1, 2:
            if 0 <= column + offset < width and column_links[j + offset] < FREE:
                chosen[cell + offset] = True
            if 0 <= row + offset < columns.length[j] and row_links[i + offset] < FREE:
                chosen[cell + offset * width] = True
    found, count = np.empty((chosen.sum(), 3), np.int32), 0
    for i in range(len(rows.first)):
        for n in range(rows.length[i]):
            cell = rows.first[i] + n
            if chosen[np.uint64(cell)]:
                found[count, 0], found[count, 1], found[count, 2] = cell, i, rows.partners[i] + n
                count += 1
    return found


@kernel
def describe_candidates(
    candidates: Ints2,
    row_lines: CellLines,
    column_lines: CellLines,
    evidence: LinkEvidence,
    rows: LinkTokens,
    columns: LinkTokens,
    features: Floats2,
) -> None:
    """Fill each candidate's CELL_FEATURES, then its row's traits, then its column's."""
    traits = rows.traits.shape[1]
    for n in range(len(candidates)):
        cell, i, j, out = candidates[n, 0], candidates[n, 1], candidates[n, 2], features[n]
        row, column = i - column_lines.partners[j], j - row_lines.partners[i]
        height, width = column_lines.length[j], row_lines.length[i]
        forward, reverse, mean = (
            evidence.forward[cell],
            evidence.reverse[cell],
            _mean(evidence, cell),
        )
        out[0], out[1], out[2], out[3] = forward, reverse, np.sqrt(forward), np.sqrt(reverse)
        out[4] = out[2] * out[3]
        out[5] = np.sqrt(min(evidence.ratios[cell] * columns.shares[j], np.float32(1)))
        out[6] = np.sqrt(min(evidence.ratios[cell] * rows.shares[i], np.float32(1)))
        out[7] = likeness(rows.spellings, i, columns.spellings, j)
        out[8], out[9] = min(rows.links[i] - mean, 2), min(columns.links[j] - mean, 2)
        for place in range(len(AROUND)):
            down, across = AROUND[place]
            inside = 0 <= row + down < height and 0 <= column + across < width
            out[_AROUND_AT + place] = _mean(evidence, cell + down * width + across) if inside else 0
        out[_NEXT_AT] = min(rows.links[i - 1], 2) if row else 1
        out[_NEXT_AT + 1] = min(rows.links[i + 1], 2) if row + 1 < height else 1
        out[_NEXT_AT + 2] = min(columns.links[j - 1], 2) if column else 1
        out[_NEXT_AT + 3] = min(columns.links[j + 1], 2) if column + 1 < width else 1
        for trait in range(traits):
            out[_CELL_COUNT + trait] = rows.traits[i, trait]
            out[_CELL_COUNT + traits + trait] = columns.traits[j, trait]


@kernel
def run_net(features: Floats2, hidden: Floats2, output: Floats, probabilities: Floats) -> None:
    """p = σ(output · relu(features · hidden)). The last weights of each layer are its biases."""
    units, count = np.empty(HIDDEN, np.float32), features.shape[1]
    for n in range(len(features)):
        low, high = get(hidden, 2 * count), get(hidden, 2 * count + 1)
        for feature in range(count):
            low = low + each(features[n, feature]) * get(hidden, 2 * feature)
            high = high + each(features[n, feature]) * get(hidden, 2 * feature + 1)
        put(units, 0, low)
        put(units, 1, high)
        total = output[HIDDEN]
        for unit in range(HIDDEN):
            total += max(units[unit], np.float32(0)) * output[unit]
        probabilities[n] = np.float32(1) / (np.float32(1) + np.exp(-total))
