"""column-train."""

import argparse
import itertools
from typing import TYPE_CHECKING

from tagpipe.cli.document_options import add_column, open_inputs
from tagpipe.cli.encoder_options import add_encoder, chosen_encoder
from tagpipe.cli.options import OptionParser, output_file, positive
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import DataError
from tagpipe.files.atomic import write_atomically
from tagpipe.files.overwrites import check_input
from tagpipe.sampling import sample_in_order

if TYPE_CHECKING:
    from tagpipe.catalogue.column_sheet import GivenSheet

_KINDS = ("class", "span", "both")


def _named(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not (name.strip() and value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a column's name, = and a value")
    return name.strip(), value


def _named_kind(text: str) -> tuple[str, str]:
    name, kind = _named(text)
    if kind not in _KINDS:
        raise argparse.ArgumentTypeError(f"{kind!r} is not one of {', '.join(_KINDS)}")
    return name, kind


def add_options(parser: OptionParser) -> None:
    add_column(parser)
    add = parser.add_argument
    about = "the columns to learn, with commas between them"
    add("--fill", action="append", required=True, metavar="A,B", help=about)
    about = "a list or tree of the values that column A allows; may be repeated"
    add("--values", action="append", default=[], type=_named, metavar="A=FILE", help=about)
    about = "rows with the right values, and - where there is none; may be repeated"
    add("--examples", action="append", default=[], metavar="FILE", help=about)
    about = "a file that the review page saved; may be repeated"
    add("--review", action="append", default=[], metavar="FILE", help=about)
    about = "write the given cells that the model contradicts here, as CSV, surest first"
    add("--doubts", type=output_file, metavar="FILE", help=about)
    about = "class, span or both for column A (default: told from its cells); may be repeated"
    add("--kind", action="append", default=[], type=_named_kind, metavar="A=KIND", help=about)
    about = "learn from so many of the rows, chosen at random (default: all)"
    add("--sample", type=positive, metavar="N", help=about)
    add_encoder(parser, "sentence-transformers/all-MiniLM-L6-v2")


def _read_sheet(job: Job) -> "GivenSheet":
    from tagpipe.catalogue.column_sheet import example_cells, listed_values, new_sheet, split_names
    from tagpipe.catalogue.review_file import merged, read_given, review_of

    chosen = job.options
    table = open_inputs(job)
    if (first := next(table.documents, None)) is None:
        raise DataError("there are no rows to learn from; give a table with a header", table.file)
    names = [name for listed in chosen.fill for name in split_names(listed, table.titles)]
    title = chosen.column or table.titles[0]
    sheet = new_sheet(title, names, table.titles, [name for name, _ in chosen.values])
    for name, path in chosen.values:
        check_input(path, f"the list {path}")
        sheet.column(name).listed += listed_values(job.side_file(path))
    for name, kind in chosen.kind:
        sheet.column(name).kind = kind
    names = [column.name for column in sheet.columns]
    checked = [example_cells(job.side_file(path), title, names) for path in chosen.examples]
    decided = [read_given(job.side_file(path)) for path in chosen.review]
    review = review_of(merged([*checked, *decided]))
    for column in sheet.columns:
        column.corrections = review.values(column.name)
    rows = itertools.chain([first], table.documents)
    sheet.add(sample_in_order(rows, chosen.sample, chosen.seed) if chosen.sample else rows)
    return sheet


def run(job: Job) -> None:
    from tagpipe.catalogue.column_report import doubts_csv
    from tagpipe.catalogue.column_training import ColumnTraining, train_columns
    from tagpipe.catalogue.columns import LAYERS

    chosen, sheet = job.options, _read_sheet(job)
    encoder = chosen_encoder(chosen, LAYERS)
    options = ColumnTraining(encoder, chosen.seed, job.threads, bool(chosen.doubts))
    trained = train_columns(sheet, options)
    if chosen.doubts:
        with write_atomically(chosen.doubts) as file:
            file.write(doubts_csv(sheet.title, trained.doubts).encode())
    job.save(trained.model.to_model())


TOOL = Tool(
    "column-train",
    "trainer",
    "Learn a sheet's columns, such as category and brand, from the cells that are filled in.",
    "column-train --column title --fill category,brand,size fill/sheet.csv "
    '-o "${TMPDIR:-/tmp}/columns.model"',
    add_options,
    run,
)
