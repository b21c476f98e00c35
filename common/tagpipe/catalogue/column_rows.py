"""A model's guesses as the cells of column-fill's rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tagpipe.catalogue.column_sheet import ALTERNATIVES, PROBABILITY, column_named
from tagpipe.catalogue.columns import ColumnModel
from tagpipe.errors import UsageError
from tagpipe.files.tables import column_place
from tagpipe.formats.documents import Document
from tagpipe.formats.rows import Answer, is_empty

_DECIMALS = 4


@dataclass(frozen=True)
class Filling:
    model: ColumnModel
    names: Sequence[str]  # of its columns, as the table has them
    thresholds: Sequence[float]  # [column]
    with_alternatives: bool = False

    @classmethod
    def of(
        cls,
        model: ColumnModel,
        titles: Sequence[str],
        thresholds: Iterable[tuple[str, float]] = (),
        with_alternatives: bool = False,
    ) -> "Filling":
        """For a table with these titles. A threshold named "" is for the columns without one."""
        places = {name: column_place(titles, name) for name in model.names}
        names = [name if place is None else titles[place] for name, place in places.items()]
        given = dict(thresholds)
        lowest = dict.fromkeys(model.names, given.pop("", 0.0))
        lowest |= {column_named(n, model.names, " in the model"): p for n, p in given.items()}
        if not all(0 <= p <= 1 for p in lowest.values()):
            raise UsageError("a threshold is a number from 0 to 1")
        return cls(model, names, [*lowest.values()], with_alternatives)

    @property
    def added(self) -> list[str]:
        """The titles of the new columns."""
        endings = (PROBABILITY, ALTERNATIVES) if self.with_alternatives else (PROBABILITY,)
        return [name + ending for ending in endings for name in self.names]

    def title_among(self, titles: Sequence[str], named: str | None) -> str:
        """The column that holds the text: the model's own, unless another is named."""
        return column_named(named or self.model.title, titles)

    def empty_cells(self, documents: Sequence[Document]) -> list[list[bool]]:
        """[column][row]"""
        header = documents[0].titles if documents else ()
        if any(row.titles is not header for row in documents) or set(self.names) - set(header):
            return [[_lacks(row, name) for row in documents] for name in self.names]
        places = map(header.index, self.names)
        return [[(c := row.cells[at]) == "" or is_empty(c) for row in documents] for at in places]

    def answers(self, documents: Sequence[Document]) -> list[Answer]:
        filled, added = self.cells([row.text for row in documents], self.empty_cells(documents))
        return [Answer((more,), values) for values, more in zip(filled, added, strict=True)]

    def cells(
        self, titles: Sequence[str], wanted: Sequence[Sequence[bool]]
    ) -> tuple[list[list[object]], list[list[object]]]:
        """For each row, a value for each of the model's columns, and for each added one.

        wanted[column][row] says which cells are empty. All others, and empty answers, are None.
        """
        shape = len(titles), len(self.model.columns)
        values, probabilities, alternatives = (np.full(shape, None, object) for _ in range(3))
        is_wanted = np.array(wanted, np.bool_).reshape(shape[::-1])
        rows = np.flatnonzero(is_wanted.any(axis=0))
        guessed = self.model.guess([titles[row] for row in rows.tolist()]) if len(rows) else []
        for place, (column, guesses) in enumerate(zip(self.model.columns, guessed, strict=False)):
            best = guesses.probabilities[:, 0].round(_DECIMALS)
            is_asked = is_wanted[place, rows]
            fills = is_asked & guesses.fills() & (best >= self.thresholds[place])
            values[rows[fills], place] = guesses.values[fills, 0]
            for row in rows[fills] if column.holds_json else ():
                values[row, place] = column.cell(values[row, place])
            shown = is_asked & (guesses.values[:, 0] != "") if self.with_alternatives else fills
            probabilities[rows[shown], place] = best[shown]
            for at in np.flatnonzero(shown) if self.with_alternatives else ():
                others = guesses.values[at, 1:] if fills[at] else guesses.values[at]
                alternatives[rows[at], place] = " | ".join(filter(None, others)) or None
        added = np.hstack((probabilities, alternatives))[:, : len(self.added)]
        return values.tolist(), added.tolist()


def _lacks(document: Document, title: str) -> bool:
    return title not in document.titles or is_empty(document.cells[document.titles.index(title)])
