"""Fit the head finder's built-in weights: head_weights CATALOGUE SHOPS > head_weights.tsv.

The judge learns from heads that were found by a network that had not seen the title.
Cross-validated scores go to stderr.
"""

import sys
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.heads.features import (
    ShopTitles,
    candidate_names,
    describe_names,
    describe_words,
)
from tagpipe.catalogue.heads.finder import NO_HEAD, spaced_words, word_runs
from tagpipe.catalogue.heads.network import FeatureNetwork
from tagpipe.catalogue.heads.training import ShopSample
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.catalogue.title_scorer import CandidateFeatures
from tagpipe.catalogue.titles import Titles
from tagpipe.cli.process import run_guarded
from tagpipe.entities.comparison import Comparison
from tagpipe.entities.dictionary import Dictionary
from tagpipe.formats.dictionary import Entries
from tagpipe.kernels.arrays import Doubles, Flags, Floats2, Longs
from tagpipe.neural.layers import Parameters, affine, dropout, rectify
from tagpipe.neural.optimiser import Adam
from tagpipe.tagging.choices import choice_loss, choice_probabilities
from tagpipe.text.strings import to_strings
from tagpipe.threads import in_batches

from .head_shops import Setting, settings
from .labelled_titles import letters

_FOLDS, _BATCH_TITLES, _EPOCHS = 3, 64, 16
_RATE, _DECAY, _DROPOUT = 0.01, 0.3, 0.15
_UNITS = {"guess": 16, "head": 32, "judge": 32}
_HEADER = """\
# The head finder's three networks: role, feature, and its weight in each unit, in hundredths.
# `make title-weights` fits them on model-labelled and model-written titles; see NOTICE.
"""


class PreparedShop:
    """A setting's statistics, and its labelled titles as the finder reads them."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        block = Entries.of([(entry, "", "") for entry in setting.entries])
        self.dictionary = dictionary = Dictionary([block], comparison=Comparison(loose=True))
        blocks = [RawText.of(batch, TokenFlags()) for batch in in_batches(setting.texts, 1000)]
        self.sample = ShopSample(blocks, RawText.of(to_strings(dictionary.forms), TokenFlags()))
        raw = RawText.of([title for title, _ in setting.labelled], TokenFlags())
        self.block = ShopTitles(spaced_words(Titles(raw)), self.sample.shop)
        self.matches = word_runs(self.block.words, dictionary.find(raw.sentences))
        # All the settings of a title fall in one fold, since a rewritten title keeps its length.
        sizes = (str(len(letters(title))).encode() for title, _ in setting.labelled)
        self.folds = np.array([zlib.crc32(size) % _FOLDS for size in sizes])

    def are_names(self, firsts: np.ndarray, lasts: np.ndarray) -> Flags:
        words, labelled = self.block.words, self.setting.labelled
        owners = words.owners[firsts]
        spans = np.column_stack((owners, words.tokens[firsts], words.tokens[lasts] + 1))
        texts = words.titles.raw.strings(spans)
        return np.array([labelled[o].accepts(text) for o, text in zip(owners, texts, strict=True)])

    def are_heads(self) -> Flags:
        words = self.block.words
        every, is_head = np.arange(words.size), np.zeros(words.size, np.bool_)
        for step in range(6):
            firsts = every[every + step < words.title_end]
            firsts = firsts[self.are_names(firsts, firsts + step)]
            is_head[firsts if self.setting.heads_come_first else firsts + step] = True
        return is_head


class Batch(NamedTuple):
    """Labelled candidates, in order of title."""

    features: Floats2
    titles: Longs
    is_right: Flags


def _train(role: str, names: list[str], data: Batch, chosen: np.ndarray) -> FeatureNetwork:
    """On the `chosen` titles."""
    random, units = np.random.default_rng(1), _UNITS[role]
    shapes = {"hidden": (1, len(names) + 1, units), "output": (1, units + 1, 1)}
    values = {
        name: random.normal(0, 0.1, shape).astype(np.float32) for name, shape in shapes.items()
    }

    def masks(inputs: Floats2) -> Floats2:
        is_kept = random.integers(0, 100, inputs.shape, np.uint8) >= 100 * _DROPOUT
        return is_kept * np.float32(1 / (1 - _DROPOUT))

    parameters = Parameters(values, masks)
    optimiser = Adam(parameters, _DECAY)
    rows_of = np.split(np.arange(len(data.titles)), np.cumsum(np.bincount(data.titles)))
    batches = [
        titles
        for _ in range(_EPOCHS)
        for titles in np.array_split(random.permutation(chosen), len(chosen) // _BATCH_TITLES)
    ]
    for step, titles in enumerate(batches):
        rows = np.concatenate([rows_of[title] for title in sorted(titles.tolist())])
        values["output"][0, -1] = 0  # FeatureNetwork has no output bias
        hidden, hidden_back = affine(
            dropout(data.features[rows], parameters)[0], parameters, "hidden"
        )
        active, active_back = rectify(hidden)
        scores, scores_back = affine(active, parameters, "output")
        choices = np.arange(len(rows)) if role == "judge" else data.titles[rows]
        slopes = choice_loss(scores[:, 0], choices, data.is_right[rows], NO_HEAD).slopes
        slopes[np.abs(slopes) < 1e-9] = 0  # subnormal numbers are very slow
        hidden_back(active_back(scores_back(slopes[:, None].astype(np.float32))))
        optimiser.step(_RATE * min((step + 1) / 50, 1 - step / len(batches)))
    hidden, output = values["hidden"][0], values["output"][0, :-1, 0].copy()
    return FeatureNetwork(names, hidden[:-1], hidden[-1], output)


class Labels(NamedTuple):
    """One shop's candidates."""

    features: CandidateFeatures
    titles: np.ndarray
    is_right: Flags


def _fit(
    role: str, shops: Sequence[PreparedShop], labels: Sequence[Labels], folds: int = _FOLDS
) -> tuple[FeatureNetwork, list[Doubles]]:
    """A network fitted on all, and each candidate's score by one not fitted on its fold."""
    offsets = np.cumsum([0, *(len(shop.folds) for shop in shops)])
    data = Batch(
        np.vstack([own.features.matrix() for own in labels]),
        np.concatenate([own.titles + offset for own, offset in zip(labels, offsets, strict=False)]),
        np.concatenate([own.is_right for own in labels]),
    )
    names, every = labels[0].features.names, np.unique(data.titles)
    fold_of = np.concatenate([shop.folds for shop in shops])
    scores = [np.zeros(len(own.titles)) for own in labels]
    for fold in range(folds):
        network = _train(role, names, data, every[fold_of[every] != fold])
        for shop, own, held in zip(shops, labels, scores, strict=True):
            is_held = shop.folds[own.titles] == fold
            held[is_held] = network.score(own.features)[is_held]
    for shop, own, held in zip(shops, labels, scores, strict=True) if folds else ():
        best = np.lexsort((-held, own.titles))[np.flatnonzero(np.diff(own.titles, prepend=-1))]
        share = own.is_right[best].sum() / sum(bool(names) for _, names in shop.setting.labelled)
        print(f"{role}\t{100 * share:.1f}\t{shop.setting.name}", file=sys.stderr)
    return _train(role, names, data, every), scores


def fit_networks(shops: Sequence[PreparedShop]) -> Iterator[tuple[str, FeatureNetwork]]:
    heads = [(shop.block.words.owners, shop.are_heads()) for shop in shops]
    features = (describe_words(shop.block, shop.sample.listed_rates) for shop in shops)
    guess, _ = _fit(
        "guess", shops, [Labels(f, *h) for f, h in zip(features, heads, strict=True)], 0
    )
    yield "guess", guess

    finders = [shop.sample.finder(shop.sample.guess_heads(guess), guess, guess) for shop in shops]
    features = (describe_words(s.block, f.rates) for s, f in zip(shops, finders, strict=True))
    head, scores = _fit(
        "head", shops, [Labels(f, *h) for f, h in zip(features, heads, strict=True)]
    )
    yield "head", head

    labels = []
    for shop, finder, own in zip(shops, finders, scores, strict=True):
        block, owners = shop.block, shop.block.words.owners
        chances = choice_probabilities(own, owners, NO_HEAD)
        names = candidate_names(block, chances, shop.matches)
        described = describe_names(block, names, chances, finder.phrases, finder.heads_first)
        labels.append(Labels(described, owners[names.firsts], shop.are_names(*names[:2])))
    yield "judge", _fit("judge", shops, labels)[0]


def main() -> None:
    networks = fit_networks([*map(PreparedShop, settings(*map(Path, sys.argv[1:])))])
    lines = [line for role, network in networks for line in network.table_lines(role)]
    sys.stdout.write(_HEADER + "".join(lines))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
