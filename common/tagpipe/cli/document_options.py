"""The flags of the tools that read raw text with its rows."""

from collections.abc import Iterator

from tagpipe.cli.options import Parser
from tagpipe.cli.tool import Job


def add_column(parser: Parser) -> None:
    about = "the column of text in a CSV, TSV, xlsx or JSONL file (default: each line is a text)"
    parser.add_argument("--column", metavar="NAME", help=about)


def read_texts(job: Job) -> Iterator[str]:
    from tagpipe.formats.documents import open_documents, within_limit

    for source in job.inputs:
        table = open_documents(source, job.options.column, refuse_tables=True)
        yield from (document.text for document in within_limit(table.documents, source))
