"""text-tokenize: the simplest tool, and the one to copy."""

from tagpipe.cli.options import Parser, add_lower
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--lang", choices=("en", "zh"), default="en", help="the language (default: en)")
    way = parser.add_mutually_exclusive_group().add_argument
    way(
        "--fine",
        action="store_true",
        help="for titles: split at every hyphen, slash and Han character",
    )
    way("--chars", action="store_true", help="make each character a token")
    way("--no-hmm", action="store_true", help="zh: only words from jieba's dictionary")
    add_lower(parser)
    add("--column", metavar="NAME", help="read this column of a CSV or TSV file with a header")


def run(job: Job) -> None:
    from tagpipe.files.tables import read_column
    from tagpipe.text import tokenize

    chosen = job.options
    if (chosen.fine and chosen.lang != "en") or (chosen.no_hmm and chosen.lang != "zh"):
        raise UsageError("--fine goes with --lang en, and --no-hmm with --lang zh")
    split = tokenize.choose_tokenizer(chosen.lang, chosen.chars, chosen.fine, not chosen.no_hmm)
    for source in job.inputs:
        if chosen.column:
            blocks = job.batches(row.cells[0] for row in read_column(source, chosen.column))
        else:
            blocks = (block.lines() for block in source.blocks())
        job.filter(lambda lines: tokenize.tokenize_lines(lines, split, chosen.lower), blocks)


TOOL = Tool(
    "text-tokenize",
    "filter",
    "Split raw English or Chinese into tokens, one line out for each line in.",
    "text-tokenize --column name --fine ner/titles.csv",
    add_options,
    run,
)
