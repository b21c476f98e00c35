"""Training a recurrent encoder with a task's heads, by Adam with dropout."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from tagpipe.kernels.arrays import Floats
from tagpipe.neural.layers import Parameters, Shapes, Weights, dropout_masks
from tagpipe.neural.optimiser import Adam
from tagpipe.neural.recurrent import Sentence, standardisation
from tagpipe.notices import Forecast, progress

BATCH = 12  # sentences
_RATE = 4e-3  # at its peak, after 3% of the steps; it then falls to 0
# Times that. A feature is met seldom; the projection's many inputs all push the same way.
_SPEEDS = {"words": 3.0, "projection": 0.15, "standard": 0.0}
_SPREADS = {"words": 0.1, "spans": 0.02, "moves": 0.0}  # at first; others' follow their size
_DECAY = 0.05
_LEAST_STEPS, _MOST_EPOCHS = 400, 60
_HIDING = 0.05  # the least chance that training hides a feature


class Learnable(Protocol):
    @property
    def sentence(self) -> Sentence: ...

    @property
    def hiding(self) -> Floats:
        """For each of its features, the chance that an epoch goes without it."""


Example = TypeVar("Example", bound=Learnable)


class Schedule(NamedTuple):
    epochs: int
    seed: int
    dropout: float = 0.2


def enough_epochs(usual: int, sentences: int) -> int:
    """A small corpus gets more."""
    return min(max(usual, _LEAST_STEPS * BATCH // sentences), _MOST_EPOCHS)


def hiding_chances(counts: Sequence[int]) -> Floats:
    """For the marker, and then for features seen so often."""
    return np.array([0] + [_HIDING + 1 / (1 + count) for count in counts], np.float32)


def initial_weights(shapes: Shapes, random: np.random.Generator) -> Weights:
    weights = {}
    for name, shape in shapes.items():
        spread = _SPREADS.get(name, shape[1] ** -0.5 * (0.3 if name == "projection" else 1))
        weights[name] = random.standard_normal(shape, np.float32) * np.float32(spread)
        if name.startswith("feed"):
            state = shape[2] // 4
            weights[name][:, -1, state : 2 * state] = 1  # remember at first
    return weights


def train_network(
    shapes: Shapes,
    examples: Sequence[Example],
    learn: Callable[[Sequence[Sentence], Sequence[Example], Parameters], float],
    schedule: Schedule,
) -> Weights:
    """`learn` fills the gradients for a batch, given as the network is to see it and as it is."""
    random = np.random.default_rng(schedule.seed)
    weights = initial_weights(shapes, random)
    if "standard" in weights:
        weights["standard"] = standardisation([example.sentence for example in examples])
    parameters = Parameters(weights, dropout_masks(random, schedule.dropout))
    optimiser = Adam(parameters, _DECAY, speeds=_SPEEDS)
    steps, step = schedule.epochs * -(-len(examples) // BATCH), 0
    forecast = Forecast("training", steps)
    for _ in progress(range(schedule.epochs), "epochs"):
        for batch in _batches(examples, random):
            sentences = [_with_features_hidden(example, random) for example in batch]
            learn(sentences, batch, parameters)
            step += 1
            seen = np.unique(np.concatenate([sentence.features for sentence in sentences]))
            rate = _RATE * min(step / (0.03 * steps), 1 - step / (steps + 1))
            optimiser.step(rate, {"words": seen})
            forecast.advance()
    return weights


def _batches(examples: Sequence[Example], random: np.random.Generator) -> Iterator[list[Example]]:
    """Sentences of like length, in random order."""
    lengths = np.array([example.sentence.length for example in examples])
    order = np.argsort(lengths + random.random(len(lengths)) * 2, kind="stable")
    for first in random.permutation(np.arange(0, len(order), BATCH)):
        yield [examples[at] for at in order[first : first + BATCH]]


def _with_features_hidden(example: Learnable, random: np.random.Generator) -> Sentence:
    """Rare features are often hidden, so that the network learns to cope with unknown words."""
    shown = random.random(len(example.hiding)) >= example.hiding
    sentence = example.sentence
    return sentence._replace(rows=sentence.rows[shown], features=sentence.features[shown])
