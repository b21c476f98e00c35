"""Fit the category model's built-in weights: category_weights TAGGED TAXONOMY ENCODER > TABLE.

TAGGED has name-find's rows for each shop, and amazon.csv. Only `tune` rows and the model-labelled
`extra` ones are fitted on.

With a fourth argument, a folder, it also writes there the weights with each shop left out.
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.category_scorer import UNITS, CategoryScorer, joined, or_none
from tagpipe.catalogue.category_training import ShopLearner
from tagpipe.cli.process import run_guarded
from tagpipe.kernels.arrays import Flags
from tagpipe.kernels.category_features import FEATURES, Feature, Shortlists
from tagpipe.neural.encoder import Encoder
from tagpipe.ragged import bounds_of, owners_of, ranges
from tagpipe.tagging.choices import choice_loss

from .category_settings import Setting, settings_of
from .category_tasks import Task

_ROUNDS, _EPOCHS, _BATCH_ROWS, _RATE = 2, 12, 128, 0.01
_DECAY = 0.35  # strong, or the hidden units would learn to tell the shops apart
_HEADER = """\
# The category model's weights: a feature TAB its weight in each unit. `make category-weights` fits
# them, on the tune rows of shops with their own categories, and on model-labelled Amazon titles."""


class Exercise(NamedTuple):
    shop: str
    found: Shortlists
    is_right: Flags


def _rows_of(exercise: Exercise, rows: np.ndarray) -> Exercise:
    found = exercise.found
    sizes = np.diff(found.bounds)[rows]
    own = ranges(found.bounds[rows], sizes)
    part = Shortlists(found.categories[own], found.features[own], bounds_of(sizes))
    return Exercise(exercise.shop, part, exercise.is_right[own])


def _marked(task: Task, rows: np.ndarray, found: Shortlists) -> Exercise:
    """A parent or a child is right in a row whose own category is no candidate."""
    owners = owners_of(found.bounds)
    pairs = list(zip(rows[owners].tolist(), found.categories.tolist(), strict=True))
    is_own, is_kin = (
        np.array([category in answers[row] for row, category in pairs])
        for answers in (task.answers, task.with_kin())
    )
    has_own = np.logical_or.reduceat(is_own, found.bounds[:-1])[owners]
    return Exercise(task.shop, found, or_none(found, np.where(has_own, is_own, is_kin)))


def _exercises(setting: Setting, scorer: CategoryScorer, encoder: Encoder) -> Iterator[Exercise]:
    """Mostly as the finished model sees the rows, and some as it does before it has a pool."""
    task = setting.task
    learner = ShopLearner(
        task.categories, task.products, task.given, encoder if setting.has_encoder else None
    )
    taught, random = np.arange(len(learner.given)), np.random.default_rng(setting.rows)
    finished = learner.learn(taught, scorer, learner.first_falls(scorer))
    for shortlister, count in (finished, setting.rows), (learner.taught(taught), setting.rows // 4):
        rows = np.resize(random.permutation(task.scored), count)
        yield _marked(task, rows, joined(list(shortlister.shortlists(task.products.take(rows)))))


def exercises_of(
    tagged: Path, taxonomy: Path, scorer: CategoryScorer, encoder: Encoder
) -> list[Exercise]:
    settings = settings_of(tagged, taxonomy, scorer)
    return [own for setting in settings for own in _exercises(setting, scorer, encoder)]


def gradients(scorer: CategoryScorer, batch: Exercise) -> tuple[float, list[np.ndarray]]:
    """The loss, and its slopes by the weights and the outputs."""
    inputs = batch.found.features
    units = inputs @ scorer.weights[:-1] + scorer.weights[-1]
    is_on = units > 0
    is_on[:, 0] = True
    units *= is_on
    outputs = np.append(np.ones(1, units.dtype), scorer.outputs[1:])
    loss, slopes, _ = choice_loss(units @ outputs, owners_of(batch.found.bounds), batch.is_right)
    by_score = slopes.astype(units.dtype)
    by_unit = by_score[:, None] * outputs * is_on
    by_output = np.append(0, by_score @ units[:, 1:])
    return loss, [np.vstack((inputs.T @ by_unit, by_unit.sum(axis=0))), by_output]


def fit(exercises: Sequence[Exercise]) -> CategoryScorer:
    """By Adam, with weight decay and a falling rate."""
    random = np.random.default_rng(0)
    found = joined([own.found for own in exercises])
    everything = Exercise("", found, np.concatenate([own.is_right for own in exercises]))
    order = random.permutation(len(found.bounds) - 1)
    batches = [
        _rows_of(everything, rows) for rows in np.array_split(order, len(order) // _BATCH_ROWS)
    ]
    weights = random.normal(0, 0.05, (FEATURES + 1, UNITS)).astype(np.float32)
    outputs = random.normal(0, 0.1, UNITS).astype(np.float32)
    outputs[0] = 0
    scorer = CategoryScorer(weights, outputs)
    moments = [(np.zeros_like(part), np.zeros_like(part)) for part in (weights, outputs)]
    turns = np.concatenate([random.permutation(len(batches)) for _ in range(_EPOCHS)])
    for step, turn in enumerate(turns, 1):
        rate = _RATE * min(step / 50, 1 - step / len(turns))
        slopes = gradients(scorer, batches[turn])[1]
        for part, slope, (mean, square) in zip((weights, outputs), slopes, moments, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope**2 - square)
            part -= rate * (mean / (np.sqrt(square) + 1e-3) + _DECAY * part)
    return scorer


def plain_scorer() -> CategoryScorer:
    """To start from, as the pool's features need some scorer."""
    weights = np.zeros((FEATURES + 1, UNITS), np.float32)
    chosen = Feature.FIT, Feature.NONE, Feature.MARGIN, Feature.TITLE_POOL, Feature.TITLE_COSINE
    weights[list(chosen), 0] = 5, 3, 4, 2, 3
    return CategoryScorer(weights, np.zeros(UNITS, np.float32))


def table_of(scorer: CategoryScorer) -> str:
    return "\n".join([_HEADER, *scorer.lines(), ""])


def main() -> None:
    tagged, taxonomy = map(Path, sys.argv[1:3])
    encoder, scorer = Encoder.load(sys.argv[3]), plain_scorer()
    for _ in range(_ROUNDS):
        exercises = exercises_of(tagged, taxonomy, scorer, encoder)
        scorer = fit(exercises)
    sys.stdout.write(table_of(scorer))
    for folder in map(Path, sys.argv[4:]):
        folder.mkdir(parents=True, exist_ok=True)
        for shop in sorted({own.shop for own in exercises}):
            fit([own for own in exercises if own.shop != shop]).save(folder / f"{shop}.model")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
