"""A user's raw file, or one column of it, as plain UTF-8 lines that can be cut into shards."""

import sys

from tagpipe.cli.document_options import add_column
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.formats.documents import open_documents


def add_options(parser: OptionParser) -> None:
    add_column(parser)


def run(job: Job) -> None:
    for source in job.inputs:
        for document in open_documents(source, job.options.column).documents:
            job.write(document.text.replace("\n", " ") + "\n")


if __name__ == "__main__":
    sys.exit(Tool("make", "filter", __doc__, "", add_options, run)())
