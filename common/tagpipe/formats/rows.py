"""A user's rows given back, in any table form, with columns added and empty cells filled."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import IO, NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files import xlsx
from tagpipe.files.delimited import QuotedCell
from tagpipe.files.spool import Spool
from tagpipe.files.table_writers import (
    BYTE_ORDER_MARK,
    csv_columns,
    csv_lines,
    inert,
    write_workbook,
)
from tagpipe.files.templates import is_template
from tagpipe.files.workbooks import cell_text, is_blank, json_value
from tagpipe.formats.documents import KEYED_FORMS, Document, DocumentFile
from tagpipe.formats.sheet_tables import SheetTable
from tagpipe.notices import log

FORMS = ("csv", "tsv", "xlsx", "jsonl")


class Answer(NamedTuple):
    """What a tool says of one row. None stands for an empty cell."""

    added: Sequence[Sequence[object]]  # the added columns' values; the row repeats for each item
    filled: Sequence[object] = ()  # a value for each column to fill; a given cell is kept instead
    nested: Mapping[str, object] | None = None  # more keys, which only JSONL can hold


Answered = list[tuple[Document, Answer]]
Rendered = str | Answered  # a workbook has no lines, so its rows wait to be written


def is_empty(cell: object) -> bool:
    return is_blank(cell) or cell == []


def free_title(title: str, taken: Sequence[str], titles: Sequence[str]) -> str:
    """A column of the input that has one of our titles is kept, under another."""
    while title in taken:
        title = f"input_{title}"
        taken = [*taken, *titles]
    return title


class RowWriter:
    """Writes the rows of `table` in one of FORMS.

    `added` are the titles of new columns. `fills` are those of columns whose empty cells get
    values; one that the table lacks is put before the added ones.
    """

    def __init__(
        self, table: DocumentFile, form: str, added: Sequence[str], fills: Sequence[str] = ()
    ) -> None:
        self.table, self.form, self.added = table, form, added
        self.titles = list(table.titles)
        self.titles += [title for title in fills if title not in self.titles]
        self._fills = [self.titles.index(title) for title in fills]

    def header(self) -> list[str]:
        return [*(free_title(t, self.added, self.titles) for t in self.titles), *self.added]

    def opening(self, for_terminal: bool = False) -> str:
        """All that stands above the rows of a text form."""
        rows = self._top_rows()
        if self.form == "jsonl":
            return ""
        mark = BYTE_ORDER_MARK if self.form == "csv" and not for_terminal else ""
        return mark + self._table_lines([self._texts(row) for row in rows])

    def _top_rows(self) -> list[Sequence[str]]:
        """The header, among a template's own rows. Any other title would hide it from programs."""
        table, header = self.table, self.header()
        if table.sheets and not table.sheets.workbook.archive:
            log.warning(
                f"{table.file}: number formats, such as leading zeros, are read from xlsx only"
            )
        if not is_template(table.above) or self.form == "jsonl":
            for row in [*table.above, *table.below]:
                text = quoted(" ".join(filter(None, row)))
                log.warning(f"{table.file}: the row {text} beside the header is left out")
            return [header]
        rows = [*table.above, header, *table.below]
        return [[*row, *[""] * (len(header) - len(row))] for row in rows]

    def render(self, documents: Sequence[Document], answers: Sequence[Answer]) -> Rendered:
        """A block of rows, made ready for `writing`. Any thread may call this."""
        if self.form == "xlsx":
            return list(zip(documents, answers, strict=True))
        return self.lines(documents, answers)

    @contextmanager
    def writing(
        self, stream: IO[bytes], has_header: bool = True
    ) -> Iterator[Callable[[Rendered], object]]:
        """A function that writes rendered blocks. The file is whole when the context ends."""
        if self.form != "xlsx":
            if has_header:
                stream.write(self.opening(stream.isatty()).encode())
            yield lambda lines: stream.write(str(lines).encode())
            return
        rows, repeats = Spool[tuple[Document, Answer]](), False

        def keep(block: Rendered) -> None:
            nonlocal repeats
            assert not isinstance(block, str)
            for document, answer in block:
                rows.append((document, answer))
                repeats = repeats or len(answer.added) != 1

        yield keep
        sheets = self.table.sheets
        archive = sheets.workbook.archive if sheets else None
        if sheets and archive and not repeats and not xlsx.has_macros(archive):
            changes = {
                sheet.name: self._new_cells(sheet, index, rows)
                for index, sheet in enumerate(sheets.sheets)
            }
            xlsx.copy_with_cells(sheets.workbook.data, changes, stream)
            return
        if self.table.form == "xlsx":
            kept = "values and number formats, but no formulas, styles or other sheets"
            log.warning(f"{self.table.file}: the rows go to a new workbook, with their {kept}")
        write_workbook(stream, itertools.chain(self._top_rows(), self._values(rows)))

    def _values(self, rows: Iterable[tuple[Document, Answer]]) -> Iterator[list[object]]:
        for document, answer in rows:
            cells = self.given_cells(document)
            for place, value in self._filled(cells, answer).items():
                cells[place] = value
            yield from ([*cells, *added] for added in answer.added)

    def _new_cells(
        self, sheet: SheetTable, index: int, rows: Iterable[tuple[Document, Answer]]
    ) -> xlsx.NewCells:
        """What the user's own sheet gains. A column that it lacks goes after its last."""
        header, spare = self.header(), itertools.count(sheet.width)
        columns = dict(enumerate(sheet.columns))
        added = range(len(self.titles), len(header))
        new = [place for place in [*self._fills, *added] if columns.get(place, -1) < 0]
        columns |= {place: next(spare) for place in new}
        renamed = [
            p for p, title in enumerate(self.titles) if title != header[p] and columns[p] >= 0
        ]

        def changes() -> Iterator[xlsx.RowCells]:
            yield sheet.header[0], {columns[place]: header[place] for place in new + renamed}
            for document, answer in rows:
                if document.sheet == index:
                    values = self._filled(self.given_cells(document), answer)
                    values.update(zip(added, answer.added[0], strict=True))
                    yield (
                        document.line,
                        {columns[p]: v for p, v in values.items() if not is_empty(v)},
                    )

        return xlsx.NewCells(changes(), sheet.width, next(spare))

    def lines(self, documents: Sequence[Document], answers: Sequence[Answer]) -> str:
        """The rows in a text form."""
        pairs = zip(documents, answers, strict=True)
        if self.form == "jsonl":
            return "".join(line for pair in pairs for line in self._records(*pair))
        if self.form == self.table.form == "csv" and {len(a.added) for a in answers} == {1}:
            return self._csv_by_column(documents, answers)
        rows = []
        for document, answer in pairs:
            cells = self.given_cells(document)
            texts = self._texts(cells)
            for place, value in self._filled(cells, answer).items():
                texts[place] = self._new_text(value)
            rows += [[*texts, *map(self._new_text, added)] for added in answer.added]
        return self._table_lines(rows)

    def _csv_by_column(self, documents: Sequence[Document], answers: Sequence[Answer]) -> str:
        """The usual case of `lines`. A column at a time, it takes a third as long."""
        columns: list[Sequence[str]] = [*zip(*[row.cells for row in documents], strict=True)]
        columns += [[""] * len(documents)] * (len(self.titles) - len(columns))
        offers = zip(*[answer.filled for answer in answers], strict=True)
        for place, values in zip(self._fills, offers, strict=True):
            cells = zip(columns[place], self._new_texts(values), strict=True)
            columns[place] = [new if new.strip() and not old.strip() else old for old, new in cells]
        columns += map(self._new_texts, zip(*[answer.added[0] for answer in answers], strict=True))
        return csv_columns(columns, self.table.delimiter)

    def _new_texts(self, values: Sequence[object]) -> list[str]:
        """`_new_text` of each. Most values recur."""
        return [
            _known_text(value) if type(value) in (str, float) and value else self._new_text(value)
            for value in values
        ]

    def given_cells(self, document: Document) -> list[object]:
        """A cell for each of `titles`."""
        if self.table.form not in KEYED_FORMS:
            return [*document.cells, *[None] * (len(self.titles) - len(document.cells))]
        record = dict(zip(document.titles, document.cells, strict=True))
        cells = [record.pop(title, None) for title in self.titles]
        if record:
            fault = f"the key {quoted(next(iter(record)))} is not in the opening records"
            raise DataError(
                f"{fault}; give a file rather than a pipe, or use --to jsonl",
                self.table.file,
                document.line,
            )
        return cells

    def _filled(self, cells: Sequence[object], answer: Answer) -> dict[int, object]:
        offers = zip(self._fills, answer.filled, strict=True)
        return {p: value for p, value in offers if is_empty(cells[p]) and not is_empty(value)}

    def _texts(self, cells: Sequence[object]) -> list[str]:
        """Cells that were in this form already pass unchanged. No other runs as a formula."""
        kept = len(self.table.titles) if self.form == self.table.form else 0
        texts = [*map(cell_text, cells[:kept])]
        if self.form == "tsv":
            texts = [_quoted(text) if isinstance(text, QuotedCell) else text for text in texts]
        return [*texts, *map(self._new_text, cells[kept:])]

    def _new_text(self, value: object) -> str:
        text = inert(cell_text(value))
        return _tsv_cell(text) if self.form == "tsv" else text

    def _table_lines(self, rows: Sequence[Sequence[str]]) -> str:
        if self.form == "csv":
            return csv_lines(rows, self.table.delimiter if self.table.form == "csv" else ",")
        return "".join("\t".join(row) + "\n" for row in rows)

    def _records(self, document: Document, answer: Answer) -> Iterator[str]:
        nested = answer.nested or {}
        record: dict[str, object] = {}
        for title, cell in zip(document.titles, document.cells, strict=True):
            record[free_title(title, [*self.added, *nested, *record], document.titles)] = cell
        for place, value in zip(self._fills, answer.filled, strict=True):
            if is_empty(record.get(self.titles[place])) and not is_empty(value):
                record[self.titles[place]] = value
        for added in answer.added:
            whole = {**record, **dict(zip(self.added, added, strict=True)), **nested}
            yield json.dumps(whole, ensure_ascii=False, default=json_value) + "\n"


@lru_cache(1 << 15)
def _known_text(value: str | float) -> str:
    return inert(cell_text(value))


def _tsv_cell(cell: str) -> str:
    """Quoted as spreadsheets do, but only if it must be."""
    needs_quotes = cell[:1] == '"' or any(mark in cell for mark in "\t\r\n")
    return _quoted(cell) if needs_quotes else cell


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'
