"""The flag and the output of the tools that give a user's rows back."""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from tagpipe.cli.document_options import open_inputs
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job
from tagpipe.errors import UsageError
from tagpipe.notices import progress
from tagpipe.threads import map_in_order

if TYPE_CHECKING:
    from tagpipe.formats.documents import Document
    from tagpipe.formats.rows import Answer, RowWriter

_FORMS = ("csv", "tsv", "xlsx", "jsonl")


def add_form(parser: OptionParser) -> None:
    about = "the output's form (default: by the ending of -o, or else as the input, or else csv)"
    parser.add_argument("--to", choices=_FORMS, help=about)


def form_of(path: str | None) -> str | None:
    """The form that the ending of a file's name asks for."""
    ending = os.path.splitext(path or "")[1][1:].lower()
    return ending if ending in _FORMS else None


def open_rows(
    job: Job, added: Sequence[str], fills: Sequence[str] = (), column: str | None = None
) -> "RowWriter":
    """The inputs' rows, and their writer in the form that --to or -o asks for."""
    from tagpipe.formats.rows import RowWriter

    form = job.options.to or form_of(job.options.output)
    if form == "xlsx" and job.output.isatty():
        raise UsageError("--to xlsx writes a binary file; give -o FILE.xlsx")
    table = open_inputs(job, same_columns=form != "jsonl", column=column)
    form = form or (table.form if table.form in ("tsv", "jsonl") else "csv")
    return RowWriter(table, form, added, fills)


def write_rows(
    job: Job, writer: "RowWriter", answer: Callable[[list["Document"]], Sequence["Answer"]]
) -> None:
    """Write every row with its answer. `answer` takes a block of rows, on any of `-j` threads."""
    blocks = job.batches(writer.table.documents)
    rendered = map_in_order(lambda block: writer.render(block, answer(block)), blocks, job.threads)
    is_first_shard = job.reading.first_record == 1
    with writer.writing(job.output, has_header=is_first_shard) as write:
        for block in progress(rendered, "blocks"):
            write(block)
            if job.reading.eager:
                job.output.flush()
