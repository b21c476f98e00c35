"""`name-mine --rows` in shards, for `make ner SHARDS=`.

A table's row may span lines, so `split` first writes each as one line of JSON. `mine` turns a shard
of those into its partial result and its finished rows, and `gather` sorts the two apart again.
"""

import json
import sys
from collections.abc import Sequence
from typing import Any

from tagpipe.cli.document_options import add_column, open_inputs
from tagpipe.cli.options import OptionParser, output_file, probability
from tagpipe.cli.tool import Job, Tool
from tagpipe.files.atomic import write_atomically
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.documents import Document, DocumentFile
from tagpipe.formats.named_rows import COLUMNS, name_answer
from tagpipe.formats.partials import partial_lines
from tagpipe.formats.rows import RowWriter

_ROW = b'"'  # a finished row is a JSON string, and a partial result's record an array


def add_options(parser: OptionParser) -> None:
    parser.add_argument("--step", choices=("split", "mine", "gather"), required=True)
    add_column(parser)
    parser.add_argument("--model")
    parser.add_argument("--threshold", type=probability)
    parser.add_argument("--rows", type=output_file)


def split(job: Job) -> None:
    table = open_inputs(job)
    writer = RowWriter(table, "csv", COLUMNS)
    about = "csv" if table.form == "csv" else "text", table.delimiter, len(table.titles)
    for document in table.documents:
        cells = writer.given_cells(document)
        job.write(json.dumps([about, document.text, [*map(cell_text, cells)]]) + "\n")


def mine(job: Job) -> None:
    from tagpipe.catalogue.found import Found
    from tagpipe.catalogue.name_mining import NameMiner
    from tagpipe.catalogue.names import NameModel

    model = NameModel.load(job.options.model)
    miner = NameMiner(model, job.options.threshold, job.threads)

    def render(rows: Sequence[Any], found: Found) -> list[str]:
        form, delimiter, width = rows[0][0]
        writer = RowWriter(DocumentFile(form, [""] * width, iter(()), delimiter), "csv", COLUMNS)
        return [
            writer.lines([Document(text, 0, (), cells)], [name_answer(names, "csv")])
            for (_, text, cells), names in zip(
                rows, model.describe(found, found.is_main), strict=True
            )
        ]

    blocks = job.batches(json.loads(line) for _, line in job.inputs[0].lines())
    for rows in miner.read(blocks, lambda row: row[1], render):
        job.write("".join(json.dumps(row) + "\n" for row in rows))
    for line in partial_lines(miner.pools.records()):
        job.write(line)


def gather(job: Job) -> None:
    """The input is the user's text, for its header; the shards' results are on standard input."""
    writer = RowWriter(open_inputs(job), "csv", COLUMNS)
    with write_atomically(job.options.rows) as rows:
        rows.write(writer.opening().encode())
        for line in sys.stdin.buffer:
            if line.startswith(_ROW):
                rows.write(json.loads(line).encode())
            else:
                job.write(line)


def run(job: Job) -> None:
    {"split": split, "mine": mine, "gather": gather}[job.options.step](job)


if __name__ == "__main__":
    sys.exit(Tool("make", "filter", __doc__, "", add_options, run)())
