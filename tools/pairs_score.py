"""pairs-score: how likely each pair is to be a good translation, and why not."""

from collections import Counter

from tagpipe.cli import options
from tagpipe.cli.link_options import optional_output
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import DataError, UsageError
from tagpipe.formats.pairs.links import MAX_TOKENS
from tagpipe.notices import log, progress


def add_options(parser: OptionParser) -> None:
    trainer = "align-train or word-align, to stream (default: learn from the input itself)"
    options.add_model(parser, trainer, required=False)
    add = parser.add_argument
    about = "also write each pair's word links here, as word-align does"
    add("--save-links", type=options.output_file, metavar="FILE", help=about)
    about = "without -m: also save what was learnt, for -m and align-decode"
    add("--save-model", type=options.output_file, metavar="MODEL", help=about)


def run(job: Job) -> None:
    chosen = job.options
    if chosen.model and chosen.save_model:
        raise UsageError("with -m nothing is learnt; leave out --save-model")
    if chosen.line_buffered and not chosen.model:
        raise UsageError("-b needs -m; without a model, all pairs are read before any is scored")

    from tagpipe.align.model import AlignModel
    from tagpipe.align.pair_scores import PairScorer, ScoredCorpus, summary
    from tagpipe.align.storage import pack_aligner
    from tagpipe.formats.pairs.tokens import PairReader
    from tagpipe.threads import map_in_order

    blocks = PairReader(chosen.max_tokens, ascii_spaces=True).tokens(job.inputs)
    corpus = ScoredCorpus(chosen.max_tokens, job.threads)
    if chosen.model:
        scorer = PairScorer(AlignModel.load(chosen.model), chosen.max_tokens)
        scored = map_in_order(scorer.score, blocks, job.threads)
    else:
        scored = corpus.score(blocks)
    pairs, doubts = 0, Counter[str]()
    with optional_output(chosen.save_links) as links, optional_output(chosen.save_model) as saved:
        for verdicts in progress(scored, "blocks"):
            job.write(verdicts.lines())
            if links:
                links.write(verdicts.alignments.lines())
            pairs += len(verdicts.reasons)
            doubts.update(verdicts.doubts())
        if saved:
            if not corpus.model:
                raise DataError("no pair to train on; give lines of a sentence, a tab and another")
            pack_aligner(corpus.model).write(saved)
    if corpus.model:
        log.info(summary(pairs, doubts))


TOOL = Tool(
    "pairs-score",
    "filter",
    "Write each pair's probability of being a good translation, and the main reason for doubt.",
    "pairs-convert glossary/pumps.tmx | pairs-score",
    add_options,
    run,
    operands=("FILE", "lines of a TAB b or a ||| b, TMX or XLIFF (default: -, standard input)"),
    max_tokens=MAX_TOKENS,
    block_bytes=1 << 22,
)
