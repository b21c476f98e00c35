"""memm-decode."""

from tagpipe.cli.dictionary_options import add_dictionary, load_dictionary
from tagpipe.cli.options import OptionParser, add_layout, add_model, add_scheme, positive
from tagpipe.cli.span_options import add_posteriors, chosen_selection
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError


def add_options(parser: OptionParser) -> None:
    add_model(parser, "memm-train or name-train")
    add_dictionary(parser, "known entries, which count as found", required=False)
    about = "those of the dictionary in a model of name-train count as found"
    parser.add_argument("--own-dictionary", action="store_true", help=about)
    parser.add_argument("-n", "--nbest", type=positive, metavar="K", help="write the K best paths")
    add_layout(parser)
    add_scheme(parser)
    add_posteriors(parser)


def run(job: Job) -> None:
    from tagpipe.entities.dictionary import Dictionary
    from tagpipe.entities.memm import NAMES_KIND, NAMES_VERSION, Memm
    from tagpipe.entities.recognizer import Decoder, Recognizer
    from tagpipe.files.model import load_model
    from tagpipe.formats.sentences import read_sentences

    chosen = job.options
    selection = chosen_selection(chosen)
    form = chosen.to or ("spans" if selection else "conll")
    if chosen.nbest and (selection or form != "conll"):
        raise UsageError("--nbest writes lists of paths; drop --posteriors and --to")
    if form == "spans" and not selection:
        raise UsageError("--to spans goes with --posteriors")
    if chosen.own_dictionary and chosen.dictionary:
        raise UsageError("give --own-dictionary or -d, but not both")
    dictionary = None
    if chosen.own_dictionary:
        whole = load_model(chosen.model, {NAMES_KIND: NAMES_VERSION})
        model = Memm.from_model(whole.part("memm"))
        dictionary = Dictionary.from_model(whole.part("dictionary"))
    else:
        model = Memm.load(chosen.model)
    if chosen.dictionary:
        only_type = model.span_types[0] if len(model.span_types) == 1 else None
        dictionary = load_dictionary(job, chosen.dictionary, only_type)
    decoder = Decoder(Recognizer(model, dictionary), selection, chosen.nbest, form, chosen.scheme)
    job.filter(decoder, read_sentences(job.inputs, chosen.layout))


TOOL = Tool(
    "memm-decode",
    "filter",
    "Find names: the best labels, the k best, or each likely span with its probability.",
    'memm-train ner/gold.conll -o "${TMPDIR:-/tmp}/titles.model"\n'
    'echo "Norvik steel lunch box with lid" |\n'
    '  memm-decode -m "${TMPDIR:-/tmp}/titles.model" --posteriors --top 2',
    add_options,
    run,
)
