"""align-decode: the word links of sentence pairs."""

from functools import partial

from tagpipe.cli import options
from tagpipe.cli.options import Parser
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError
from tagpipe.formats.links import DIRECTIONS, MAX_TOKENS, METHODS, SYMMETRISATIONS, THRESHOLD


def add_options(parser: Parser) -> None:
    options.add_model(parser, "align-train")
    add = parser.add_argument
    add(
        "--method",
        choices=METHODS,
        default="agree",
        help="agree (default): the most accurate; paper: ibm1, hmm and ibm4 merged",
    )
    add(
        "--sym",
        choices=SYMMETRISATIONS + DIRECTIONS,
        metavar="NAME",
        help=f"how the two directions are merged: {', '.join(SYMMETRISATIONS)}; or one alone: "
        "forward, reverse (default: by --threshold for agree, grow for each model of paper, "
        "else grow-diag-final-and)",
    )
    add(
        "--threshold",
        type=options.probability,
        metavar="P",
        help=f"agree: keep the links that are likelier than P (default: {THRESHOLD})",
    )


def run(job: Job) -> None:
    from tagpipe.align import AlignModel
    from tagpipe.align.streams import fill_links, watched_rows

    chosen = job.options
    if chosen.threshold is not None and (chosen.sym or chosen.method != "agree"):
        raise UsageError("--threshold goes with --method agree and no --sym")
    model = AlignModel.load(chosen.model)
    model.require(chosen.method)
    align = partial(
        model.align,
        method=chosen.method,
        sym=chosen.sym,
        threshold=THRESHOLD if chosen.threshold is None else chosen.threshold,
        max_tokens=chosen.max_tokens,
    )
    job.filter(lambda rows: fill_links(rows, align), watched_rows(job.inputs, chosen.max_tokens))


TOOL = Tool(
    "align-decode",
    "filter",
    "Write each pair's word links into column 3: i-j, from 0, Chinese first.",
    'align-train -o "${TMPDIR:-/tmp}/align.model" align/pairs.tsv\n'
    'align-decode -m "${TMPDIR:-/tmp}/align.model" align/pairs.tsv',
    add_options,
    run,
    max_tokens=MAX_TOKENS,
    block_bytes=1 << 19,
)
