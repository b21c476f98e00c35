"""align-project: span labels, carried across word links."""

from tagpipe.cli.link_options import add_links, linked_pairs
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.notices import log

_SIDES = ("first", "second")


def add_options(parser: OptionParser) -> None:
    add_links(parser)
    add = parser.add_argument
    about = "one side's labels, as conll with a sentence for each pair (default: column 4 or 5)"
    add("--labels", metavar="FILE", help=about)
    add("--side", choices=_SIDES, help="the side whose labels are read (default: that with any)")
    about = "pairs (default), with the other side's column of tags filled; or that side as conll"
    add("--to", choices=("pairs", "conll"), default="pairs", help=about)


def run(job: Job) -> None:
    from tagpipe.align.projection import Projector, with_labels
    from tagpipe.formats.pairs.stream import format_pairs

    chosen, projector, pairs = job.options, Projector(), linked_pairs(job)
    side = _SIDES.index(chosen.side) if chosen.side else None
    if chosen.labels:
        pairs = with_labels(pairs, job.side_file(chosen.labels), side)
    for pair in pairs:
        filled = projector.project(pair, side)
        if chosen.to == "conll":
            rows = zip(
                *((pair.en, pair.en_tags) if filled else (pair.zh, pair.zh_tags)), strict=True
            )
            job.write("".join([f"{word}\t{tag}\n" for word, tag in rows]) + "\n")
        else:
            job.write(format_pairs([pair]))
    if projector.spans:
        log.info(f"carried {projector.carried} of {projector.spans} spans across their links")
    elif projector.tokens:
        log.warning("no pair has a span; give tags in column 4 or 5, as ne-tag does, or --labels")


TOOL = Tool(
    "align-project",
    "filter",
    "Carry span labels, such as names, from one side of aligned pairs to the other.",
    "align-project --side second --to conll bilingual/tagged.tsv",
    add_options,
    run,
)
