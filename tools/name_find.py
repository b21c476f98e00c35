"""name-find."""

from tagpipe.cli.document_options import add_column
from tagpipe.cli.options import OptionParser, add_model
from tagpipe.cli.row_output import add_form, open_rows, write_rows
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add_model(parser, "name-train")
    add_column(parser)
    parser.add_argument("--all", action="store_true", help="repeat a row for each of its names")
    add_form(parser)


def run(job: Job) -> None:
    from tagpipe.catalogue.names import NameModel
    from tagpipe.formats.documents import Document
    from tagpipe.formats.named_rows import COLUMNS, name_answer
    from tagpipe.formats.rows import Answer

    model, writer = NameModel.load(job.options.model), open_rows(job, COLUMNS)
    every = job.options.all or writer.form == "jsonl"

    def answer(block: list[Document]) -> list[Answer]:
        found = model.annotate([document.text for document in block], every)
        return [name_answer(names, writer.form, every) for names in found]

    write_rows(job, writer, answer)


TOOL = Tool(
    "name-find",
    "filter",
    "Give raw titles or rows back, each with its main name, offsets and category.",
    'model="${TMPDIR:-/tmp}/names.model"\n'
    'name-train -d ner/names.csv --column name ner/titles.csv -o "$model"\n'
    'name-find -m "$model" --column name ner/titles.csv',
    add_options,
    run,
)
