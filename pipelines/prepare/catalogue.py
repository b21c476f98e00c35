"""The catalogue as a user brings it, from the public corpora: catalogue CORPORA OUT.

OUT gets titles.csv, Amazon's distinct raw titles, and names.csv, Shopify's categories as published.
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path

from tagpipe.cli.process import run_guarded
from tagpipe.files.atomic import write_atomically
from tagpipe.files.table_writers import csv_lines


def _titles(corpus: Path) -> Iterator[tuple[str, str, str]]:
    departments: dict[str, str] = {}
    for path in sorted(corpus.glob("*/*.csv")):
        with path.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                departments.setdefault(row["name"], path.parent.name)
    for number, (title, department) in enumerate(departments.items(), 1):
        yield f"A{number:05}", department, title


def _categories(taxonomy: Path) -> Iterator[tuple[str, str, str]]:
    """Those below the top level, which is their type."""
    for line in taxonomy.read_text("utf-8").splitlines():
        address, _, path = line.partition(" : ")
        if not line.startswith("#") and len(steps := path.split(" > ")) > 1:
            yield address.strip().rsplit("/", 1)[-1], steps[-1], steps[0]


def main() -> None:
    corpora, out = map(Path, sys.argv[1:])
    out.mkdir(parents=True, exist_ok=True)
    tables = {
        "names.csv": [
            ("id", "name", "type"),
            *_categories(corpora / "shopify-taxonomy/categories.txt"),
        ],
        "titles.csv": [("sku", "department", "title"), *_titles(corpora / "amazon-titles")],
    }
    for name, rows in tables.items():
        with write_atomically(out / name) as stream:
            stream.write(csv_lines(rows).encode())


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
