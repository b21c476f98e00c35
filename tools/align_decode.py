"""align-decode: the word links of sentence pairs."""

from tagpipe.cli import options
from tagpipe.cli.encoder_options import chosen_encoder
from tagpipe.cli.link_options import add_ascii_spaces, add_decoding, optional_output
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError
from tagpipe.formats.pairs.links import MAX_TOKENS, METHODS, THRESHOLD
from tagpipe.formats.pairs.stream import Row


def add_options(parser: OptionParser) -> None:
    options.add_model(parser, "align-train or word-align")
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="agree",
        help="agree (default): the most accurate; paper: ibm1, hmm and ibm4 merged",
    )
    usual = "by --threshold for agree, grow for each model of paper, else grow-diag-final-and"
    add_decoding(parser, usual, "write the links' probabilities into column 6, as i-j:0.93")
    add_ascii_spaces(parser)


def run(job: Job) -> None:
    from tagpipe.align.decoding import Decoding
    from tagpipe.align.model import AlignModel
    from tagpipe.formats.pairs.tokens import PairReader, PairTokens
    from tagpipe.notices import progress
    from tagpipe.threads import map_in_order

    chosen = job.options
    if chosen.threshold is not None and (chosen.sym or chosen.method != "agree"):
        raise UsageError("--threshold goes with --method agree and no --sym")
    if chosen.method != "agree" and (chosen.probabilities or chosen.scores or chosen.encoder):
        raise UsageError("--probabilities, --scores and --encoder go with --method agree")
    model = AlignModel.load(chosen.model, chosen_encoder(chosen))
    model.require(chosen.method)
    threshold = THRESHOLD if chosen.threshold is None else chosen.threshold
    how = Decoding(chosen.method, chosen.sym, threshold, chosen.max_tokens)

    def work(rows: list[Row]) -> tuple[bytes, bytes]:
        found = model.decode(PairTokens.from_rows(rows), how)
        return found.fill(rows, chosen.probabilities), found.score_lines() if chosen.scores else b""

    blocks = PairReader(chosen.max_tokens, chosen.ascii_spaces).rows(job.inputs)
    with optional_output(chosen.scores) as scores:
        for lines, score_lines in progress(map_in_order(work, blocks, job.threads), "blocks"):
            job.write(lines)
            if scores:
                scores.write(score_lines)


TOOL = Tool(
    "align-decode",
    "filter",
    "Write each pair's word links into column 3: i-j, from 0, in the order of its sides.",
    'align-train -o "${TMPDIR:-/tmp}/align.model" align/pairs.tsv\n'
    'align-decode -m "${TMPDIR:-/tmp}/align.model" align/pairs.tsv',
    add_options,
    run,
    max_tokens=MAX_TOKENS,
    block_bytes=1 << 19,
)
