"""A seeded sample of a stream of any length."""

import random
from collections.abc import Iterable
from typing import TypeVar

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
