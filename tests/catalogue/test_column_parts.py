"""The parts of the model of span columns, each against brute force."""

import itertools

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from tagpipe.catalogue import column_gaps
from tagpipe.catalogue.column_choice import CANDIDATES, FEATURES, NONE, Candidates, choice_loss
from tagpipe.catalogue.column_features import TokenFeatures
from tagpipe.catalogue.column_sheet import split_names
from tagpipe.catalogue.column_tagger import SpanEvidence, ValueTagger, tagger_loss
from tagpipe.catalogue.column_words import FoldedTitles, ValueDictionary
from tagpipe.kernels.spans import BEGIN, END, INSIDE, SINGLE
from tagpipe.text.strings import to_strings

BOUNDS = np.array([0, 4, 5, 8, 10], np.int32)


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.fixture
def features(random):
    keys = np.arange(1, 11, dtype=np.uint64)[:, None]
    vectors = random.normal(size=(10, 2)).astype(np.float32)
    return TokenFeatures(keys, vectors, np.arange(10) != 1, BOUNDS)


def assert_gradient(objective, weights):
    steps = 1e-5 * np.eye(len(weights))
    slopes = [(objective(weights + h)[0] - objective(weights - h)[0]) / 2e-5 for h in steps]
    assert objective(weights)[1] == pytest.approx(slopes, abs=1e-4)


def test_the_taggers_probabilities_are_those_of_all_spans_enumerated(features, random):
    weights = random.normal(size=(12, 5)).astype(np.float32) / 2
    spans, some = ValueTagger(features.keys[:, 0].copy(), weights).find(features)
    scores = weights[:10] + features.vectors @ weights[10:]
    expected = {}
    for title, (first, last) in enumerate(itertools.pairwise(BOUNDS)):
        odds = {
            (title, start, stop): np.exp(
                scores[start, BEGIN]
                + scores[start:stop, INSIDE].sum()
                + scores[stop - 1, END]
                + (scores[start, SINGLE] if stop == start + 1 else 0)
            )
            for start, stop in itertools.combinations(range(first, last + 1), 2)
            if features.is_word[start] and features.is_word[stop - 1]
        }
        total, none = (
            sum(odds.values()),
            np.exp(scores[first:last, 4].sum() / (last - first) ** 0.5),
        )
        assert some[title] == pytest.approx(total / (total + none), 1e-4)
        expected |= {span: own / total for span, own in odds.items() if own / total >= 0.01}
    found = dict(zip(map(tuple, spans.rows[:, :3].tolist()), spans.probabilities, strict=True))
    assert found == pytest.approx(expected, 1e-4)


def test_the_taggers_gradient_with_two_places_and_both_kinds_of_empty_cell(features, random):
    places = np.array([[0, 0, 1, 0], [0, 2, 4, 0], [2, 5, 8, 0]], np.int32)
    evidence = SpanEvidence(places, np.array([1, 0.3, 0.3, 1]), np.array([1, 2.5, 1, 0.5]))
    objective = tagger_loss(scipy.sparse.csr_array(np.eye(10)), features, evidence)
    assert_gradient(objective, random.normal(size=60))


def test_the_choices_gradient(random):
    keys = random.integers(3, size=(5, CANDIDATES)).astype(np.uint64)
    candidates = Candidates(keys, None, None, random.normal(size=(5, NONE + 1, FEATURES)))
    objective = choice_loss(candidates, random.random((5, NONE + 1)), random.random(5))
    assert_gradient(objective, random.normal(size=FEATURES))


TEXTS = st.lists(st.text("aB1é-/ ,杯", max_size=8), min_size=1, max_size=4)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(TEXTS, TEXTS)
def test_values_are_found_wherever_the_folded_tokens_spell_them(titles, values):
    words, spelt = FoldedTitles.of(titles), to_strings(FoldedTitles.of(values).whole())
    folded = to_strings(words.folded)
    assert ValueDictionary(values).find(words).tolist() == [
        [title, start, stop, spelt.index(text)]
        for title, (first, last) in enumerate(itertools.pairwise(words.bounds))
        for start, stop in itertools.combinations(range(first, last + 1), 2)
        if folded[start] and folded[stop - 1] and (text := "".join(folded[start:stop])) in spelt
    ]


@pytest.mark.parametrize(
    ("first", "second", "are_equal"),
    [
        ("16 oz", "16OZ", True),
        ("Levi's®", "LEVIS", True),
        ("Nestlé", "Ｎｅｓｔｌｅ", True),
        ("1,5 l", "1.5L", True),
        ("1.5 l", "15 l", False),
        ("1/2 in", "12 in", False),
        ("6-8", "68", False),
        ("A+", "A", False),
        ('12"', "12", False),
    ],
)
def test_which_spellings_are_one_value(first, second, are_equal):
    keys = ValueDictionary([first, second]).keys
    assert (keys[0] == keys[1]) == are_equal


@pytest.mark.parametrize("share_with_value", [0.3, 1.0])
def test_the_rate_of_filled_cells_shows_among_the_clearest_rows(share_with_value, random):
    has_value = random.random(4000) < share_with_value
    is_filled = has_value & (random.random(4000) < 0.2)
    groups, clarity = column_gaps.row_groups(is_filled, []), has_value + random.random(4000)
    rates = column_gaps.fill_rates(groups, is_filled, clarity, np.ones(4000))
    assert rates[column_gaps.UNWORKED] == pytest.approx(0.2, abs=0.04)


def test_empty_cells_say_nothing_in_rows_that_nobody_reached():
    rows = np.arange(1000)
    from_the_top = column_gaps.row_groups(rows < 100, [])
    assert ((from_the_top == column_gaps.UNTOUCHED) == (rows >= 100)).all()
    with_another = column_gaps.row_groups(rows % 10 == 0, [rows % 5 == 0])
    assert ((with_another == column_gaps.WORKED) == (rows % 5 == 0)).all()


def test_a_columns_name_may_hold_a_comma():
    assert split_names("brand, Size, cm,colour", ["Size, cm"]) == ["brand", "Size, cm", "colour"]
