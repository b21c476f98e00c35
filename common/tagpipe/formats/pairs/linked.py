"""Pairs in any two languages with their links, which are in column 3 or in a file of their own."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import tee

from tagpipe.errors import UsageError
from tagpipe.files.source import Source
from tagpipe.formats.pairs.links import LinkRecord, read_links, side_by_side
from tagpipe.formats.pairs.memories import blocks_of_pairs
from tagpipe.formats.pairs.stream import Pair, rows_in_order
from tagpipe.notices import log


def read_linked_pairs(sources: Sequence[Source], links: Source | None) -> Iterator[Pair]:
    """In the input's order of sides. Tokens are counted as word-align counts them."""
    pairs = _pairs_in_order(sources)
    if links:
        if links.path == "-" and any(source.path == "-" for source in sources):
            raise UsageError("the pairs and the links cannot both be standard input")
        pairs = _relinked(beside_records(pairs, read_links(links), (sources[-1].name, links.name)))
    seen = linked = False
    for pair in pairs:
        seen, linked = seen or bool(pair.zh and pair.en), linked or bool(pair.links)
        yield pair
    if seen and not linked:
        log.warning("no pair has links; pipe align-decode in, or give word-align's as --links")


def beside_records(
    pairs: Iterable[Pair], records: Iterable[LinkRecord], names: tuple[str, str]
) -> Iterator[tuple[Pair, LinkRecord]]:
    """Each pair with its record of links, which must fit it. `names` are those of their files."""
    pairs, again = tee(pairs)
    sizes = (LinkRecord([], names[0], pair.line, (len(pair.zh), len(pair.en))) for pair in again)
    for (_, record), pair in zip(side_by_side(sizes, records, names), pairs, strict=True):
        yield pair, record


def _pairs_in_order(sources: Iterable[Source]) -> Iterator[Pair]:
    for source in sources:
        for block in blocks_of_pairs(source):
            for rows, _, first_line in rows_in_order(block, ascii_spaces=True):
                yield from (Pair.from_row(row, line) for line, row in enumerate(rows, first_line))


def _relinked(both: Iterable[tuple[Pair, LinkRecord]]) -> Iterator[Pair]:
    for pair, record in both:
        pair.links, pair.confidences = record.links, dict(record.probabilities)
        yield pair
