"""Scoring the folds of a cross-validation, and the tables that sum them up."""

import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tagpipe.files.source import Source
from tagpipe.formats.labelled.labels import UNKNOWN_LABEL, label_names, number_labels, read_labels
from tagpipe.formats.markdown import markdown_table
from tagpipe.formats.sentences import read_columns
from tagpipe.kernels.spans import START
from tagpipe.tagging.folds import join_columns
from tagpipe.tagging.scoring import SpanCounts
from tagpipe.tagging.states import States
from tagpipe.text.strings import to_strings


class FoldScore(NamedTuple):
    accuracy: float  # percent of the tokens whose label is known
    by_label: dict[str, SpanCounts]  # of spans, or of tokens if the labels mark no spans

    @property
    def total(self) -> SpanCounts:
        return summed(self.by_label.values())


def summed(counts: Iterable[SpanCounts]) -> SpanCounts:
    return SpanCounts(*map(sum, zip(SpanCounts(0, 0, 0), *counts, strict=True)))


def score_fold(source: Source, gold_column: int = -2) -> FoldScore:
    """The answer is the last column. One that begins at an unknown label is not counted."""
    sentences = join_columns([block for block in read_columns([source]) if block.size])
    columns = [to_strings(sentences.column(column)) for column in (gold_column, -1)]
    known = [label != UNKNOWN_LABEL for label in columns[0]]
    items: list[set[tuple[str, int, int]]] = []
    has_spans = States.plain(sorted({*columns[0], *columns[1]} - {UNKNOWN_LABEL})).types
    for side, column in enumerate((gold_column, -1)):
        if has_spans:
            spans, _, types = read_labels(sentences, column, others_are_outside=True)
            names, numbers = label_names(types), number_labels(spans, sentences.size).tolist()
            columns[side] = [names[number] for number in numbers]  # so that schemes compare alike
            found = [(types[kind], start, end) for start, end, kind in spans[:, START:].tolist()]
        else:
            found = [(label, token, token + 1) for token, label in enumerate(columns[side])]
        items.append({item for item in found if known[item[1]]})
    tallies = [Counter(item[0] for item in chosen) for chosen in (*items, items[0] & items[1])]
    by_label = {name: SpanCounts(*(t[name] for t in tallies)) for name in tallies[0] | tallies[1]}
    right = sum(counts and a == b for counts, a, b in zip(known, *columns, strict=True))
    return FoldScore(100 * right / max(sum(known), 1), by_label)


def pooled(folds: Sequence[FoldScore], label: str) -> SpanCounts:
    return summed(fold.by_label[label] for fold in folds if label in fold.by_label)


def fold_report(folds: Sequence[FoldScore]) -> str:
    """Each fold with the mean and the spread; then each label, with its counts pooled."""
    scores = [(f.accuracy, f.total.precision, f.total.recall, f.total.f1) for f in folds]
    rows: list[Sequence[object]] = [(number, *row) for number, row in enumerate(scores, 1)]
    for name, sum_up in ("mean", statistics.fmean), ("standard deviation", statistics.stdev):
        rows.append((name, *map(sum_up, zip(*scores, strict=True))))
    labels = []
    for label in sorted({label for fold in folds for label in fold.by_label}):
        total, each = (
            pooled(folds, label),
            [f.by_label[label].f1 for f in folds if label in f.by_label],
        )
        spread = statistics.stdev(each) if len(each) > 1 else "-"
        labels.append(
            (label or "(untyped)", total.gold, total.precision, total.recall, total.f1, spread)
        )
    by_fold = markdown_table(("fold", "accuracy", "precision", "recall", "F1"), rows)
    header = "label", "count", "precision", "recall", "F1", "F1's standard deviation"
    return f"{by_fold}\n{markdown_table(header, labels)}"
