"""The CRF's sums against every path, and its gradient against finite differences."""

import itertools

import numpy as np
import pytest

from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.crf import Examples
from tagpipe.kernels.crf_online import Online, learn_sentences
from tagpipe.kernels.lattice import best_paths
from tagpipe.kernels.weight_rows import SingleWeights, row_extents, sum_rows
from tagpipe.tagging.crf_optimisers import beam_search
from tagpipe.tagging.crf_problem import Problem, Support
from tagpipe.tagging.crf_training import CrfTraining, train_crf
from tagpipe.tagging.states import read_answers
from tagpipe.tagging.templates import parse_templates
from tagpipe.tagging.weights import compact_rows, entries_of, full_rows
from tagpipe.text.strings import KeyIndex

LABELLINGS = [
    "a b c | c | b b",
    "a ? c | ? | b d e | f g h | i j k",  # more states than lanes
    "B-X I-X O | B-Y | I-Y I-Y I-Y",
    "B-X ? I-Y | ? O | B-X I-X | B-Z I-Z | B-W I-W | B-Y I-Y",
]


def problem_of(labelling, varies):
    random = np.random.default_rng(1)
    sentences = [sentence.split() for sentence in labelling.split("|")]
    labels, numbers = np.unique(np.concatenate(sentences), return_inverse=True)
    bounds = np.cumsum([0, *map(len, sentences)], dtype=np.int32)
    answers = read_answers(labels.tolist(), numbers.astype(np.int32), bounds, "?", False, False)
    emit = random.integers(-1, 4, (bounds[-1], 3), np.int32)
    move = (
        random.integers(-1, 2, (bounds[-1], 2), np.int32) if varies else np.zeros((1, 1), np.int32)
    )
    examples = Examples(emit, move, bounds, answers.choices, answers.allowed)
    problem = Problem(examples, answers.states, Support.whole(4), 2, 1.0)
    return problem, random.normal(size=problem.size).astype(np.float32)


def lattice_of(problem, vector):
    def scores(features, weights):
        return (weights[features] * (features >= 0)[..., None]).sum(axis=1, dtype=float)

    emit, move = map(scores, problem.examples[:2], problem.weights(vector))
    states, matrix = problem.states, np.arange(len(move), dtype=np.int32)
    return states.lattice(emit[:, : len(states)].copy(), move[:, : states.moves].copy(), matrix)


def every_path(lattice, start, end):
    paths = {(s,): enter + lattice.emit[start, s] for s, enter in enumerate(lattice.enter)}
    for token in range(start + 1, end):
        moves = lattice.move[token if len(lattice.move) > 1 else 0]
        paths = {
            (*path, state): score + moves[path[-1], k] + lattice.emit[token, state]
            for path, score in paths.items()
            for k, state in enumerate(lattice.first[path[-1]] + np.arange(lattice.fanout[path[-1]]))
        }
    return {path: score + lattice.leave[path[-1]] for path, score in paths.items()}


def brute_loss(problem, vector):
    lattice, examples, loss = lattice_of(problem, vector), problem.examples, 0.0
    for start, end in itertools.pairwise(examples.bounds):
        paths = every_path(lattice, start, end)
        allowed = examples.allowed[examples.choices[start:end], [*paths]].all(axis=1)
        scores = np.array([*paths.values()])
        loss += np.logaddexp.reduce(scores) - np.logaddexp.reduce(scores[allowed])
    return loss


@pytest.mark.parametrize("varies", [False, True])
@pytest.mark.parametrize("labelling", LABELLINGS)
def test_loss_gradient_and_best_paths(labelling, varies):
    problem, vector = problem_of(labelling, varies)
    loss, gradient = problem.loss(vector)
    assert loss == pytest.approx(brute_loss(problem, vector), rel=1e-7)
    for direction in np.random.default_rng(2).normal(size=(3, len(vector))):
        above, below = (brute_loss(problem, vector + h * direction) for h in (1e-5, -1e-5))
        assert gradient @ direction == pytest.approx((above - below) / 2e-5, abs=1e-4)
    lattice, bounds = lattice_of(problem, vector), problem.examples.bounds
    best = [max(every_path(lattice, *ends).values()) for ends in itertools.pairwise(bounds)]
    assert best_paths(lattice, bounds, 1).scores == pytest.approx(best)


@pytest.mark.parametrize("varies", [False, True])
@pytest.mark.parametrize("labelling", LABELLINGS)
def test_the_online_step_with_a_whole_beam_is_the_exact_gradient(labelling, varies):
    problem, vector = problem_of(labelling, varies)
    loss, gradient = problem.loss(vector)
    sentences = np.arange(len(problem.examples.bounds) - 1, dtype=np.int32)
    found_loss, steps = 0.0, np.zeros_like(vector)
    for sentence in sentences:
        moved = vector.copy()
        squares = (np.full(count, 1e12, np.float32) for count in (4, 2))  # so that a step is 1
        online = Online(*squares, 1e6, 0.0, 1, 0)
        chain, beam, scratch = beam_search(problem, moved, 100, 0.0)
        found_loss += learn_sentences(
            chain, problem.examples, sentence[None], online, beam, scratch
        )
        steps += vector - moved
    assert found_loss == pytest.approx(loss, rel=1e-4)
    # A token with a squared error under 0.001 is sampled, which the tolerance allows for.
    assert steps == pytest.approx(gradient, abs=0.1)
    assert np.abs(gradient).max() > 0.9


@pytest.mark.parametrize("labelling", LABELLINGS)
def test_a_narrow_beam_keeps_a_path_that_agrees_with_the_labels(labelling):
    problem, vector = problem_of(labelling, False)
    vector *= 3
    sentences = np.arange(len(problem.examples.bounds) - 1, dtype=np.int32)
    online = Online(np.ones(4, np.float32), np.ones(2, np.float32), 0.0, 0.0, 1, 0)
    chain, beam, scratch = beam_search(problem, vector, 2, 0.5)
    assert 0 <= learn_sentences(chain, problem.examples, sentences, online, beam, scratch) < 300


def test_listed_rows_add_up_like_full_ones():
    random = np.random.default_rng(1)
    weights = random.normal(size=(60, 30)).astype(np.float32)
    weights *= random.random(weights.shape) < np.linspace(0, 0.4, 60)[:, None]
    kept, rows = compact_rows(entries_of(full_rows(weights)), 30)
    assert 0 < len(rows.full) < len(kept) < 60
    features = random.integers(-1, len(kept), (50, 5), np.int32)
    expected = (weights[kept][features] * (features >= 0)[..., None]).sum(axis=1)
    assert sum_rows(features, rows, 30) == pytest.approx(expected, abs=1e-5)
    strong = SingleWeights(*entries_of(rows, 1.0))
    assert np.array_equal(weights[kept[strong.features], strong.columns], strong.values)
    assert len(strong.values) == np.count_nonzero(np.abs(weights) > 1)


@pytest.mark.parametrize("count", [0, 1, 5, 5000])
def test_the_index_finds_the_first_place_of_each_key_and_no_other(count):
    random = np.random.default_rng(count)
    keys = random.integers(0, 2 * count + 1, count).astype(np.uint64) << np.uint64(count % 47)
    asked = np.concatenate((keys, keys + np.uint64(1), np.arange(9000, dtype=np.uint64)))
    places = {key: place for place, key in reversed(list(enumerate(keys.tolist())))}
    assert KeyIndex(keys).find(asked).tolist() == [places.get(key, -1) for key in asked.tolist()]


@pytest.mark.parametrize("width", [1, 7, 8, 9, 24, 25, 70])
def test_rows_of_any_width(width):
    random = np.random.default_rng(width)
    weights = random.normal(size=(5, width)).astype(np.float32)
    features = random.integers(-1, 5, (6, 4), np.int32)
    expected = (weights[features] * (features >= 0)[..., None]).sum(axis=1, dtype=float)
    assert sum_rows(features, full_rows(weights), width) == pytest.approx(expected, abs=1e-5)
    assert row_extents(weights) == pytest.approx(np.abs(weights).max(axis=1))


def test_span_posteriors_and_marginals_add_up_the_ranked_paths():
    rows = [[("a", "B-X"), ("b", "I-X"), ("c", "O")], [("b", "B-Y"), ("a", "B-X")]]
    templates = parse_templates(["U:%x[0,0]", "B", "B1:%x[0,0]"])
    crf = train_crf(Sentences.from_rows(rows), templates, CrfTraining(cost=1.0))
    words = Sentences.from_words([["a", "b", "a"]])
    paths = crf.ranked_paths(words, 1000)
    labels = np.array(crf.states.names)[paths.states.reshape(-1, 3)]
    assert paths.scores.sum() == pytest.approx(1)
    assert len(set(map(tuple, labels))) == len(labels)
    names, marginals = crf.label_marginals(words)
    assert marginals == pytest.approx(np.array([paths.scores @ (labels == n) for n in names]).T)
    spans = crf.posteriors(words, 0.0)
    found = dict(zip(map(tuple, spans.rows.tolist()), spans.probabilities, strict=True))
    is_span = (labels[:, 0] == "B-X") & (labels[:, 1] == "I-X") & (labels[:, 2] != "I-X")
    assert found[0, 0, 2, crf.types.index("X")] == pytest.approx(paths.scores[is_span].sum())
