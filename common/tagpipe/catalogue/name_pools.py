"""The mentions of new names, pooled over a text or its shards, and ranked for review."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.phrase_tables import PhraseSums
from tagpipe.errors import DataError
from tagpipe.formats.named_rows import Name
from tagpipe.formats.partials import Record, Shapes
from tagpipe.kernels.arrays import Keys
from tagpipe.text.han import HAN_RANGES
from tagpipe.text.plain import visible

_EXAMPLES, _MOST_BRANDS = 3, 500
_WORD = re.compile(rf"[^\W_{HAN_RANGES}]{{1,20}}|\w\w?")  # or two Chinese characters
_THOUSANDTHS = 1000  # in which a name's probability is given, and so summed
_PHRASES_AT_ONCE = 10_000

# A partial result. The first field of each record but `titles` is a name's key.
SHAPES: Shapes = {
    "spelling": (int, str, int),
    "type": (int, str, str, int),  # with the nearest entry
    "brands": (int, int, str),  # the summed probability, and the brands between line ends
    "example": (int, str, str, int, int, float, bool, str, str, str, bool),  # a text and its Name
    "titles": (str,),  # keys of phrases, each with the number of titles that hold it
}


class Mention(NamedTuple):
    name: Name
    text: str

    @property
    def brand(self) -> str:
        """A title's first word stands for its brand, unless that is the name."""
        word = _WORD.search(self.text, 0 if self.name.start else self.name.end)
        return word[0].casefold() if word else "-"


class BlockSummary(NamedTuple):
    keys: Keys  # [mention]
    mentions: list[Mention]
    occurring: Keys  # each phrase of each title, once


class Proposal(NamedTuple):
    entry: str
    type: str
    score: float
    mentions: int
    nearest: str  # entry of the dictionary
    examples: list[Mention]


@dataclass(slots=True)
class _Pool:
    total: int = 0  # of probability, in thousandths
    spellings: Counter[str] = field(default_factory=Counter)
    types: Counter[tuple[str, str]] = field(default_factory=Counter)  # with the nearest entry
    brands: str = "\n"  # each before a line end; a set of them takes twenty times the memory
    brand_count: int = 0
    examples: list[Mention] = field(default_factory=list)

    def add_brand(self, brand: str) -> None:
        if self.brand_count < _MOST_BRANDS and f"\n{brand}\n" not in self.brands:
            self.brands += f"{brand}\n"
            self.brand_count += 1

    def add_example(self, mention: Mention) -> None:
        """The first few of different brands are kept."""
        if len(self.examples) < _EXAMPLES and all(e.brand != mention.brand for e in self.examples):
            self.examples.append(mention)

    def proposal(self, titles: int) -> Proposal:
        """score = share ** 0.75 * (0.4 log2(1 + summed probability) + 0.6 log2(1 + brands)).

        The share is that sum over the titles that hold the phrase at all. So `Cover`, which is
        common but seldom the whole name, ranks low; so does one brand's name for its product.
        """
        total, count = self.total / _THOUSANDTHS, self.spellings.total()
        spread = 0.4 * math.log2(1 + total) + 0.6 * math.log2(1 + self.brand_count)
        score = (total / max(titles, count)) ** 0.75 * spread
        by_type: Counter[str] = Counter()
        for (kind, _), uses in self.types.items():
            by_type[kind] += uses
        kind = by_type.most_common(1)[0][0]
        nearest = next(entry for (own, entry), _ in self.types.most_common() if own == kind)
        spelling = self.spellings.most_common(1)[0][0]
        return Proposal(spelling, kind, score, count, nearest, self.examples)


class NamePools:
    """Memory grows with the distinct new names, and not with the text."""

    def __init__(self) -> None:
        self._pools: dict[int, _Pool] = {}
        self._titles = PhraseSums(1, np.float64)

    def _pool(self, key: int) -> _Pool:
        return self._pools.get(key) or self._pools.setdefault(key, _Pool())

    def add(self, summary: BlockSummary) -> None:
        self._titles.add(summary.occurring, [np.ones(len(summary.occurring))])
        for key, mention in zip(summary.keys.tolist(), summary.mentions, strict=True):
            pool, name = self._pool(key), mention.name
            pool.total += round(name.probability * _THOUSANDTHS)
            pool.spellings[" ".join(visible(name.text).split())] += 1
            pool.types[name.type, name.entry] += 1
            pool.add_brand(mention.brand)
            pool.add_example(mention)

    def records(self) -> Iterator[Record]:
        for key, pool in self._pools.items():
            yield from (("spelling", key, *counted) for counted in pool.spellings.items())
            yield from (("type", key, *both, uses) for both, uses in pool.types.items())
            yield "brands", key, pool.total, "\n".join(sorted(pool.brands.split("\n")[1:-1]))
            yield from (("example", key, text, *name) for name, text in pool.examples)
        phrases, (counts,) = self._titles.totals()
        pairs = np.column_stack((phrases, counts.astype(np.uint64))).astype(">u8")
        for first in range(0, len(pairs), _PHRASES_AT_ONCE):
            yield "titles", pairs[first : first + _PHRASES_AT_ONCE].tobytes().hex()

    def merge(self, records: Iterable[Record]) -> None:
        for kind, key, *fields in records:
            if kind == "titles":
                pairs = _unpack(key)
                self._titles.add(pairs[:, 0].copy(), [pairs[:, 1].astype(float)])
            elif kind == "spelling":
                self._pool(key).spellings[fields[0]] += fields[1]
            elif kind == "type":
                self._pool(key).types[fields[0], fields[1]] += fields[2]
            elif kind == "example":
                self._pool(key).add_example(Mention(Name(*fields[1:]), fields[0]))
            else:
                self._pool(key).total += fields[0]
                for brand in fields[1].split("\n"):
                    self._pool(key).add_brand(brand)

    def rank(self, min_count: int = 1) -> list[Proposal]:
        phrases, (counts,) = self._titles.totals()
        is_pooled = np.isin(phrases, np.array([*self._pools], np.uint64))
        titles = dict(zip(phrases[is_pooled].tolist(), counts[is_pooled].tolist(), strict=True))
        pools = self._pools.values()
        if not all(pool.spellings.total() and pool.types and pool.examples for pool in pools):
            raise DataError("a partial result is cut off; run its shard again")
        proposals = [
            pool.proposal(titles.get(key, 0))
            for key, pool in self._pools.items()
            if pool.spellings.total() >= min_count
        ]
        return sorted(_doubt_reversible(proposals), key=lambda one: (-one.score, one.entry))


def _unpack(digits: str) -> np.ndarray:
    try:
        return np.frombuffer(bytes.fromhex(digits), ">u8").reshape(-1, 2).astype(np.uint64)
    except ValueError:
        raise DataError("a partial result is damaged; run its shard again") from None


def _doubt_reversible(proposals: list[Proposal]) -> Iterator[Proposal]:
    """`Case Cover` beside `Cover Case` is two words for one thing, piled up for a search engine."""
    counts = {tuple(p.entry.casefold().split()): p.mentions for p in proposals}
    for proposal in proposals:
        words = proposal.entry.casefold().split()
        swapped = counts.get((*words[:-2], *words[-2:][::-1]), 0) if words[1:] else 0
        doubt = 0.6 if swapped > max(proposal.mentions / 10, 1) else 1
        yield proposal._replace(score=round(proposal.score * doubt, 4))
