"""What goes into the category model, and what comes out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Doubles2, Flags, Ints, Ints2, Longs
from tagpipe.kernels.tokens import Cells
from tagpipe.text.strings import pick

CHOICES = 3


class Categories(NamedTuple):
    """The categories as the user spells them. Everywhere else, one is known by its place here."""

    names: Cells  # `Shirts`, or `Clothing > Men > Shirts`
    types: Ints | None = None  # [category], such as its department
    type_names: Sequence[str] = ()
    is_proper: Flags | None = None  # [category]: a brand or the like, which nothing else is near


class Products(NamedTuple):
    """Rows to put into categories. For lone names, as in prose, `titles` is `names` itself."""

    titles: Cells
    names: Cells | None = None  # the product's name in each title; it may be empty
    name_probabilities: Doubles | None = None  # 1 if left out
    entries: Ints | None = None  # the category that lists the name, or ABSENT
    types: Ints | None = None  # the type that the category must have, or ABSENT for any

    @property
    def size(self) -> int:
        return len(self.titles.starts)

    def take(self, rows: np.ndarray) -> "Products":
        return Products(
            pick(self.titles, rows),
            None if self.names is None else pick(self.names, rows),
            None if self.name_probabilities is None else self.name_probabilities[rows],
            None if self.entries is None else self.entries[rows],
            None if self.types is None else self.types[rows],
        )


class Choices(NamedTuple):
    """Each row's best categories, best first. The first is ABSENT if nothing is near."""

    categories: Ints2  # [row, CHOICES], filled up with ABSENT
    probabilities: Doubles2  # [row, CHOICES], 0 for ABSENT


class HeldOut(NamedTuple):
    """What a model that was not told their categories chooses for the given rows."""

    rows: Longs  # all the given rows, in order
    choices: Choices
    given_probabilities: Doubles  # of the category that the user gave
