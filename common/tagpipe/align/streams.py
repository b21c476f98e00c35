"""Merging and scoring whole files of links."""

from collections.abc import Iterator
from itertools import chain

from tagpipe.align.evaluation import LinkScore
from tagpipe.align.symmetrisation import symmetrise
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.pairs.links import LinkRecord, read_gold, read_links, side_by_side
from tagpipe.formats.pairs.stream import format_links


def both_directions(forward: Source, reverse: Source) -> Iterator[tuple[LinkRecord, LinkRecord]]:
    records = read_links(forward), read_links(reverse, a3_generates_first=True)
    return side_by_side(*records, (forward.name, reverse.name))


def merge_records(block: list[tuple[LinkRecord, LinkRecord]], method: str) -> str:
    merged = symmetrise(
        [both[0].links for both in block], [both[1].links for both in block], method
    )
    return "".join(f"{format_links(links)}\n" for links in merged)


def score_links(found: list[Source], gold: Source, first_position: int = 0) -> LinkScore:
    score = LinkScore()
    records = chain.from_iterable(map(read_links, found)), read_gold(gold, first_position)
    for mine, theirs in side_by_side(*records, (found[-1].name, gold.name)):
        score.add(mine.links, set(theirs.links) - theirs.possible, theirs.possible)
    if not score.pairs:
        raise DataError("no links to score against; give a line for each pair", gold.name)
    return score
