"""translit-train."""

from tagpipe.cli.options import OptionParser, positive
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    parser.add_argument(
        "--iterations",
        type=positive,
        default=6,
        metavar="N",
        help="of expectation maximisation (default: 6)",
    )


def run(job: Job) -> None:
    from tagpipe.notices import log
    from tagpipe.translit.translit_training import read_names, train_transliterator

    names = (name for source in job.inputs for name in read_names(source))
    model = train_transliterator(names, job.options.iterations)
    log.info(f"learnt from {model.names} distinct words")
    job.save(model.to_model())


TOOL = Tool(
    "translit-train",
    "trainer",
    "Learn how English names are written in Chinese, from a table with a column of each.",
    'translit-train -o "${TMPDIR:-/tmp}/translit.model" bilingual/transliterations.tsv',
    add_options,
    run,
)
