"""The jsonl stream: one object for each record, with `tokens`, `tags` and `spans`."""

from collections.abc import Sequence
from typing import Any

from tagpipe.formats.json_records import json_line
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles, Ints2


def format_jsonl(
    sentences: Sentences,
    tags: Sequence[str],
    spans: Ints2,
    types: Sequence[str],
    probabilities: Doubles | None = None,
) -> str:
    """`tags` has one for each token. Input columns after the word go under `columns`."""
    bounds = sentences.bounds.tolist()
    words, *others = (sentences.strings(column) for column in range(sentences.width))
    records: list[dict[str, Any]] = [
        {"tokens": tokens, "tags": tags[start : start + len(tokens)], "spans": []}
        for tokens, start in zip(words, bounds, strict=False)
    ]
    for row, (sentence, start, end, span_type) in enumerate(spans.tolist()):
        start, end = start - bounds[sentence], end - bounds[sentence]
        span = {"start": start, "end": end, "type": types[span_type]}
        if probabilities is not None:
            span["probability"] = round(float(probabilities[row]), 6)
        records[sentence]["spans"].append(span | {"text": " ".join(words[sentence][start:end])})
    for sentence, record in enumerate(records):
        if others and record["tokens"]:
            record["columns"] = [column[sentence] for column in others]
    return "".join(map(json_line, records))
