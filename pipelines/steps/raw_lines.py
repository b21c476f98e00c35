"""A user's raw file, or one column of it, as plain UTF-8 lines that can be cut into shards."""

import sys

from tagpipe.cli.options import Parser
from tagpipe.cli.tool import Job, Tool
from tagpipe.files.tables import read_column


def add_options(parser: Parser) -> None:
    parser.add_argument("--column")


def run(job: Job) -> None:
    for source in job.inputs:
        if job.options.column:
            for row in read_column(source, job.options.column):
                job.write(row.cells[0] + "\n")
        else:
            for block in source.blocks():
                job.write(block.data)


if __name__ == "__main__":
    sys.exit(Tool("make", "filter", __doc__, "", add_options, run)())
