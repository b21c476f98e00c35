"""The category model's kernels and gradients, against dense arithmetic."""

import numpy as np
import pytest
from scipy.optimize import minimize
from tagpipe_pipelines.reproduce.category_weights import Exercise, gradients

from tagpipe.catalogue.category_matrices import largest, sparse
from tagpipe.catalogue.category_scorer import UNITS, CategoryScorer
from tagpipe.catalogue.category_words import phrases_of
from tagpipe.kernels.category_features import FEATURES, Shortlists, rank_candidates
from tagpipe.kernels.category_sparse import empty_sums, train_svms, transpose
from tagpipe.ragged import owners_of


def from_dense(dense):
    rows, columns = np.nonzero(dense)
    return sparse(rows, columns, dense[rows, columns], len(dense))


def to_dense(matrix, width):
    dense = np.zeros((len(matrix.bounds) - 1, width))
    dense[owners_of(matrix.bounds), matrix.columns] = matrix.values
    return dense


def holey(seed, *shape):
    random = np.random.default_rng(seed)
    return random.normal(size=shape) * (random.random(shape) < 0.4)


def test_the_largest_products_and_the_transpose():
    left, right = holey(0, 9, 7), holey(1, 7, 11)
    product, found = left @ right, largest(from_dense(left), from_dense(right), 11, 4)
    wanted = np.take_along_axis(product, np.argsort(-np.abs(product), axis=1)[:, :4], 1)
    assert found.values == pytest.approx(wanted, abs=1e-5)
    assert np.take_along_axis(product, found.columns, 1)[wanted != 0] == pytest.approx(
        wanted[wanted != 0]
    )
    assert to_dense(transpose(from_dense(left), 7), 9) == pytest.approx(left.T)


def test_an_svm_comes_near_its_optimum():
    vectors = np.abs(holey(2, 40, 30))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    signs = np.where(vectors[:, :3].sum(axis=1) > 0.3, 1.0, -1.0)

    def objective(weights):
        losses = np.maximum(np.maximum(signs, 0) - signs * (vectors @ weights), 0)
        return weights @ weights / 2 + 1.5 * losses @ losses

    found = train_svms(from_dense(vectors), from_dense(signs[None]), empty_sums(30), 30)
    assert objective(to_dense(found, 30)[0]) < 1.02 * minimize(objective, np.zeros(30)).fun
    assert (
        len(train_svms(from_dense(vectors), from_dense(signs[None]), empty_sums(30), 5).values) <= 5
    )


def test_words_lose_case_accents_and_plurals():
    plural, singular, chinese = phrases_of(
        [
            "Batteries, KNIVES & Boxes™ Men's T-Shirts Cafés",
            "battery knife box men t shirt cafe",
            "USB數據線",
        ]
    )
    assert plural == singular
    assert len(plural) == 7
    assert chinese == ("usb", "数", "据", "线")


@pytest.mark.parametrize(
    ("chances", "first", "chance"),
    [([0.1, 0.42, 0.38, 0.1], 0, 0.9), ([0.1, 0.7, 0.1, 0.1], 1, 0.8)],
)
def test_tied_children_give_way_to_their_parent(chances, first, chance):
    categories, bounds, parents = (
        np.array(own, np.int32) for own in ([0, 1, 2, -1], [0, 4], [-1, 0, 0])
    )
    chosen, found = rank_candidates(categories, np.array(chances), bounds, parents, 3)
    assert (chosen[0, 0], found[0, 0]) == (first, pytest.approx(chance))
    chosen, found = rank_candidates(categories, np.array(chances), bounds, parents[:0], 3)
    assert (chosen[0, 0], found[0, 0]) == (1, chances[1])


def test_the_scorers_gradient_and_probabilities():
    random = np.random.default_rng(3)
    parts = [random.normal(0, 0.3, shape) for shape in ((FEATURES + 1, UNITS), UNITS)]
    found = Shortlists(
        np.zeros(7, np.int32), random.random((7, FEATURES)), np.array([0, 3, 7], "i4")
    )
    batch = Exercise("", found, np.isin(np.arange(7), (1, 3, 5)))
    loss, slopes = gradients(CategoryScorer(*parts), batch)
    ways = [random.normal(size=part.shape) for part in parts]
    moved = CategoryScorer(*(part + 1e-7 * way for part, way in zip(parts, ways, strict=True)))
    wanted = sum((slope * way).sum() for slope, way in zip(slopes, ways, strict=True))
    assert (gradients(moved, batch)[0] - loss) / 1e-7 == pytest.approx(wanted, rel=1e-3)

    scorer = CategoryScorer(*(part.astype(np.float32) for part in parts))
    chances = scorer.probabilities(found._replace(features=found.features.astype(np.float32)))
    assert -np.log(chances[1] * (chances[3] + chances[5])) == pytest.approx(loss, rel=1e-3)
