"""The jsonl stream: one object for each record, with `tokens`, `tags` and `spans`."""

import json
import re
from collections.abc import Sequence
from typing import Any

from tagpipe.errors import DataError
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles, Ints2

# JSON allows these raw, but many readers take them for line ends.
_LINE_BREAKS = str.maketrans({c: f"\\u{ord(c):04x}" for c in "\x85\u2028\u2029"})
_UNWRITABLE = re.compile("[\t\n\0\ud800-\udfff]")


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
    lines = "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)
    return lines.translate(_LINE_BREAKS)


def parse_jsonl(line: str, file: str, number: int) -> list[tuple[str, ...]]:
    """One record's rows: token, any `columns`, and the tag if there are `tags`."""
    try:
        record = json.loads(line) if line.strip() else {"tokens": []}
    except (ValueError, RecursionError):
        raise DataError("not valid JSON; write one whole object a line", file, number) from None
    try:
        columns = [record["tokens"], *record.get("columns", [])]
        columns += [record["tags"]] if "tags" in record else []
        rows = list(zip(*columns, strict=True))
        cells = [cell for row in rows for cell in row]
        if all(isinstance(c, list) for c in columns) and all(cells):  # noqa: SIM102
            if not _UNWRITABLE.search("".join(cells)):
                return rows
    except (KeyError, TypeError, ValueError, AttributeError):
        pass
    message = '"tokens" and "tags" must be equally long lists of strings, none empty or with a tab'
    raise DataError(message, file, number)
