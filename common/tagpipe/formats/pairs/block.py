"""A block of the pairs stream as arrays, for tools that cannot afford an object for each token.

Kernels accept only lines that are written as tools write them. Any other line goes through
`pairs.parse_row`, which alone decides what is wrong and how it is said.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.files.source import Source
from tagpipe.formats.pairs import stream as pairs
from tagpipe.formats.pairs.memories import blocks_of_pairs
from tagpipe.formats.pairs.order import SideOrder
from tagpipe.formats.pairs.stream import EN, EN_TAGS, LINKS, ZH, ZH_TAGS, Fault, Pair
from tagpipe.kernels.arrays import Flags, Ints, Ints2
from tagpipe.kernels.pair_block import replace_links, split_items
from tagpipe.kernels.tokens import Cells
from tagpipe.ragged import bounds_of, owners_of, ranges
from tagpipe.text.strings import as_array, pick


class Side(NamedTuple):
    """One language's tokens, numbered through the block."""

    words: Cells
    firsts: Ints  # [line + 1]
    lines: Ints  # [token]
    tagged: Ints  # the tokens whose tag is not O
    tags: Cells  # of those


class PairBlock:
    """Checked lines. Lines are counted from 0 here; `first_line` is the first one's in `file`."""

    def __init__(
        self, data: bytes, file: str = "<text>", first_line: int = 1, swapped: bool = False
    ) -> None:
        self.swapped = swapped  # the file has its Chinese second, though `data` has it first
        self.data, self.file, self.first_line = data, file, first_line
        self.items = split_items(as_array(data), data.count(b"\n"))
        self.sizes = np.diff(self.items.firsts)  # [line, column] its number of items

    @staticmethod
    def from_pairs(some: Sequence[Pair]) -> "PairBlock":
        """Raises a `Fault` if a link or the number of tags does not fit its sentence."""
        block, fault = PairBlock(pairs.format_pairs(some)).checked()
        sizes = [[len(pair.zh), len(pair.en)] for pair in some]
        if fault or block.sizes[:, :2].tolist() != sizes:
            raise Fault(fault or "a token is empty or holds white space")
        return block

    def __len__(self) -> int:
        return len(self.sizes)

    def checked(self) -> tuple["PairBlock", str | None]:
        """The lines before the first fault, tidied, and that fault."""
        odd = np.flatnonzero(self.items.odd).tolist()
        if not odd:
            return self, None
        lines, fault = self.data.split(b"\n")[:-1], None
        for line in odd:
            try:
                lines[line] = pairs.format_rows([pairs.parse_row(lines[line].decode())])[:-1]
            except Fault as error:
                lines, fault = lines[:line], str(error)
                break
        data = b"\n".join([*lines, b""])
        return self if data == self.data else PairBlock(data, self.file, self.first_line), fault

    def _column(self, column: int) -> Ints:
        return ranges(self.items.firsts[:, column], self.sizes[:, column])

    def _side(self, column: int, tag_column: int) -> Side:
        firsts = bounds_of(self.sizes[:, column])
        lines = owners_of(firsts)
        tags = pick(self.items.cells, self._column(tag_column))
        named = np.flatnonzero(tags.ends - tags.starts > 1)
        tagged = ranges(firsts[:-1], self.sizes[:, tag_column])[named]
        words = pick(self.items.cells, self._column(column))
        return Side(words, firsts, lines, tagged, pick(tags, named))

    @cached_property
    def zh(self) -> Side:
        return self._side(ZH, ZH_TAGS)

    @cached_property
    def en(self) -> Side:
        return self._side(EN, EN_TAGS)

    @cached_property
    def links(self) -> Ints2:
        """[link, 2]: Chinese and English tokens, numbered through the block."""
        origins = np.stack([self.zh.firsts[:-1], self.en.firsts[:-1]], axis=1)
        shifts = np.repeat(origins, self.sizes[:, LINKS], axis=0)
        return np.asarray(self.items.links[self._column(LINKS)] + shifts)

    def pairs(self, lines: Iterable[int]) -> list[Pair]:
        texts, padding = self.data.decode().split("\n"), [""] * pairs.COLUMNS
        return [
            Pair.from_row((texts[n].split("\t") + padding)[: pairs.COLUMNS], self.first_line + n)
            for n in lines
        ]

    def as_read(self, data: bytes) -> bytes:
        """Lines that have their Chinese first, in the order of this block's file."""
        return _turned(data) if self.swapped else data

    def with_pairs(self, changed: Mapping[int, Pair], as_read: bool = True) -> bytes:
        """The block's bytes with these lines replaced, in the file's order or Chinese first."""
        lines = self.data.split(b"\n")
        for line, text in zip(
            changed, pairs.format_pairs(changed.values()).split(b"\n"), strict=False
        ):
            lines[line] = text
        return self.as_read(b"\n".join(lines)) if as_read else b"\n".join(lines)

    def with_links(self, chosen: Flags, links: Ints2, scored: Ints2, values: np.ndarray) -> bytes:
        """The block's bytes, with other links and confidences in the chosen lines.

        `links` and `scored` are in order and in the form of `self.links`.
        """
        links = self.positions(links[chosen[self.zh.lines[links[:, 0]]]])
        scored = np.column_stack([self.positions(scored), np.rint(100 * values).astype(np.int32)])
        return self.as_read(replace_links(self.items, chosen, links, scored).tobytes())

    def positions(self, links: Ints2) -> Ints2:
        """[link, 3]: each link's line, and its two positions in that line."""
        lines = self.zh.lines[links[:, 0]]
        columns = lines, links[:, 0] - self.zh.firsts[lines], links[:, 1] - self.en.firsts[lines]
        return np.stack(columns, axis=1).astype(np.int32)


def _turned(data: bytes) -> bytes:
    lines = data.decode().split("\n")[:-1]
    return pairs.format_rows(pairs.turn_row(pairs.parse_row(line)) for line in lines)


def read_pair_blocks(source: Source) -> Iterator[PairBlock]:
    """Blocks with their Chinese first. All the lines before a bad one come before its error."""
    order = SideOrder()
    for raw in blocks_of_pairs(source):
        block, fault = PairBlock(*raw).checked()
        if order.is_chinese_second(raw):
            block = PairBlock(_turned(block.data), raw.file, raw.first_line, swapped=True)
        if len(block):
            yield block
        if fault:
            raise raw.error(fault, len(block))
