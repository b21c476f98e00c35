"""A linked corpus as arrays of numbers, from which terms are extracted."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tagpipe.formats.pairs.block import PairBlock, Side
from tagpipe.formats.pairs.stream import LINKS
from tagpipe.kernels.arrays import Flags, Ints, Longs
from tagpipe.ragged import long_bounds_of
from tagpipe.text.strings import Vocabulary, pick, to_strings


class CorpusSide(NamedTuple):
    """Tokens are numbered through the corpus."""

    spellings: list[str]  # by type
    types: Ints  # [token]
    starts: Longs  # [pair + 1]
    links: Ints  # [link]: its token on this side
    names: dict[int, tuple[int, str]]  # each tagged entity's end and type, by its first token

    def words(self, start: int, end: int) -> list[str]:
        return [self.spellings[number] for number in self.types[start:end].tolist()]

    def sentence(self, pair: int) -> list[str]:
        return self.words(self.starts[pair], self.starts[pair + 1])


class _GrowingSide:
    def __init__(self) -> None:
        self.spellings = Vocabulary()
        self.parts: list[tuple[Ints, Ints, Ints]] = []  # types, sizes and links
        self.names: dict[int, tuple[int, str]] = {}
        self.tokens = 0

    def add(self, side: Side, links: Ints, useful: Flags) -> None:
        """`links` are tokens of the useful lines."""
        is_kept = useful[side.lines]
        numbers = np.cumsum(is_kept, dtype=np.int32) + np.int32(self.tokens - 1)  # in the corpus
        types = self.spellings.number(pick(side.words, np.flatnonzero(is_kept)))
        self.parts.append((types, np.where(useful, np.diff(side.firsts), 0), numbers[links]))
        self.tokens += len(types)
        kept = np.flatnonzero(is_kept[side.tagged])
        tagged, tags = side.tagged[kept], to_strings(pick(side.tags, kept))
        opens = tagged == side.firsts[side.lines[tagged]]
        start = -1
        for token, tag, is_first in zip(
            numbers[tagged].tolist(), tags, opens.tolist(), strict=True
        ):
            if is_first or tag[0] == "B" or self.names.get(start) != (token, tag[2:]):
                start = token
            self.names[start] = token + 1, tag[2:]

    def finish(self) -> CorpusSide:
        nothing = np.zeros((3, 0), np.int32)
        types, sizes, links = map(np.concatenate, zip(nothing, *self.parts, strict=True))
        return CorpusSide(self.spellings.strings, types, long_bounds_of(sizes), links, self.names)


def gather_corpus(blocks: Iterable[PairBlock]) -> tuple[CorpusSide, CorpusSide]:
    """A pair without links, or one that was left untranslated, keeps its place but no tokens."""
    first, second = _GrowingSide(), _GrowingSide()
    for block in blocks:
        columns = block.items.places[:, : LINKS + 1].tolist()
        differs = [block.data[a:b] != block.data[b:c] for a, b, c in columns]
        useful = (block.sizes[:, LINKS] > 0) & np.array(differs)
        links = block.links[useful[block.zh.lines[block.links[:, 0]]]]
        first.add(block.zh, links[:, 0], useful)
        second.add(block.en, links[:, 1], useful)
    return first.finish(), second.finish()
