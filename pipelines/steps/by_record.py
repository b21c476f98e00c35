"""The sentences of a JSONL result, joined again into one record for each line or row of the text.

by_record trees|conll|brackets FILE
"""

import json
import sys
from collections.abc import Callable
from itertools import groupby
from typing import Any

from tagpipe.chunks.output import bracketed
from tagpipe.cli.process import run_guarded

Sentence = dict[str, Any]


def trees(sentences: list[Sentence]) -> str:
    """Under one root: (ROOT a) and (ROOT b) give (ROOT a b)."""
    first, *others = (sentence["tree"] for sentence in sentences)
    return "".join([first[:-1], *(tree[tree.index(" ") : -1] for tree in others), ")\n"])


def rows(sentences: list[Sentence]) -> list[tuple[str, str, str]]:
    columns = ((one["tokens"], one["tags"], one["labels"]) for one in sentences)
    return [row for three in columns for row in zip(*three, strict=True)]


WRITERS: dict[str, Callable[[list[Sentence]], str]] = {
    "trees": trees,
    "conll": lambda sentences: "".join("\t".join(row) + "\n" for row in rows(sentences)) + "\n",
    "brackets": lambda sentences: bracketed(rows(sentences)) + "\n",
}


def main() -> None:
    form, path = sys.argv[1:]
    with open(path, "rb") as file:
        for _, sentences in groupby(map(json.loads, file), lambda sentence: sentence["record"]):
            sys.stdout.buffer.write(WRITERS[form](list(sentences)).encode())
    sys.stdout.flush()


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
