"""Going on from a trained CRF: its labels and weights, in the numbering of a new training."""

from typing import NamedTuple

import numpy as np

from tagpipe.errors import UsageError
from tagpipe.kernels.arrays import Ints, Keys
from tagpipe.kernels.spans import BEGIN, END, OUTSIDE, ROLES, SINGLE
from tagpipe.kernels.weight_rows import SingleWeights
from tagpipe.tagging.crf import Crf, WeightedFeatures
from tagpipe.tagging.states import States
from tagpipe.tagging.weights import entries_of
from tagpipe.text.strings import KeyIndex


class Inherited(NamedTuple):
    """An earlier model's weights, of its U or its B features."""

    met: SingleWeights  # of features that the new data has
    other_keys: Keys  # the rest, which training cannot change
    others: SingleWeights  # numbered by `other_keys`


def check_inheritable(crf: Crf, plain_labels: bool) -> None:
    if crf.network:
        raise UsageError("--init cannot go on from a model with an encoder; train it again")
    if plain_labels and crf.states.chained:
        raise UsageError("the model of --init reads its labels as spans; drop --plain-labels")


def labellings_of(states: States) -> list[list[str]]:
    """Short sentences' labels that between them call for each of these states."""
    if not states.chained:
        return [[name] for name in states.names]
    pairs = list(zip(states.span_labels.tolist(), states.names, strict=True))
    names, labellings = dict(pairs), []
    for label, name in pairs:
        if label == OUTSIDE or (label - 1) % ROLES == SINGLE:
            labellings.append([name])
        elif (label - 1) % ROLES == BEGIN:
            labellings.append([name, names[label - BEGIN + END]])
    return labellings


def inherit(crf: Crf, states: States, emit_keys: Keys, move_keys: Keys) -> list[Inherited]:
    """`states` include the model's own; the keys are those of the new data's features."""
    numbers = {meaning: state for state, meaning in enumerate(_meanings(states))}
    if missing := [meaning[0] for meaning in _meanings(crf.states) if meaning not in numbers]:
        raise UsageError(f"these labels do not fit those of --init, such as {missing[0]}")
    new_state = np.array([numbers[meaning] for meaning in _meanings(crf.states)], np.int32)
    emit, move = entries_of(crf.emit.rows), entries_of(crf.move.rows)
    source, k = np.divmod(move.columns, crf.states.moves // len(crf.states))
    source, target = new_state[source], new_state[crf.states.shape.first[source] + k]
    moves = source * (states.moves // len(states)) + target - states.shape.first[source]
    return [
        _renumbered(crf.emit, emit, new_state[emit.columns], emit_keys, crf.scale),
        _renumbered(crf.move, move, moves, move_keys, crf.scale),
    ]


def _meanings(states: States) -> list[tuple[str, int]]:
    """What identifies each state in any model: its type and role, or its name."""
    return [
        (states.types[(label - 1) // ROLES], (label - 1) % ROLES)
        if states.chained and label != OUTSIDE
        else (name, -1)
        for name, label in zip(states.names, states.span_labels.tolist(), strict=True)
    ]


def _renumbered(
    old: WeightedFeatures, own: SingleWeights, columns: Ints, keys: Keys, scale: float
) -> Inherited:
    places = KeyIndex(keys).find(old.keys)[own.features]
    met, values = places >= 0, own.values * np.float32(scale)
    return Inherited(
        SingleWeights(places[met], columns[met], values[met]),
        old.keys,
        SingleWeights(own.features[~met], columns[~met], values[~met]),
    )
