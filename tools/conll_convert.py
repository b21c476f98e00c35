"""conll-convert."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from tagpipe.cli.options import OptionParser, add_lower, add_scheme, add_strict
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError

if TYPE_CHECKING:
    from tagpipe.formats.labelled.annotation_reader import JsonReading

_WITH_OFFSETS = ("doccano", "label-studio", "prodigy", "spacy")
_JSON = ("jsonl", "huggingface", *_WITH_OFFSETS)
_FORMS = ("text", "conll", "conllu", "factored", "niutrans", *_JSON)
_OTHER_NAMES = {
    "moses": "factored",
    "factors": "factored",
    "json": "jsonl",
    "hf": "huggingface",
    "labelstudio": "label-studio",
}


def _form(name: str) -> str:
    return _OTHER_NAMES.get(name.lower(), name.lower())


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    about = f"{', '.join(_FORMS)} (default: as found)"
    add("--from", dest="form", type=_form, choices=_FORMS, metavar="FORM", help=about)
    about = "one of the same (default: conll)"
    add("--to", type=_form, choices=_FORMS, default="conll", metavar="FORM", help=about)
    add_scheme(parser, default=None)
    add_strict(parser)
    add_lower(parser)
    about = "the columns to keep, from 0; of CoNLL-U and JSON, also by name, the words first"
    add("--columns", type=lambda text: text.split(","), default=[], metavar="A,B", help=about)
    add = parser.add_argument_group("labelled JSON").add_argument
    about = "for labels that are numbers: O,B-PER,... or a file, such as dataset_info.json"
    add("--label-names", metavar="FILE", help=about)
    add("--lang", choices=("en", "zh"), help="of raw text (default: told record by record)")
    add("--fine", action="store_true", help="tokenise raw text as text-tokenize --fine does")
    add("--chars", action="store_true", help="make each character of raw text a token")
    add("--sentences", action="store_true", help="split raw text into sentences")
    add("--utf16", action="store_true", help="offsets count an emoji as two, as in doccano")


def run(job: Job) -> None:
    from tagpipe.formats.labelled.annotation_reader import JsonReading
    from tagpipe.formats.labelled.convert import convert, read_any
    from tagpipe.formats.labelled.label_names import read_label_names
    from tagpipe.formats.moses import noticing_escapes
    from tagpipe.text.tokenize import choose_tokenizer

    chosen = job.options
    form = "jsonl" if chosen.form in _JSON else chosen.form
    json = JsonReading(
        choose_tokenizer(chosen.lang, chosen.chars, chosen.fine),
        label_names=read_label_names(chosen.label_names, job.side_file)
        if chosen.label_names
        else {},
        utf16=chosen.utf16,
        sentences=chosen.sentences,
    )
    if chosen.to in _WITH_OFFSETS:
        _write_offsets(job, form, json)
        return
    blocks = read_any(job.inputs, form, chosen.columns, json)
    if chosen.to in ("factored", "niutrans") and form in (None, "text"):
        blocks = noticing_escapes(blocks)
    job.filter(
        lambda block: convert(block, chosen.to, chosen.scheme, chosen.strict, chosen.lower), blocks
    )


def _write_offsets(job: Job, form: str | None, json: "JsonReading") -> None:
    from tagpipe.formats.labelled.annotation_writers import AnnotationWriter
    from tagpipe.formats.labelled.convert import read_annotated

    chosen = job.options
    if chosen.lower or chosen.scheme:
        raise UsageError(
            f"--to {chosen.to} keeps the text and has no tags; drop --lower and --scheme"
        )
    writer = AnnotationWriter(chosen.to, json.tokenizer, chosen.utf16)
    lines = map(writer.line, read_annotated(job.inputs, form, chosen.columns, json, chosen.strict))
    for line in _as_one_list(lines) if chosen.to == "label-studio" else lines:
        job.write(line)


def _as_one_list(lines: Iterable[str]) -> Iterator[str]:
    """Label Studio imports a JSON list, and not JSON lines."""
    yield "["
    for number, line in enumerate(lines):
        yield ("," if number else "") + "\n" + line[:-1]
    yield "\n]\n"


TOOL = Tool(
    "conll-convert",
    "filter",
    "Convert between text, conll, CoNLL-U, labelled JSON, Moses and NiuTrans, and label schemes.",
    "conll-convert --from conll --to jsonl --scheme bioes ner/gold.conll",
    add_options,
    run,
)
