"""sem-annotate."""

from tagpipe.cli.class_options import add_classes, chosen_classes
from tagpipe.cli.options import OptionParser, add_layout, positive
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add_classes(parser, optional=False)
    add = parser.add_argument
    about = "find phrases by the tags in column N, counted from 0 (default: by the words alone)"
    add("--tag-column", type=positive, metavar="N", help=about)
    about = "put the new column before the last, so that a label stays last for crf-train"
    add("--before-label", action="store_true", help=about)
    add_layout(parser)


def run(job: Job) -> None:
    from tagpipe.formats.sentences import Sentences, read_sentences

    chosen, classes = job.options, chosen_classes(job)

    def annotate(sentences: Sentences) -> bytes:
        if not sentences.size:
            return sentences.to_conll()
        sentences.require_columns(1 + chosen.before_label, "the word, and its label last")
        annotated = sentences.with_column(classes.annotate(sentences, chosen.tag_column).cells())
        if chosen.before_label:
            annotated = annotated.keep_columns([*range(sentences.width - 1), -1, -2])
        return annotated.to_conll()

    job.filter(annotate, read_sentences(job.inputs, chosen.layout))


TOOL = Tool(
    "sem-annotate",
    "filter",
    "Add the semantic class of each phrase of preposition and noun, with the word's place in it.",
    "echo 'We enclose a copy for your reference .' | sem-annotate",
    add_options,
    run,
)
