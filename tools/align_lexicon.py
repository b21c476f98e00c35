"""align-lexicon: a word lexicon from aligned pairs."""

from tagpipe.cli import options
from tagpipe.cli.link_options import add_links, linked_pairs
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add_links(parser)
    options.add_lower(parser)
    add = parser.add_argument
    about = "leave out words that are linked fewer than N times (default: 1)"
    add("--min-count", type=options.positive, default=1, metavar="N", help=about)
    about = "leave out translations with a lower share of the first word's links (default: 0)"
    add("--min-probability", type=options.probability, default=0.0, metavar="P", help=about)


def run(job: Job) -> None:
    from tagpipe.align.lexicon import count_links, lexicon_lines

    chosen = job.options
    counts = count_links(linked_pairs(job), chosen.lower)
    job.write("".join(lexicon_lines(counts, chosen.min_count, chosen.min_probability)))


TOOL = Tool(
    "align-lexicon",
    "reducer",
    "List linked words: first, second, their links, p(second | first) and p(first | second).",
    "word-align align/pairs.tsv | align-lexicon --links - --min-count 2 align/pairs.tsv",
    add_options,
    run,
)
