"""The flags and the input of column-fill, which its shards share."""

from typing import TYPE_CHECKING

from tagpipe.cli.document_options import add_column
from tagpipe.cli.options import OptionParser, add_model, probability
from tagpipe.cli.row_output import add_form, open_rows
from tagpipe.cli.tool import Job

if TYPE_CHECKING:
    from tagpipe.catalogue.column_rows import Filling
    from tagpipe.formats.rows import RowWriter


def _threshold(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    return name, probability(number)


def add_filling(parser: OptionParser) -> None:
    add_model(parser, "column-train")
    add_column(parser)
    add = parser.add_argument
    about = "leave a cell empty under this probability; with A=, only in column A; may be repeated"
    add("--threshold", action="append", default=[], type=_threshold, metavar="[A=]P", help=about)
    about = "add A_alternatives, the next best values, and a probability for empty cells too"
    add("--alternatives", action="store_true", help=about)
    add_form(parser)


def open_filling(job: Job) -> tuple["Filling", "RowWriter"]:
    from tagpipe.catalogue.column_rows import Filling
    from tagpipe.catalogue.columns import ColumnModel
    from tagpipe.formats.rows import RowWriter

    chosen = job.options
    model = ColumnModel.load(chosen.model)
    opened = open_rows(job, (), column=model.title)
    filling = Filling.of(model, opened.table.titles, chosen.threshold, chosen.alternatives)
    return filling, RowWriter(opened.table, opened.form, filling.added, filling.names)
