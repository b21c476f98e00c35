"""Filling in a sheet's empty cells."""

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

from tagpipe.api.arguments import Path
from tagpipe.catalogue.column_report import Doubt
from tagpipe.catalogue.column_rows import Filling
from tagpipe.catalogue.column_sheet import KINDS, listed_values, new_sheet
from tagpipe.catalogue.column_training import ColumnTraining, train_columns
from tagpipe.catalogue.columns import LAYERS, ColumnAccuracy, ColumnModel
from tagpipe.errors import DataError, UsageError, quoted
from tagpipe.files.model import Model
from tagpipe.files.source import Source
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.documents import Document
from tagpipe.formats.rows import free_title
from tagpipe.neural.encoder import Encoder
from tagpipe.threads import in_batches

__all__ = ["ColumnAccuracy", "ColumnFiller", "Doubt"]

Record = Mapping[str, Any]
_BATCH = 1000


class ColumnFiller:
    """A model of column-train. Rows are mappings from a column's name to its cell."""

    def __init__(self, model: ColumnModel, doubts: Sequence[Doubt] = ()) -> None:
        self._model = model
        self.doubts = list(doubts)  # of the rows that it was trained on; a file does not keep them

    def __getstate__(self) -> tuple[Model, list[Doubt]]:
        return self._model.to_model(), self.doubts

    def __setstate__(self, state: tuple[Model, list[Doubt]]) -> None:
        ColumnFiller.__init__(self, ColumnModel.from_model(state[0]), state[1])

    @classmethod
    def train(
        cls,
        rows: Iterable[Record],
        column: str,
        fill: str | Sequence[str],
        *,
        values: Mapping[str, Path | Iterable[str]] | None = None,
        examples: Mapping[str, Mapping[str, str | None]] | None = None,
        kinds: Mapping[str, Literal["class", "span", "both"]] | None = None,
        encoder: Path | None = None,
    ) -> "ColumnFiller":
        """Learn the columns `fill` from their given cells, and from the titles under `column`.

        The keywords go by column. `examples` maps titles to their right values, None for none.
        """
        records = list(_records(rows))
        titles = list(dict.fromkeys(title for record in records for title in map(str, record)))
        if not records:
            raise DataError("there are no rows to learn from")
        names = [fill] if isinstance(fill, str) else list(fill)
        sheet = new_sheet(column, names, titles, list(values or ()))
        for name, listed in (values or {}).items():
            if isinstance(listed, str | os.PathLike):
                sheet.column(name).listed = listed_values(Source(listed))
            else:
                texts = (cell_text(_cell(value)).strip() for value in listed)
                sheet.column(name).listed = [(text, "") for text in texts if text]
        for name, right in (examples or {}).items():
            sheet.column(name).corrections = {
                title: cell_text(_cell(value)).strip() for title, value in right.items()
            }
        for name, kind in (kinds or {}).items():
            if kind not in KINDS:
                raise UsageError(f"a kind is 'class', 'span' or 'both', not {kind!r}")
            sheet.column(name).kind = kind
        sheet.add(_documents(records, sheet.title))
        options = ColumnTraining(Encoder.load(encoder, LAYERS) if encoder else None)
        return cls(*train_columns(sheet, options))

    @classmethod
    def load(cls, path: Path) -> "ColumnFiller":
        return cls(ColumnModel.load(path))

    def save(self, path: Path) -> None:
        self._model.save(path)

    @property
    def accuracy(self) -> dict[str, ColumnAccuracy]:
        """For each column that had given cells, how it did on those that were held out."""
        return dict(self._model.accuracies)

    def fill(
        self,
        rows: Iterable[Record],
        *,
        column: str | None = None,
        threshold: float | Mapping[str, float] = 0.0,
        alternatives: bool = False,
    ) -> list[dict[str, Any]]:
        """New rows, as column-fill gives them. `column` is for titles under another name."""
        thresholds = threshold.items() if isinstance(threshold, Mapping) else [("", threshold)]
        blocks, filled = in_batches(_records(rows), _BATCH), []
        opening = next(blocks, [])
        titles = list(dict.fromkeys(title for record in opening for title in map(str, record)))
        filling = Filling.of(self._model, titles, thresholds, alternatives)
        title = filling.title_among(titles, column) if opening else ""
        for block in itertools.chain([opening], blocks):
            answers = filling.answers(list(_documents(block, title)))
            for record, ((added,), offered, _) in zip(block, answers, strict=True):
                own = [*record]
                row = {free_title(key, filling.added, own): record[key] for key in own}
                for name, value in zip(filling.names, offered, strict=True):
                    row[name] = row.get(name) if value is None else value
                filled.append(row | dict(zip(filling.added, added, strict=True)))
        return filled


def _records(rows: Any) -> Iterator[Record]:
    """A pandas DataFrame will do as well."""
    for row in rows.to_dict("records") if hasattr(rows, "to_dict") else rows:
        if not isinstance(row, Mapping):
            remedy = "give a list of dicts, as csv.DictReader does, or a pandas DataFrame"
            raise UsageError(f"{quoted(str(row))} is no row; {remedy}")
        yield row


def _cell(value: Any) -> object:
    """pandas holds an empty cell as NaN or NA, and the whole numbers beside one as floats."""
    if isinstance(value, str):
        return value
    if str(value) in ("nan", "<NA>", "NaT"):
        return None
    value = value.tolist() if hasattr(value, "tolist") else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _documents(records: Iterable[Record], title: str) -> Iterator[Document]:
    for number, record in enumerate(records):
        cells = {str(key): _cell(value) for key, value in record.items()}
        yield Document(cell_text(cells.get(title)), number, [*cells], [*cells.values()])
