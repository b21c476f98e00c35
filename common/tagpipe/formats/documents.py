"""Documents: raw text, exactly as it was given, with the row that it came from.

A document is a line of a text file, or a cell of a CSV, TSV, xlsx or JSONL file.
"""

import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.tables import (
    OPENING_ROWS,
    TITLE_ROWS,
    Line,
    column_place,
    exact_lines,
    open_columns,
    seeming_header,
)
from tagpipe.files.workbooks import cell_text, is_workbook, read_sheets
from tagpipe.notices import log
from tagpipe.text.tokenize import split_fine

Form = Literal["text", "csv", "tsv", "xlsx", "jsonl"]

TEXT_COLUMN = "text"  # the one column of a plain line


class Document(NamedTuple):
    text: str
    line: int
    titles: Sequence[str]  # of its row's cells; in JSONL each row has its own
    cells: Sequence[object]  # strings, but xlsx and JSONL keep their numbers and other values

    def cell(self, title: str) -> str:
        """The text under a title, or "" if the row has no such cell."""
        return cell_text(self.cells[self.titles.index(title)]) if title in self.titles else ""


class DocumentFile(NamedTuple):
    form: Form
    titles: Sequence[str]  # in JSONL, the keys of the opening records
    documents: Iterator[Document]
    delimiter: str = ","
    file: str = ""


def open_documents(source: Source, column: str | None, refuse_tables: bool = False) -> DocumentFile:
    """Every row gives a document, even an empty one.

    Without `column` the file is plain lines. If it looks like a table, that gets a warning, or
    with `refuse_tables` an error.
    """
    return _open_any(source, column, refuse_tables)._replace(file=source.name)


def _open_any(source: Source, column: str | None, refuse_tables: bool) -> DocumentFile:
    if is_workbook(source):
        return _open_workbook(source, column)
    if column is None:
        return _open_lines(source, refuse_tables)
    opening, lines = _look_ahead(source, exact_lines(source))
    if _is_jsonl(source, opening):
        return _open_jsonl(source, column, opening, lines)
    if not (table := open_columns(source, column, lines)):
        return DocumentFile("csv", [column], iter(()))
    header, place, rows, delimiter = table
    documents = (Document(row.cells[place], row.line, header, row.cells) for row in rows)
    is_tsv = delimiter == "\t" and source.suffix != ".csv"
    return DocumentFile("tsv" if is_tsv else "csv", header, documents, delimiter)


def _look_ahead(source: Source, lines: Iterator[Line]) -> tuple[list[Line], Iterator[Line]]:
    """The opening lines, and all the lines. A fault among them is raised when it is reached."""
    opening: list[Line] = []
    try:
        for line in itertools.islice(lines, 1 if source.reading.eager else OPENING_ROWS):
            opening.append(line)  # one by one, so that those before a fault are kept
    except DataError as fault:
        lines = _failing(fault)
    return opening, itertools.chain(opening, lines)


def _failing(fault: DataError) -> Iterator[Line]:
    yield from ()
    raise fault


def _open_lines(source: Source, refuse_tables: bool) -> DocumentFile:
    opening, lines = _look_ahead(source, source.lines())
    is_jsonl = _is_jsonl(source, opening)
    titles = _keys(opening) if is_jsonl else seeming_header(source, [text for _, text in opening])
    if titles:
        if refuse_tables:
            raise _needs_column(source, titles)
        log.warning(f"{_needs_column(source, titles)}; whole lines are read as text")
    titles = [TEXT_COLUMN]
    return DocumentFile("text", titles, (Document(text, n, titles, [text]) for n, text in lines))


def _needs_column(source: Source, titles: Sequence[str]) -> DataError:
    listed = quoted(", ".join(title for title in titles if title), 100)
    remedy = "name the column of text with --column (COLUMN= in Make)"
    return DataError(f"this is a table with the columns {listed}; {remedy}", source.name)


def _no_column(source: Source, column: str, titles: Sequence[str], line: int) -> DataError:
    listed = quoted(", ".join(titles), 100)
    message = f"no column {quoted(column)} in {listed}; give --column one of these"
    return DataError(message, source.name, line)


def _open_workbook(source: Source, column: str | None) -> DocumentFile:
    """The first sheet that has the column."""
    first: tuple[int, list[str]] | None = None
    for _, rows in read_sheets(source):
        filled = (row for row in rows if any(value != "" for value in row[1]))
        for number, values in itertools.islice(filled, TITLE_ROWS):
            titles = [cell_text(value) for value in values]
            first = first or (number, titles)
            if column is not None and (place := column_place(titles, column)) is not None:
                found = (Document(cell_text(row[place]), n, titles, row) for n, row in rows)
                return DocumentFile("xlsx", titles, found)
    if first is None:
        return DocumentFile("xlsx", [column or TEXT_COLUMN], iter(()))
    if column is None:
        raise _needs_column(source, first[1])
    raise _no_column(source, column, first[1], first[0])


def _is_jsonl(source: Source, opening: list[Line]) -> bool:
    filled = [line for line in opening if line[1].strip()]
    return source.suffix in (".jsonl", ".ndjson") or bool(_keys(filled[:1]))


def _keys(lines: list[Line]) -> list[str]:
    records = (_json_object(text) for _, text in lines)
    return list(dict.fromkeys(key for record in records for key in record or ()))


def _json_object(text: str) -> dict[str, Any] | None:
    if not text.lstrip().startswith("{"):
        return None
    try:
        record: dict[str, Any] = json.loads(text)
        if "\\ud" in text.lower():
            json.dumps(record, ensure_ascii=False).encode()  # half of a surrogate pair is no text
    except (ValueError, RecursionError):
        return None
    return record


def _open_jsonl(
    source: Source, column: str, opening: list[Line], lines: Iterator[Line]
) -> DocumentFile:
    """A record without the column is an empty document, as one with null is."""
    titles = _keys(opening)
    place = column_place(titles, column)
    if place is None and titles:
        raise _no_column(source, column, titles, opening[0][0])
    key = column if place is None else titles[place]

    def documents() -> Iterator[Document]:
        for number, text in lines:
            record = _json_object(text) if text.strip() else {}
            if record is None:
                message = f"{quoted(text.strip())} is not a JSON object; write one on each line"
                raise DataError(message, source.name, number)
            yield Document(cell_text(record.get(key)), number, [*record], [*record.values()])

    return DocumentFile("jsonl", titles or [column], documents())


def within_limit(documents: Iterator[Document], source: Source) -> Iterator[Document]:
    """For a tool that takes each document as one sentence."""
    limit = source.reading.max_tokens
    for document in documents:
        if len(document.text) > limit and len(split_fine(document.text)) > limit:
            message = f"a text of over {limit} tokens; split it, or raise --max-tokens"
            raise DataError(message, source.name, document.line)
        yield document
