"""From templates to the keys of features.

A feature's key is that of its whole expanded line, as in CRF++, yet no line is ever built:
key(a + b) = key(a) * BASE ** len(b) + key(b).
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Ints, Ints2, Keys, Keys2, Longs
from tagpipe.kernels.hashing import BASE, extend
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.tokens import Cells

LITERAL = -1
_RUN = 96  # places expanded at a time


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


@step
def _pad(padding: Keys, values: Keys, bounds: Ints, reach: int, padded: Keys) -> None:
    """Lay the sentences out with `reach` places of padding on each side of each."""
    middle, place = len(padding) // 2, 0
    for sentence in range(len(bounds) - 1):
        own = values[bounds[sentence] : bounds[sentence + 1]]
        for side in range(reach):
            padded[place + side] = padding[middle - reach + side]
            padded[place + reach + len(own) + side] = padding[middle + side]
        inner = padded[place + reach :]
        for token in range(len(own)):
            inner[token] = own[token]
        place += len(own) + 2 * reach


@step
def _expand(
    program: Program, template: int, keys: Keys2, powers: Keys2, at: int, out: Keys
) -> None:
    """One template's keys at the padded places from `at`, in loops that vectorise."""
    for place in range(len(out)):
        out[place] = 0
    for piece in range(program.bounds[template], program.bounds[template + 1]):
        view, offset = program.views[piece], program.offsets[piece]
        if view == LITERAL:
            key, power = program.literals.keys[offset], program.literals.powers[offset]
            for place in range(len(out)):
                out[place] = out[place] * power + key
        else:
            own_keys, own_powers = keys[view, at + offset :], powers[view, at + offset :]
            for place in range(len(out)):
                out[place] = out[place] * own_powers[place] + own_keys[place]


@kernel
def feature_keys(program: Program, keys: Keys2, powers: Keys2, bounds: Ints) -> Keys2:
    """[token, template], from the keys and powers of each [view, token]."""
    templates, reach = len(program.bounds) - 1, 0
    for piece in range(len(program.views)):
        if program.views[piece] != LITERAL:
            reach = max(reach, abs(program.offsets[piece]))
    size = bounds[-1] + 2 * reach * (len(bounds) - 1)
    padded_keys = np.empty((len(keys), size), np.uint64)
    padded_powers = np.empty((len(keys), size), np.uint64)
    for view in range(len(keys)):
        _pad(program.padding.keys, keys[view], bounds, reach, padded_keys[view])
        _pad(program.padding.powers, powers[view], bounds, reach, padded_powers[view])
    found = np.empty((bounds[-1], templates), np.uint64)
    run, run_start, run_end = np.empty((templates, _RUN), np.uint64), 0, 0
    for sentence in range(len(bounds) - 1):
        for token in range(bounds[sentence], bounds[sentence + 1]):
            place = token + reach * (2 * sentence + 1)
            if place >= run_end:
                run_start, run_end = place, min(place + _RUN, size - reach)
                for template in range(templates):
                    out = run[template, : run_end - run_start]
                    _expand(program, template, padded_keys, padded_powers, place, out)
            for template in range(templates):
                found[token, template] = run[template, np.uint64(place - run_start)]
    return found


@kernel
def count_features(features: Ints2, counts: Longs, firsts: Longs) -> None:
    """Add to each feature's count, and to each template's number of features never seen before."""
    for token in range(len(features)):
        for template in range(features.shape[1]):
            feature = features[token, template]
            if feature >= 0:
                firsts[template] += counts[feature] == 0
                counts[feature] += 1


@kernel
def renumber(features: Ints2, places: Ints) -> None:
    """In place. An absent feature, being -1, finds the last of `places`."""
    for token in range(len(features)):
        for template in range(features.shape[1]):
            features[token, template] = places[features[token, template]]


@kernel
def first_occurrences(features: Ints2, count: int) -> Longs:
    """For each feature, token * templates + template where it first stands."""
    places = np.zeros(count + 1, np.int64)
    for token in range(len(features) - 1, -1, -1):
        for template in range(features.shape[1]):
            places[features[token, template]] = token * features.shape[1] + template
    return places[:count]
