"""name-train."""

import shlex
from typing import TYPE_CHECKING

from tagpipe.cli.dictionary_options import add_dictionary, add_labelling, load_dictionary
from tagpipe.cli.document_options import add_column, open_inputs
from tagpipe.cli.encoder_options import add_encoder, chosen_encoder
from tagpipe.cli.options import OptionParser, add_features, positive, probability
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import DataError, UsageError
from tagpipe.sampling import sample_in_order

if TYPE_CHECKING:
    from tagpipe.catalogue.raw_text import TokenFlags


def add_options(parser: OptionParser) -> None:
    add_dictionary(parser, "the names that you have", required=False, loose=True)
    parser.set_defaults(tells_reading=True)
    add_column(parser)
    add = parser.add_argument
    about = "sentences with every name labelled, in any form that crf-train reads; may be repeated"
    add("--labels", action="append", default=[], metavar="FILE", help=about)
    about = "review.csv with yes or no under keep; may be repeated"
    add("--review", action="append", default=[], metavar="FILE", help=about)
    about = "rows of name-find's output, with entity or entity_entry corrected; may be repeated"
    add("--examples", action="append", default=[], metavar="FILE", help=about)
    add_labelling(parser)
    about = "a title names one product; in prose every mention counts (default: told from the text)"
    add("--kind", choices=("auto", "titles", "prose"), default="auto", help=about)
    about = "the lowest probability of a span (default: set on held-out entries or labels)"
    add("--threshold", type=probability, metavar="P", help=about)
    about = "text-tokenize's --lang, --fine, --chars, --no-hmm or --lower (default: --fine)"
    add("--tokenize", type=shlex.split, default=["--fine"], metavar="FLAGS", help=about)
    about = "learn from so many of the texts, chosen at random (default: all)"
    add("--sample", type=positive, metavar="N", help=about)
    add_features(parser, paper="the MEMM alone, whose likeliest span is the main name")
    add_encoder(parser, "sentence-transformers/all-MiniLM-L6-v2")


def _token_flags(arguments: list[str]) -> "TokenFlags":
    from tagpipe.catalogue.raw_text import TokenFlags

    parser = OptionParser(allow_abbrev=False, add_help=False)
    parser.add_argument("--lang", choices=("en", "zh"))
    for flag in "--fine", "--chars", "--no-hmm", "--lower":
        parser.add_argument(flag, action="store_true")
    given = parser.parse_args(arguments)
    return TokenFlags(given.lang, given.chars, given.fine, not given.no_hmm, given.lower)


def run(job: Job) -> None:
    from tagpipe.catalogue.corrections import read_corrections
    from tagpipe.catalogue.name_training import NameTraining, train_names
    from tagpipe.catalogue.prose_labels import read_labelled_texts
    from tagpipe.catalogue.span_probe import LAYERS
    from tagpipe.entities.memm_training import MemmTraining

    chosen = job.options
    if not (chosen.dictionary or chosen.labels):
        raise UsageError("give names with -d/--dictionary, or labelled sentences with --labels")
    flags = _token_flags(chosen.tokenize)
    dictionary = load_dictionary(job, chosen.dictionary or [], chosen.type)
    if chosen.dictionary and not len(dictionary):
        raise DataError("it has no entries; give a list with a name on each line", dictionary.name)
    dictionary.warn_of_two_types()
    reviews, examples = map(job.side_file, chosen.review), map(job.side_file, chosen.examples)
    review = read_corrections(reviews, examples, chosen.column, dictionary.comparison)
    training = NameTraining(
        flags,
        MemmTraining(chosen.features, seed=chosen.seed),
        chosen.kind,
        chosen.threshold,
        load_dictionary(job, chosen.maybe, is_main=False) if chosen.maybe else None,
        review,
        chosen_encoder(chosen, LAYERS),
        chosen.type or "",
        read_labelled_texts(map(job.side_file, chosen.labels), chosen.type),
    )
    texts = (document.text for document in open_inputs(job).documents)
    sample = sample_in_order(texts, chosen.sample, chosen.seed) if chosen.sample else texts
    job.save(train_names(sample, dictionary, training, job.threads).to_model())


TOOL = Tool(
    "name-train",
    "trainer",
    "Learn to find names in raw titles or prose, from a list of some of them or from labels.",
    'name-train -d ner/names.csv --column name ner/titles.csv -o "${TMPDIR:-/tmp}/names.model"',
    add_options,
    run,
)
