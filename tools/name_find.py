"""name-find."""

import itertools
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from tagpipe.cli.document_options import add_column
from tagpipe.cli.options import Parser, add_model
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import DataError, UsageError

if TYPE_CHECKING:
    from tagpipe.formats.documents import Document
    from tagpipe.formats.named_rows import RowWriter

_FORMS = ("csv", "tsv", "xlsx", "jsonl")


def add_options(parser: Parser) -> None:
    add_model(parser, "name-train")
    add_column(parser)
    add = parser.add_argument
    add("--all", action="store_true", help="repeat a row for each of its names")
    about = "the output's form (default: by the ending of -o, or else as the input, or else csv)"
    add("--to", choices=_FORMS, help=about)


def _form(job: Job, input_form: str) -> str:
    ending = os.path.splitext(job.options.output or "")[1][1:].lower()
    own = input_form if input_form in ("tsv", "jsonl") else "csv"
    return str(job.options.to or (ending if ending in _FORMS else own))


def _open(job: Job) -> tuple["RowWriter", Iterator["Document"]]:
    """All the inputs as one table."""
    from tagpipe.formats.documents import open_documents, within_limit
    from tagpipe.formats.named_rows import RowWriter

    first, *others = job.inputs
    table = open_documents(first, job.options.column, refuse_tables=True)
    writer = RowWriter(table, _form(job, table.form), job.options.all, first.name)

    def documents() -> Iterator["Document"]:
        yield from within_limit(table.documents, first)
        for source in others:
            more = open_documents(source, job.options.column, refuse_tables=True)
            if writer.form != "jsonl" and more[:2] != table[:2]:
                remedy = "give each file on its own, or use --to jsonl"
                raise DataError(f"its columns differ from {first.name}'s; {remedy}", source.name)
            yield from within_limit(more.documents, source)

    return writer, documents()


def run(job: Job) -> None:
    from tagpipe.entities.names import NameModel
    from tagpipe.files.table_writers import BYTE_ORDER_MARK, write_workbook
    from tagpipe.threads import map_in_order

    if job.options.to == "xlsx" and job.output.isatty():
        raise UsageError("--to xlsx writes a binary file; give -o FILE.xlsx")
    model = NameModel.load(job.options.model)
    writer, documents = _open(job)
    every = writer.every or writer.form == "jsonl"
    blocks = job.batches(documents)

    def rows_of(block: list["Document"]) -> list[list[object]]:
        names = model.annotate([document.text for document in block], every)
        return [row for pair in zip(block, names, strict=True) for row in writer.values(*pair)]

    if writer.form == "xlsx":
        rows = itertools.chain.from_iterable(map_in_order(rows_of, blocks, job.threads))
        write_workbook(job.output, itertools.chain([writer.header()], rows))
        return
    if writer.form != "jsonl" and job.reading.first_record == 1:  # a later shard has no header
        is_for_spreadsheets = writer.form == "csv" and not job.output.isatty()
        job.write(BYTE_ORDER_MARK * is_for_spreadsheets + writer.table_lines([writer.header()]))
    job.filter(lambda b: writer.lines(b, model.annotate([d.text for d in b], every)), blocks)


TOOL = Tool(
    "name-find",
    "filter",
    "Give raw titles or rows back, each with its main name, offsets and nearest entry.",
    'model="${TMPDIR:-/tmp}/names.model"\n'
    'name-train -d ner/names.csv --column name ner/titles.csv -o "$model"\n'
    'name-find -m "$model" --column name ner/titles.csv',
    add_options,
    run,
)
