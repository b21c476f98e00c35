"""The flags and the input of the tools that read raw text with its rows."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job
from tagpipe.errors import DataError

if TYPE_CHECKING:
    from tagpipe.formats.documents import Document, DocumentFile


def add_column(parser: OptionParser) -> None:
    about = "the column of text in a table, JSON or an XML feed (default: each line is a text)"
    parser.add_argument("--column", metavar="NAME", help=about)
    add_sheet(parser)


def add_sheet(parser: OptionParser) -> None:
    about = "a workbook's sheet, by name or number (default: each visible one with the columns)"
    parser.add_argument("--sheet", metavar="NAME", help=about)


def open_inputs(job: Job, same_columns: bool = False, column: str | None = None) -> "DocumentFile":
    """All the inputs as one table, with the first one's columns. --column overrides `column`."""
    from tagpipe.formats.documents import open_documents, within_limit

    first, *others = job.inputs
    column = getattr(job.options, "column", None) or column
    table = open_documents(first, column, refuse_tables=True, all_keys=True)

    def documents() -> Iterator["Document"]:
        yield from within_limit(table.documents, first)
        for source in others:
            more = open_documents(source, column, refuse_tables=True, all_keys=same_columns)
            if same_columns and more[:2] != table[:2]:
                remedy = "give each file on its own, or use --to jsonl"
                raise DataError(f"its columns differ from {first.name}'s; {remedy}", source.name)
            yield from within_limit(more.documents, source)

    return table._replace(documents=documents(), sheets=None if others else table.sheets)
