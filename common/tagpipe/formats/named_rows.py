"""A user's rows given back, with columns for the names that were found in them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.table_writers import csv_lines, inert
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.documents import Document, DocumentFile

COLUMNS = (
    *("entity", "entity_start", "entity_end", "entity_probability"),
    *("entity_known", "entity_entry", "entity_id", "entity_type"),
)
SPANS = "spans"


class Name(NamedTuple):
    """A name in a text. All but the last field are COLUMNS."""

    text: str
    start: int  # in code points
    end: int  # excluded
    probability: float
    known: bool  # whether the dictionary lists it
    entry: str  # the entry that it matches, or else the nearest, or else ""
    id: str
    type: str
    main: bool


def _added(name: Name | None) -> Sequence[object]:
    return name[: len(COLUMNS)] if name else [None] * len(COLUMNS)


def _free_title(title: str, taken: Sequence[str], titles: Sequence[str]) -> str:
    """A column of the input that has one of our titles is kept, under another."""
    while title in taken:
        title = f"input_{title}"
        taken = [*taken, *titles]
    return title


@dataclass(frozen=True)
class RowWriter:
    """Writes the documents of `table` as csv, tsv or jsonl, or gives their values for xlsx."""

    table: DocumentFile
    form: str
    every: bool  # a row for each name, rather than for the main one
    file: str

    def header(self) -> list[str]:
        titles = self.table.titles
        return [*(_free_title(title, COLUMNS, titles) for title in titles), *COLUMNS]

    def values(self, document: Document, names: list[Name]) -> Iterator[list[object]]:
        cells = list(document.cells)
        if self.table.form == "jsonl":
            record = dict(zip(document.titles, document.cells, strict=True))
            cells = [record.pop(title, None) for title in self.table.titles]
            if record:
                fault = f"the key {quoted(next(iter(record)))} is not in the opening records"
                raise DataError(f"{fault}; use --to jsonl", self.file, document.line)
        chosen: list[Name | None] = [name for name in names if self.every or name.main]
        for name in chosen or [None]:
            yield [*cells, *_added(name)]

    def lines(self, documents: Sequence[Document], names: list[list[Name]]) -> str:
        pairs = zip(documents, names, strict=True)
        if self.form == "jsonl":
            return "".join(self._record(*pair) for pair in pairs)
        return self.table_lines([row for pair in pairs for row in self.values(*pair)])

    def table_lines(self, rows: Sequence[Sequence[object]]) -> str:
        """Cells that were in this form already pass unchanged. No other runs as a formula."""
        kept = len(self.table.titles) * (self.form == self.table.form)
        texts = [[cell_text(value) for value in row] for row in rows]
        texts = [[*row[:kept], *map(inert, row[kept:])] for row in texts]
        if self.form == "csv":
            return csv_lines(texts, self.table.delimiter if kept else ",")
        return "".join(
            "\t".join(_tsv_cell(cell, place < kept) for place, cell in enumerate(row)) + "\n"
            for row in texts
        )

    def _record(self, document: Document, names: list[Name]) -> str:
        record: dict[str, object] = {}
        for title, cell in zip(document.titles, document.cells, strict=True):
            record[_free_title(title, [*COLUMNS, SPANS, *record], document.titles)] = cell
        record |= zip(COLUMNS, _added(next((n for n in names if n.main), None)), strict=True)
        record[SPANS] = [name._asdict() for name in names]
        return json.dumps(record, ensure_ascii=False, default=cell_text) + "\n"


def _tsv_cell(cell: str, was_tsv: bool) -> str:
    """Quoted as spreadsheets do, but only if it must be."""
    needs_quotes = not was_tsv and (cell[:1] == '"' or any(mark in cell for mark in "\t\r\n"))
    return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell
