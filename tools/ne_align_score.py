"""ne-align-score."""

from tagpipe.cli import options
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError
from tagpipe.formats.pairs.links import MAX_TOKENS


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("-a", "--align-model", required=True, metavar="MODEL", help="a model from align-train")
    options.add_model(parser, "ne-align-train (default: built-in weights)", required=False)
    options.add_translit(parser)
    options.add_features(parser, "the segmentation paper's four features alone")
    add("--relink", action="store_true", help="let confident entity links revise the word links")
    add(
        "--threshold",
        type=options.probability,
        default=0.5,
        metavar="P",
        help="the confidence from which a link counts as confident (default: 0.5)",
    )
    add("--explain", action="store_true", help="write each link's features instead of the pairs")


def run(job: Job) -> None:
    from tagpipe.align.model import AlignModel
    from tagpipe.bilingual.confidence import BUILT_IN, load_weights
    from tagpipe.bilingual.relink import LinkScorer
    from tagpipe.bilingual.streams import NamedPairs, read_named_pairs
    from tagpipe.translit.translit import Transliterator

    chosen = job.options
    if chosen.model and chosen.features != "default":
        raise UsageError("a model has its own features; give --features to ne-align-train")
    scorer = LinkScorer(
        AlignModel.load(chosen.align_model),
        Transliterator.find(chosen.translit),
        load_weights(chosen.model) if chosen.model else BUILT_IN[chosen.features],
        chosen.relink,
        chosen.threshold,
    )

    def work(named: NamedPairs) -> bytes | str:
        return scorer.explain(*named) if chosen.explain else scorer.score_block(*named[:2])

    job.filter(work, read_named_pairs(job.inputs))


TOOL = Tool(
    "ne-align-score",
    "filter",
    "Give each link to an English name word its confidence, in column 6 of the pairs.",
    'align-train -o "${TMPDIR:-/tmp}/names.model" bilingual/tagged.tsv\n'
    'ne-align-score -a "${TMPDIR:-/tmp}/names.model" --relink bilingual/tagged.tsv',
    add_options,
    run,
    max_tokens=MAX_TOKENS,
    block_bytes=1 << 20,
)
