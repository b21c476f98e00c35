"""align-sym: one set of links from those of the two directions."""

from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError
from tagpipe.formats.pairs.links import SYMMETRISATIONS


def add_options(parser: OptionParser) -> None:
    parser.add_argument(
        "--sym",
        choices=SYMMETRISATIONS,
        default="grow-diag-final-and",
        metavar="NAME",
        help=f"{', '.join(SYMMETRISATIONS)} (default: the last)",
    )


def run(job: Job) -> None:
    from tagpipe.align.streams import both_directions, merge_records

    if len(job.options.files) != 2 or job.options.files == ["-", "-"]:
        raise UsageError("give two files of links, forward and reverse; only one can be -")
    records = both_directions(*job.inputs)
    job.filter(lambda block: merge_records(block, job.options.sym), job.batches(records))


TOOL = Tool(
    "align-sym",
    "filter",
    "Merge the links of the two directions, as fast_align's atools does.",
    "align-sym align/forward.align align/reverse.align",
    add_options,
    run,
    operands=(
        "FILE",
        "two files, forward then reverse: i-j lines with the same side first in both, pairs, or "
        "GIZA++'s A3 files, of which the first generates the second side",
    ),
)
