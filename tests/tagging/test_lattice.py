"""The lattice against every path."""

import itertools
from collections import Counter

import numpy as np
import pytest

from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.lattice import Lattice
from tagpipe.kernels.spans import find_spans
from tagpipe.tagging.tagger import LatticeTagger

LENGTHS = [3, 0, 1, 4, 2]
SENTENCES = Sentences.from_words([["w"] * length for length in LENGTHS])


class RandomTagger(LatticeTagger):
    """Any labels, runs of successors and forbidden steps; state 0 is always open."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        states, size = 5, sum(LENGTHS)
        self.types, self.cells_per_token = ["X", "Y"], states
        self.span_labels = random.choice([0, 1, 2, 2, 3, 4, 5, 6], states).astype(np.int32)
        first = random.integers(0, 3, states, np.int32) * (np.arange(states) > 0)
        move = random.normal(size=(size if seed % 2 else 1, states, states)) * 2
        move[:, 1:][random.random(move[:, 1:].shape) < 0.15] = -np.inf
        ends = random.normal(size=(2, states))
        ends[0, 3] = ends[1, 2] = -np.inf
        emit = random.normal(size=(size, states)).round(seed % 3)  # some ties
        move, matrix = move if seed % 5 else np.zeros_like(move), np.arange(size, dtype=np.int32)
        self.scores = Lattice(emit, move, matrix, first, states - first, *ends)

    def lattice(self, sentences):
        return self.scores

    def paths(self, sentence):
        """The probability of each possible path."""
        emit, move, _, first, _, enter, leave = self.scores
        start, scores = SENTENCES.bounds[sentence], {}
        for path in itertools.product(range(len(first)), repeat=LENGTHS[sentence]):
            score = enter[path[0]] + leave[path[-1]] if path else 0.0
            score += sum(emit[token, state] for token, state in enumerate(path, start))
            for token, (a, b) in enumerate(itertools.pairwise(path), start + 1):
                score += move[token % len(move), a, b - first[a]] if b >= first[a] else -np.inf
            if score > -np.inf:
                scores[path] = np.exp(score)
        total = sum(scores.values())
        return {path: score / total for path, score in scores.items()}


@pytest.fixture(params=range(12))
def tagger(request):
    return RandomTagger(request.param)


@pytest.mark.parametrize("wanted", [1, 7, 1000])
def test_the_k_best_paths_are_exact(tagger, wanted):
    states, owners, probabilities = tagger.ranked_paths(SENTENCES, wanted)
    paths = np.split(states, np.cumsum([LENGTHS[owner] for owner in owners]))
    for sentence in range(len(LENGTHS)):
        truth = tagger.paths(sentence)
        found = {tuple(paths[p]): probabilities[p] for p in np.flatnonzero(owners == sentence)}
        assert list(found.values()) == pytest.approx(sorted(truth.values())[::-1][:wanted])
        assert found == pytest.approx({path: truth[path] for path in found})


def test_marginals_are_exact(tagger):
    expected = np.zeros((sum(LENGTHS), 5))
    for sentence, start in enumerate(SENTENCES.bounds[:-1]):
        for path, probability in tagger.paths(sentence).items():
            expected[start + np.arange(len(path)), list(path)] += probability
    assert tagger.marginals(SENTENCES) == pytest.approx(expected)


@pytest.mark.parametrize("threshold", [1e-6, 0.05])
def test_span_posteriors_are_exact(tagger, threshold):
    expected = Counter()
    for sentence, offset in enumerate(SENTENCES.bounds[:-1]):
        for path, probability in tagger.paths(sentence).items():
            bounds = np.array([0, len(path)], np.int32)
            for _, start, end, kind in find_spans(tagger.span_labels[list(path)], bounds, False):
                expected[sentence, offset + start, offset + end, kind] += probability
    rows, probabilities = tagger.posteriors(SENTENCES, threshold)
    found = dict(zip(map(tuple, rows.tolist()), probabilities, strict=True))
    assert found == pytest.approx({span: p for span, p in expected.items() if p >= threshold})
    assert list(found) == sorted(found)
