"""term-extract: a glossary from linked pairs."""

from collections import Counter

from tagpipe.cli import options
from tagpipe.cli.link_options import add_links, optional_output
from tagpipe.cli.options import OptionParser
from tagpipe.cli.pair_options import two_languages
from tagpipe.cli.tool import Job, Tool
from tagpipe.notices import log


def add_options(parser: OptionParser) -> None:
    add_links(parser)
    add = parser.add_argument
    about = "the two sides' language tags, as in en,fr-CA (default: recognised)"
    add("--langs", type=two_languages, default=(), metavar="A,B", help=about)
    about = "the pairs before tokenising, as from pairs-convert --raw, to quote them exactly"
    add("--text", metavar="FILE", help=about)
    about = "a term must have its translation N times at least (default: 2)"
    add("--min-count", type=options.positive, default=2, metavar="N", help=about)
    add("--top", type=options.positive, metavar="N", help="only the N best terms")
    add = parser.add_argument_group("files for translators").add_argument
    for flag, about in (
        ("--csv", "also write the glossary here, with examples, for a spreadsheet"),
        ("--tbx", "also write it here as TBX-Basic, for a termbase"),
        ("--variants", "list the terms that are translated in several ways here, as CSV"),
    ):
        add(flag, type=options.output_file, metavar="FILE", help=about)


def run(job: Job) -> None:
    from tagpipe.align.term_corpus import gather_corpus
    from tagpipe.align.terms import extract_terms
    from tagpipe.formats.pairs.glossary import terms_csv, terms_tbx, terms_tsv, variants_csv
    from tagpipe.formats.pairs.linked_blocks import read_linked_blocks

    chosen = job.options
    text = job.side_file(chosen.text) if chosen.text else None
    links = job.side_file(chosen.links) if chosen.links else None
    with (
        optional_output(chosen.csv) as csv,
        optional_output(chosen.tbx) as tbx,
        optional_output(chosen.variants) as variants,
    ):
        corpus = gather_corpus(read_linked_blocks(job.inputs, links))
        entries, tags = extract_terms(
            corpus, chosen.langs, chosen.min_count, chosen.top, text, bool(csv or tbx or variants)
        )
        job.write(terms_tsv(entries))
        for stream, write in (csv, terms_csv), (tbx, terms_tbx), (variants, variants_csv):
            if stream:
                stream.write(write(entries, tags).encode())
    kinds = Counter(entry.kind for entry in entries)
    varying = sum(len(entry.variants) > 1 for entry in entries)
    log.info(
        f"{' and '.join(tags)}: {kinds['term']} terms, {kinds['name']} names and {kinds['keep']} "
        f"to keep; {varying} are translated in several ways"
    )


TOOL = Tool(
    "term-extract",
    "reducer",
    "List the terms of linked pairs, the best first: first side, second side, kind, count, score.",
    "word-align glossary/pumps.tmx | term-extract --links - glossary/pumps.tmx",
    add_options,
    run,
    block_bytes=1 << 20,
)
