import numpy as np
import pytest

from tagpipe.catalogue.phrase_tables import count_listed, count_usage
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.catalogue.span_probe import probe_loss
from tagpipe.catalogue.title_features import TitleEvidence, describe, edge_shares
from tagpipe.catalogue.title_scorer import (
    BIAS,
    Fitting,
    LabelledCandidates,
    installed_scorers,
    scorer_loss,
)
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.votes import FeatureVotes
from tagpipe.tagging.tagger import Spans

NO_SPANS = np.empty((0, 4), np.int32)


def titles_of(*texts):
    return Titles(RawText.of(texts, TokenFlags()))


@pytest.mark.parametrize("by_title", [True, False])
def test_the_gradient_against_finite_differences(by_title):
    random = np.random.default_rng(1)
    is_right, words = random.random(12) < 0.3, random.integers(4, size=(12, 2))
    titles = np.repeat(np.arange(4), 3)
    examples = LabelledCandidates(
        random.normal(size=(12, 3)), words, titles, is_right, random.normal(size=12)
    )
    objective, point = scorer_loss(examples, words, Fitting(by_title, 2.0)), random.normal(size=8)
    slopes = [(objective(point + d)[0] - objective(point - d)[0]) / 2e-6 for d in 1e-6 * np.eye(8)]
    assert objective(point)[1] == pytest.approx(slopes, abs=1e-5)


def test_candidates_stay_within_stretches_and_off_numbers_and_cut_words():
    titles = titles_of("T-Shirt 2 for men - red bottl...", "保温杯 包邮")
    found = titles.raw.strings(titles.candidates(NO_SPANS))
    assert found == [
        "T",
        "T-Shirt",
        "Shirt",
        "men",
        "red",
        "保",
        "保温",
        "保温杯",
        "温",
        "温杯",
        "杯",
        "包",
        "包邮",
        "邮",
    ]


def test_edge_shares_against_brute_force():
    titles = titles_of("a b c d", "e f g")
    spans = titles.candidates(NO_SPANS)
    found = Spans(spans[::2], np.random.default_rng(1).random(len(spans[::2])))
    for (_, start, stop, _), shares in zip(
        spans, edge_shares(found, spans, titles.size), strict=True
    ):
        a, b = found.rows[:, 1:3].T
        tests = (
            (a == start) & (b == stop),
            b == stop,
            a == start,
            (a < stop) & (stop < b),
            (a < start) & (start < b),
        )
        assert shares == pytest.approx([found.probabilities[test].sum() for test in tests])


def test_the_installed_weights_name_features_that_exist():
    titles = titles_of("Steel tea pot", "保温杯")
    evidence = TitleEvidence(
        count_listed([titles]), count_usage([titles]), NO_SPANS, Spans(NO_SPANS, np.empty(0))
    )
    names = describe(titles, titles.candidates(NO_SPANS), evidence, True).names
    weighted = set(installed_scorers()["zh", "choose"].weights) - {BIAS}
    assert len(set(names)) == len(names)
    assert weighted <= set(names)
    assert len(weighted) > 0.8 * len(names)


def test_votes_keep_each_features_strongest_classes():
    keys, classes = np.array([7, 7, 7, 7, 9], np.uint64), np.array([0, 1, 1, 2, 2])
    votes = FeatureVotes.count(keys, classes, np.array([1.5, 1, 1, 0.5, 1]), kept=2, doubt=1.0)
    cast = votes.cast(np.array([0, 0, 1]), np.array([7, 9, 8], np.uint64), np.array([1, 0.5, 1]))
    assert cast.votes == pytest.approx([1.5 / 5, 2 / 5, 0.5 / 2])
    assert cast.winners(2, -1).tolist() == [1, -1]


def test_the_probes_gradient_against_finite_differences():
    random = np.random.default_rng(1)
    places = np.array([[0, 1, 3], [2, 1, 4], [-1, 0, -1], [-1, 2, -1]])
    objective = probe_loss(random.normal(size=(5, 2)), places, random.random(3), random.random(3))
    point = random.normal(size=18) / 10
    slopes = [(objective(point + d)[0] - objective(point - d)[0]) / 2e-6 for d in 1e-6 * np.eye(18)]
    assert objective(point)[1] == pytest.approx(slopes, abs=1e-5)
