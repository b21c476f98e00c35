"""What decisions on the queue's rows gain, beside as many on random rows: review_curve SHOPS PLOT.

Each shop's sheet has the category on a fifth of its rows. The `tune` rows are under review, and the
shop's own labels are the answers. An answer goes unchecked to the whole of a group, wrong or not.
The `report` rows are never decided, so they show what the model learns.
"""

import random
import subprocess
import sys
from pathlib import Path

import numpy as np

from tagpipe.catalogue.review_queue import Group, review_queue
from tagpipe.catalogue.review_rows import read_sheet
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.markdown import markdown_table
from tagpipe.plots import check_plot, figure

from .shops import Row, fill_f, is_in, read_table, shop_folders, write_table

_COLUMN = "category"
_DECISIONS = 0, 50, 100, 200, 400
_TABLED = _DECISIONS.index(200)
_PARTS = {"tune": "The rows under review", "report": "Other rows"}
_ORDERS = "The queue", "Random rows"


def _filled(shop: Path, groups: list[Group], rows: list[Row]) -> Path:
    """The sheet, filled after a decision on each group."""
    decided, model, filled = (shop / f"review-{name}" for name in ("in.csv", "model", "out.csv"))
    lines = [
        ["yes", row.text, _COLUMN, rows[first.number - 1][_COLUMN]]
        for first, others in groups
        for row in (first, *others)
    ]
    write_table(decided, [["keep", "text", "column", "value"], *lines])
    sheet, review = shop / "sheet.csv", [f"--review={decided}"] if groups else []
    train = ["column-train", "-q", "--column=title", f"--fill={_COLUMN}", *review]
    subprocess.run([*train, sheet, "-o", model], check=True)
    subprocess.run(["column-fill", "--alternatives", "-m", model, sheet, "-o", filled], check=True)
    return filled


def _curves(shop: Path) -> np.ndarray:
    """[order, decisions, part]: the share of rows that are right."""
    rows = read_table(shop / "products.csv")

    def scores(filled: Path) -> list[float]:
        return [fill_f(rows, read_table(filled), [_COLUMN], part) for part in _PARTS]

    start = _filled(shop, [], rows)
    before, sheet = scores(start), read_sheet(Source(start), "title", [_COLUMN])
    reviewed = [row for row in sheet.rows if is_in(rows[row.number - 1], "tune")]
    queue = review_queue(sheet._replace(rows=reviewed))
    shuffled = [Group(row, []) for row in random.Random(1).sample(reviewed, len(reviewed))]
    return np.array(
        [
            [before, *(scores(_filled(shop, order[:count], rows)) for count in _DECISIONS[1:])]
            for order in (queue, shuffled)
        ]
    )


def _plot(mean: np.ndarray, shops: int, path: str) -> None:
    with figure(path, 8, 3.6) as drawing:
        panels = drawing.subplots(1, len(_PARTS), sharey=True)
        for part, (axes, title) in enumerate(zip(panels, _PARTS.values(), strict=True)):
            for curve, label in zip(mean[:, :, part], _ORDERS, strict=True):
                axes.plot(_DECISIONS, curve, marker="o", label=label)
            axes.set(title=title, xlabel="Decisions")
            axes.grid()
        panels[0].set_ylabel(f"Categories right (%), mean of {shops} shops")
        panels[0].legend()


def main() -> None:
    folder, plot = sys.argv[1:]
    check_plot(plot)
    curves = {shop.name: _curves(shop) for shop in shop_folders(Path(folder))}
    mean = np.mean([*curves.values()], axis=0)
    _plot(mean, len(curves), plot)
    header = ["After 200 decisions", "Under review: before", "random", "queue"]
    header += ["Other rows: before", "random", "queue"]
    table = [
        [name, *(f"{score:.1f}" for score in np.stack((own[0, 0], *own[::-1, _TABLED])).T.flat)]
        for name, own in (*curves.items(), ("Mean", mean))
    ]
    print(markdown_table(header, table))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
