"""column-fill."""

from tagpipe.cli.column_options import add_filling, open_filling
from tagpipe.cli.row_output import write_rows
from tagpipe.cli.tool import Job, Tool


def run(job: Job) -> None:
    filling, writer = open_filling(job)
    write_rows(job, writer, filling.answers)


TOOL = Tool(
    "column-fill",
    "filter",
    "Give a sheet's rows back with their empty cells filled, each with its probability.",
    'model="${TMPDIR:-/tmp}/columns.model"\n'
    'column-train --column title --fill category,brand,size fill/sheet.csv -o "$model"\n'
    'column-fill -m "$model" fill/sheet.csv',
    add_filling,
    run,
)
