"""ne-extract."""

from tagpipe.cli.options import Parser, probability
from tagpipe.cli.tool import Job, Tool


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--count", action="store_true", help="write a list of distinct names, the most used first")
    add(
        "--threshold",
        type=probability,
        default=0.5,
        metavar="P",
        help="the least confidence of a pair of entities (default: 0.5)",
    )


def run(job: Job) -> None:
    from tagpipe.bilingual.extraction import count_names, extract_entities
    from tagpipe.bilingual.streams import NamedPairs, read_named_pairs

    threshold, blocks = job.options.threshold, read_named_pairs(job.inputs)

    def entity_lines(named: NamedPairs) -> str:
        return "".join(
            f"{named.first_record + line}\t{chinese}\t{english}\t{kind}\t{confidence:.2f}\n"
            for line, pair in named.pairs().items()
            for chinese, english, kind, confidence in extract_entities(pair, threshold)
        )

    if not job.options.count:
        job.filter(entity_lines, blocks)
        return
    pairs = (pair for named in blocks for pair in named.pairs().values())
    for name in count_names(e for pair in pairs for e in extract_entities(pair, threshold)):
        job.write(name.line())


TOOL = Tool(
    "ne-extract",
    "filter",
    "Write the Chinese and English entities that translate each other.",
    "seg-fix bilingual/paper.tsv | ne-extract",
    add_options,
    run,
)
