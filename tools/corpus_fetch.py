"""corpus-fetch."""

from pathlib import Path

from tagpipe.cli.options import OptionParser, natural
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--list", action="store_true", help="show each corpus with its licence and credit")
    add("--source", type=Path, metavar="DIR", help="copy from DIR/NAME/ instead of downloading")
    add("--cache", type=Path, metavar="DIR", help="where to keep them (default: the user's cache)")
    add("--catalogue", metavar="FILE", help="a list of your own, in the form of corpora.tsv")
    add("--retries", type=natural, default=3, metavar="N", help="after a failure (default: 3)")


def run(job: Job) -> None:
    from tagpipe.resources.corpora import fetch_corpora, list_corpora, read_catalogue

    chosen = job.options
    catalogue = read_catalogue(chosen.catalogue and job.side_file(chosen.catalogue))
    if chosen.list:
        job.write(list_corpora(catalogue))
    elif not chosen.files:
        raise UsageError("name a corpus; --list shows them")
    for path in fetch_corpora(chosen.files, catalogue, chosen.cache, chosen.source, chosen.retries):
        job.write(f"{path}\n")


TOOL = Tool(
    "corpus-fetch",
    "reducer",
    "Put checked copies of public corpora in the cache, and print their folders.",
    "corpus-fetch --list",
    add_options,
    run,
    operands=("NAME", "the corpora to fetch"),
)
