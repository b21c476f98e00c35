"""Span labels in the usual schemes: IOB1, IOB2, BIOES, BILOU and the dictionary paper's."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.errors import quoted
from tagpipe.formats.labelled.tags import DEFAULT_TYPE as DEFAULT_TYPE
from tagpipe.formats.labelled.tags import UNKNOWN_LABEL as UNKNOWN_LABEL
from tagpipe.formats.labelled.tags import is_span_label, respell
from tagpipe.formats.labelled.tags import parse_label as parse_label
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Flags, Ints, Ints2
from tagpipe.kernels.spans import (
    INSIDE,
    OUTSIDE,
    ROLES,
    START,
    STOP,
    TYPE,
    UNKNOWN,
    find_spans,
    label_spans,
)
from tagpipe.text.strings import Vocabulary, pick, to_cells

_PREFIXES = {  # outside, then begin, inside, end, single
    "iob1": ("O", "B", "I", "I", "B"),
    "iob2": ("O", "B", "I", "I", "B"),
    "bioes": ("O", "B", "I", "E", "S"),
    "bilou": ("O", "B", "I", "L", "U"),
    "paper": ("II", "LL", "MM", "RR", "LR"),
}


class Labelling(NamedTuple):
    """What one column of labels says."""

    spans: Ints2  # [span]: sentence, start, end, type
    unknown: Flags  # [token]
    types: list[str]


def number_label(label: str, types: list[str]) -> int:
    """A label as kernels number it; a new type is added to `types`."""
    parsed = parse_label(label)
    if parsed is None:
        return UNKNOWN if label == UNKNOWN_LABEL else OUTSIDE
    role, span_type = parsed
    if span_type not in types:
        types.append(span_type)
    return 1 + ROLES * types.index(span_type) + role


def read_labels(
    sentences: Sentences,
    column: int = -1,
    strict: bool = False,
    types: list[str] | None = None,
    others_are_outside: bool = False,
) -> Labelling:
    """The spans in one column. Types are numbered as in `types`, which grows with new ones."""
    types = [] if types is None else types
    seen = Vocabulary()
    numbers = seen.number(sentences.column(column))
    for number, label in enumerate(seen.strings):
        if not (others_are_outside or is_span_label(label)):
            message = f"{quoted(label)} is not a span label; write O, B-TYPE or I-TYPE there"
            raise sentences.error(message, int(np.argmax(numbers == number)))
    labels = np.array([number_label(label, types) for label in seen.strings], np.int32)[numbers]
    return Labelling(find_spans(labels, sentences.bounds, strict), labels == UNKNOWN, types)


def respelt(
    sentences: Sentences, spellings: Mapping[str, str] | None = None, column: int = -1
) -> Sentences:
    """With one column's labels spelt as given, or else as the standard labels that they mean."""
    seen = Vocabulary()
    numbers = seen.number(sentences.column(column))
    spellings = spellings or respell(seen.strings)
    if not spellings or all(spellings[label] == label for label in seen.strings):
        return sentences
    order = list(range(sentences.width))
    order[column] = sentences.width
    names = to_cells(spellings[label] for label in seen.strings)
    return sentences.with_column(pick(names, numbers)).keep_columns(order)


def label_names(types: Sequence[str], scheme: str = "iob2") -> list[str]:
    """The name of each label number. UNKNOWN, being -1, finds the last."""
    outside, *prefixes = _PREFIXES[scheme]
    bare = ("", DEFAULT_TYPE) if scheme == "paper" else ("",)
    inside = [
        prefix if name in bare else f"{prefix}-{name}" for name in types for prefix in prefixes
    ]
    return [outside, *inside, UNKNOWN_LABEL]


def number_labels(
    spans: Ints2, size: int, scheme: str = "iob2", unknown: Flags | None = None
) -> Ints:
    """Each token's index into `label_names`, for spans in order that do not overlap."""
    labels = label_spans(spans, size)
    if scheme == "iob1" and len(spans):  # B only parts two neighbours of one type
        before, after = spans[:-1], spans[1:]
        touch = (before[:, STOP] == after[:, START]) & (before[:, ::TYPE] == after[:, ::TYPE]).all(
            1
        )
        alone = spans[np.concatenate(([True], ~touch))]
        labels[alone[:, START]] = 1 + ROLES * alone[:, TYPE] + INSIDE
    if unknown is not None:
        labels[unknown & (labels == OUTSIDE)] = UNKNOWN
    return labels


def labelled_conll(sentences: Sentences, labelling: Labelling, scheme: str = "iob2") -> bytes:
    """The sentences with one more column."""
    labels = number_labels(labelling.spans, sentences.size, scheme, labelling.unknown)
    return sentences.to_conll(label_names(labelling.types, scheme), labels)
