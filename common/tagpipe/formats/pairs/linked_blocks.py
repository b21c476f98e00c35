"""Linked pairs in any two languages as blocks of arrays, in the input's order of sides."""

from collections.abc import Iterable, Iterator, Sequence

from tagpipe.files.source import Source
from tagpipe.formats.pairs.block import PairBlock
from tagpipe.formats.pairs.linked import read_linked_pairs
from tagpipe.formats.pairs.memories import blocks_of_pairs
from tagpipe.formats.pairs.stream import LINKS, Pair, format_pairs, rows_in_order
from tagpipe.notices import log
from tagpipe.threads import in_batches

_BATCH = 4000


def as_blocks(pairs: Iterable[Pair]) -> Iterator[PairBlock]:
    return (PairBlock(format_pairs(batch)) for batch in in_batches(pairs, _BATCH))


def read_linked_blocks(sources: Sequence[Source], links: Source | None) -> Iterator[PairBlock]:
    """The pairs of `read_linked_pairs`, with their tags in IOB."""
    if links:
        yield from as_blocks(read_linked_pairs(sources, links))
        return
    seen = linked = False
    for raw in (raw for source in sources for raw in blocks_of_pairs(source)):
        block = PairBlock(*raw)
        if block.items.odd.any():  # `parse_row` alone decides
            (whole,) = rows_in_order(raw, ascii_spaces=True)
            block = PairBlock(format_pairs(map(Pair.from_row, whole.rows)))
        seen |= bool(block.sizes.any())
        linked |= bool(block.sizes[:, LINKS].any())
        yield block
    if seen and not linked:
        log.warning("no pair has links; pipe align-decode in, or give word-align's as --links")
