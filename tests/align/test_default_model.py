"""The default model's kernels, against enumeration and plain arithmetic."""

from itertools import product

import numpy as np
import pytest

from support import SAMPLES
from tagpipe.align import agreement_training, batch
from tagpipe.align.agreement_training import train_agreement
from tagpipe.align.banded import first_banded_jumps, run_banded
from tagpipe.align.batch import Batch, new_votes
from tagpipe.align.corpus import spool_corpus
from tagpipe.align.link_net import FEATURES, TABLES, LinkCandidates, Net
from tagpipe.align.spelling import spellings_of
from tagpipe.align.words import cut_words, fold_all
from tagpipe.files.source import Source
from tagpipe.formats.pairs.tokens import PairReader, PairTokens
from tagpipe.kernels.align_banded_hmm import BAND, DECAY, LEAST_FINISH, Emissions
from tagpipe.kernels.align_hmm import CURRENT, LEFT, PREVIOUS, REACHED, Jumps
from tagpipe.kernels.align_link_net import POSSIBLE
from tagpipe.kernels.align_views import SHORT


def whole_batch(corpus):
    return Batch(*corpus.texts, range(len(corpus)))


def samples(threads=1):
    return spool_corpus(PairReader(500).tokens([Source(SAMPLES / "align/pairs.tsv")]), 500, threads)


def every_path(jumps, given, generated, emit, null):
    """Posteriors [j, i], the jumps taken and expected by kind, and the score of all paths."""
    given, generated, size = [0, *given, 0], [0, *generated, 0], len(given)

    def kind_of(width):
        return int(np.clip(width, -BAND, BAND)) + BAND

    def weight(state, target, j):
        kind, factors = kind_of(target - state), jumps.factors.astype(float)
        near = 0 < kind < 2 * BAND and target <= size
        total = jumps.widths[kind] * DECAY ** max(abs(target - state) - BAND, 0)
        total *= factors[LEFT, given[state], kind] * factors[PREVIOUS, generated[j], kind]
        total *= factors[REACHED, given[target], kind] if near else 1
        return total * factors[CURRENT, generated[j + 1], kind]

    steps, targets = len(emit), range(1, size + 1)
    weights = np.array(
        [[[weight(s, t, j) for t in targets] for s in range(size + 1)] for j in range(steps + 1)]
    )
    posteriors, counts, total = np.zeros((steps, size)), np.zeros((2, 2 * BAND + 1)), 0
    for path in product(range(size + 1), repeat=steps):
        score, state, made = 1.0, 0, []
        for j, target in enumerate(path):
            if target:
                score *= (
                    weights[j, state, target - 1] / weights[j, state].sum() * emit[j, target - 1]
                )
                made.append((j, state, target))
                state = target
            else:
                score *= null[j]
        finish = weight(state, size + 1, steps) + LEAST_FINISH
        score *= finish / (finish + weights[steps, state].sum())
        total += score
        for j, state, target in made:
            posteriors[j, target - 1] += score
            counts[0, kind_of(target - state)] += score
            shares = weights[j, state] / weights[j, state].sum()
            np.add.at(counts[1], [kind_of(t - state) for t in targets], score * shares)
    return posteriors / total, counts / total


@pytest.mark.parametrize("direction", [0, 1])
def test_the_banded_hmm_matches_enumeration(direction):
    random = np.random.default_rng(direction)
    sizes = [(1, 1), (2, 3), (16, 2), (7, 3), (6, 2), (3, 4), (9, 1), (1, 3), (13, 2), (4, 2)]
    sizes = [size[:: -1 if direction else 1] for size in sizes]
    corpus = spool_corpus([PairTokens.from_lists((["甲"] * i, ["a"] * j) for i, j in sizes)], 99, 1)
    whole = whole_batch(corpus)
    given, generated = whole.sides(direction)

    def positive(*shape):
        return random.uniform(0.2, 2, shape).astype(np.float32)

    jumps = Jumps(*(positive(*array.shape) for array in first_banded_jumps(3)))
    classes = [random.integers(3, size=len(s.tokens), dtype=np.int32) for s in (given, generated)]
    tokens = len(generated.tokens)
    scores = Emissions(positive(given.cell_count), positive(tokens), positive(tokens), 0.1)
    found = run_banded(jumps, given, generated, classes, scores, 1)
    counts = 0
    for n in range(len(sizes)):
        mine, theirs = (slice(*side.starts[n : n + 2]) for side in (given, generated))
        lines = generated.lines
        cells = lines.first[theirs, None] + lines.stride[theirs, None] * np.arange(given.lengths[n])
        emit = scores.ratios[cells] * scores.lift[theirs, None] + 0.1
        wanted, more = every_path(
            jumps, classes[0][mine], classes[1][theirs], emit, scores.null[theirs]
        )
        assert found.cells[cells] == pytest.approx(wanted, rel=1e-4, abs=1e-7)
        counts += more
    assert found.jumps.widths == pytest.approx(counts, rel=1e-4)
    for role in LEFT, PREVIOUS, CURRENT:
        assert found.jumps.taken[role].sum(0) == pytest.approx(counts[0], rel=1e-4)
    assert found.jumps.expected[REACHED].sum(0)[1:-1] == pytest.approx(counts[1, 1:-1], rel=1e-4)


def likeness(one, other):
    signatures, sizes, _ = spellings_of(fold_all([one, other]))
    return (
        2
        * np.unpackbits((signatures[0] & signatures[1]).view(np.uint8)).sum()
        / (sum(sizes) + SHORT)
    )


@pytest.mark.parametrize(
    ("word", "like"),
    [
        ("Picasso", "Пикассо"),
        ("monographic", "monografikus"),
        ("philosophy", "φιλοσοφία"),
        ("computer", "コンピュータ"),
        ("Beijing", "北京"),
        ("经济", "経済"),
    ],
)
def test_like_spelling_is_found_across_scripts(word, like):
    assert likeness(word, like) > 0.4 > 0.2 > max(likeness(word, "thus"), likeness(like, "?"))


@pytest.mark.parametrize(
    ("cut", "units"),
    [
        ("characters", ["3.5", "亿", "km", "x"]),
        ("stem2", ["3.", "x"]),
        ("grams6", [" 3.5亿k", "3.5亿km", ".5亿km ", " x "]),
    ],
)
def test_cuts(cut, units):
    starts, found = cut_words(["3.5亿km", "x"], cut)
    assert (list(found), starts.tolist()) == (units, [0, len(units) - 1, len(units)])


def test_a_rare_word_gains_nothing_from_its_own_votes():
    pairs = [(["甲", "乙"], ["a", "b"]), (["甲", "丙"], ["a", "c"])]
    corpus = spool_corpus([PairTokens.from_lists(pairs)], 99, 1)
    training = agreement_training.AgreementTraining(corpus)
    training.run()
    model, whole = training.model, whole_batch(corpus)
    plain, without = (
        model.ratios(whole, training.profiles, votes)[:4].reshape(2, 2)
        for votes in (new_votes(corpus.texts[0]), training.votes)
    )
    assert plain[1, 1] > plain[1, 0]
    assert without[1, 1] == pytest.approx(without[1, 0], abs=0.03)
    assert plain[0, 0] > without[0, 0] > without[0, 1]  # the other pair still speaks for it


def test_sampled_rounds_on_threads_give_the_same_tables(monkeypatch):
    monkeypatch.setattr(batch, "BATCH_CELLS", 1)
    monkeypatch.setattr(agreement_training, "LEAST_BATCHES", 2)
    one, three = (train_agreement(samples(threads))[0] for threads in (1, 3))
    for mine, theirs in zip(one.counts, three.counts, strict=True):
        assert all(map(np.array_equal, mine.table, theirs.table))
    assert one.tokens[0].sum() == len(samples().texts[0].sentences.items)


def test_the_candidates_and_the_network_match_plain_arithmetic():
    corpus = samples()
    (model, profiles), whole = train_agreement(corpus), whole_batch(corpus)
    scores = model.emissions(whole, profiles, model.ratios(whole, profiles))
    forward, reverse = (found.cells for found in model.posteriors(whole, profiles, scores))
    candidates = LinkCandidates(model, profiles, whole, None)
    places, (features,) = candidates.places, candidates.features()
    mean, named = (forward + reverse) / 2, dict(zip(FEATURES, features.T, strict=True))
    assert set(places[:, 0]) >= set(np.flatnonzero(mean > POSSIBLE))
    assert named["reverse"] == pytest.approx(reverse[places[:, 0]])
    first = np.pad(mean[: whole.cell_starts[1]].reshape(whole.zh.lengths[0], -1), 2)
    for n, (_, i, j) in enumerate(places[places[:, 0] < whole.cell_starts[1]]):
        assert named["posterior at +1 -1"][n] == pytest.approx(first[i + 3, j + 1])
        assert named["posterior at -2 +0"][n] == pytest.approx(first[i, j + 2])
    net = Net.installed(next(iter(TABLES)))
    units = np.maximum(features @ net.hidden[:-1] + net.hidden[-1], 0)
    wanted = 1 / (1 + np.exp(-units @ net.output[:-1] - net.output[-1]))
    assert net.probabilities(features) == pytest.approx(wanted, abs=1e-5)
