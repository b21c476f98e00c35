"""word-align: train an aligner on some pairs, and give their links."""

import re
import sys
from argparse import SUPPRESS, Namespace
from collections.abc import Sequence

from tagpipe.cli import options
from tagpipe.cli.encoder_options import chosen_encoder
from tagpipe.cli.link_options import add_decoding, optional_output
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError
from tagpipe.formats.pairs.links import MAX_TOKENS, THRESHOLD
from tagpipe.notices import log

_BARE_O = "--optimize_tension"


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("-s", "--source", metavar="FILE", help="the first side, a line for each pair; with -t")
    add("-t", "--target", metavar="FILE", help="the second side")
    add_decoding(parser, "by --threshold", "write each link as i-j:0.93")
    about = "also save the model, with which align-decode aligns new pairs"
    add("--save-model", type=options.output_file, metavar="MODEL", help=about)
    add = parser.add_argument_group("fast_align's command line").add_argument
    add("-i", "--input", metavar="FILE", help="the pairs")
    add(
        *("-d", "-v", "--favor_diagonal", _BARE_O, "--variational_bayes"),
        dest="forward",
        action="store_true",
        help="these, and -o without a file, give the forward links alone, as fast_align does",
    )
    add("-r", "--reverse", action="store_true", help="give the reverse links alone")
    add("-I", "-T", "-a", dest="tuning", type=float, metavar="N", help="accepted, but not needed")
    add("-p", "-f", dest="table", type=str, help=SUPPRESS)


def run(job: Job) -> None:
    chosen = job.options
    sym = _check(chosen)

    from tagpipe.align.corpus import spool_corpus
    from tagpipe.align.decoding import Decoding
    from tagpipe.align.storage import pack_aligner
    from tagpipe.align.training import TrainedCorpus
    from tagpipe.files.source import Source
    from tagpipe.formats.pairs.tokens import PairReader
    from tagpipe.threads import map_in_order

    encoder, reader = chosen_encoder(chosen), PairReader(chosen.max_tokens, ascii_spaces=True)
    threshold = THRESHOLD if chosen.threshold is None else chosen.threshold
    how = Decoding("agree", sym, threshold, chosen.max_tokens)
    if chosen.source:
        sides = Source(chosen.source, job.reading), Source(chosen.target, job.reading)
        blocks = reader.tokens_of_two_files(*sides)
    else:
        blocks = reader.tokens([Source(chosen.input, job.reading)] if chosen.input else job.inputs)
    with optional_output(chosen.scores) as scores, optional_output(chosen.save_model) as saved:
        spelt = list(blocks) if encoder else None  # an encoder reads the tokens as they are spelt
        trained = TrainedCorpus(spool_corpus(spelt or blocks, chosen.max_tokens, job.threads))
        model = trained.model
        model.encoder = encoder
        if spelt:
            found = map_in_order(lambda pairs: model.decode(pairs, how), spelt, job.threads)
        else:
            found = trained.alignments(how)
        for alignments in found:
            job.write(alignments.lines(chosen.probabilities))
            if scores:
                scores.write(alignments.score_lines())
        if saved:
            pack_aligner(model).write(saved)


def _check(chosen: Namespace) -> str | None:
    """Returns the symmetrisation that the flags ask for."""
    if chosen.table:
        raise UsageError("for fast_align's -p and -f, give --save-model, then use align-decode")
    if bool(chosen.source) != bool(chosen.target) or chosen.source == chosen.target == "-":
        raise UsageError("-s and -t go together, and only one can be -")
    if bool(chosen.source) + bool(chosen.input) + bool(chosen.files) > 1:
        raise UsageError("give the pairs in one way: as FILE, with -i, or with -s and -t")
    if chosen.reverse and chosen.sym:
        raise UsageError("-r means --sym reverse; give one of them")
    sym = chosen.sym or ("reverse" if chosen.reverse else "forward" if chosen.forward else None)
    if sym and chosen.threshold is not None:
        raise UsageError("--threshold goes with no --sym, and none of -d, -o, -v and -r")
    if sym and not chosen.sym:
        log.info(f"the {sym} links alone; without -d, -o, -v and -r, one run gives better ones")
    return sym


class _WordAlign(Tool):
    """fast_align's -o takes no file, while that of every tool here does."""

    def __call__(self, arguments: Sequence[str] | None = None) -> int:
        given = []
        for word in sys.argv[1:] if arguments is None else arguments:
            is_cluster = re.fullmatch("-[dovr]{2,}", word)
            given += [f"-{c}".replace("-o", _BARE_O) for c in word[1:]] if is_cluster else [word]
        if any(re.match("-i|--input", word) for word in given):
            for place, following in enumerate([*given[1:], "--"]):
                if given[place] == "-o" and following.startswith("-") and following != "-":
                    given[place] = _BARE_O
        return super().__call__(given)


TOOL = _WordAlign(
    "word-align",
    "reducer",
    "Align tokenised pairs in any two languages: a line of i-j links, from 0, for each pair.",
    "word-align align/pairs.tsv",
    add_options,
    run,
    operands=("FILE", "lines of a TAB b or a ||| b, TMX or XLIFF (default: -, standard input)"),
    max_tokens=MAX_TOKENS,
)
