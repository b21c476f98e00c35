"""The category model: which of the user's categories a row belongs in, and how likely that is.

A row gets a shortlist of categories, from their names (category_list.py), from the rows whose
category is given (category_given.py), from how the shop's other rows fall (category_pool.py) and
from any encoder (category_vectors.py). A small network then shares out the probability among them
and "none of these" (category_scorer.py).
"""

from dataclasses import dataclass

import numpy as np

from tagpipe.catalogue.category_given import GivenWeights
from tagpipe.catalogue.category_list import CategoryList
from tagpipe.catalogue.category_pool import Pool
from tagpipe.catalogue.category_rows import CHOICES, Categories, Choices, HeldOut, Products
from tagpipe.catalogue.category_scorer import CategoryScorer, built_in_scorer, joined, or_none
from tagpipe.catalogue.category_shortlists import Shortlister
from tagpipe.catalogue.category_training import ShopLearner
from tagpipe.catalogue.category_vectors import CategoryVectors
from tagpipe.files.model import Model, Stored
from tagpipe.kernels.arrays import Doubles, Flags, Ints, Longs
from tagpipe.kernels.category_features import Feature, Shortlists, rank_candidates
from tagpipe.kernels.hashing import ABSENT
from tagpipe.neural.encoder import Encoder
from tagpipe.ragged import owners_of

__all__ = ["Categories", "CategoryModel", "Choices", "HeldOut", "Products"]

KIND, VERSION = "categories", 1
_LEAST_ADAPTED, _MOST_ADAPTED = 30, 6000  # given rows that the scorer is fitted to
_NEAR, _NEAR_NAME = 0.04, 0.5  # the least probability of a title's category, and of a lone name's


def _no_choices(rows: int) -> Choices:
    return Choices(np.full((rows, CHOICES), ABSENT, np.int32), np.zeros((rows, CHOICES)))


def _is_given(found: Shortlists, given: Ints) -> Flags:
    return np.asarray(found.categories == given[owners_of(found.bounds)])


@dataclass(frozen=True)
class CategoryModel(Stored):
    shortlister: Shortlister
    scorer: CategoryScorer
    is_exact: bool  # a probability is of the category itself, and not also of its parent or child

    @classmethod
    def train(
        cls,
        categories: Categories,
        products: Products,
        given: Ints | None = None,
        encoder: Encoder | None = None,
        are_corrections: bool = False,
        scorer: CategoryScorer | None = None,
    ) -> tuple["CategoryModel", HeldOut]:
        """`given` has each row's category, or ABSENT. There may be no rows at all.

        Corrections are no fair sample of the shop, so the probabilities are not fitted to them.
        """
        given = np.full(products.size, ABSENT, np.int32) if given is None else given
        learner, start = (
            ShopLearner(categories, products, given, encoder),
            scorer or built_in_scorer(),
        )
        falls, own = learner.first_falls(start), learner.given
        folds = [(learner.learn(taught, start, falls), held) for taught, held in learner.folds()]
        is_adapted = len(own) >= _LEAST_ADAPTED and not are_corrections
        scorer = _adapted(start, learner, folds) if is_adapted else start

        held_out = HeldOut(learner.given_rows, _no_choices(len(own)), np.zeros(len(own)))
        while folds:
            shortlister, held = folds.pop()
            cls(shortlister, scorer, is_adapted)._hold_out(learner, held, held_out)
        return cls(learner.learn(np.arange(len(own)), start, falls), scorer, is_adapted), held_out

    def choose(self, products: Products) -> Choices:
        """A row's answer does not depend on the other rows. Threads may share the model."""
        parts = [_no_choices(0)]
        for found in self.shortlister.shortlists(products):
            parts.append(self._ranked(found, self.scorer.probabilities(found)))
        choices = Choices(*map(np.concatenate, zip(*parts, strict=True)))
        if not self.is_exact:
            least = _NEAR_NAME if products.names is products.titles else _NEAR
            is_far = choices.probabilities[:, 0] < least
            choices.categories[is_far], choices.probabilities[is_far] = ABSENT, 0
        return choices

    def were_given(self, categories: Ints) -> Flags:
        """Whether some row was given with each. ABSENT was not."""
        traits = self.shortlister.listed.listing.traits
        return np.asarray((categories != ABSENT) & (traits[categories, Feature.IS_GIVEN] > 0))

    def _ranked(self, found: Shortlists, probabilities: Doubles) -> Choices:
        parents = self.shortlister.listed.listing.parents
        has_kin = not self.is_exact and self.shortlister.listed.width > len(parents)
        chosen, chances = rank_candidates(
            found.categories,
            probabilities,
            found.bounds,
            parents if has_kin else parents[:0],
            CHOICES,
        )
        return Choices(chosen, np.minimum(chances, 0.999))

    def _hold_out(self, learner: ShopLearner, held: Longs, out: HeldOut) -> None:
        for found in learner.shortlists(self.shortlister, held):
            rows, held = np.split(held, [len(found.bounds) - 1])
            probabilities = self.scorer.probabilities(found)
            out.choices.categories[rows], out.choices.probabilities[rows] = self._ranked(
                found, probabilities
            )
            own = probabilities * _is_given(found, learner.given[rows])
            out.given_probabilities[rows] = np.minimum(
                np.add.reduceat(own, found.bounds[:-1]), 0.999
            )

    def to_model(self) -> Model:
        model, own = Model(KIND, VERSION, {"is_exact": self.is_exact}, {}), self.shortlister
        model.add_part("list", own.listed.to_model())
        model.add_part("given", own.given.to_model())
        model.add_part("pool", own.pool.to_model())
        model.add_part("scorer", self.scorer.to_model())
        if own.vectors:
            model.add_part("vectors", own.vectors.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model) -> "CategoryModel":
        listed = CategoryList.from_model(model.expect({KIND: VERSION}).part("list"))
        has_vectors = "vectors" in model.settings["parts"]
        shortlister = Shortlister(
            listed,
            GivenWeights.from_model(model.part("given"), len(listed)),
            Pool.from_model(model.part("pool"), listed),
            CategoryVectors.from_model(model.part("vectors"), len(listed)) if has_vectors else None,
        )
        scorer = CategoryScorer.from_model(model.part("scorer"))
        return cls(shortlister, scorer, model.setting("is_exact", bool))


def _adapted(
    scorer: CategoryScorer, learner: ShopLearner, folds: list[tuple[Shortlister, Longs]]
) -> CategoryScorer:
    """Fitted to given rows, each as seen by the fold that was not told its category."""
    step = -(-len(learner.given) // _MOST_ADAPTED)
    found = joined([part for own, held in folds for part in learner.shortlists(own, held[::step])])
    given = np.concatenate([learner.given[held[::step]] for _, held in folds])
    return scorer.adapted(found, or_none(found, _is_given(found, given)))
