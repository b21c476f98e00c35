"""tree-eval."""

from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.cli.tree_options import add_max_depth
from tagpipe.errors import UsageError


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--gold", required=True, metavar="FILE", help="the right trees, in the same order")
    add(
        "-p",
        "--parameters",
        metavar="PRM",
        help="an EVALB parameter file (default: count all but roots and traces; cut off at 40)",
    )
    add("--sentences", action="store_true", help="also write EVALB's line for each sentence")
    add_max_depth(parser)


def run(job: Job) -> None:
    from tagpipe.parsing.scoring import EvalbSettings, compare_files, read_parameters, report

    chosen = job.options
    if chosen.gold == "-" and "-" in (chosen.files or ["-"]):
        raise UsageError("the gold and the parsed trees cannot both be standard input")
    rules = (
        read_parameters(job.side_file(chosen.parameters)) if chosen.parameters else EvalbSettings()
    )
    counts = compare_files(job.side_file(chosen.gold), job.inputs, rules, chosen.max_depth)
    for text in report(counts, rules.cutoff, chosen.sentences):
        job.write(text)


TOOL = Tool(
    "tree-eval",
    "reducer",
    "Score trees against gold trees as EVALB does: brackets, complete match, crossing and tags.",
    "tree-transform --bnp parse/test.mrg | tree-eval --gold parse/test.mrg",
    add_options,
    run,
)
