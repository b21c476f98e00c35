import itertools

import numpy as np
import pytest

from tagpipe.kernels.parse_brackets import best_brackets, bracket_posteriors
from tagpipe.neural.layers import Parameters
from tagpipe.neural.recurrent import Sentence, encode
from tagpipe.neural.training import initial_weights
from tagpipe.parsing.network import Sizes, fence_vectors
from tagpipe.parsing.network_training import TreeExample, loss_and_gradient

SIZES = Sizes(features=6, tags=3, chains=4, state=4)


def bracketings(length):
    spans = [span for span in itertools.combinations(range(length + 1), 2) if span != (0, length)]
    for size in range(len(spans) + 1):
        for chosen in itertools.combinations(spans, size):
            if not any(a < c < b < d for a, b in chosen for c, d in chosen):
                yield [*chosen, (0, length)]


@pytest.mark.parametrize("length", [1, 2, 4])
def test_bracket_programmes_agree_with_enumeration(length):
    scores = np.random.default_rng(length).normal(size=(length + 1, length + 1)).astype(np.float32)
    trees = list(bracketings(length))
    weights = np.exp([sum(float(scores[span]) for span in tree) for tree in trees])
    expected, found = np.zeros(scores.shape), np.zeros_like(scores)
    for tree, weight in zip(trees, weights, strict=True):
        expected[tuple(zip(*tree, strict=True))] += weight / weights.sum()
    assert bracket_posteriors(scores, found) == pytest.approx(np.log(weights.sum()), abs=1e-5)
    assert found == pytest.approx(expected, abs=1e-5)
    gains = scores.clip(0).astype(np.float64)
    best = max(sum(gains[span] for span in tree) for tree in trees)
    assert gains[tuple(best_brackets(gains).T)].sum() == pytest.approx(best)


def example(features, tags, brackets):
    length, ints = len(features), lambda values: np.array(values, np.int32)
    vectors = np.random.default_rng(length).normal(size=(length, 5)).astype(np.float16)
    sentence = Sentence(length, ints(range(length + 2)), ints([0, *features, 0]), vectors)
    return TreeExample(sentence, None, ints(tags), ints(brackets))


BATCH = [
    example([1, 2, 3, 1], [0, 1, 2, 0], [(0, 4, 1), (1, 3, 2), (3, 4, 3)]),
    example([4, 5], [1, 1], [(0, 2, 1)]),
]


@pytest.mark.parametrize("pretrained", [0, 5])
def test_the_gradient_agrees_with_finite_differences(pretrained):
    random = np.random.default_rng(3)
    weights = initial_weights(SIZES._replace(pretrained=pretrained).shapes(), random)
    for name in ("words", "spans"):
        weights[name] = random.standard_normal(weights[name].shape, np.float32)

    def evaluate(weights):
        masks = np.random.default_rng(0)
        dropout = lambda values: masks.uniform(0.5, 1.5, values.shape).astype(np.float32)  # noqa: E731
        parameters = Parameters(weights, dropout)
        loss = loss_and_gradient([one.sentence for one in BATCH], BATCH, parameters)
        return loss, {k: v for k, v in parameters.gradients.items() if k != "standard"}

    for name, gradient in evaluate(weights)[1].items():
        assert np.abs(gradient).max() > 1e-3
        for _ in range(3):
            step = random.standard_normal(gradient.shape, np.float32) * np.float32(3e-4)
            up, down = (
                evaluate(weights | {name: weights[name] + way * step})[0] for way in (1, -1)
            )
            assert (up - down) / 2 == pytest.approx((gradient * step).sum(), rel=0.02, abs=3e-6), (
                name
            )


def test_padding_does_not_reach_a_shorter_sentence():
    shapes = SIZES._replace(pretrained=5).shapes()
    parameters = Parameters(initial_weights(shapes, np.random.default_rng(0)))

    def fences(batch):
        states, _ = encode([one.sentence for one in batch], parameters)
        return fence_vectors(states, parameters, len(batch))[0]

    assert fences(BATCH)[:3, 1] == pytest.approx(fences(BATCH[1:])[:3, 0], abs=1e-6)
