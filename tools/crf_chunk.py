"""crf-chunk."""

from tagpipe.cli.options import OptionParser, add_model, add_scheme, positive, probability
from tagpipe.cli.tool import Job, Tool
from tagpipe.cli.word_options import add_word_input, is_jsonl
from tagpipe.errors import UsageError
from tagpipe.resources.models import required_model


def add_options(parser: OptionParser) -> None:
    add_model(parser, "chunk-train (default: that of make models)", required=False)
    add = parser.add_argument
    about = "columns (default), [S ...] brackets, Moses's word|tag|label, or jsonl"
    add("--to", choices=("conll", "brackets", "factored", "jsonl"), help=about)
    about = "take the tags from column N, counted from 0, instead of tagging"
    add("--tag-column", type=positive, metavar="N", help=about)
    about = "keep chunks at least this likely; 0: the best path (default: 0.5, or 0 if paper)"
    add("--threshold", type=probability, metavar="P", help=about)
    add_word_input(parser, "text or conll, told from its opening lines", "yes")
    add_scheme(parser)


def run(job: Job) -> None:
    from tagpipe.chunks import streaming
    from tagpipe.chunks.chunker import ChunkerModel
    from tagpipe.chunks.lines import for_chunker
    from tagpipe.chunks.output import write_chunks
    from tagpipe.formats.located import read_located
    from tagpipe.formats.words import read_words

    chosen = job.options
    chunker = ChunkerModel.load(required_model(chosen.model, "chunker"))
    if is_jsonl(chosen):
        if chosen.tag_column or chosen.scheme != "iob2":
            raise UsageError("--tag-column and --scheme go with text or conll")
        batches = job.batches(streaming.checked_lines(read_located(job.inputs)))
        job.filter(lambda lines: streaming.chunk_jsonl(chunker, lines, chosen.threshold), batches)
        return
    scheme = "iob2" if chosen.to == "brackets" else chosen.scheme

    def chunk(block: streaming.TaggedBlock) -> bytes | str:
        lines, tag_column = block
        split = chosen.split == "yes" if chosen.split else lines.layout == "text"
        chunked = chunker.chunk(for_chunker(lines, split), tag_column, scheme, chosen.threshold)
        return write_chunks(lines, chunked, chosen.to or "conll", not tag_column)

    blocks = read_words(job.inputs, chosen.layout, chosen.tag_column)
    job.filter(chunk, streaming.checked_blocks(blocks))


TOOL = Tool(
    "crf-chunk",
    "filter",
    "Tag English words and find their functional noun phrases: subjects, complements, adjuncts.",
    'chunk-train chunks/train.conll -o "${TMPDIR:-/tmp}/chunker.model"\n'
    'text-tokenize chunks/raw.txt | crf-chunk -m "${TMPDIR:-/tmp}/chunker.model" --to brackets',
    add_options,
    run,
    block_bytes=1 << 17,
)
