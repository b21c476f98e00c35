"""ne-find."""

from tagpipe.cli.document_options import add_column
from tagpipe.cli.options import OptionParser, probability
from tagpipe.cli.row_output import add_form, open_rows, write_rows
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--lang", choices=("en", "zh"), help="the language (default: each text shows its own)")
    about = "from crf-train or Hugging Face, such as dslim/bert-base-NER (default: the cached ones)"
    add("-m", "--model", metavar="MODEL", help=about)
    about = "the lowest probability of a name (default: 0.5)"
    add("--threshold", type=probability, metavar="P", help=about)
    add_column(parser)
    add_form(parser)


def run(job: Job) -> None:
    from tagpipe.bilingual.raw_names import THRESHOLD, RawNameFinder
    from tagpipe.formats.documents import Document
    from tagpipe.formats.named_rows import COLUMNS, name_answer
    from tagpipe.formats.rows import Answer

    chosen = job.options
    finder, writer = RawNameFinder(chosen.model, chosen.lang), open_rows(job, COLUMNS)
    threshold = THRESHOLD if chosen.threshold is None else chosen.threshold

    def answer(block: list[Document]) -> list[Answer]:
        found = finder.annotate([document.text for document in block], threshold)
        return [name_answer(names, writer.form, every=True) for names in found]

    write_rows(job, writer, answer)


TOOL = Tool(
    "ne-find",
    "filter",
    "Find persons, places and organisations in raw English or Chinese, with their offsets.",
    'model="${TMPDIR:-/tmp}/news.model"\n'
    'crf-train prose/news.conll -o "$model"\n'
    "echo 'Anna Berg flew from Oslo to Rome.' | ne-find -m \"$model\"",
    add_options,
    run,
)
