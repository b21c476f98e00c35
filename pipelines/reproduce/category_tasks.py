"""Labelled shops as tasks for the category model: what it is told, and what the answers are."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.categories import Categories, Choices, Products
from tagpipe.catalogue.category_list import paths_of
from tagpipe.kernels.arrays import Doubles, Flags, Ints, Longs
from tagpipe.kernels.hashing import ABSENT
from tagpipe.text.strings import to_cells

from .shops import Row, is_in, read_table

_LABELS = Path(__file__).parent / "labels"


class Task(NamedTuple):
    shop: str
    categories: Categories
    products: Products
    given: Ints  # [row], or ABSENT
    answers: dict[int, set[int]]  # for the scored rows, the accepted categories

    @property
    def scored(self) -> Longs:
        return np.array(sorted(self.answers), np.int64)

    def with_kin(self) -> dict[int, set[int]]:
        """The answers with their children, and their parents unless those are departments."""
        paths = paths_of(self.categories)
        numbers = {path: category for category, path in enumerate(paths)}
        kin = [{category} for category in range(len(paths))]
        for category, path in enumerate(paths):
            if (parent := numbers.get(path[:-1])) is not None:
                kin[parent].add(category)
                kin[category] |= {parent} if path[2:] else set()
        return {row: set().union(*(kin[c] for c in own)) for row, own in self.answers.items()}

    def are_right(self, choices: Choices) -> Flags:
        """For the scored rows."""
        accepted, firsts = self.with_kin(), choices.categories[:, 0].tolist()
        pairs = zip(self.scored.tolist(), firsts, strict=True)
        return np.array([own in accepted[row] for row, own in pairs])


def _products(tagged: Sequence[Row]) -> Products:
    """From the rows that name-find wrote."""
    probabilities = np.array([float(row["entity_probability"] or 0) for row in tagged])
    titles, names = (to_cells(row[column] for row in tagged) for column in ("title", "entity"))
    return Products(titles, names, probabilities)


def shop_task(tagged: Path, part: str, column: str = "category") -> Task:
    """`tagged` is the shop's products.csv, after name-find. Every fifth row is given."""
    rows = read_table(tagged)
    names = sorted({row[column] for row in rows})
    numbers = {name: number for number, name in enumerate(names)}
    own = [numbers[row[column]] for row in rows]
    given = np.where([is_in(row, "given") for row in rows], own, ABSENT).astype(np.int32)
    answers = {at: {own[at]} for at, row in enumerate(rows) if is_in(row, part)}
    return Task(tagged.stem, Categories(to_cells(names)), _products(rows), given, answers)


def _nodes(taxonomy: Path) -> Iterator[tuple[str, str]]:
    for line in taxonomy.read_text("utf-8").splitlines():
        if line.startswith("gid:"):
            address, path = line.split(" : ")
            yield address.strip().rsplit("/", 1)[-1], path


def tree_task(tagged: Path, taxonomy: Path, *splits: str) -> Task:
    """The Amazon catalogue, after name-find, in Shopify's tree. No row is given."""
    rows, nodes = read_table(tagged), dict(_nodes(taxonomy))
    numbers = {node: number for number, node in enumerate(nodes)}
    labels = {
        row["sku"]: {numbers[node] for node in row["ids"].split("|")}
        for split in splits
        for row in read_table(_LABELS / f"categories.{split}.tsv")
        if row["ids"] != "-"
    }
    answers = {at: labels[row["sku"]] for at, row in enumerate(rows) if row["sku"] in labels}
    given = np.full(len(rows), ABSENT, np.int32)
    return Task(tagged.stem, Categories(to_cells(nodes.values())), _products(rows), given, answers)


class Band(NamedTuple):
    """The rows whose probability lies in some range."""

    rows: int
    said: float  # their mean probability
    right: float  # the share of them that is right

    def __str__(self) -> str:
        return f"{100 * self.said:.0f}% is {100 * self.right:.0f}% ({self.rows})"


def calibration(probabilities: Doubles, are_right: Flags) -> list[Band]:
    """For probabilities under 0.5, under 0.8, and the rest."""
    bands = np.searchsorted([0.5, 0.8], probabilities, "right")
    masks = [bands == band for band in np.unique(bands)]
    return [Band(own.sum(), probabilities[own].mean(), are_right[own].mean()) for own in masks]
