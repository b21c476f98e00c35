"""align-train: word alignment models from sentence pairs."""

from tagpipe.cli.link_options import add_ascii_spaces
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.formats.pairs.links import MAX_TOKENS
from tagpipe.notices import log


def add_options(parser: OptionParser) -> None:
    about = "also train IBM Model 4, which align-decode's methods ibm4 and paper need"
    parser.add_argument("--ibm4", action="store_true", help=about)
    add_ascii_spaces(parser)


def run(job: Job) -> None:
    from tagpipe.align.corpus import spool_corpus
    from tagpipe.align.storage import pack_aligner
    from tagpipe.align.training import train_all
    from tagpipe.formats.pairs.tokens import PairReader

    chosen = job.options
    blocks = PairReader(chosen.max_tokens, chosen.ascii_spaces).tokens(job.inputs)
    model = train_all(spool_corpus(blocks, chosen.max_tokens, job.threads), chosen.ibm4)
    job.save(pack_aligner(model))
    first, second = (model.en, model.zh) if model.swapped else (model.zh, model.en)
    words = f"{len(first)} and {len(second)} different words"
    log.info(f"{model.pairs} pairs, {words}; models: agree, {', '.join(model.lexicons)}")


TOOL = Tool(
    "align-train",
    "trainer",
    "Learn word alignment from tokenised pairs: a sentence, a tab and its translation.",
    'align-train -o "${TMPDIR:-/tmp}/align.model" align/pairs.tsv',
    add_options,
    run,
    max_tokens=MAX_TOKENS,
    block_bytes=1 << 20,
)
