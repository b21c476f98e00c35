"""ne-extract."""

from tagpipe.cli.options import OptionParser, probability
from tagpipe.cli.pair_options import two_languages
from tagpipe.cli.shard_options import add_merging
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--count", action="store_true", help="write a list of distinct names, the most used first")
    add(
        "--threshold",
        type=probability,
        default=0.5,
        metavar="P",
        help="the least confidence of a pair of entities (default: 0.5)",
    )
    add_merging(parser)
    add = parser.add_argument_group("a glossary for translators' tools").add_argument
    add("--to", choices=("csv", "tbx"), help="write that list as a glossary, with examples")
    about = "its source and target language tags (default: zh-CN or zh-TW, by the script, and en)"
    add("--langs", type=two_languages, default=(), metavar="A,B", help=about)
    about = "the pairs before tokenising, as from pairs-convert --raw, to quote them exactly"
    add("--text", metavar="FILE", help=about)


def run(job: Job) -> None:
    from tagpipe.bilingual.extraction import NameCounts, extract_entities
    from tagpipe.bilingual.glossary import choose_languages, make_glossary
    from tagpipe.bilingual.streams import NamedPairs, read_named_pairs
    from tagpipe.formats.pairs.glossary import glossary_csv, glossary_tbx
    from tagpipe.formats.partials import partial_lines, read_partials

    chosen, blocks = job.options, read_named_pairs(job.inputs)
    if (chosen.langs or chosen.text) and not chosen.to:
        raise UsageError("--langs and --text are for a glossary; add --to csv or --to tbx")
    if (chosen.partial or chosen.merge) and (chosen.to or not chosen.count):
        raise UsageError("--partial and --merge go with --count, and not with --to")

    def entity_lines(named: NamedPairs) -> str:
        return "".join(
            f"{named.first_record + line}\t{chinese}\t{english}\t{kind}\t{confidence:.2f}\n"
            for line, pair in named.pairs().items()
            for chinese, english, kind, confidence in extract_entities(pair, chosen.threshold)
        )

    found = (
        (named.first_record + line, pair, extract_entities(pair, chosen.threshold))
        for named in blocks
        for line, pair in named.pairs().items()
    )
    if chosen.to:
        terms = make_glossary(found, job.side_file(chosen.text) if chosen.text else None)
        write = glossary_tbx if chosen.to == "tbx" else glossary_csv
        job.write(write(terms, choose_languages(terms, chosen.langs)))
    elif chosen.count:
        counts = NameCounts(() if chosen.merge else (e for *_, entities in found for e in entities))
        if chosen.merge:
            counts.merge(read_partials(job.inputs, counts.SHAPES, "ne-extract --count --partial"))
        names = (name.line() for name in counts.ranked())
        job.write("".join(partial_lines(counts.records()) if chosen.partial else names))
    else:
        job.filter(entity_lines, blocks)


TOOL = Tool(
    "ne-extract",
    "filter",
    "Write the Chinese and English entities that translate each other.",
    "seg-fix bilingual/paper.tsv | ne-extract",
    add_options,
    run,
)
