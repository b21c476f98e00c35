"""The MEMM against its formula, and its gradients against finite differences."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from support import SAMPLES
from tagpipe.entities import span_model
from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.entities.memm_states import build_states, legal_steps
from tagpipe.entities.memm_training import MemmTraining, train_memm
from tagpipe.files.source import Source
from tagpipe.formats.sentences import Sentences, read_sentences
from tagpipe.kernels import span_net
from tagpipe.kernels.hashing import look_up_all
from tagpipe.kernels.memm_maxent import Adagrad, Maxent, train_maxent
from tagpipe.kernels.spans import find_spans
from tagpipe.neural.classifier import Layers, loss_gradient

TRAINING = "a\tO\nb\tB-X\nc\tI-X\nd\tB-Y\n\nb\tB-Y\nd\tI-Y\na\t?\nc\tB-X\n\nc\tO\na\tO\n\n"
WORDS = ["b", "c", "new", "d", "a"]


def corpus_of(source):
    return LabelledCorpus.read(read_sentences([Source(source)], "conll"))


def path_scores(model, sentences):
    """Each legal path's score, term by term."""
    legal, (two_before, one_before) = legal_steps(len(model.types)), model.maxent.history
    weights = dict(zip(model.features.tolist(), model.maxent.weights.astype(float), strict=True))
    keys = model.templates.keys(sentences).tolist()
    local = [sum(weights.get(key, 0.0) for key in row) for row in keys]
    blend = model.blend
    spans = model.span_model and model.span_model.scores(sentences, blend.spans, blend.overlong)
    for path in itertools.product(range(len(legal)), repeat=sentences.size):
        padded = (0, 0, *path, 0)
        if all(legal[a, b] for a, b in itertools.pairwise(padded)):
            score = 0.0
            for token, label in enumerate(path):
                odds = np.exp(
                    local[token] + two_before[padded[token]] + one_before[padded[token + 1]]
                )
                score += blend.maxent * np.log(odds[label] / odds[legal[padded[token + 1]]].sum())
            for _, start, end, kind in find_spans(
                np.array(path, np.int32), sentences.bounds, False
            ):
                if spans is not None:
                    score += blend.bias + spans[end - 1, kind, min(end - start, spans.shape[2]) - 1]
            yield path, score


@pytest.mark.parametrize("features", ["paper", "default"])
def test_path_probabilities_follow_the_formula(features):
    model = train_memm(corpus_of(TRAINING.encode()), MemmTraining(features))
    sentences = Sentences.from_words([WORDS])
    paths, scores = zip(*path_scores(model, sentences), strict=True)
    expected = dict(zip(paths, np.exp(scores) / np.exp(scores).sum(), strict=True))
    states, _, probabilities = model.ranked_paths(sentences, 10_000)
    found = map(tuple, model.span_labels[states].reshape(-1, len(WORDS)).tolist())
    assert dict(zip(found, probabilities, strict=True)) == pytest.approx(expected, rel=1e-4)


def test_without_lengths_the_states_are_the_legal_pairs():
    states = build_states(3, 0)
    pairs = sorted(zip(states.previous.tolist(), states.labels.tolist(), strict=True))
    assert pairs == list(map(tuple, np.argwhere(legal_steps(3)).tolist()))


def test_the_fast_span_scores_are_the_network_on_its_training_inputs():
    corpus = corpus_of(SAMPLES / "ner" / "gold.conll")
    labels = corpus.labels.copy()
    labels[:4] = 5, 6, 6, 7  # a second type, and a longer name
    labels[4 : corpus.bounds[1]] = 0
    model = train_memm(replace(corpus, labels=labels, types=["X", "Y"]), MemmTraining()).span_model
    sentences = corpus.select(np.arange(3)).sentences
    keys = span_model.spelling_keys(span_model.with_edge(sentences.column(0)))
    values, classed = model._indexes
    classes = model.class_rows[look_up_all(classed, keys[:, 0].copy())]
    rows = np.hstack((look_up_all(values, keys.ravel()).reshape(keys.shape), classes))
    text = span_net.StemmedText(
        np.arange(1, sentences.size + 1, dtype=np.int32), sentences.bounds, keys[:, 1].copy()
    )
    spans = span_net.sample_spans(
        text, np.zeros(sentences.size, bool), np.full(4, 2.0), np.uint64(0)
    )
    owner, start, end, _ = spans.T
    network, kind = model.network, np.ones(len(spans), np.int32)
    inputs = span_net.span_inputs(model.tables, rows, span_net.slot_words(text, spans), kind)
    places = np.log1p([start - text.bounds[owner], text.bounds[owner + 1] - end]).T
    hidden = inputs @ network.words + places @ network.places + network.lengths[end - start - 1]
    expected = np.maximum(hidden + network.types[1], 0) @ network.output[:-1] + network.output[-1]
    cached, layers = model.read(sentences)
    found = span_net.score_spans(cached, network, layers[1], 1)[end - 1, end - start - 1]
    assert found == pytest.approx(expected, abs=1e-3)


def test_a_full_word_cache_changes_nothing(monkeypatch):
    corpus = corpus_of(SAMPLES / "ner" / "gold.conll")
    model = train_memm(corpus, MemmTraining()).span_model
    expected = model.scores(corpus.sentences, 1.0, 0.0)
    monkeypatch.setattr(span_model, "_CACHED_LAYERS", 20)
    small = replace(model)
    parts = [
        small.scores(corpus.select(np.array([n])).sentences, 1.0, 0.0) for n in range(len(corpus))
    ]
    assert np.array_equal(np.concatenate(parts), expected)


def numeric_gradient(loss, array, step):
    gradient = np.zeros(array.shape)
    for place in np.ndindex(array.shape):
        for sign in 1, -1:
            array[place] += sign * step
            gradient[place] += sign * loss() / (2 * step)
            array[place] -= sign * step
    return gradient


def test_the_maxent_step_follows_the_gradient():
    random, legal = np.random.default_rng(0), legal_steps(1)
    model = Maxent(*(random.normal(size=s).astype(np.float32) for s in ((3, 5), (2, 5, 5))))
    features = np.array([[0, 1], [2, -1], [1, 2], [0, 2]], np.int32)
    labels, bounds = np.array([1, 3, -1, 4], np.int32), np.array([0, 4], np.int32)

    def one_pass(model, rate):
        steps = Adagrad(np.full(3, 1e6, np.float32), np.full((2, 5), 1e6, np.float32), rate)
        return train_maxent(model, steps, features, labels, bounds, legal)

    moved = Maxent(*(array.copy() for array in model))
    one_pass(moved, 1.0)
    for before, after in zip(model, moved, strict=True):
        expected = numeric_gradient(lambda: one_pass(model, 0.0), before, 1e-2)
        assert np.abs(expected).max() > 0.3
        assert (before - after) * 1e3 == pytest.approx(expected, abs=0.02)


def test_the_network_gradient():
    random = np.random.default_rng(0)
    layers = Layers(*(random.normal(size=shape) for shape in ((4, 3), 3, 3, 1)))
    inputs, answers, weights = random.normal(size=(6, 4)), random.random(6) < 0.5, random.random(6)

    def loss():
        logits = np.maximum(inputs @ layers[0] + layers[1], 0) @ layers[2] + layers[3]
        return weights @ (np.logaddexp(0, logits) - logits * answers)

    for array, found in zip(layers, loss_gradient(layers, inputs, answers, weights), strict=True):
        assert found == pytest.approx(numeric_gradient(loss, array, 1e-6), abs=1e-5)


def test_too_many_features_keep_the_common_ones():
    corpus = corpus_of(SAMPLES / "ner" / "gold.conll")
    model = train_memm(corpus, MemmTraining("paper", max_features=500))
    keys, counts = np.unique(model.templates.keys(corpus.sentences), return_counts=True)
    assert 100 < len(model.features) <= 500
    assert np.isin(keys[counts >= 20], model.features).all()
