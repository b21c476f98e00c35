"""phrase-mark."""

from tagpipe.cli.options import SYSTEMS, OptionParser, positive
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    about = "the corpus's English side as crf-chunk writes it: the word first, the label last"
    add("--chunks", required=True, metavar="FILE", help=about)
    about = "whose table it is (default: told from its first scores)"
    add("--from", "--to", dest="system", choices=SYSTEMS, help=about)
    about = "the English side of the table (default: the source, unless it has Chinese)"
    add("--english", choices=("source", "target"), help=about)
    about = "add a second score: the share of occurrences that cross no chunk's edge"
    add("--crossing", action="store_true", help=about)
    about = "longer phrases are not counted (default: 20)"
    add("--max-length", type=positive, default=20, metavar="N", help=about)


def run(job: Job) -> None:
    from tagpipe.chunks.phrases import ChunkCounts, PhraseMarker
    from tagpipe.formats.pairs.phrase_table import read_rules
    from tagpipe.formats.sentences import read_sentences

    chosen = job.options
    chunks = read_sentences([job.side_file(chosen.chunks)], "conll")
    marker = PhraseMarker(ChunkCounts(chunks, chosen.max_length, chosen.crossing), chosen.english)
    job.filter(marker, read_rules(job.inputs, chosen.system))
    marker.report()


TOOL = Tool(
    "phrase-mark",
    "filter",
    "Add a score to a phrase table: how often the English phrase is a functional noun phrase.",
    "phrase-mark --chunks chunks/train.conll chunks/phrase-table.txt",
    add_options,
    run,
)
