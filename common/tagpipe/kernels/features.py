"""From templates to the keys of features, and from keys to scores.

A feature's key is that of its whole expanded line, as in CRF++, yet no line is ever built:
key(a + b) = key(a) * BASE ** len(b) + key(b).
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles2, Floats2, Ints, Ints2, Keys, Keys2
from tagpipe.kernels.hashing import BASE, extend
from tagpipe.kernels.jit import kernel
from tagpipe.kernels.tokens import Cells

LITERAL = -1


class Strings(NamedTuple):
    keys: Keys
    powers: Keys  # BASE ** length


class Program(NamedTuple):
    """Templates as runs of pieces; a piece is a literal, or a view of a token nearby."""

    bounds: Ints  # [template + 1], the first piece of each
    views: Ints  # [piece], or LITERAL
    offsets: Ints  # [piece], the row relative to the token, or the literal's number
    literals: Strings
    padding: Strings  # _B-reach ... _B-1, _B+1 ... _B+reach


@kernel
def describe_strings(cells: Cells) -> Strings:
    keys, powers = np.empty(len(cells.starts), np.uint64), np.empty(len(cells.starts), np.uint64)
    for cell in range(len(keys)):
        key, power = np.uint64(0), np.uint64(1)
        for position in range(cells.starts[cell], cells.ends[cell]):
            key = extend(key, cells.data[position])
            power *= BASE
        keys[cell], powers[cell] = key, power
    return Strings(keys, powers)


@kernel
def feature_keys(program: Program, keys: Keys2, powers: Keys2, bounds: Ints) -> Keys2:
    """[token, template], from the keys and powers of each [view, token]."""
    templates, reach = len(program.bounds) - 1, len(program.padding.keys) // 2
    found = np.empty((bounds[-1], templates), np.uint64)
    for sentence in range(len(bounds) - 1):
        first, last = bounds[sentence], bounds[sentence + 1]
        for token in range(first, last):
            for template in range(templates):
                key = np.uint64(0)
                for piece in range(program.bounds[template], program.bounds[template + 1]):
                    view, offset = program.views[piece], program.offsets[piece]
                    row = token + offset
                    if view == LITERAL:
                        key = key * program.literals.powers[offset] + program.literals.keys[offset]
                    elif first <= row < last:
                        key = key * powers[view, row] + keys[view, row]
                    else:
                        pad = reach + row - (first if row < first else last)
                        key = key * program.padding.powers[pad] + program.padding.keys[pad]
                found[token, template] = key
    return found


@kernel
def sum_weights(features: Ints2, weights: Floats2) -> Doubles2:
    """[token, label]: the sum of the rows of a token's features. A feature below 0 is absent."""
    scores = np.zeros((len(features), weights.shape[1]))
    for token in range(len(features)):
        for feature in features[token]:
            if feature >= 0:
                for label in range(weights.shape[1]):
                    scores[token, label] += weights[feature, label]
    return scores
