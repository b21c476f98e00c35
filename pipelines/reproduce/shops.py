"""Shops with their own labels: the benchmarks' inputs and scores.

shops SHOPS OUT reads SHOPS/NAME/products.csv (id, title, category, ...). OUT/NAME gets a copy of
it and of any names.tsv, then categories.csv, the shop's list as a dictionary, and sheet.csv, in
which only the given rows keep their cells.
"""

import csv
import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from tagpipe.cli.process import run_guarded
from tagpipe.errors import UsageError
from tagpipe.files.table_writers import csv_lines

Row = dict[str, str]

_PARTS = {"given": (0,), "tune": (1, 2), "report": (3, 4)}  # by id, modulo 5


def read_table(path: Path) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        if path.suffix == ".tsv":
            return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
        return list(csv.DictReader(file))


def write_table(path: Path, rows: Iterable[Sequence[str]]) -> None:
    path.write_text(csv_lines(rows), "utf-8", newline="")


def shop_folders(folder: Path) -> list[Path]:
    return sorted(path.parent for path in folder.glob("*/products.csv"))


def label_columns(rows: Sequence[Row]) -> list[str]:
    return [column for column in rows[0] if column not in ("id", "title")]


def is_in(row: Row, part: str) -> bool:
    return int(row["id"]) % 5 in _PARTS[part]


def letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def accepts(cell: str, answer: str) -> bool:
    """A cell has every right answer, joined by `|`. A `-` accepts only no answer."""
    return letters(answer) in map(letters, cell.split("|"))


def fill_f(rows: Sequence[Row], filled: Sequence[Row], columns: Sequence[str], part: str) -> float:
    """F over the columns' cells. Where every cell is filled, it is the share that is right."""
    pairs = [(row, own) for row, own in zip(rows, filled, strict=True) if is_in(row, part)]
    cells = [(row[column], own[column]) for row, own in pairs for column in columns]
    right = sum(1 for true, own in cells if true and own and accepts(true, own))
    return 200 * right / sum(1 for pair in cells for cell in pair if cell)


def _prepare(shop: Path, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    for name in "products.csv", "names.tsv":
        if (shop / name).exists():
            shutil.copyfile(shop / name, out / name)
    rows = read_table(shop / "products.csv")
    listed = sorted({row["category"] for row in rows})
    write_table(out / "categories.csv", [["name"], *([name] for name in listed)])
    columns = label_columns(rows)
    sheet = [["id", "title", *columns]]
    for row in rows:
        cells = [row[column].split("|")[0] if is_in(row, "given") else "" for column in columns]
        sheet.append([row["id"], row["title"], *cells])
    write_table(out / "sheet.csv", sheet)


def main() -> None:
    folder, out = sys.argv[1:]
    shops = shop_folders(Path(folder)) if folder else []
    if not shops:
        raise UsageError("give SHOPS=dir, with a NAME/products.csv (id, title, category) in it")
    for shop in shops:
        _prepare(shop, Path(out) / shop.name)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
