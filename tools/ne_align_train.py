"""ne-align-train."""

from tagpipe.cli import options
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError
from tagpipe.formats.pairs.links import MAX_TOKENS


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("-a", "--align-model", required=True, metavar="MODEL", help="a model from align-train")
    options.add_translit(parser)
    options.add_features(parser, "transliteration, translation, character and cooccurrence")
    add(
        "--without",
        action="append",
        default=[],
        metavar="FEATURE",
        help="leave out a feature, as ne-align-score --explain names it; may be repeated",
    )
    add("--gold", metavar="FILE", help="each pair's true links (default: use the surest cases)")


def run(job: Job) -> None:
    from tagpipe.align.model import AlignModel
    from tagpipe.bilingual.confidence import BUILT_IN, FEATURES, PAPER_FEATURES, weights_model
    from tagpipe.bilingual.confidence_training import fit_weights, read_examples
    from tagpipe.notices import log
    from tagpipe.translit.translit import Transliterator

    chosen = job.options
    if unknown := set(chosen.without) - set(FEATURES):
        raise UsageError(f"no feature is called {min(unknown)!r}; they are {', '.join(FEATURES)}")
    start = {n: w for n, w in BUILT_IN[chosen.features].items() if n not in chosen.without}
    aligner, sounds = AlignModel.load(chosen.align_model), Transliterator.find(chosen.translit)
    gold = job.side_file(chosen.gold) if chosen.gold else None
    examples = read_examples(job.inputs, aligner, sounds, start, gold)
    weights, words = fit_weights(examples, start, FEATURES if gold else PAPER_FEATURES)
    log.info(f"{words} words: " + ", ".join(f"{n} {w:.2f}" for n, w in weights.items()))
    settings = {"features": chosen.features, "gold": bool(gold), "words": words}
    job.save(weights_model(weights, settings))


TOOL = Tool(
    "ne-align-train",
    "trainer",
    "Learn the weights of entity link confidence from linked and tagged pairs.",
    'align-train -o "${TMPDIR:-/tmp}/names.model" bilingual/tagged.tsv\n'
    'ne-align-train -a "${TMPDIR:-/tmp}/names.model" -o "${TMPDIR:-/tmp}/links.model" '
    "bilingual/tagged.tsv",
    add_options,
    run,
    max_tokens=MAX_TOKENS,
)
