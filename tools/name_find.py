"""name-find."""

import itertools
import os

from tagpipe.cli.document_options import add_column, open_inputs
from tagpipe.cli.options import OptionParser, add_model
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError

_FORMS = ("csv", "tsv", "xlsx", "jsonl")


def add_options(parser: OptionParser) -> None:
    add_model(parser, "name-train")
    add_column(parser)
    add = parser.add_argument
    add("--all", action="store_true", help="repeat a row for each of its names")
    about = "the output's form (default: by the ending of -o, or else as the input, or else csv)"
    add("--to", choices=_FORMS, help=about)


def _asked_form(job: Job) -> str | None:
    ending = os.path.splitext(job.options.output or "")[1][1:].lower()
    return str(job.options.to or ending) if job.options.to or ending in _FORMS else None


def run(job: Job) -> None:
    from tagpipe.catalogue.names import NameModel
    from tagpipe.files.table_writers import BYTE_ORDER_MARK, write_workbook
    from tagpipe.formats.documents import Document
    from tagpipe.formats.named_rows import RowWriter
    from tagpipe.threads import map_in_order

    form = _asked_form(job)
    if form == "xlsx" and job.output.isatty():
        raise UsageError("--to xlsx writes a binary file; give -o FILE.xlsx")
    model = NameModel.load(job.options.model)
    table = open_inputs(job, same_columns=form != "jsonl")
    form = form or (table.form if table.form in ("tsv", "jsonl") else "csv")
    writer = RowWriter(table, form, job.options.all, job.inputs[0].name)
    every, blocks = writer.every or form == "jsonl", job.batches(table.documents)

    def rows_of(block: list[Document]) -> list[list[object]]:
        names = model.annotate([document.text for document in block], every)
        return [row for pair in zip(block, names, strict=True) for row in writer.values(*pair)]

    if form == "xlsx":
        rows = itertools.chain.from_iterable(map_in_order(rows_of, blocks, job.threads))
        write_workbook(job.output, itertools.chain([writer.header()], rows))
        return
    if form != "jsonl" and job.reading.first_record == 1:  # a later shard has no header
        is_for_spreadsheets = form == "csv" and not job.output.isatty()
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
