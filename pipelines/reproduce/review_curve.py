"""What decisions on the queue's rows gain, beside as many on random rows: review_curve SHOPS PLOT.

`make fill` starts from the categories of a fifth of the rows, and `make ner` from their list alone.
The `tune` rows are under review, and the shop's own categories are the answers. An answer goes
unchecked to the whole of a group, wrong or not. The `report` rows are never decided, so they show
what the model learns.
"""

import random
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.review_file import CATEGORY
from tagpipe.catalogue.review_queue import Group, review_queue
from tagpipe.catalogue.review_rows import read_sheet
from tagpipe.cli.process import run_guarded
from tagpipe.files.source import Source
from tagpipe.formats.markdown import markdown_table
from tagpipe.plots import check_plot, figure

from .shops import Row, accepts, is_in, read_table, shop_folders, write_table

_PARTS = {"tune": "The rows under review", "report": "Other rows"}
_ORDERS = "The queue", "Random rows"
_TABLED = 200  # decisions


class Pipeline(NamedTuple):
    name: str
    column: str  # of the category, in its output
    train: str
    apply: str
    decisions: tuple[int, ...]


_FILL = Pipeline(
    "make fill",
    "category",
    "column-train --fill category",
    "column-fill --alternatives",
    (0, 50, 100, _TABLED, 400),
)
_NER = Pipeline("make ner", CATEGORY, "name-train -d categories.csv", "name-find", (0, _TABLED))


def _run(pipeline: Pipeline, shop: Path, answers: dict[str, str]) -> Path:
    """The shop's rows, after a decision on each of these titles."""
    lines = (["yes", text, pipeline.column, value] for text, value in answers.items())
    write_table(shop / "decided.csv", [["keep", "text", "column", "value"], *lines])
    review = "--review decided.csv" if answers else ""
    for command in (
        f"{pipeline.train} {review} -o reviewed.model",
        f"{pipeline.apply} -m reviewed.model -o reviewed.csv",
    ):
        subprocess.run(
            [*command.split(), "-q", "--column=title", "sheet.csv"], check=True, cwd=shop
        )
    return shop / "reviewed.csv"


def _answers(groups: list[Group], rows: list[Row]) -> dict[str, str]:
    """As on the page, an answer holds for the like rows that were given the same category."""
    return {
        row.text: rows[first.number - 1]["category"]
        for first, others in groups
        for row in (first, *others)
        if row.cells[-1].value == first.cells[-1].value
    }


def _curves(pipeline: Pipeline, shop: Path) -> np.ndarray:
    """[order, decisions, part]: the share of rows that are right."""
    rows = read_table(shop / "products.csv")

    def scores(output: Path) -> list[float]:
        pairs = list(zip(rows, read_table(output), strict=True))
        right = np.array([accepts(row["category"], own[pipeline.column]) for row, own in pairs])
        return [100 * right[[is_in(row, part) for row in rows]].mean() for part in _PARTS]

    start = _run(pipeline, shop, {})
    before = scores(start)
    sheet = read_sheet(Source(start), "title", [_FILL.column] if pipeline is _FILL else None)
    reviewed = [row for row in sheet.rows if is_in(rows[row.number - 1], "tune")]
    queue = review_queue(sheet._replace(rows=reviewed))
    shuffled = [Group(row, []) for row in random.Random(1).sample(reviewed, len(reviewed))]

    def curve(order: list[Group]) -> list[list[float]]:
        counts = pipeline.decisions[1:]
        return [before, *(scores(_run(pipeline, shop, _answers(order[:n], rows))) for n in counts)]

    return np.array([curve(queue), curve(shuffled)])


def _plot(mean: np.ndarray, shops: int, path: str) -> None:
    with figure(path, 8, 3.6) as drawing:
        panels = drawing.subplots(1, len(_PARTS), sharey=True)
        for part, (axes, title) in enumerate(zip(panels, _PARTS.values(), strict=True)):
            for curve, label in zip(mean[:, :, part], _ORDERS, strict=True):
                axes.plot(_FILL.decisions, curve, marker="o", label=label)
            axes.set(title=title, xlabel="Decisions")
            axes.grid()
        panels[0].set_ylabel(f"Categories right (%), mean of {shops} shops")
        panels[0].legend()


def report(pipeline: Pipeline, shops: list[Path]) -> np.ndarray:
    """Prints a table, and returns the mean of the shops' curves."""
    curves = {shop.name: _curves(pipeline, shop) for shop in shops}
    curves["Mean"] = np.mean([*curves.values()], axis=0)
    tabled = pipeline.decisions.index(_TABLED)
    header = ["Shop", "Under review: before", "random", "queue"]
    header += ["Other rows: before", "random", "queue"]
    table = [
        [name, *np.stack((own[0, 0], own[1, tabled], own[0, tabled]), axis=1).ravel().tolist()]
        for name, own in curves.items()
    ]
    print(markdown_table(header, table, f"{pipeline.name}, after {_TABLED} decisions", 1))
    return curves["Mean"]


def main() -> None:
    folder, plot = sys.argv[1:]
    check_plot(plot)
    shops = shop_folders(Path(folder))
    _plot(report(_FILL, shops), len(shops), plot)
    report(_NER, shops)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
