"""dict-annotate."""

from tagpipe.cli.dictionary_options import add_dictionary, add_labelling, load_dictionary
from tagpipe.cli.options import OptionParser, add_layout, add_scheme
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add_dictionary(parser, "entries to label, each with an optional type", required=True)
    add_labelling(parser)
    add_layout(parser)
    add_scheme(parser)


def run(job: Job) -> None:
    from tagpipe.entities.dictionary import Annotator
    from tagpipe.formats.labelled.labels import labelled_conll
    from tagpipe.formats.sentences import read_sentences

    chosen = job.options
    maybe = load_dictionary(job, chosen.maybe, is_main=False) if chosen.maybe else None
    annotator = Annotator(load_dictionary(job, chosen.dictionary, chosen.type), maybe)
    annotator.dictionary.warn_of_two_types()
    job.filter(
        lambda block: labelled_conll(block, annotator.annotate(block), chosen.scheme),
        read_sentences(job.inputs, chosen.layout),
    )
    annotator.warn_if_idle()


TOOL = Tool(
    "dict-annotate",
    "filter",
    "Label text with a dictionary's leftmost-longest matches.",
    "text-tokenize --fine --column name ner/titles.csv | dict-annotate -d ner/names.csv",
    add_options,
    run,
)
