"""The parts of the head finder, against plain numpy and small cases."""

import numpy as np
import pytest

from tagpipe.catalogue.heads.features import (
    ShopTitles,
    candidate_names,
    describe_names,
    describe_words,
)
from tagpipe.catalogue.heads.network import FeatureNetwork, installed_network
from tagpipe.catalogue.heads.statistics import ShopLanguage
from tagpipe.catalogue.heads.training import ShopSample, train_finder
from tagpipe.catalogue.heads.words import TitleWords
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.catalogue.spellings import GAPS
from tagpipe.catalogue.title_scorer import CandidateFeatures
from tagpipe.catalogue.titles import Titles


def raw(*texts):
    return RawText.of(texts, TokenFlags())


def test_a_network_scores_as_its_matrices_do():
    random = np.random.default_rng(1)
    weights, bias, output = (random.normal(size=s).astype(np.float32) for s in ((4, 16), 16, 16))
    network = FeatureNetwork(["a", "b", "word: c", "word: d"], weights, bias, output)
    features = CandidateFeatures(np.empty((5, 0), np.uint64))
    features.add({name: random.normal(size=5) for name in ("a", "b")})
    rows = np.array([2, 0, -1, 1, 0])
    features.add_table("word", ["c", "d", "unknown"], random.normal(size=(3, 3)), rows)
    expected = np.maximum(features.matrix()[:, :4] @ weights + bias, 0) @ output
    assert network.score(features) == pytest.approx(expected, abs=1e-4)


def test_words_know_the_signs_between_them():
    words = TitleWords(Titles(raw("Acme™ T-Shirt - red, (2)", "", "™ Mug!")))
    assert [GAPS[gap] for gap in words.gap_before] == [
        *("edge", "space", "hyphen", "dash", "opening bracket", "edge")
    ]
    assert words.bears_trademark.tolist() == [True, False, False, False, False, False]


def test_a_language_without_a_word_list_shows_its_links():
    things = [f"Produkt{a}{b}" for a in "abcd" for b in "efg"]
    titles = [f"{one} dla {other.lower()} Marka" for one in things for other in things]
    words = TitleWords(Titles(raw(*titles)))
    language = ShopLanguage.of(words)
    assert not language.is_english
    assert language.stretches(words).is_link[:4].tolist() == [False, True, False, False]


def test_the_installed_networks_name_features_that_exist():
    sample = ShopSample([raw("Acme steel tea pot", "Okra mug for tea")], raw("mug"))
    finder, block = train_finder(sample), ShopTitles(sample.whole.words, sample.shop)
    heads = np.full(block.words.size, 0.25)
    runs = candidate_names(block, heads, np.empty((0, 2), np.int64))
    described = {
        "guess": describe_words(block, sample.listed_rates),
        "head": describe_words(block, finder.rates),
        "judge": describe_names(block, runs, heads, finder.phrases, 0.0),
    }
    for role, features in described.items():
        assert len(set(features.names)) == len(features.names)
        assert set(installed_network(role).names) <= set(features.names)
        assert len(installed_network(role).names) > 0.9 * len(features.names)
