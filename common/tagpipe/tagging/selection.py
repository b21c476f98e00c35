"""Choosing among spans with probabilities, and writing them out."""

from collections.abc import Sequence
from dataclasses import dataclass

from tagpipe.formats.labelled.jsonl import format_jsonl
from tagpipe.formats.labelled.labels import label_names, number_labels
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.spans import choose_spans
from tagpipe.kernels.writing import format_spans
from tagpipe.tagging.tagger import Spans
from tagpipe.text.strings import to_cells


@dataclass(frozen=True)
class Selection:
    """Which spans of a sentence to keep."""

    threshold: float = 0.1
    top: int = 0  # 0 keeps any number
    disjoint: bool = False

    def apply(self, spans: Spans, size: int) -> Spans:
        """`spans` are in order and over the threshold."""
        if not (self.top or self.disjoint):
            return spans
        return spans.take(choose_spans(*spans, size, self.top, self.disjoint))


def write_spans(
    sentences: Sentences,
    spans: Spans,
    types: Sequence[str],
    form: str,
    scheme: str = "iob2",
    scored: bool = True,
) -> bytes | str:
    """As spans, conll or jsonl. Labels cannot overlap, so there the likelier span wins."""
    if form == "spans":
        return format_spans(sentences.tokens, sentences.records, *spans, to_cells(types)).tobytes()
    apart = Selection(disjoint=True).apply(spans, sentences.size)
    names, labels = label_names(types, scheme), number_labels(apart.rows, sentences.size, scheme)
    if form == "conll":
        return sentences.to_conll(names, labels)
    tags = [names[label] for label in labels.tolist()]
    return format_jsonl(sentences, tags, spans.rows, types, spans.probabilities if scored else None)
