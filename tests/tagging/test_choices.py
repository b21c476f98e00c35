"""The softmax over candidates, against its definition and finite differences."""

import numpy as np
import pytest

from tagpipe.tagging.choices import choice_loss, choice_probabilities

CHOICES = np.array([0, 0, 0, 2, 2, 3, 7, 7])
IS_RIGHT = np.array([1, 0, 1, 0, 0, 1, 0, 1], np.bool_)
SCORES = np.random.default_rng(1).normal(size=8)


def by_definition(scores, none, evenly):
    loss = 0.0
    for choice in set(CHOICES):
        odds, right = np.exp(scores[choice == CHOICES]), IS_RIGHT[choice == CHOICES]
        total = odds.sum() + np.exp(none)
        if right.any():
            chances = odds[right] / total
            loss -= np.log(chances).mean() if evenly else np.log(chances.sum())
        elif none > -np.inf:
            loss -= np.log(np.exp(none) / total)
    return loss


@pytest.mark.parametrize("evenly", [False, True])
@pytest.mark.parametrize("none", [-np.inf, 0.3])
def test_the_loss_and_its_slopes(none, evenly):
    found = choice_loss(SCORES, CHOICES, IS_RIGHT, none, evenly)
    loss = by_definition(SCORES, none, evenly)
    moved = [by_definition(SCORES + step, none, evenly) for step in 1e-7 * np.eye(8)]
    moved.append(by_definition(SCORES, none + 1e-7, evenly))
    assert found.loss == pytest.approx(loss)
    slopes = (np.array(moved) - loss) / 1e-7
    assert [*found.slopes, found.none_slope] == pytest.approx(slopes, abs=1e-5)


def test_large_scores_and_no_candidates():
    scores, choices = np.array([1000.0, 1000.0, -1000.0]), np.array([0, 0, 1])
    assert choice_probabilities(scores, choices) == pytest.approx([0.5, 0.5, 1])
    assert choice_probabilities(scores, choices, none=-1000) == pytest.approx([0.5, 0.5, 0.5])
    assert choice_loss(scores, choices, np.zeros(3, np.bool_)).loss == 0
    assert len(choice_probabilities(scores[:0], choices[:0])) == 0
