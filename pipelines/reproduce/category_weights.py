"""Fit the category model's built-in weights: category_weights TAGGED TAXONOMY ENCODER > TABLE.

TAGGED has name-find's rows for each shop, and amazon.csv. Only `tune` rows and the model-labelled
`extra` ones are fitted on. Each shop is set many times: with and without names, given rows,
corrections and the encoder, with few rows, and with part of its list missing.

With a fourth argument, a folder, it also writes there the weights with each shop left out.
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.categories import Categories, CategoryModel, Products
from tagpipe.catalogue.category_list import paths_of
from tagpipe.catalogue.category_scorer import UNITS, CategoryScorer, joined, or_none
from tagpipe.catalogue.category_training import ShopLearner
from tagpipe.cli.process import run_guarded
from tagpipe.kernels.arrays import Flags
from tagpipe.kernels.category_features import FEATURES, Feature, Shortlists
from tagpipe.kernels.hashing import ABSENT
from tagpipe.neural.encoder import Encoder
from tagpipe.ragged import bounds_of, owners_of, ranges
from tagpipe.tagging.choices import choice_loss
from tagpipe.text.strings import Vocabulary, pick, to_cells

from .category_tasks import Task, shop_task, tree_task
from .shops import label_columns, read_table

_NON_COMMERCIAL = {"instacart"}
_ROUNDS, _EPOCHS, _BATCH_ROWS, _RATE = 2, 12, 128, 0.01
_DECAY = 0.25  # strong, or the hidden units would learn to tell the shops apart
_HEADER = """\
# The category model's weights: a feature TAB its weight in each unit. `make category-weights` fits
# them, on the tune rows of shops with their own categories, and on model-labelled Amazon titles."""


class Setting(NamedTuple):
    task: Task
    rows: int  # how many of its scored rows are fitted on; some twice, if it has fewer
    has_encoder: bool = False


class Exercise(NamedTuple):
    shop: str
    found: Shortlists
    is_right: Flags


def _given(task: Task, count: int) -> Task:
    rows = np.random.default_rng(count).permutation(np.flatnonzero(task.given >= 0))[count:]
    given = task.given.copy()
    given[rows] = ABSENT
    return task._replace(given=given)


def _untaught(task: Task, share: float) -> Task:
    """With no given row for this share of the categories."""
    is_untaught = np.random.default_rng(0).random(len(task.categories.names.starts)) < share
    return task._replace(given=np.where(is_untaught[task.given], np.int32(ABSENT), task.given))


def _unnamed(task: Task) -> Task:
    return task._replace(products=Products(task.products.titles))


def _few_rows(task: Task, count: int) -> Task:
    rows = np.random.default_rng(count).permutation(task.scored)[:count]
    answers = {at: task.answers[row] for at, row in enumerate(rows.tolist())}
    return task._replace(products=task.products.take(rows), given=task.given[rows], answers=answers)


def _names_alone(task: Task) -> Task:
    names = task.products.names
    assert names is not None
    return _few_rows(task._replace(products=Products(names, names)), 150)


def _part_of_list(task: Task, share: float) -> Task:
    count = len(task.categories.names.starts)
    left = np.flatnonzero(np.random.default_rng(0).random(count) < share)
    places = {category: at for at, category in enumerate(left.tolist())}
    answers = {row: {places[c] for c in own if c in places} for row, own in task.answers.items()}
    return task._replace(categories=Categories(pick(task.categories.names, left)), answers=answers)


def _flat(task: Task) -> Task:
    """A tree as a list of names, with the departments as their types."""
    paths, types = paths_of(task.categories), Vocabulary()
    kinds = types.number(to_cells(path[0] for path in paths))
    categories = Categories(to_cells(path[-1] for path in paths), kinds, types.strings)
    return task._replace(categories=categories, answers=task.with_kin())


def _coarse(task: Task, depth: int) -> Task:
    """A tree as a plain list of one level, whose names, like those of aisles, are in few titles."""
    paths, names = paths_of(task.categories), Vocabulary()
    above = names.number(to_cells(path[:depth][-1] for path in paths)).tolist()
    answers = {row: {above[c] for c in own} for row, own in task.answers.items()}
    return task._replace(categories=Categories(to_cells(names.strings)), answers=answers)


def _with_inner_nodes(task: Task) -> Task:
    paths = paths_of(task.categories)
    inner = sorted({path[:depth] for path in paths for depth in range(1, len(path))} - set(paths))
    return task._replace(categories=Categories(to_cells(map(" > ".join, paths + inner))))


def _corrected(task: Task, scorer: CategoryScorer, count: int) -> Task:
    """Told the answers of some rows that the list alone gets wrong."""
    model = CategoryModel.train(task.categories, task.products, scorer=scorer)[0]
    wrong = task.scored[~task.are_right(model.choose(task.products.take(task.scored)))]
    given = task.given.copy()
    for row in np.random.default_rng(count).permutation(wrong)[: min(count, len(wrong) // 2)]:
        given[row] = min(task.answers[row])
    answers = {row: own for row, own in task.answers.items() if given[row] == ABSENT}
    return task._replace(given=given, answers=answers)


def _shop_settings(path: Path, scorer: CategoryScorer) -> Iterator[Setting]:
    task = shop_task(path, "tune")
    listed, unnamed = _given(task, 0), _unnamed(task)
    yield from (Setting(listed, 1500), Setting(_unnamed(listed), 400))
    yield from (Setting(_part_of_list(listed, 0.6), 250), Setting(_few_rows(listed, 80), 80))
    yield from (Setting(task, 400), Setting(unnamed, 1200), Setting(_given(unnamed, 150), 500))
    yield from (Setting(_given(task, 20), 300), Setting(_corrected(listed, scorer, 40), 500))
    yield from (Setting(_given(unnamed, 25), 200), Setting(_names_alone(listed), 150))
    yield from (Setting(listed, 600, True), Setting(unnamed, 600, True))
    yield from (Setting(_given(task, 100), 300, True), Setting(_untaught(unnamed, 0.25), 400))
    if any(path[2:] for path in paths_of(task.categories)):
        yield from (Setting(_coarse(listed, 2), 500), Setting(_with_inner_nodes(listed), 400))
    rows = read_table(path)
    for column in label_columns(rows):
        is_class = all(row[column] for row in rows) and not column.startswith("entity")
        if is_class and column != "category":
            other = _unnamed(shop_task(path, "tune", column))
            yield from (Setting(other, 400), Setting(_given(other, 60), 200))


def _tree_settings(path: Path, taxonomy: Path, scorer: CategoryScorer) -> Iterator[Setting]:
    task = tree_task(path, taxonomy, "tune", "extra")
    count = len(task.answers)
    yield from (Setting(task, 3 * count), Setting(task, 3 * count, True))
    yield from (Setting(_coarse(task, 2), count // 2), Setting(_coarse(task, 3), count))
    yield Setting(_coarse(task, 3), count // 2, True)
    yield from (Setting(_unnamed(task), count), Setting(_flat(task), count))
    yield from (Setting(_few_rows(task, 400), 400), Setting(_few_rows(task, count), count, True))
    yield from (Setting(_corrected(task, scorer, 100), count), Setting(_names_alone(task), 150))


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
    settings = list(_tree_settings(tagged / "amazon.csv", taxonomy, scorer))
    for path in sorted(tagged.glob("*.csv")):
        if path.stem not in {"amazon", *_NON_COMMERCIAL}:
            settings += _shop_settings(path, scorer)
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
