"""pairs-convert."""

from tagpipe.cli.document_options import add_sheet
from tagpipe.cli.options import OptionParser
from tagpipe.cli.pair_options import two_languages, two_names
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    about = "the two languages to take, in this order, as in zh,en (default: the file's first two)"
    add("--langs", type=two_languages, default=(), metavar="A,B", help=about)
    about = "a table's two columns, by title or by number from 1 (default: told from the table)"
    add("--columns", type=two_names, default=(), metavar="A,B", help=about)
    add_sheet(parser)
    add("--raw", action="store_true", help="write the text as it is, and not as tokens")


def run(job: Job) -> None:
    from tagpipe.formats.pairs.memories import format_segments
    from tagpipe.formats.pairs.tables import read_raw_pairs

    chosen = job.options
    batches = (
        batch
        for source in job.inputs
        for batch in read_raw_pairs(source, chosen.langs, chosen.columns)
    )
    job.filter(lambda pairs: format_segments(pairs, not chosen.raw), batches)


TOOL = Tool(
    "pairs-convert",
    "filter",
    "Turn a translation memory (TMX, XLIFF) or a table (CSV, TSV, xlsx) into tokenised pairs.",
    "pairs-convert --langs zh,en bilingual/memory.tmx",
    add_options,
    run,
)
