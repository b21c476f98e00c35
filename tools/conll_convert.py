"""conll-convert."""

from tagpipe.cli.options import Parser, add_lower, add_scheme, add_strict
from tagpipe.cli.tool import Job, Tool

_FORMS = ("text", "conll", "conllu", "jsonl", "factored", "niutrans")


def _form(name: str) -> str:
    return "factored" if name in ("moses", "factors") else name


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "--from", dest="form", type=_form, choices=_FORMS, help="(default: text or conll, as found)"
    )
    add("--to", type=_form, choices=_FORMS, default="conll", help="(default: conll)")
    add_scheme(parser, default=None)
    add_strict(parser)
    add_lower(parser)
    add(
        "--columns",
        type=lambda text: text.lower().split(","),
        metavar="A,B",
        help="the columns to keep, from 0; of CoNLL-U, by name (default: form,upos,xpos)",
    )


def run(job: Job) -> None:
    from tagpipe.formats.convert import convert, read_any

    chosen = job.options
    blocks = read_any(job.inputs, chosen.form, chosen.columns)
    job.filter(
        lambda block: convert(block, chosen.to, chosen.scheme, chosen.strict, chosen.lower), blocks
    )


TOOL = Tool(
    "conll-convert",
    "filter",
    "Convert between text, conll, CoNLL-U, jsonl, Moses and NiuTrans, and between label schemes.",
    "conll-convert --from conll --to jsonl --scheme bioes ner/gold.conll",
    add_options,
    run,
)
