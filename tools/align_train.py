"""align-train: word alignment models from sentence pairs."""

from itertools import chain

from tagpipe.cli.options import Parser
from tagpipe.cli.tool import Job, Tool
from tagpipe.formats.links import MAX_TOKENS
from tagpipe.notices import log


def add_options(parser: Parser) -> None:
    about = "also train IBM Model 4, which align-decode's methods ibm4 and paper need"
    parser.add_argument("--ibm4", action="store_true", help=about)


def run(job: Job) -> None:
    from tagpipe.align import train
    from tagpipe.align.storage import pack_aligner
    from tagpipe.align.streams import bare_pairs, watched_rows

    limit = job.options.max_tokens
    pairs = bare_pairs(chain.from_iterable(watched_rows(job.inputs, limit)))
    model = train(pairs, job.options.ibm4, limit, job.threads)
    job.save(pack_aligner(model))
    words = f"{len(model.zh)} Chinese and {len(model.en)} English words"
    log.info(f"{model.pairs} pairs, {words}; models: agree, {', '.join(model.lexicons)}")


TOOL = Tool(
    "align-train",
    "trainer",
    "Learn word alignment from tokenised pairs: Chinese, a tab and English on each line.",
    'align-train -o "${TMPDIR:-/tmp}/align.model" align/pairs.tsv',
    add_options,
    run,
    max_tokens=MAX_TOKENS,
    block_bytes=1 << 20,
)
