"""Each alignment kernel against brute force."""

import itertools
import math
from collections import Counter, defaultdict

import numpy as np
import pytest

from tagpipe.align import hmm, model1, model4, tables
from tagpipe.align.batch import Batch, new_votes
from tagpipe.align.classes import RARE, induce_classes
from tagpipe.align.corpus import spool_corpus
from tagpipe.formats.pairs.tokens import PairTokens
from tagpipe.kernels import align_hmm as hmm_kernel
from tagpipe.kernels.align_model4 import FARTHEST, FERTILITIES


def random_pairs(seed, count, longest, words=6):
    random = np.random.default_rng(seed)

    def sentence(letters):
        return [letters[n] for n in random.integers(words, size=random.integers(1, longest + 1))]

    return [(sentence("甲乙丙丁戊己"), sentence("abcdef")) for _ in range(count)]


def corpus_of(pairs):
    return spool_corpus([PairTokens.from_lists(pairs)], 500, 1)


def whole_batch(corpus):
    return Batch(*corpus.texts, range(len(corpus)))


def dense(table):
    rows, columns = np.indices((len(table.starts) - 1, table.width))
    return tables.look_up(table, rows.ravel(), columns.ravel()).reshape(rows.shape)


def sentences_of(lists):
    return [lists.items[a:b].tolist() for a, b in itertools.pairwise(lists.starts)]


def matrices(batch, cells, direction):
    """Each pair's cells as [generated, given]."""
    for n, (start, end) in enumerate(itertools.pairwise(batch.cell_starts)):
        matrix = cells[start:end].reshape(batch.zh.lengths[n], batch.en.lengths[n])
        yield matrix if direction else matrix.T


def textbook_model1(given, generated, null):
    t = defaultdict(lambda: 1.0)
    for _ in range(model1.ROUNDS):
        counts, totals = Counter(), Counter()
        for sources, words in zip(given, generated, strict=True):
            for e in words:
                total = sum(t[f, e] for f in [*sources, null])
                for f in [*sources, null]:
                    counts[f, e] += t[f, e] / total
                    totals[f] += t[f, e] / total
        t = {(f, e): count / totals[f] for (f, e), count in counts.items()}
    return t


def test_model1_is_exact_em_in_both_directions_and_by_character(monkeypatch):
    monkeypatch.setattr(model1, "LEAST_PROBABILITY", 0)
    monkeypatch.setattr(model1, "LEAST_COUNT", 0)
    pairs = [([f"{w}字" if w < "丙" else w for w in zh], en) for zh, en in random_pairs(1, 12, 5)]
    corpus = corpus_of(pairs)
    lexicon, letters, by_character = model1.train_all_model1(corpus)
    zh, en = (sentences_of(text.sentences) for text in corpus.texts)
    characters = [letters.ids("".join(words)).tolist() for words, _ in pairs]
    for table, sides in zip(
        (*lexicon, by_character), ((zh, en), (en, zh), (characters, en)), strict=True
    ):
        found = dense(table)
        expected = np.zeros_like(found)
        for place, value in textbook_model1(*sides, len(found) - 1).items():
            expected[place] = value
        assert found == pytest.approx(expected, rel=1e-4)


def test_cooccurrence_counts_pairs_once_and_prunes_as_the_paper_does():
    pairs = [("巴黎 巴黎 1 。", "Paris Paris is 1 ."), ("巴黎 好", "Paris is Good")]
    corpus = corpus_of([(zh.split(), en.split()) for zh, en in pairs])
    counts = dense(model1.count_cooccurrences(corpus))
    zh, en = (words.strings for words in corpus.words)
    found = {(zh[i], en[j]): counts[i, j] for i, j in np.argwhere(counts)}
    assert found == {
        ("巴黎", "paris"): 2,
        ("巴黎", "good"): 1,
        ("好", "paris"): 1,
        ("好", "good"): 1,
    }


def jump_weights(jumps, given, generated, state, j):
    """To each given position, and last to the end."""
    given, generated = [0, *given, 0], [0, *generated, 0]
    weights = []
    for target in range(1, len(given)):
        kind = np.clip(target - state, -hmm_kernel.NEAR, hmm_kernel.NEAR) + hmm_kernel.NEAR
        around = given[state], given[target], generated[j], generated[j + 1]
        factors = [jumps.factors[role, word, kind] for role, word in enumerate(around)]
        weights.append(float(jumps.widths[target - state + hmm_kernel.WIDEST] * np.prod(factors)))
    return np.array(weights)


def enumerate_hmm(jumps, given, generated, emit, null):
    """Posteriors [j, i], and the expected number of jumps of each width."""
    posteriors, widths, total = np.zeros(emit.shape), np.zeros(len(jumps.widths)), 0.0
    steps = itertools.product(range(len(given) + 1), range(len(generated) + 1))
    weights = {step: jump_weights(jumps, given, generated, *step) for step in steps}
    for path in itertools.product(range(-1, len(given)), repeat=len(generated)):
        score, state, taken = 1.0, 0, []
        for j, i in enumerate(path):
            if i < 0:
                score *= null[j]
                continue
            score *= emit[j, i] * weights[state, j][i] / weights[state, j][:-1].sum()
            taken.append((j, i, i + 1 - state))
            state = i + 1
        score *= weights[state, len(path)][-1] / weights[state, len(path)].sum()
        total += score
        for j, i, width in taken:
            posteriors[j, i] += score
            widths[width + hmm_kernel.WIDEST] += score
    return posteriors / total, widths / total


@pytest.mark.parametrize("direction", [0, 1])
def test_hmm_posteriors_and_jump_counts_sum_over_every_path(direction):
    random = np.random.default_rng(direction)
    long_side = [(list("甲乙丙丁戊己甲乙丙丁"), list("ab")), (list("甲乙"), list("abcdefab"))]
    batch = whole_batch(corpus_of(random_pairs(2, 6, 4) + long_side))
    given, generated = batch.sides(direction)
    jumps = hmm_kernel.Jumps(
        *(random.uniform(0.5, 2, array.shape).astype(np.float32) for array in hmm.first_jumps(7))
    )
    cells = random.uniform(0.2, 1, given.cell_count).astype(np.float32)
    null = random.uniform(0.1, 0.5, len(generated.ids)).astype(np.float32)
    classes = given.ids + 1, generated.ids + 1
    found = hmm.run_hmm(jumps, given, generated, classes, cells.copy(), null.copy(), 1)
    widths = 0
    both = zip(*(matrices(batch, c, direction) for c in (cells, found.cells)), strict=True)
    for n, (emit, posteriors) in enumerate(both):
        mine = slice(*generated.starts[n : n + 2])
        sides = classes[0][slice(*given.starts[n : n + 2])], classes[1][mine]
        expected, more = enumerate_hmm(jumps, *sides, emit, null[mine])
        assert posteriors == pytest.approx(expected, abs=1e-3)  # the beam costs a little
        assert found.null[mine] == pytest.approx(1 - expected.sum(1), abs=1e-3)
        widths += more
    taken, expected = found.jumps.widths
    assert taken == pytest.approx(widths, rel=0.03, abs=0.05)  # unlikely states are not counted
    assert expected.sum() == pytest.approx(taken.sum(), rel=1e-4)
    assert found.jumps.taken.sum((1, 2)) == pytest.approx([taken.sum()] * 4, rel=1e-4)


def test_the_hmm_learns_that_a_language_runs_backwards():
    english = [en for _, en in random_pairs(3, 300, 8)]
    pairs = [([chr(0x4E00 + ord(e)) for e in reversed(en)], en) for en in english]
    corpus = corpus_of(pairs)
    trained = hmm.train_hmm(corpus, 0, model1.train_all_model1(corpus)[0].en_given_zh)
    back, stay, ahead = trained.jumps.widths[hmm_kernel.WIDEST - 1 :][:3]
    assert back > 10 * max(stay, ahead)
    assert dense(trained.table)[:-1].sum(1) == pytest.approx(1, abs=1e-5)
    assert dense(trained.table)[:-1].max(1).min() > 0.99


def model4_probability(model, t, given, generated, cepts):
    """Straight from Brown et al.; positions count from 0."""
    length, spurious = len(cepts), cepts.count(0)
    if 2 * spurious > length:
        return 0.0
    p = math.comb(length - spurious, spurious) * model.spurious**spurious
    p *= (1 - model.spurious) ** (length - 2 * spurious)
    p *= math.prod(t[[-1, *given][cept], e] for cept, e in zip(cepts, generated, strict=True))
    centre, previous = -1, 0
    for i, f in enumerate(given, 1):
        places = [j for j, cept in enumerate(cepts) if cept == i]
        p *= float(model.fertility[f, len(places)])
        for k, j in enumerate(places):
            table, origin = (-1, places[k - 1]) if k else (previous, centre)
            word = model.classes[1][generated[j]]
            p *= float(model.distortion[table, word, j - origin + FARTHEST])
        if places:
            centre, previous = math.ceil(sum(places) / len(places)), model.classes[0][f]
    return p


def neighbourhood(cepts, givens):
    found = {tuple(cepts)}
    for j in range(len(cepts)):
        found |= {(*cepts[:j], cept, *cepts[j + 1 :]) for cept in range(givens + 1)}
        for k in range(j):
            found.add((*cepts[:k], cepts[j], *cepts[k + 1 : j], cepts[k], *cepts[j + 1 :]))
    return found


@pytest.mark.parametrize("direction", [0, 1])
def test_model4_climbs_to_a_summit_and_counts_its_neighbours(direction):
    random = np.random.default_rng(direction)
    corpus = corpus_of(random_pairs(4, 25, 6))
    batch = whole_batch(corpus)
    given, generated = batch.sides(direction)
    classes = tuple(random.integers(1, 4, 7).astype(np.int32) for _ in range(2))
    model = model4.Model4(
        model1.train_all_model1(corpus)[0][direction],
        classes,
        random.uniform(0.1, 1, (7, FERTILITIES)).astype(np.float32),
        random.uniform(0.1, 1, model4.distortion_shape(classes)).astype(np.float32),
        0.1,
    )
    cepts = np.zeros(len(generated.ids), np.int32)  # impossible: all from NULL
    counts = model.climb(given, generated, cepts, beam=np.inf)
    t = dense(model.table).astype(float) + tables.UNSEEN
    for n, posteriors in enumerate(matrices(batch, counts.cells, direction)):
        mine, theirs = slice(*generated.starts[n : n + 2]), slice(*given.starts[n : n + 2])
        sides, summit = (given.ids[theirs], generated.ids[mine]), tuple(cepts[mine].tolist())
        near = neighbourhood(summit, len(sides[0]))
        scores = {other: model4_probability(model, t, *sides, other) for other in near}
        assert scores[summit] >= max(scores.values()) * (1 - 1e-5) > 0
        links = np.zeros((len(summit), len(sides[0]) + 1))
        fertility = np.zeros((len(sides[0]), FERTILITIES))
        for other, score in scores.items():
            links[range(len(other)), other] += score / sum(scores.values())
            for i in range(len(fertility)):
                fertility[i, other.count(i + 1)] += score / sum(scores.values())
        assert posteriors == pytest.approx(links[:, 1:], abs=2e-3)
        assert counts.null[mine] == pytest.approx(links[:, 0], abs=2e-3)
        assert counts.fertility[theirs] == pytest.approx(fertility, abs=2e-3)
    assert counts.distortion.sum() == pytest.approx(counts.cells.sum(), rel=1e-4)


def test_model4_learns_fertility():
    rendering = {"甲": ["a", "aa"], "乙": ["b"], "丙": ["c"], "丁": ["d"], "戊": ["e"], "己": []}
    pairs = [(zh, [e for f in zh for e in rendering[f]]) for zh, _ in random_pairs(5, 300, 6)]
    corpus = corpus_of([pair for pair in pairs if pair[1]])
    start = hmm.train_hmm(corpus, 0, model1.train_all_model1(corpus)[0].en_given_zh)
    trained = model4.train_model4(corpus, 0, start, (np.ones(7, np.int32), np.ones(7, np.int32)))
    rows = trained.fertility[corpus.words[0].ids(rendering)]
    assert rows.argmax(1).tolist() == [len(words) for words in rendering.values()]
    assert trained.distortion.sum(2) == pytest.approx(1, abs=1e-5)


def test_a_token_votes_for_its_likeliest_partners():
    corpus = corpus_of([(["甲"], list("abcdef"))])
    batch, votes = whole_batch(corpus), new_votes(corpus.texts[0])
    batch.zh.vote(np.float32([0.2, 0, 1.01, 0.1, 0.6, 0.4]), batch.en.ids, votes, 0)
    assert votes.words.tolist() == [[2, 4, 5, 0]]
    assert votes.weights.tolist() == [[255, 153, 102, 51]]


def test_words_with_the_same_neighbours_share_a_class():
    nouns, verbs = [f"n{n}" for n in range(12)], [f"v{n}" for n in range(12)]
    sentences = [["the", noun, "will", verb] for noun in nouns for verb in verbs] + [["once"]]
    corpus = corpus_of([(["甲"], sentence) for sentence in sentences])
    words = corpus.words[1]
    classes = induce_classes(corpus.texts[1].sentences, words.counts, 2, 4)
    assert not set(classes[words.ids(nouns)]) & set(classes[words.ids(verbs)])
    assert len(set(classes[words.ids(nouns)])) <= 2
    assert classes[words.ids(["once", "unknown"])].tolist() == [RARE, RARE]
