"""A linear scorer of candidate names: its features, its weights and their fitting."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.files.installed import table_rows
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Doubles, Flags, Floats, Floats2, Keys, Keys2, Longs
from tagpipe.tagging.choices import choice_loss
from tagpipe.tagging.lbfgs import Objective, minimize
from tagpipe.text.strings import KeyIndex

LANGUAGES, STAGES = ("en", "zh"), ("choose", "judge")
BIAS = "bias"


class _Part(NamedTuple):
    subject: str
    names: list[str]
    table: Floats2  # [row, feature]
    rows: np.ndarray | None  # [candidate]; None if the table has a row for each


class CandidateFeatures:
    """Named numbers for each candidate. Those of a word are kept once, and scored once."""

    def __init__(self, words: Keys2) -> None:
        self.words = words  # [candidate, template]: features that name words
        self.parts: list[_Part] = []

    @property
    def names(self) -> list[str]:
        return [name for part in self.parts for name in part.names]

    def add(self, columns: Mapping[str, np.ndarray]) -> None:
        self.add_table("", [*columns], np.array([*columns.values()], np.float32).T)

    def add_table(
        self, subject: str, names: Sequence[str], table: np.ndarray, rows: np.ndarray | None = None
    ) -> None:
        named = [f"{subject}: {name}" if subject else name for name in names]
        self.parts.append(_Part(subject, named, table.astype(np.float32, copy=False), rows))

    def take(self, chosen: np.ndarray, subjects: Sequence[str]) -> "CandidateFeatures":
        """Some of the candidates, with the features of some subjects."""
        taken = CandidateFeatures(self.words[chosen])
        for subject, names, table, rows in self.parts:
            if subject in subjects:
                own = (table[chosen], None) if rows is None else (table, rows[chosen])
                taken.parts.append(_Part(subject, names, *own))
        return taken

    def matrix(self) -> Floats2:
        """[candidate, feature]."""
        return np.hstack([table if rows is None else table[rows] for *_, table, rows in self.parts])


@dataclass(frozen=True)
class Scorer:
    """The built-in weights name no word. A user's examples move them, and add some that do."""

    weights: Mapping[str, float]
    words: Keys = field(default_factory=lambda: np.empty(0, np.uint64))
    word_weights: Floats = field(default_factory=lambda: np.empty(0, np.float32))

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.words)

    def score(self, features: CandidateFeatures) -> Doubles:
        scores = np.full(len(features.words), self.weights.get(BIAS, 0.0))
        for _, names, table, rows in features.parts:
            weights = np.array([self.weights.get(name, 0.0) for name in names], np.float32)
            sums = np.einsum("rf,f->r", table, weights)  # BLAS would round by a row's place
            scores += sums if rows is None else sums[rows]
        if len(self.words):
            scores += np.append(self.word_weights, 0)[self._index.find(features.words)].sum(axis=1)
        return scores

    def to_model(self) -> Model:
        weights = np.array([*self.weights.values()], np.float64)
        arrays: dict[str, np.ndarray] = {"weights": weights, "words": self.words}
        arrays["word_weights"] = self.word_weights
        return Model("title-scorer", 1, {"features": [*self.weights]}, arrays)

    @classmethod
    def from_model(cls, model: Model) -> "Scorer":
        names = [str(name) for name in model.setting("features", list)]
        weights = model.array("weights", np.float64, len(names)).tolist()
        words = model.array("words", np.uint64, None)
        word_weights = model.array("word_weights", np.float32, len(words))
        return cls(dict(zip(names, weights, strict=True)), words, word_weights)


Scorers = Mapping[tuple[str, str], Scorer]  # by language and stage


def installed_scorers() -> Scorers:
    weights: dict[tuple[str, str], dict[str, float]] = {}
    for language, stage, name, weight in table_rows("title_weights.tsv"):
        weights.setdefault((language, stage), {})[name] = float(weight)
    return {key: Scorer(named) for key, named in weights.items()}


def table_lines(scorers: Scorers) -> Iterator[str]:
    for (language, stage), scorer in scorers.items():
        for name, weight in scorer.weights.items():
            if round(weight, 3):
                yield f"{language}\t{stage}\t{name}\t{weight:.3f}\n"


def logistic(log_odds: np.ndarray) -> Doubles:
    return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2))


def logit(probabilities: np.ndarray | float) -> Doubles:
    within = np.clip(probabilities, 1e-6, 1 - 1e-6)
    return np.asarray(np.log(within / (1 - within)))


class LabelledCandidates(NamedTuple):
    """Labelled candidates, in order of title: one item of each array for each."""

    features: Floats2
    words: Keys2  # with no columns, no word gets a weight
    titles: Longs
    is_right: Flags
    scores: Doubles  # by the scorer that is to be improved


class Fitting(NamedTuple):
    by_title: bool  # maximise P(a title's choice is right), or else each candidate's likelihood
    penalty: float  # times half the square of each weight's change
    word_penalty: float = 1.0
    none: float = -np.inf  # the score of choosing no candidate


def scorer_loss(
    examples: LabelledCandidates, word_numbers: np.ndarray, fitting: Fitting
) -> Objective:
    """Of the changes in the features' weights, the bias and the words' weights, in that order."""
    width, words = examples.features.shape[1], int(word_numbers.max(initial=-1)) + 1
    penalties = np.repeat([fitting.penalty, 1.0, fitting.word_penalty], [width, 1, words])

    def objective(changes: np.ndarray) -> tuple[float, np.ndarray]:
        scores = examples.scores + examples.features @ changes[:width].astype(
            examples.features.dtype
        )
        scores += changes[width] + changes[width + 1 :][word_numbers].sum(axis=1)
        if fitting.by_title:
            loss, slope, _ = choice_loss(scores, examples.titles, examples.is_right, fitting.none)
        else:
            loss, slope, _ = choice_loss(scores, np.arange(len(scores)), examples.is_right, 0.0)
        slope[np.abs(slope) < 1e-12] = 0  # subnormal numbers are very slow
        by_word = np.bincount(word_numbers.ravel(), np.repeat(slope, word_numbers.shape[1]), words)
        by_feature = slope.astype(examples.features.dtype) @ examples.features
        gradient = np.concatenate((by_feature, [slope.sum()], by_word))
        return float(loss + penalties @ changes**2 / 2), gradient + penalties * changes

    return objective


def fit_scorer(
    start: Scorer, names: list[str], examples: LabelledCandidates, fitting: Fitting
) -> Scorer:
    """`start`, which has no weights for words, moved towards the examples."""
    words, numbers = np.unique(examples.words, return_inverse=True)
    means = examples.features.mean(axis=0)  # centred features converge sooner
    centred = examples._replace(features=examples.features - means)
    objective = scorer_loss(centred, numbers.reshape(examples.words.shape), fitting)
    changes = minimize(objective, np.zeros(len(names) + 1 + len(words)), 1e-5, max_steps=80)
    changes[len(names)] -= means @ changes[: len(names)]
    named = zip([*names, BIAS], changes.tolist(), strict=False)
    weights = {name: start.weights.get(name, 0.0) + change for name, change in named}
    return Scorer(weights, words, changes[len(names) + 1 :].astype(np.float32))
