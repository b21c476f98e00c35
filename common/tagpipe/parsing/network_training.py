"""Training the span network: the likelihood of brackets, labels and tags, by Adam with dropout."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.kernels import lstm
from tagpipe.kernels.arrays import Floats, Floats2, Floats3, Ints, Ints2
from tagpipe.kernels.brackets import bracket_posteriors
from tagpipe.notices import progress
from tagpipe.parsing.network import Dropout, Pass, Sentence, Sizes, Weights, log_softmax

BATCH = 12  # sentences
RATE = 4e-3  # at its peak, after 3% of the steps; it then falls to 0
WORD_RATE = 3.0  # times that, for the features' vectors
DECAY = 0.05
DROPOUT = 0.2


class Example(NamedTuple):
    sentence: Sentence
    hiding: Floats  # for each feature, the chance that an epoch goes without it
    tags: Ints
    brackets: Ints2  # start, end, chain


def initial_weights(sizes: Sizes, random: np.random.Generator) -> Weights:
    weights = {}
    for name, shape in sizes.shapes().items():
        spread = {"words": 0.1, "spans": 0.02}.get(name, shape[1] ** -0.5)
        weights[name] = random.standard_normal(shape, np.float32) * np.float32(spread)
        if name.startswith("feed"):
            weights[name][:, -1, sizes.state : 2 * sizes.state] = 1  # remember at first
    return weights


def loss_and_gradient(run: Pass, batch: Sequence[Example], gradients: Weights) -> float:
    d_fences, d_tag_scores = np.zeros_like(run.fences), np.zeros_like(run.tag_scores)
    loss = _bracket_loss(run, batch, d_fences, gradients)
    loss += _label_loss(run, batch, d_fences, gradients)
    loss += _tag_loss(run, batch, d_tag_scores)
    run.backward(d_fences, d_tag_scores, gradients)
    return loss


def _cross_entropy(scores: Floats2, right: Ints) -> tuple[float, Floats2]:
    logs, rows = log_softmax(scores), np.arange(len(right))
    slope = np.exp(logs)
    slope[logs < -18] = 0
    slope[rows, right] -= 1
    return -float(logs[rows, right].sum()), slope


def _bracket_loss(
    run: Pass, batch: Sequence[Example], d_fences: Floats3, gradients: Weights
) -> float:
    pairs, loss = run.span_scores(), 0.0
    d_scores = np.zeros_like(pairs.scores)
    for at, example in enumerate(batch):
        fences = example.sentence.length + 1
        scores = pairs.scores[at, :fences, :fences].copy()
        slope = np.zeros_like(scores)
        starts, ends, _ = example.brackets.T
        loss += bracket_posteriors(scores, slope) - float(scores[starts, ends].sum())
        slope[slope < 1e-8] = 0
        slope[starts, ends] -= 1
        d_scores[at, :fences, :fences] = slope
    pairs.backward(d_scores, d_fences, gradients["spans"][0])
    return loss


def _label_loss(
    run: Pass, batch: Sequence[Example], d_fences: Floats3, gradients: Weights
) -> float:
    starts, ends, chains = np.concatenate([example.brackets for example in batch]).T
    sentences = _owners([len(example.brackets) for example in batch])
    units, labels = run.label_units(sentences, starts, ends), run.weights["labels"][0]
    loss, slope = _cross_entropy(units @ labels, chains)
    np.matmul(units.T, slope, out=gradients["labels"][0])
    d_units = (slope @ labels[:-1].T) * (units[:, :-1] > 0)
    order, ones = np.arange(len(starts), dtype=np.int32), np.ones(len(starts), np.float32)
    for fences, columns in zip((starts, ends), run.label_columns(), strict=True):
        summed = np.zeros((len(d_fences) * len(batch), d_units.shape[1]), np.float32)
        lstm.add_rows(summed, fences * len(batch) + sentences, d_units, order, ones)
        d_fences[:, :, columns] = summed.reshape(len(d_fences), len(batch), -1)
    return loss


def _tag_loss(run: Pass, batch: Sequence[Example], d_tag_scores: Floats3) -> float:
    lengths = [example.sentence.length for example in batch]
    words = np.concatenate([np.arange(1, length + 1) for length in lengths]), _owners(lengths)
    tags = np.concatenate([example.tags for example in batch])
    loss, d_tag_scores[words] = _cross_entropy(run.tag_scores[words], tags)
    return loss


def _owners(counts: list[int]) -> Ints:
    return np.repeat(np.arange(len(counts), dtype=np.int32), counts)


def _batches(examples: Sequence[Example], random: np.random.Generator) -> Iterator[list[Example]]:
    """Sentences of like length, in random order."""
    lengths = np.array([example.sentence.length for example in examples])
    order = np.argsort(lengths + random.random(len(lengths)) * 2, kind="stable")
    for first in random.permutation(np.arange(0, len(order), BATCH)):
        yield [examples[at] for at in order[first : first + BATCH]]


def _with_features_hidden(example: Example, random: np.random.Generator) -> Sentence:
    """Rare features are often hidden, so that the network learns to cope with unknown words."""
    shown = random.random(len(example.hiding)) >= example.hiding
    length, rows, features = example.sentence
    return Sentence(length, rows[shown], features[shown])


def _dropout(random: np.random.Generator) -> Dropout:
    """Masks cut from one long random strip, which is far cheaper than drawing each."""
    strip = ((random.random(1 << 21) >= DROPOUT) / (1 - DROPOUT)).astype(np.float32)

    def mask(values: Floats2) -> Floats2:
        if values.size > len(strip):
            return np.resize(strip, values.shape)
        first = random.integers(len(strip) - values.size + 1)
        return strip[first : first + values.size].reshape(values.shape)

    return mask


def train_network(sizes: Sizes, examples: Sequence[Example], epochs: int, seed: int) -> Weights:
    random = np.random.default_rng(seed)
    weights, dropout = initial_weights(sizes, random), _dropout(random)
    gradients = {name: np.zeros_like(array) for name, array in weights.items()}
    flat = {name: (array.size // array.shape[2], array.shape[2]) for name, array in weights.items()}
    moments = {name: np.zeros((2, *shape), np.float32) for name, shape in flat.items()}
    steps, step = epochs * -(-len(examples) // BATCH), 0
    for _ in progress(range(epochs), "epochs"):
        for batch in _batches(examples, random):
            sentences = [_with_features_hidden(example, random) for example in batch]
            run = Pass(sizes, weights, sentences, dropout)
            loss_and_gradient(run, batch, gradients)
            step += 1
            rate = RATE * min(step / (0.03 * steps), 1 - step / (steps + 1))
            for name, shape in flat.items():
                is_words = name == "words"
                rows = np.unique(run.features) if is_words else np.arange(shape[0], dtype=np.int32)
                lstm.adam(
                    rows,
                    weights[name].reshape(shape),
                    gradients[name].reshape(shape),
                    moments[name],
                    rate * WORD_RATE if is_words else rate,
                    DECAY,
                )
    return weights
