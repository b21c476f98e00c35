"""crf-chunk."""

from tagpipe.cli.options import Parser, add_layout, add_model, add_scheme, positive, probability
from tagpipe.cli.tool import Job, Tool
from tagpipe.resources.models import required_model


def add_options(parser: Parser) -> None:
    add_model(parser, "chunk-train (default: that of make models)", required=False)
    add = parser.add_argument
    about = "columns (default), [S ...] brackets, or Moses's word|tag|label"
    add("--to", choices=("conll", "brackets", "factored"), default="conll", help=about)
    about = "take the tags from column N, counted from 0, instead of tagging"
    add("--tag-column", type=positive, metavar="N", help=about)
    about = "keep chunks at least this likely; 0: the best path (default: 0.5, or 0 if paper)"
    add("--threshold", type=probability, metavar="P", help=about)
    add_layout(parser)
    add_scheme(parser)


def run(job: Job) -> None:
    from tagpipe.chunks.chunker import Chunker
    from tagpipe.chunks.output import write_chunks
    from tagpipe.formats.sentences import Sentences, read_sentences

    chosen = job.options
    chunker = Chunker.load(required_model(chosen.model, "chunker"))
    scheme = "iob2" if chosen.to == "brackets" else chosen.scheme

    def chunk(sentences: Sentences) -> bytes | str:
        chunked = chunker.chunk(sentences, chosen.tag_column, scheme, chosen.threshold)
        return write_chunks(sentences, chunked, chosen.to, not chosen.tag_column)

    job.filter(chunk, read_sentences(job.inputs, chosen.layout))


TOOL = Tool(
    "crf-chunk",
    "filter",
    "Tag English words and find their functional noun phrases: subjects, complements, adjuncts.",
    'chunk-train chunks/train.conll -o "${TMPDIR:-/tmp}/chunker.model"\n'
    'text-tokenize chunks/raw.txt | crf-chunk -m "${TMPDIR:-/tmp}/chunker.model" --to brackets',
    add_options,
    run,
    block_bytes=1 << 16,
)
