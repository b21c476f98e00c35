"""Inputs and exact-span scores for the benchmark of names in prose.

    python -m tagpipe_pipelines.reproduce.prose_data FOLDER

From ./corpora, it writes NCBI's raw text, labels and dictionary (BC5CDR's diseases), and for each
scored set NAME.jsonl: records with `text`, and `right` for each name's start, end and type.
"""

import json
import sys
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source

from ..prepare.seg_fix_corpora import character_spans, read_labelled
from .scored_names import labelled_texts

_LABELLED = 50, 200  # sentences
_BC5CDR = Path("work/ner/data/bc5cdr")


def _lines(path: Path) -> list[str]:
    return [line for _, line in Source(path).lines()]


def pud(language: str) -> Iterator[dict[str, Any]]:
    """The sentences as they were written; the Chinese is Traditional."""
    name = f"uner-pud/{language}_pud-ud-test.iob2"
    comments = (line for line in _lines(Path("corpora", name)) if line.startswith("# text = "))
    for comment, (sentence, words, spans) in zip(comments, read_labelled(name), strict=True):
        text = comment.removeprefix("# text = ")
        places = [at for at, character in enumerate(text) if not character.isspace()]
        right = [
            (places[a], places[b - 1] + 1, kind) for a, b, kind in character_spans(words, spans)
        ]
        yield {"id": sentence, "text": text, "right": right}


def main() -> None:
    folder, ncbi = Path(sys.argv[1]), Path("corpora/ncbi-disease")
    folder.mkdir(parents=True, exist_ok=True)

    def write(name: str, lines: Iterable[str]) -> None:
        (folder / name).write_text("".join(f"{line}\n" for line in lines), "utf-8")

    train = [[*rows] for filled, rows in groupby(_lines(ncbi / "train.tsv"), bool) if filled]
    write("raw.txt", (" ".join(row.split()[0] for row in rows) for rows in train))
    write("dict.tsv", (row for row in _lines(_BC5CDR / "dict.tsv") if row.endswith("Disease")))
    for count in _LABELLED:
        chosen = train[:: len(train) // count][:count]
        write(f"labels.{count}.conll", (row for rows in chosen for row in [*rows, ""]))
    scored = {f"pud-{language}": pud(language) for language in ("en", "zh")}
    for split, published in ("dev", "devel"), ("test", "test"):
        scored[f"ncbi-{split}"] = labelled_texts(ncbi / f"{published}.tsv", " ")
        scored[f"bc5cdr-{split}"] = labelled_texts(_BC5CDR / f"{split}.conll", " ")
    for name, records in scored.items():
        write(f"{name}.jsonl", map(json.dumps, records))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
