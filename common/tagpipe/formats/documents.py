"""Documents: raw text, exactly as it was given, with the row that it came from.

A document is a line of a text file, a cell of a table, or a field of a record in JSON or XML.
"""

import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import Literal, NamedTuple

from tagpipe.errors import DataError
from tagpipe.files import kinds
from tagpipe.files.delimited import Line
from tagpipe.files.source import OpenedSource, Source, peek
from tagpipe.files.spool import Spool
from tagpipe.files.tables import (
    OPENING_ROWS,
    column_place,
    exact_lines,
    listed_titles,
    no_column,
    open_columns,
    seeming_header,
)
from tagpipe.files.templates import are_field_names, is_template
from tagpipe.files.workbooks import Workbook, cell_text, is_workbook
from tagpipe.files.xml import opening_text
from tagpipe.formats.record_files import (
    Record,
    feed_records,
    json_lines,
    json_object,
    listed_records,
    whole_json,
)
from tagpipe.formats.sheet_tables import SheetTables, cells_of, open_sheets
from tagpipe.notices import log
from tagpipe.text.tokenize import split_fine

Form = Literal["text", "csv", "tsv", "xlsx", "jsonl", "xml"]

TEXT_COLUMN = "text"  # the one column of a plain line
KEYED_FORMS = ("jsonl", "xml")  # in which each row has its own titles


class Document(NamedTuple):
    text: str
    line: int
    titles: Sequence[str]  # of its row's cells
    cells: Sequence[object]  # strings, but xlsx and JSONL keep their numbers and other values
    sheet: int = 0  # which of DocumentFile.sheets has it

    def cell(self, title: str) -> str:
        """The text under a title, or "" if the row has no such cell."""
        return cell_text(self.cells[self.titles.index(title)]) if title in self.titles else ""


class DocumentFile(NamedTuple):
    form: Form
    titles: Sequence[str]  # in JSONL, the keys of the opening records, or with `all_keys` of all
    documents: Iterator[Document]
    delimiter: str = ","
    file: str = ""
    above: Sequence[Sequence[str]] = ()  # the filled rows over the header
    below: Sequence[Sequence[str]] = ()  # a template's row of field names, under the header
    sheets: SheetTables | None = None


def open_documents(
    source: Source, column: str | None, refuse_tables: bool = False, all_keys: bool = False
) -> DocumentFile:
    """Every row gives a document, even an empty one.

    Without `column` the file is plain lines. If it looks like CSV or TSV, that gets a warning, or
    with `refuse_tables` an error. `all_keys` reads a JSONL file twice, unless it is a pipe.
    """
    if is_workbook(source):
        return _open_workbook(source, column)._replace(file=source.name)
    with ExitStack() as closing:
        stream = closing.enter_context(source.open())
        if kinds.markup_kind(opening_text(peek(stream))) == kinds.XML:
            records = feed_records(source, stream)
            return _open_records(source, column, "xml", records)._replace(file=source.name)
        opened = OpenedSource(source.path, source.reading, stream)
        table = _open_text(opened, column, refuse_tables, all_keys)
        documents = _then_closed(table.documents, closing.pop_all())
        return table._replace(documents=documents, file=source.name)


def _then_closed(documents: Iterator[Document], closing: ExitStack) -> Iterator[Document]:
    with closing:
        yield from documents


def _open_text(
    source: Source, column: str | None, refuse_tables: bool, all_keys: bool
) -> DocumentFile:
    opening, lines = _look_ahead(source, exact_lines(source) if column else source.lines())
    text = "\n".join(line for _, line in opening)
    if kinds.markup_kind(text) == kinds.JSON or source.suffix in (".jsonl", ".ndjson"):
        return _open_json(source, column, opening, lines, all_keys)
    kinds.refuse_markup(text, source.name, "text or a table; pairs-convert --raw writes its text")
    if column is not None:
        return _open_table(source, column, lines)
    if titles := seeming_header(source, [line for _, line in opening]):
        if refuse_tables:
            raise _needs_column(source, titles)
        log.warning(f"{_needs_column(source, titles)}; whole lines are read as text")
    titles = [TEXT_COLUMN]
    return DocumentFile("text", titles, (Document(line, n, titles, [line]) for n, line in lines))


def _open_table(source: Source, column: str, lines: Iterator[Line]) -> DocumentFile:
    if not (table := open_columns(source, column, lines)):
        return DocumentFile("csv", [column], iter(()))
    header, place, rows, delimiter, _ = table
    above, below = [row.cells for row in table.above], []
    if is_template(above) and (second := next(rows, None)):
        if are_field_names(second.cells, header):
            below = [second.cells]
        else:
            rows = itertools.chain([second], rows)
    documents = (Document(row.cells[place], row.line, header, row.cells) for row in rows)
    form: Form = "tsv" if delimiter == "\t" and source.suffix != ".csv" else "csv"
    return DocumentFile(form, header, documents, delimiter, above=above, below=below)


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


def _needs_column(source: Source, titles: Sequence[str], kind: str = "a table") -> DataError:
    remedy = "name the column of text with --column (COLUMN= in Make)"
    return DataError(
        f"this is {kind} with the columns {listed_titles(titles)}; {remedy}", source.name
    )


def _open_workbook(source: Source, column: str | None) -> DocumentFile:
    found = open_sheets(Workbook(source), column)
    _, titles, sheets = found
    if not titles:
        return DocumentFile("xlsx", [column or TEXT_COLUMN], iter(()))
    if column is None:
        raise _needs_column(source, titles)
    if not sheets:
        raise no_column(column, titles, source.name)
    place = column_place(titles, column) or 0

    def documents() -> Iterator[Document]:
        for index, sheet in enumerate(sheets):
            for row in sheet.rows:
                cells = cells_of(sheet, row)
                yield Document(cell_text(cells[place]), row[0], titles, cells, index)

    above = [list(map(cell_text, values)) for _, values in sheets[0].above]
    below = [list(map(cell_text, cells_of(sheets[0], row))) for row in sheets[0].below]
    return DocumentFile("xlsx", titles, documents(), above=above, below=below, sheets=found)


def _open_json(
    source: Source, column: str | None, opening: list[Line], lines: Iterator[Line], all_keys: bool
) -> DocumentFile:
    filled = [text for _, text in opening if text.strip()]
    first = json_object(filled[0]) if filled else {}
    is_one_value = first is None and source.suffix not in (".jsonl", ".ndjson")
    may_wrap_list = first and not filled[1:] and column_place(list(first), column or "") is None
    if is_one_value or (may_wrap_list and listed_records(first, column)):
        value = whole_json(source, lines)
        if isinstance(value, dict) and column_place(list(value), column or "") is not None:
            value = [value]
        if (listed := listed_records(value, column)) is None:
            message = "this JSON holds no list of objects; give one, or an object on each line"
            raise DataError(message, source.name)
        keys = _keys(listed)
        return _with_keys(source, column, "jsonl", keys, ((opening[0][0], r) for r in listed))
    keys = _keys(json_object(text) or {} for text in filled)
    is_file = isinstance(source.path, bytes) or (source.path != "-" and os.path.isfile(source.path))
    if column and is_file and (all_keys or column_place(keys, column) is None):
        with suppress(DataError):  # it is raised again when its line is reached
            again = Source(source.path, source.reading).lines()
            keys = _keys(json_object(text) or {} for _, text in again)
    return _with_keys(source, column, "jsonl", keys, json_lines(source, lines))


def _keys(records: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(itertools.chain.from_iterable(records)))


def _open_records(
    source: Source, column: str | None, form: Form, records: Iterator[Record]
) -> DocumentFile:
    spool, keys = Spool[Record](), dict[str, object]()
    for record in records:
        spool.append(record)
        keys |= record[1]
    return _with_keys(source, column, form, list(keys), spool)


def _with_keys(
    source: Source, column: str | None, form: Form, keys: list[str], records: Iterable[Record]
) -> DocumentFile:
    """A record without the column is an empty document, as one with null is."""
    if column is None and keys:
        raise _needs_column(source, keys, "XML" if form == "xml" else "JSON")
    key = column or TEXT_COLUMN
    if (place := column_place(keys, key)) is not None:
        key = keys[place]
    elif keys:
        raise no_column(key, keys, source.name)
    documents = (Document(cell_text(r.get(key)), n, [*r], [*r.values()]) for n, r in records)
    return DocumentFile(form, keys or [key], documents)


def within_limit(documents: Iterator[Document], source: Source) -> Iterator[Document]:
    """For a tool that takes each document as one sentence."""
    limit = source.reading.max_tokens
    for document in documents:
        if len(document.text) > limit and len(split_fine(document.text)) > limit:
            message = f"a text of over {limit} tokens; split it, or raise --max-tokens"
            raise DataError(message, source.name, document.line)
        yield document
