import numpy as np
import pytest

from tagpipe.tagging.lbfgs import descend, minimize


def test_it_solves_least_squares():
    random = np.random.default_rng(0)
    matrix, wanted = random.normal(size=(30, 8)), random.normal(size=30)

    def objective(weights):
        error = matrix @ weights - wanted
        return error @ error / 2, matrix.T @ error

    found = minimize(objective, np.zeros(8), tolerance=1e-12)
    assert found == pytest.approx(np.linalg.lstsq(matrix, wanted, rcond=None)[0], abs=1e-5)


def test_l1_is_soft_thresholding():
    centre = np.array([3.0, -0.5, 0.2, -2.0])
    objective = lambda weights: (((weights - centre) ** 2).sum() / 2, weights - centre)  # noqa: E731
    *_, (found, _) = descend(objective, np.zeros(4), l1=1.0, tolerance=1e-12)
    assert found.tolist() == pytest.approx([2.0, 0.0, 0.0, -1.0])
