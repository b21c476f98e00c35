"""Seeded samples: of a stream of any length, and of a test set for the bootstrap."""

import random
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import numpy as np

Item = TypeVar("Item")


def sample_in_order(items: Iterable[Item], size: int, seed: int) -> list[Item]:
    """Each set of `size` items is equally likely. Only the sample is held in memory."""
    chance = random.Random(seed)
    held: list[tuple[int, Item]] = []
    for number, item in enumerate(items):
        if number < size:
            held.append((number, item))
        elif (place := int(chance.random() * (number + 1))) < size:
            held[place] = number, item
    return [item for _, item in sorted(held, key=lambda numbered: numbered[0])]


def resampled_totals(counts: "np.ndarray", samples: int, seed: int = 1) -> "np.ndarray":
    """[sample, count]: the totals of counts[count, sentence] over sentences drawn with replacement.

    The same seed draws the same sentences, so two systems' samples are paired.
    """
    import numpy as np

    chance, size = np.random.default_rng(seed), counts.shape[1]
    draws = (chance.integers(max(size, 1), size=size) for _ in range(samples))
    return np.array([counts @ np.bincount(drawn, minlength=size) for drawn in draws])
