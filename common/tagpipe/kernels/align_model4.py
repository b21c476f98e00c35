"""IBM Model 4 (Brown et al. 1993): hill climbing, and counts over the summit's neighbours.

An alignment gives each generated position j a cept: 0 for NULL, or a given position from 1.

    P = C(J - φ0, φ0) p0^(J - 2 φ0) p1^φ0 · Π n(φi | fi) · Π t(ej | f) · Π d1 · Π d>1

d1(j - the previous cept's centre | that cept's class, ej's class) places a cept's first word, and
d>1(j - the cept's previous word | ej's class) each later one.
"""

import math
from typing import NamedTuple

from tagpipe.kernels.align_cells import CellLines
from tagpipe.kernels.align_tables import Lists
from tagpipe.kernels.arrays import Doubles, Doubles2, Doubles3, Floats, Floats2, Floats3, Ints
from tagpipe.kernels.jit import kernel, step

FERTILITIES = 10  # 0 to 9
FARTHEST = 30  # longer displacements share this one's probability
FORBIDDEN = -50.0  # for each word over a fertility's limit; finite, so that climbing mends it
MOST_SWEEPS = 20
NEGLIGIBLE = 1e-4  # a neighbour's share of the probability


class Model4Parameters(NamedTuple):
    """Natural logarithms. The last cept class stands for "within a cept", and so holds d>1."""

    fertility: Floats2  # [given token, φ]
    distortion: Floats3  # [cept class, word class, displacement + FARTHEST]
    spurious: float  # p1, itself


class Model4Counts(NamedTuple):
    fertility: Floats2  # as in Parameters
    distortion: Doubles3
    null: Floats  # [generated token]
    cells: Floats


class Climb(NamedTuple):
    """Room for the work on one pair."""

    lexical: Doubles2  # [j, cept]: log t
    gains: Doubles2  # [j, choice]: in log probability; see `_neighbour`
    fertility: Ints  # [cept]
    head: Ints  # [cept]: its first position
    tail: Ints  # [cept]: its last position
    centre: Doubles  # [cept]: the sum of its positions
    cept_class: Ints  # [j]: the first index into `distortion`
    displacement: Ints  # [j]: the last


class SentencePair(NamedTuple):
    """One pair."""

    given: Ints  # [i]: classes, from 1
    generated: Ints  # [j]: classes
    cepts: Ints  # [j]: the alignment
    first_given: int  # token


@step
def _lay_out(pair: SentencePair, climb: Climb, within: int) -> None:
    """Find the alignment's fertilities, and each word's place in the distortion table."""
    for cept in range(len(pair.given) + 1):
        climb.fertility[cept] = climb.centre[cept] = 0
    for j in range(len(pair.cepts)):
        cept = pair.cepts[j]
        if climb.fertility[cept]:
            climb.cept_class[j], climb.displacement[j] = within, j - climb.tail[cept]
        else:
            climb.head[cept] = j
        climb.tail[cept] = j
        climb.fertility[cept] += 1
        climb.centre[cept] += j
    centre, previous_class = -1, 0
    for cept in range(1, len(pair.given) + 1):
        if climb.fertility[cept]:
            j = climb.head[cept]
            climb.cept_class[j], climb.displacement[j] = previous_class, j - centre
            centre = math.ceil(climb.centre[cept] / climb.fertility[cept])
            previous_class = pair.given[cept - 1]
    for j in range(len(pair.cepts)):
        climb.displacement[j] = min(max(climb.displacement[j], -FARTHEST), FARTHEST) + FARTHEST


@step
def _log_probability(pair: SentencePair, model: Model4Parameters, climb: Climb) -> float:
    _lay_out(pair, climb, len(model.distortion) - 1)
    length = len(pair.cepts)
    spurious = min(climb.fertility[0], length // 2)
    total = FORBIDDEN * (climb.fertility[0] - spurious) + spurious * math.log(model.spurious)
    total += (length - 2 * spurious) * math.log(1 - model.spurious)
    choices = 1.0
    for n in range(min(spurious, 200)):  # more would overflow, and no real pair has them
        choices *= (length - spurious - n) / (n + 1)
    total += math.log(choices)
    for i in range(len(pair.given)):
        allowed = min(climb.fertility[i + 1], FERTILITIES - 1)
        total += model.fertility[pair.first_given + i, allowed]
        total += FORBIDDEN * (climb.fertility[i + 1] - allowed)
    for j in range(length):
        total += climb.lexical[j, pair.cepts[j]]
        if pair.cepts[j]:
            total += model.distortion[climb.cept_class[j], pair.generated[j], climb.displacement[j]]
    return float(total)


@step
def _neighbour(pair: SentencePair, j: int, choice: int) -> tuple[int, int]:
    """Choices up to the given length move word j to that cept; the rest swap it with a word.

    Returns j's new cept, and the position that takes its old one: j itself for a move.
    """
    if choice <= len(pair.given):
        return choice, j
    other = choice - len(pair.given) - 1
    return pair.cepts[other], other


@step
def _sweep(
    pair: SentencePair, model: Model4Parameters, climb: Climb, beam: float, rises: bool
) -> bool:
    """Fill in the gains. If it `rises`, take each word's best change; tell whether any was made."""
    cepts, lexical = pair.cepts, climb.lexical
    score, changed = _log_probability(pair, model, climb), False
    for j in range(len(cepts)):
        old, best, best_gain = cepts[j], -1, 1e-6
        for choice in range(len(pair.given) + 1 + j):
            new, other = _neighbour(pair, j, choice)
            lexical_gain = lexical[j, new] - lexical[j, old]
            if other != j:
                lexical_gain += lexical[other, old] - lexical[other, new]
            gain = -math.inf
            if new != old and lexical_gain > -beam:
                cepts[other], cepts[j] = old, new
                gain = _log_probability(pair, model, climb) - score
                cepts[other], cepts[j] = new, old
                if gain > best_gain:
                    best, best_gain = choice, gain
            climb.gains[j, choice] = gain
        if rises and best >= 0:
            new, other = _neighbour(pair, j, best)
            cepts[other], cepts[j] = old, new
            score, changed = score + best_gain, True
    return changed


@step
def _count(
    pair: SentencePair,
    climb: Climb,
    counts: Model4Counts,
    lines: CellLines,
    token: int,
    weight: float,
) -> None:
    _lay_out(pair, climb, len(counts.distortion) - 1)
    for i in range(len(pair.given)):
        fertility = min(climb.fertility[i + 1], FERTILITIES - 1)
        counts.fertility[pair.first_given + i, fertility] += weight
    for j in range(len(pair.cepts)):
        if pair.cepts[j]:
            counts.distortion[climb.cept_class[j], pair.generated[j], climb.displacement[j]] += (
                weight
            )
            cell = lines.first[token + j] + (pair.cepts[j] - 1) * lines.stride[token + j]
            counts.cells[cell] += weight
        else:
            counts.null[token + j] += weight


@step
def _count_neighbours(
    pair: SentencePair, climb: Climb, counts: Model4Counts, lines: CellLines, token: int
) -> None:
    cepts, total = pair.cepts, 1.0
    for j in range(len(cepts)):
        for choice in range(len(pair.given) + 1 + j):
            gain = climb.gains[j, choice]
            climb.gains[j, choice] = math.exp(min(gain, 50.0)) if gain > -20 else 0
            total += climb.gains[j, choice]
    _count(pair, climb, counts, lines, token, 1 / total)
    for j in range(len(cepts)):
        for choice in range(len(pair.given) + 1 + j):
            if climb.gains[j, choice] > NEGLIGIBLE * total:
                old, (new, other) = cepts[j], _neighbour(pair, j, choice)
                cepts[other], cepts[j] = old, new
                _count(pair, climb, counts, lines, token, climb.gains[j, choice] / total)
                cepts[other], cepts[j] = new, old


@kernel
def climb_and_count(
    model: Model4Parameters,
    given: Lists,
    generated: Lists,
    lines: CellLines,
    cells: Floats,
    null: Floats,
    beam: float,
    climb: Climb,
    cepts: Ints,
    counts: Model4Counts,
) -> None:
    """Improve `cepts` by moves and swaps, then add the expected counts round each summit.

    `cells` and `null` hold log t. A change that costs more than `beam` in log t is not tried, so
    minus infinity counts the alignments as they are.
    """
    for n in range(len(given.starts) - 1):
        start, end = generated.starts[n], generated.starts[n + 1]
        classes = given.items[given.starts[n] : given.starts[n + 1]]
        pair = SentencePair(classes, generated.items[start:end], cepts[start:end], given.starts[n])
        for token in range(start, end):
            climb.lexical[token - start, 0] = null[token]
            for i in range(len(classes)):
                cell = lines.first[token] + i * lines.stride[token]
                climb.lexical[token - start, i + 1] = cells[cell]
        for sweeps in range(MOST_SWEEPS + 1):
            if not _sweep(pair, model, climb, beam, sweeps < MOST_SWEEPS):
                break
        _count_neighbours(pair, climb, counts, lines, start)
