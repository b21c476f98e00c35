"""text-tokenize."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from tagpipe.cli.document_options import add_sheet
from tagpipe.cli.options import OptionParser, add_lower
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError
from tagpipe.notices import log

if TYPE_CHECKING:
    from tagpipe.formats.documents import Document

_OPENING_LINES = 20


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add(
        "--lang", choices=("en", "zh", "fr", "it"), help="the language (default: told line by line)"
    )
    way = parser.add_mutually_exclusive_group().add_argument
    way(
        "--fine",
        action="store_true",
        help="for titles: split at every hyphen, slash and Han character",
    )
    way("--chars", action="store_true", help="make each character a token")
    way("--no-hmm", action="store_true", help="zh: only words from the dictionaries")
    about = "zh: your own words, to be kept whole; may be repeated"
    add("-d", "--dict", action="append", default=[], metavar="FILE", help=about)
    add_lower(parser)
    add("--sentences", action="store_true", help="split paragraphs, and write a sentence a line")
    about = "jsonl also gives each line's record and offsets (default: text)"
    add("--to", choices=("text", "jsonl"), default="text", help=about)
    records = parser.add_mutually_exclusive_group().add_argument
    records("--column", metavar="NAME", help="read this column of a CSV, TSV, xlsx or JSONL file")
    about = "for wrapped text: a record is all the lines up to a blank one"
    records("--paragraphs", action="store_true", help=about)
    add_sheet(parser)


def run(job: Job) -> None:
    from tagpipe.formats.tokenized import Tokenizing
    from tagpipe.text.tokenize import choose_tokenizer

    chosen = job.options
    is_spaced = chosen.lang not in (None, "zh")
    if (chosen.fine and chosen.lang == "zh") or (chosen.no_hmm and is_spaced):
        raise UsageError("--fine goes with --lang en, and --no-hmm with --lang zh")
    if chosen.dict and (is_spaced or chosen.fine or chosen.chars):
        raise UsageError("--dict is for Chinese words; drop --lang en, --fine and --chars")
    words = [word for path in chosen.dict for word in _listed_words(job, path)]
    tokenizer = choose_tokenizer(chosen.lang, chosen.chars, chosen.fine, not chosen.no_hmm, words)
    tokenizing = Tokenizing(tokenizer, chosen.sentences, chosen.lower, chosen.column)
    write = tokenizing.to_jsonl if chosen.to == "jsonl" else tokenizing.to_text
    job.filter(write, job.batches(enumerate(_documents(job), job.reading.first_record)))


def _listed_words(job: Job, path: str) -> list[str]:
    from tagpipe.formats.dictionary import read_entries
    from tagpipe.text.strings import to_strings

    blocks = read_entries(job.side_file(path))
    # No token holds a space, so each part of such an entry is a word.
    return [word for block in blocks for entry in to_strings(block[0]) for word in entry.split()]


def _documents(job: Job) -> Iterator["Document"]:
    from tagpipe.formats.documents import open_documents
    from tagpipe.formats.tokenized import paragraphs

    for source in job.inputs:
        documents = open_documents(source, job.options.column).documents
        opening: list[str] = []
        for document in paragraphs(documents) if job.options.paragraphs else documents:
            if len(opening) < _OPENING_LINES:
                opening.append(document.text)
            yield document
        _advise(job, source.name, opening)


def _advise(job: Job, file: str, opening: list[str]) -> None:
    from tagpipe.formats.tokenized import seems_wrapped
    from tagpipe.text.scripts import language_of_text, mostly_unsegmented

    chosen = job.options
    if chosen.sentences and not (chosen.paragraphs or chosen.column) and seems_wrapped(opening):
        remedy = "give --paragraphs (TOKENIZE=--paragraphs in Make)"
        log.warning(f"{file}: sentences seem to run on from line to line; if so, {remedy}")
    as_english = chosen.lang == "en" and not (chosen.fine or chosen.chars)
    if as_english and language_of_text(" ".join(opening)) == "zh" and mostly_unsegmented(opening):
        log.warning(f"{file}: this is Chinese, which --lang en leaves unsegmented; give --lang zh")


TOOL = Tool(
    "text-tokenize",
    "filter",
    "Split raw English or Chinese into tokens, a line out for each line in, or each sentence.",
    "text-tokenize --column name --fine ner/titles.csv",
    add_options,
    run,
)
