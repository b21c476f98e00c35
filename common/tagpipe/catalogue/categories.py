"""The category model: which of the user's categories a row belongs in, and how likely that is."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from tagpipe.catalogue.category_rows import CHOICES, Categories, Choices, HeldOut, Products
from tagpipe.files.model import Model, Stored
from tagpipe.kernels.arrays import Ints
from tagpipe.kernels.hashing import ABSENT
from tagpipe.neural.encoder import Encoder
from tagpipe.text.strings import to_strings

__all__ = ["Categories", "CategoryModel", "Choices", "HeldOut", "Products"]

KIND, VERSION = "categories", 1
_FOLDS = 4


def _words(text: str) -> list[str]:
    return [word.removesuffix("s") for word in re.findall(r"\w+", text.casefold())]


@dataclass
class CategoryModel(Stored):
    votes: dict[str, list[tuple[int, float]]]

    @classmethod
    def train(
        cls,
        categories: Categories,
        products: Products,
        given: Ints | None = None,
        encoder: Encoder | None = None,
    ) -> tuple["CategoryModel", HeldOut]:
        """`given` has each row's category, or ABSENT. There may be no rows at all."""
        given = np.full(products.size, ABSENT, np.int32) if given is None else given
        rows, titles = np.flatnonzero(given >= 0), to_strings(products.titles)

        def fit(taught: np.ndarray) -> "CategoryModel":
            counts: dict[str, Counter[int]] = defaultdict(Counter)
            named = [(name, own) for own, name in enumerate(to_strings(categories.names))]
            for text, own in named + [(titles[row], int(given[row])) for row in taught]:
                for word in _words(text):
                    counts[word][own] += 1
            return cls(
                {
                    word: [(own, n / seen.total()) for own, n in seen.most_common(8)]
                    for word, seen in counts.items()
                }
            )

        held = Choices(np.zeros((len(rows), CHOICES), np.int32), np.zeros((len(rows), CHOICES)))
        for fold in range(min(_FOLDS, len(rows))):
            is_held = np.arange(len(rows)) % _FOLDS == fold
            found = fit(rows[~is_held]).choose(products.take(rows[is_held]))
            held.categories[is_held], held.probabilities[is_held] = found
        own = (held.probabilities * (held.categories == given[rows, None])).sum(axis=1)
        return fit(rows), HeldOut(rows, held, own)

    def choose(self, products: Products) -> Choices:
        """A row's answer does not depend on the other rows. Threads may share the model."""
        shape = products.size, CHOICES
        choices = Choices(np.full(shape, ABSENT, np.int32), np.zeros(shape))
        names = to_strings(products.names or products.titles)
        for row, title in enumerate(to_strings(products.titles)):
            sums: dict[int, float] = defaultdict(float)
            for word in _words(f"{title} {names[row]}"):
                for own, share in self.votes.get(word, ()):
                    sums[own] += share
            for rank, own in enumerate(sorted(sums, key=lambda own: -sums[own])[:CHOICES]):
                choices.categories[row, rank] = own
                choices.probabilities[row, rank] = sums[own] / (1 + sum(sums.values()))
        return choices

    def to_model(self) -> Model:
        return Model(KIND, VERSION, {"votes": self.votes}, {})

    @classmethod
    def from_model(cls, model: Model) -> "CategoryModel":
        return cls(model.expect({KIND: VERSION}).setting("votes", dict))
