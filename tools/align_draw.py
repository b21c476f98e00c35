"""align-draw: a picture of some pairs' links."""

import argparse
import re

from tagpipe.cli.link_options import add_links, linked_pairs
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import DataError
from tagpipe.notices import log

_USUAL = 20  # pairs


def add_options(parser: OptionParser) -> None:
    add_links(parser)
    add = parser.add_argument
    about = f"the pairs to draw, counted from 1, as in 3,10-12 (default: the first {_USUAL})"
    add("--records", type=_ranges, metavar="N,N-N", help=about)
    add("--gold", metavar="FILE", help="gold links, to mark the wrong and the missed ones")
    add("--one-based", action="store_true", help="the gold positions count from 1")


def _ranges(text: str) -> list[range]:
    parts = [re.fullmatch("([1-9][0-9]*)(?:-([1-9][0-9]*))?", part) for part in text.split(",")]
    found = [range(int(part[1]), int(part[2] or part[1]) + 1) for part in parts if part]
    if len(found) < len(parts) or not all(found):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of records, such as 3,10-12")
    return found


def run(job: Job) -> None:
    from tagpipe.align.drawing import Drawn, draw_pairs
    from tagpipe.formats.pairs.linked import beside_records
    from tagpipe.formats.pairs.links import read_gold

    chosen, pairs = job.options, linked_pairs(job)
    wanted = chosen.records or [range(1, _USUAL + 1)]
    if chosen.gold:
        gold = job.side_file(chosen.gold)
        records, names = read_gold(gold, int(chosen.one_based)), (job.inputs[-1].name, gold.name)
        every = (Drawn(n, *both) for n, both in enumerate(beside_records(pairs, records, names), 1))
    else:
        every = (Drawn(number, pair, None) for number, pair in enumerate(pairs, 1))
    drawn, count = [], 0
    for one in every:  # to the end, so that the tool before this one in a pipe can finish
        count = one.number
        if any(count in numbers for numbers in wanted):
            drawn.append(one)
    if not drawn:
        raise DataError(f"nothing to draw: the input has {count} pairs; give pairs with links")
    if count > _USUAL and not chosen.records:
        log.info(f"drew the first {_USUAL} of {count} pairs; choose others with --records")
    job.write(draw_pairs(drawn))


TOOL = Tool(
    "align-draw",
    "reducer",
    "Draw pairs and their links as an SVG picture, which a browser opens.",
    "align-draw --links align/forward.align --gold align/gold.align --records 1-3 align/pairs.tsv",
    add_options,
    run,
)
