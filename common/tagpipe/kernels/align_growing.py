"""Koehn's heuristics for growing a set of links, over a sorted list of candidates."""

from typing import NamedTuple

from tagpipe.kernels.arrays import Flags, Longs, Longs2
from tagpipe.kernels.jit import kernel


class Growth(NamedTuple):
    """Candidate links, and which of them have been taken."""

    zh: Longs  # [link]: its Chinese token, numbered through the batch
    en: Longs  # [link]
    taken: Flags  # [link + 1]; the last is always False
    zh_linked: Flags  # [token]
    en_linked: Flags  # [token]


@kernel
def sweep(growth: Growth, offered: Longs, neighbours: Longs2, free_words: int) -> bool:
    """Take each offered link that has `free_words` unlinked words. Tell whether any was taken.

    If there are neighbours[direction, link], one of those must have been taken too.
    """
    grew = False
    for link in offered:
        i, j = growth.zh[link], growth.en[link]
        if growth.taken[link] or 2 - growth.zh_linked[i] - growth.en_linked[j] < free_words:
            continue
        touches = len(neighbours) == 0
        for direction in range(len(neighbours)):
            touches |= growth.taken[neighbours[direction, link]]
        if touches:
            grew = growth.taken[link] = growth.zh_linked[i] = growth.en_linked[j] = True
    return grew
