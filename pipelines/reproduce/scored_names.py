"""Raw test texts with their right names, for name-find: scored_names SET FOLDER > gold.jsonl.

A record has `text`, and either `right` (start, end and type of each name), or `accepted` (every
acceptable name of a title's product).
"""

import json
import sys
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any

from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.labelled.labels import read_labels
from tagpipe.formats.sentences import read_sentences

from .labelled_titles import Labelled, catalogue_labels


def labelled_texts(conll: Path, gap: str) -> Iterator[dict[str, Any]]:
    for block in read_sentences([Source(conll)], "conll"):
        spans, _, types = read_labels(block)
        for number, words in enumerate(block.strings()):
            starts = list(accumulate((len(word + gap) for word in words), initial=0))
            own = spans[spans[:, 0] == number] - [0, block.bounds[number], block.bounds[number], 0]
            right = [
                (starts[a], starts[b] - len(gap), types[kind]) for _, a, b, kind in own.tolist()
            ]
            yield {"text": gap.join(words), "right": right}


def score(answers: Path) -> float:
    """Of name-find's JSONL for those records: exact F, or the share of rows that are right."""
    records = [json.loads(line) for _, line in Source(answers).lines()]
    if "accepted" in records[0]:
        right = [Labelled("", row["accepted"]).accepts(row["entity"] or "") for row in records]
        return 100 * sum(right) / len(right)
    matched = total = 0
    for record in records:
        found = {(span["start"], span["end"], span["type"]) for span in record["spans"]}
        matched += 2 * len(found & set(map(tuple, record["right"])))
        total += len(found) + len(record["right"])
    return 100 * matched / total


def main() -> None:
    name, path = sys.argv[1], Path(sys.argv[2])
    records: Iterator[dict[str, Any]] = labelled_texts(path, "" if name == "zh-titles" else " ")
    if name == "catalogue":
        labelled = catalogue_labels(path.parent, "report").values()
        records = ({"text": title, "accepted": names} for title, names in labelled)
    sys.stdout.writelines(json.dumps(record) + "\n" for record in records)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
