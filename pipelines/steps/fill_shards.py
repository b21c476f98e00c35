"""column-fill in shards, for `make fill SHARDS=`.

A table's row may span lines, so `split` writes a line of JSON for each: its title, and which of its
cells are empty. `fill` answers a shard of those, and `gather` puts the answers into the table.
"""

import itertools
import json
import sys

from tagpipe.catalogue.column_rows import Filling
from tagpipe.catalogue.columns import ColumnModel
from tagpipe.cli.column_options import add_filling, open_filling
from tagpipe.cli.options import OptionParser
from tagpipe.cli.row_output import write_rows
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import DataError
from tagpipe.formats.documents import Document
from tagpipe.formats.rows import Answer


def add_options(parser: OptionParser) -> None:
    parser.add_argument("--step", choices=("split", "fill", "gather"), required=True)
    add_filling(parser)


def split(job: Job) -> None:
    filling, writer = open_filling(job)
    for block in job.batches(writer.table.documents):
        rows = zip((row.text for row in block), *filling.empty_cells(block), strict=True)
        job.write("".join(json.dumps(row) + "\n" for row in rows))


def fill(job: Job) -> None:
    chosen = job.options
    filling = Filling.of(ColumnModel.load(chosen.model), (), chosen.threshold, chosen.alternatives)

    def answer(lines: list[tuple[int, str]]) -> str:
        titles, *wanted = zip(*(json.loads(line) for _, line in lines), strict=True)
        rows = zip(*filling.cells(titles, wanted), strict=True)
        return "".join(json.dumps(row) + "\n" for row in rows)

    job.filter(answer, job.batches(job.inputs[0].lines()))


def gather(job: Job) -> None:
    """The input is the user's table; the shards' answers are on standard input."""

    def answers(block: list[Document]) -> list[Answer]:
        rows = [*map(json.loads, itertools.islice(sys.stdin.buffer, len(block)))]
        if len(rows) < len(block):
            raise DataError("a shard gave no answer; see its message above, and run again")
        return [Answer([added], values) for values, added in rows]

    write_rows(job, open_filling(job)[1], answers)


def run(job: Job) -> None:
    {"split": split, "fill": fill, "gather": gather}[job.options.step](job)


if __name__ == "__main__":
    sys.exit(Tool("make", "filter", __doc__, "", add_options, run)())
