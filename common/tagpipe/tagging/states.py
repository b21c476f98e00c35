"""A CRF's states: how a column of labels becomes them, and which may follow which.

Span labels, in any scheme, become the states begin, inside, end and single of each type. Knowing
where a span ends is worth accuracy, and only legal paths exist. Other labels are one state each.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tagpipe.formats.labelled.labels import label_names, number_label, number_labels, parse_label
from tagpipe.kernels.arrays import Doubles2, Doubles3, Flags2, Ints
from tagpipe.kernels.lattice import Lattice
from tagpipe.kernels.spans import (
    BEGIN,
    END,
    INSIDE,
    OUTSIDE,
    ROLES,
    SINGLE,
    find_spans,
    label_spans,
)

_OPEN_START, _OPEN_END = 1, 2
# A role, once it is known that a span goes on before this token, or after it.
_IF_PRECEDED = {BEGIN: INSIDE, SINGLE: END}
_IF_FOLLOWED = {END: INSIDE, SINGLE: BEGIN}


@dataclass(frozen=True, eq=False)
class States:
    """If `chained`, the states that may open a span or stand outside come first, then each type's
    inside and end; so the successors of any state are a run, as the lattice wants."""

    names: list[str]  # [state], the label that it is written as
    span_labels: Ints  # [state], as kernels/spans.py numbers them
    types: list[str]
    chained: bool

    @classmethod
    def plain(cls, labels: Sequence[str]) -> "States":
        """One state for each label, in any order, as in CRF++."""
        types: list[str] = []
        spans = _span_labels(labels)
        numbers = [number_label(label, types) if label in spans else OUTSIDE for label in labels]
        return cls(list(labels), np.array(numbers, np.int32), types, chained=False)

    def __len__(self) -> int:
        return len(self.names)

    def is_whole(self) -> bool:
        """Whether a lattice can be built, as it may not from a damaged file."""
        labels = self.span_labels.tolist()
        if not labels or not self.chained:
            return bool(labels)
        begins = [label for label in labels if label and (label - 1) % ROLES == BEGIN]
        rest = [label - BEGIN + role for label in begins for role in (INSIDE, END)]
        openers = [label for label in labels if not label or (label - 1) % ROLES in (BEGIN, SINGLE)]
        return labels == openers + rest and len(openers) > len(begins)

    @cached_property
    def shape(self) -> Lattice:
        """A lattice without scores, which says what may follow what."""
        count, labels = len(self), self.span_labels.tolist()
        first, fanout = np.zeros(count, np.int32), np.full(count, count, np.int32)
        enter, leave = np.zeros(count), np.zeros(count)
        if self.chained:
            roles = [(label - 1) % ROLES if label else SINGLE for label in labels]
            openers = sum(role in (BEGIN, SINGLE) for role in roles)
            fanout[:], enter[openers:] = openers, -np.inf
            for state, role in enumerate(roles):
                if role in (BEGIN, INSIDE):
                    first[state], fanout[state] = labels.index(labels[state] - role + INSIDE), 2
                    leave[state] = -np.inf
        no_scores = np.empty((0, 0)), np.empty((0, 0, 0)), np.empty(0, np.int32)
        return Lattice(*no_scores, first, fanout, enter, leave)

    @property
    def moves(self) -> int:
        """The number of weights of one B feature."""
        return len(self) * int(self.shape.fanout.max())

    def lattice(self, emit: Doubles2, moves: Doubles2, matrix: Ints) -> Lattice:
        """In logarithms, from scores as [token, state] and [matrix, moves]."""
        move: Doubles3 = moves.reshape(len(moves), len(self), self.moves // len(self))
        return self.shape._replace(emit=emit, move=move, matrix=matrix)

    def written(self, scheme: str | None) -> list[str]:
        """Each state's label in a scheme. Only chained states know enough for that."""
        if scheme is None or not self.chained:
            return self.names
        names = label_names(self.types, scheme)
        pairs = zip(self.names, self.span_labels.tolist(), strict=True)
        return [names[label] if label or name == "O" else name for name, label in pairs]

    def spells(self, scheme: str | None) -> bool:
        """Whether each state has one label in the scheme, whatever its neighbours."""
        return scheme is None or (self.chained and scheme != "iob1")

    def name(self, states: Ints, bounds: Ints, scheme: str | None) -> tuple[list[str], Ints]:
        """Paths in any scheme: labels, and each token's index into them."""
        own = self.written(scheme)
        if scheme is None or self.spells(scheme):
            return own, states
        spans = find_spans(self.span_labels[states], bounds, False)
        labels, names = number_labels(spans, len(states), scheme), label_names(self.types, scheme)
        own = [names[OUTSIDE] if name in ("O", "II") else name for name in own]
        return names + own, np.where(labels > OUTSIDE, labels, len(names) + states)


@dataclass(frozen=True, eq=False)
class Answers:
    """What the labels say of each token."""

    states: States
    choices: Ints  # [token], a row of `allowed`; below len(states), it is the state itself
    allowed: Flags2  # [choice, state]


def read_answers(
    labels: list[str], numbers: Ints, bounds: Ints, unknown: str, plain: bool, strict: bool
) -> Answers:
    """From labels[numbers[token]]. Some label must be other than `unknown`."""
    known = sorted(set(labels) - {unknown})
    missing = np.array([label == unknown for label in labels])[numbers]
    spans = set() if plain else _span_labels(known)
    if not spans:
        states = States.plain(known)
        places = {label: state for state, label in enumerate(known)}
        choices = np.array([places.get(label, len(known)) for label in labels], np.int32)[numbers]
        allowed = np.vstack((np.eye(len(known), dtype=bool), np.ones(len(known), bool)))
        return Answers(states, choices, allowed)

    types = sorted({parsed[1] for label in spans if (parsed := parse_label(label))})
    given = np.array([number_label(x, types) if x in spans else OUTSIDE for x in labels], np.int32)
    given = given[numbers]
    resolved = label_spans(find_spans(given, bounds, strict), len(given))
    opened = _open_sides(given, missing, bounds) * (resolved > OUTSIDE)
    others = {_outside_name(label) for label in known if label not in spans}
    others |= {"O"} if strict and (resolved == OUTSIDE)[given > OUTSIDE].any() else set()
    others |= {"O"} if not others and missing.any() and any(types) else set()
    kind, role = np.divmod(resolved - 1, ROLES)
    long = np.unique(kind[(resolved > OUTSIDE) & ((role != SINGLE) | (opened & _OPEN_START > 0))])
    states = _chained_states(sorted(others), types, long.tolist(), spans)

    state_of = np.zeros(1 + ROLES * len(types), np.int32)
    state_of[states.span_labels] = np.arange(len(states))
    outside = {name: state for state, name in enumerate(sorted(others))}
    named = [outside.get("O" if x in spans else _outside_name(x), 0) for x in labels]
    choices = np.where(resolved > OUTSIDE, state_of[resolved], np.array(named)[numbers])
    choices = np.where(missing, 4 * len(states), choices + opened * len(states))
    return Answers(states, choices.astype(np.int32), _allowed(states))


def _span_labels(labels: Sequence[str]) -> set[str]:
    """Those that mark spans. A lone letter does only among its like: S may be a part of speech."""
    parsed = {label: found for label in labels if (found := parse_label(label))}
    if set(labels) - set(parsed) - {"O", "II"}:
        parsed = {label: found for label, found in parsed.items() if "-" in label}
    roles = {role for role, _ in parsed.values()}
    if any(name for _, name in parsed.values()):
        is_scheme = bool(roles & {BEGIN, INSIDE}) or bool({"O", "II"} & set(labels))
    else:
        whole = roles <= {BEGIN, INSIDE} or len(roles) == ROLES or {"O", "II"} & set(labels)
        is_scheme = BEGIN in roles and bool(whole)
    return set(parsed) if is_scheme else set()


def _outside_name(label: str) -> str:
    return "O" if label == "II" else label


def _open_sides(given: Ints, missing: np.ndarray, bounds: Ints) -> np.ndarray:
    """Whether each token's span may go on into an unknown neighbour."""
    joined = np.ones(len(given) + 1, bool)
    joined[bounds] = False
    role = (given - 1) % ROLES
    before = np.roll(missing, 1) & joined[:-1] & np.isin(role, (INSIDE, END))
    after = np.roll(missing, -1) & joined[1:] & np.isin(role, (BEGIN, INSIDE))
    return np.asarray(before * _OPEN_START + after * _OPEN_END)


def _chained_states(others: list[str], types: list[str], long: list[int], seen: set[str]) -> States:
    """`long` are the types that have spans of several tokens."""
    parts = [(kind, SINGLE) for kind in range(len(types))] + [(kind, BEGIN) for kind in long]
    parts += [(kind, role) for kind in long for role in (INSIDE, END)]
    labels = [1 + ROLES * kind + role for kind, role in parts]
    names = label_names(types)
    letters = {found[0]: label[0] for label in sorted(seen) if (found := parse_label(label))}
    is_paper = any(label[:2] in ("LL", "LR") for label in seen)
    segments = not others and not any(types)
    if len(letters) == ROLES and not is_paper and (letters[INSIDE] == "M" or segments):
        # Word segmenters' B, M, E and S are none of the schemes, so they stay as they are.
        names = [letters[(n - 1) % ROLES] + name[1:] for n, name in enumerate(names)]
    numbers = np.array([OUTSIDE] * len(others) + labels, np.int32)
    return States([*others, *(names[label] for label in labels)], numbers, types, chained=True)


def span_states_for(types: list[str]) -> States:
    """Outside, and every role of every type."""
    return _chained_states(["O"], types, list(range(len(types))), set())


def _allowed(states: States) -> Flags2:
    """Row state + len(states) * its open sides; the last row is for an unknown label."""
    labels = states.span_labels.tolist()
    allowed = np.tile(np.eye(len(states), dtype=bool), (4, 1))
    for sides in range(1, 4):
        for state, label in enumerate(labels):
            role = (label - 1) % ROLES
            roles = {role}
            roles |= {_IF_PRECEDED.get(r, r) for r in roles if sides & _OPEN_START}
            roles |= {_IF_FOLLOWED.get(r, r) for r in roles if sides & _OPEN_END}
            if label:
                wanted = [label - role + other for other in roles]
                allowed[sides * len(states) + state] = np.isin(states.span_labels, wanted)
    return np.vstack((allowed, np.ones(len(states), bool)))
