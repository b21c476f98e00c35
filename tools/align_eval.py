"""align-eval: word links against gold ones."""

from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add(
        "--gold",
        required=True,
        metavar="FILE",
        help="a line for each pair, with i-j sure and ipj possible; or the NAACL 2003 format",
    )
    add("--one-based", action="store_true", help="the gold positions count from 1")


def run(job: Job) -> None:
    from tagpipe.align.streams import score_links

    chosen = job.options
    if chosen.gold == "-" and "-" in (chosen.files or ["-"]):
        raise UsageError("the gold and the found links cannot both be standard input")
    job.write(score_links(job.inputs, job.side_file(chosen.gold), int(chosen.one_based)).report())


TOOL = Tool(
    "align-eval",
    "reducer",
    "Score word links: precision, recall and the alignment error rate (AER), in per cent.",
    "align-sym align/forward.align align/reverse.align | align-eval --gold align/gold.align",
    add_options,
    run,
    operands=("FILE", "pairs, i-j lines or an A3 file (default: -, standard input)"),
)
