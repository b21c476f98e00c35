"""Merging sets of links: the intersection, the union and the grow-diag family.

The links of a batch of pairs are sorted *keys*, each of which packs a pair's number and two
positions. Links are offered in that order, so the results are those of fast_align's atools.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from tagpipe.formats.pairs.links import SYMMETRISATIONS
from tagpipe.formats.pairs.stream import Link
from tagpipe.kernels.align_growing import Growth, sweep
from tagpipe.kernels.arrays import Ints2, Longs, Longs2

_EN_SPAN = 1 << 20  # above any position, so that a neighbour's key is never another link's
_PAIR_SPAN = _EN_SPAN * _EN_SPAN
_SIDEWAYS = [-_EN_SPAN, -1, 1, _EN_SPAN]
_DIAGONAL = [-_EN_SPAN - 1, -_EN_SPAN + 1, _EN_SPAN - 1, _EN_SPAN + 1]


def to_keys(pairs: np.ndarray, zh: np.ndarray, en: np.ndarray) -> Longs:
    return _distinct(pairs.astype(np.int64) * _PAIR_SPAN + zh.astype(np.int64) * _EN_SPAN + en)


def from_keys(keys: Longs) -> Ints2:
    """[link]: its pair and its two positions."""
    pairs, positions = np.divmod(keys, _PAIR_SPAN)
    return np.stack([pairs, *np.divmod(positions, _EN_SPAN)], axis=1).astype(np.int32)


def pack_links(records: Sequence[Sequence[Link]]) -> Longs:
    pairs = np.repeat(np.arange(len(records)), [len(links) for links in records])
    positions = np.array([n for links in records for link in links for n in link], np.int64)
    return to_keys(pairs, positions[::2], positions[1::2])


def unpack_links(keys: Longs, pairs: int) -> Iterator[list[Link]]:
    zh, en = np.divmod(keys % _PAIR_SPAN, _EN_SPAN)
    links = list(zip(zh.tolist(), en.tolist(), strict=True))
    bounds = np.searchsorted(keys, np.arange(pairs + 1) * _PAIR_SPAN).tolist()
    return (links[start:end] for start, end in pairwise(bounds))


def merge_keys(voters: Sequence[Longs], method: str) -> Longs:
    """Grow from the links that all voters have, within those that any has.

    The final step takes the voters in order.
    """
    if method not in SYMMETRISATIONS:
        raise ValueError(f"{method!r} is not one of {', '.join(SYMMETRISATIONS)}")
    union = _distinct(np.concatenate(voters))
    if method == "union" or not len(union):
        return union
    shared = reduce(lambda a, b: np.intersect1d(a, b, assume_unique=True), voters)
    if method == "intersection":
        return shared
    zh = np.unique(union // _EN_SPAN, return_inverse=True)[1]
    en = np.unique(union // _PAIR_SPAN * _EN_SPAN + union % _EN_SPAN, return_inverse=True)[1]
    growth = Growth(zh, en, *(np.zeros(len(union) + 1, bool) for _ in range(3)))
    anywhere = np.zeros((0, 0), np.int64)
    sweep(growth, np.searchsorted(union, shared), anywhere, 0)
    neighbours = _neighbours(union, _SIDEWAYS if method == "grow" else _SIDEWAYS + _DIAGONAL)
    while sweep(growth, np.flatnonzero(~growth.taken[:-1]), neighbours, 1):
        pass
    if "final" in method:
        for keys in voters:
            sweep(growth, np.searchsorted(union, keys), anywhere, 2 if "-and" in method else 1)
    return union[growth.taken[:-1]]


def symmetrise(
    forward: Sequence[Sequence[Link]],
    reverse: Sequence[Sequence[Link]],
    method: str = "grow-diag-final-and",
) -> list[list[Link]]:
    """Merge each pair's links of the two directions. Both have the same side first."""
    if len(forward) != len(reverse):
        raise ValueError(f"{len(forward)} forward records, but {len(reverse)} reverse ones")
    merged = merge_keys([pack_links(forward), pack_links(reverse)], method)
    return list(unpack_links(merged, len(forward)))


def _distinct(keys: Longs) -> Longs:
    keys = np.sort(keys)
    return np.compress(np.diff(keys, prepend=-1) != 0, keys)


def _neighbours(keys: Longs, offsets: Iterable[int]) -> Longs2:
    """[direction, link]: the neighbour's index, or len(keys) if it is no candidate."""
    wanted = keys + np.array(list(offsets))[:, None]
    places = np.searchsorted(keys, wanted)
    return np.where(keys[np.minimum(places, len(keys) - 1)] == wanted, places, len(keys))
