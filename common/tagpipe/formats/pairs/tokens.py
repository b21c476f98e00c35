"""Pairs in any two languages as the aligner reads them: tokens only, in the input's order."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from tagpipe.errors import DataError
from tagpipe.files.source import Block, Source
from tagpipe.formats.pairs.memories import blocks_of_pairs
from tagpipe.formats.pairs.order import SideOrder, warn_if_unsegmented
from tagpipe.formats.pairs.stream import EN, ZH, Row, rows_in_order, tokens
from tagpipe.kernels.arrays import Flags, Ints, Ints2
from tagpipe.kernels.pair_block import split_items
from tagpipe.kernels.tokens import Cells
from tagpipe.notices import log
from tagpipe.ragged import ranges
from tagpipe.text.strings import as_array, pick, to_cells, to_strings

TokenPair = tuple[Sequence[str], Sequence[str]]

_NAMED = 10  # overlong pairs; later ones are only counted
_WIDE_SPACE = "\u3000".encode()


class PairTokens(NamedTuple):
    """Some pairs' tokens, end to end: a first side, its second side, the next first side."""

    cells: Cells
    sizes: Ints2  # [pair, side]

    @staticmethod
    def from_lists(pairs: Iterable[TokenPair]) -> "PairTokens":
        sides = list(chain.from_iterable(pairs))
        sizes = np.array(list(map(len, sides)), np.int32).reshape(-1, 2)
        return PairTokens(to_cells(chain.from_iterable(sides)), sizes)

    @staticmethod
    def from_rows(rows: Iterable[Row]) -> "PairTokens":
        return PairTokens.from_lists((tokens(row[ZH]), tokens(row[EN])) for row in rows)

    def usable(self, max_tokens: int) -> Flags:
        """The pairs that can be aligned."""
        return np.asarray((self.sizes.min(axis=1) > 0) & (self.sizes.max(axis=1) <= max_tokens))

    def places(self, pairs: np.ndarray, sides: np.ndarray | int) -> Ints:
        """Where the tokens of one side of each of these pairs are in `cells`."""
        firsts = np.cumsum(self.sizes).reshape(-1, 2) - self.sizes
        return ranges(firsts[pairs, sides], self.sizes[pairs, sides])

    def sentences(self, pairs: np.ndarray, sides: np.ndarray | int) -> list[list[str]]:
        """One side of each of these pairs."""
        words = iter(to_strings(pick(self.cells, self.places(pairs, sides))))
        return [[next(words) for _ in range(size)] for size in self.sizes[pairs, sides]]


class PairReader:
    """Reads files of pairs, and warns of what would spoil their links.

    With `ascii_spaces`, U+3000 is part of a token; see `pairs.tidy`.
    """

    def __init__(self, max_tokens: int, ascii_spaces: bool = False) -> None:
        self.max_tokens, self.ascii_spaces = max_tokens, ascii_spaces
        self._overlong = 0

    def tokens(self, sources: Iterable[Source]) -> Iterator[PairTokens]:
        for source in sources:
            yield from self._checked_tokens(source.name, blocks_of_pairs(source))
        self._sum_up()

    def tokens_of_two_files(self, first: Source, second: Source) -> Iterator[PairTokens]:
        """A side in each file, a line for each pair."""
        yield from self._checked_tokens(first.name, paste(first, second))
        self._sum_up()

    def rows(self, sources: Iterable[Source]) -> Iterator[list[Row]]:
        """Whole rows, for a tool that passes their other columns on."""
        for source in sources:
            watch = _FileWatch(source.name)
            for block in blocks_of_pairs(source):
                for rows, _, _ in rows_in_order(block, self.ascii_spaces):
                    sizes = [[side.count(" ") + bool(side) for side in row[:2]] for row in rows]
                    self._watch(watch, block, np.array(sizes))
                    yield rows
            watch.finish()
        self._sum_up()

    def _checked_tokens(self, name: str, blocks: Iterable[Block]) -> Iterator[PairTokens]:
        watch = _FileWatch(name)
        for block in blocks:
            pairs = _plain_tokens(block.data)
            if pairs is None:  # `parse_row` alone decides
                (whole,) = rows_in_order(block, self.ascii_spaces)
                pairs = PairTokens.from_rows(whole.rows)
            self._watch(watch, block, pairs.sizes)
            yield pairs
        watch.finish()

    def _watch(self, watch: "_FileWatch", block: Block, sizes: np.ndarray) -> None:
        watch.see(block, sizes)
        longest = sizes.max(axis=1)
        overlong = np.flatnonzero(longest > self.max_tokens)
        for line in overlong[: max(_NAMED - self._overlong, 0)]:
            log.warning(
                f"{block.file}:{block.first_line + line}: {longest[line]} tokens, so it gets no "
                f"links; raise --max-tokens from {self.max_tokens} to align it"
            )
        self._overlong += len(overlong)

    def _sum_up(self) -> None:
        if self._overlong > _NAMED:
            log.warning(f"{self._overlong} pairs in all are too long to align")


def _plain_tokens(data: bytes) -> PairTokens | None:
    """None unless each line is empty, or is two sides with a tab or ` ||| ` between them."""
    if b"\t" not in data:
        data = data.replace(b" ||| ", b"\t")
    if b"|||" in data or _WIDE_SPACE in data:
        return None
    cells, firsts, places, *_ = split_items(as_array(data), data.count(b"\n"))
    columns = np.count_nonzero(np.diff(places), axis=1)
    sizes = np.diff(firsts)
    if not ((columns == 2) | ~sizes.any(axis=1)).all():
        return None
    count = firsts[-1, -1]
    return PairTokens(
        Cells(cells.data, cells.starts[:count], cells.ends[:count]), sizes[:, :2].copy()
    )


class _FileWatch:
    """Warns of an unsegmented side, of a swapped pair, and of a side that ends early."""

    def __init__(self, name: str) -> None:
        self.name, self.order = name, SideOrder()
        self.last_whole = 0  # the last line with both sides
        self.present = np.zeros(2, bool)  # the sides that have had tokens since

    def see(self, block: Block, sizes: np.ndarray) -> None:
        if block.first_line == 1:
            warn_if_unsegmented(block)
        self.order.is_chinese_second(block)
        whole = np.flatnonzero(sizes.min(axis=1))
        if len(whole):
            self.last_whole, self.present[:] = block.first_line + int(whole[-1]), False
            sizes = sizes[whole[-1] + 1 :]
        self.present |= sizes.any(axis=0)

    def finish(self) -> None:
        if self.last_whole and self.present.sum() == 1:
            log.warning(
                f"{self.name}:{self.last_whole + 1}: no {'second' if self.present[0] else 'first'} "
                "side from here to the end; were two files of different length pasted together?"
            )


def paste(first: Source, second: Source) -> Iterator[Block]:
    """Lines of two columns from two files. A tab inside a sentence is a space."""
    seconds = (line for block in second.blocks() for line in _without_tabs(block))
    count = 0
    for block in first.blocks():
        mine = _without_tabs(block)
        lines = [b"%b\t%b\n" % sides for sides in zip(mine, seconds, strict=False)]
        count += len(lines)
        if len(lines) < len(mine):
            raise _uneven(first, second, count)
        yield block._replace(data=b"".join(lines))
    if next(seconds, None) is not None:
        raise _uneven(second, first, count)


def _without_tabs(block: Block) -> list[bytes]:
    return block.data.replace(b"\t", b" ").split(b"\n")[:-1]


def _uneven(longer: Source, shorter: Source, lines: int) -> DataError:
    message = f"{shorter.name} ends after {lines} lines; give a line for each pair in both files"
    return DataError(message, longer.name, lines + 1)
