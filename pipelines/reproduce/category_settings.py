"""The many ways in which each labelled shop is set, to fit the category model's weights.

It is set with and without names, given rows, corrections and the encoder; with few rows; and with
its list made coarser or partly missing.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.categories import Categories, CategoryModel, Products
from tagpipe.catalogue.category_list import paths_of
from tagpipe.catalogue.category_scorer import CategoryScorer
from tagpipe.kernels.hashing import ABSENT
from tagpipe.text.strings import Vocabulary, pick, to_cells, to_strings

from .category_tasks import Task, shop_task, tree_task
from .shops import label_columns, read_table

_NON_COMMERCIAL = {"instacart"}


class Setting(NamedTuple):
    task: Task
    rows: int  # how many of its scored rows are fitted on; some twice, if it has fewer
    has_encoder: bool = False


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


def _with_strangers(task: Task, share: float) -> Task:
    """A narrower shop, with a few rows whose category its list lacks."""
    part = _part_of_list(task, share)
    own, strange = (
        [row for row in task.answers if bool(part.answers[row]) == kind] for kind in (True, False)
    )
    strange = strange[: len(own) // 20]
    rows = np.array(strange + own)
    answers = {at: part.answers[row] for at, row in enumerate(rows[: 2 * len(strange)].tolist())}
    return part._replace(products=task.products.take(rows), given=task.given[rows], answers=answers)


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


def _clipped_names(task: Task) -> Task:
    """Names that lack their last word, as when `Fridge` is found in `Fridge Cover`."""
    assert task.products.names is not None
    names = to_cells(name.rsplit(" ", 1)[0] for name in to_strings(task.products.names))
    return task._replace(products=task.products._replace(names=names))


def _refiled(task: Task, with_modifier: bool) -> Task:
    """A shop that files a few products in its own way, and has corrected a row or three of each."""
    assert task.products.names is not None
    titles, names = (to_strings(cells) for cells in (task.products.titles, task.products.names))
    groups, random = defaultdict(list), np.random.default_rng(0)
    for row in task.scored.tolist():
        modifier = titles[row].partition(names[row])[0].split()[-1:] if names[row] else []
        if names[row] and (modifier or not with_modifier):
            groups[" ".join([*modifier, names[row]] if with_modifier else [names[row]])].append(row)
    chosen = [rows for rows in groups.values() if 4 <= len(rows) <= 40]
    given, answers = (
        task.given.copy(),
        {row: task.answers[row] for row in task.scored[::8].tolist()},
    )
    for at in random.permutation(len(chosen))[:10]:
        category = min(task.answers[random.choice(task.scored)])
        given[chosen[at][: random.integers(1, 4)]] = category
        answers |= {row: {category} for row in chosen[at]}
    answers = {row: own for row, own in answers.items() if given[row] == ABSENT}
    return task._replace(given=given, answers=answers)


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
    yield from (Setting(_refiled(listed, own), 300) for own in (False, True))
    yield Setting(_names_alone(_part_of_list(listed, 0.3)), 150)
    yield from (Setting(_with_strangers(listed, share), 100) for share in (0.3, 0.5, 0.7))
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
    yield from (Setting(_coarse(task, 3), count // 2, True), Setting(_clipped_names(task), count))
    yield Setting(_names_alone(_part_of_list(task, 0.2)), 300)
    yield from (Setting(_unnamed(task), count), Setting(_flat(task), count))
    yield from (Setting(_few_rows(task, 400), 400), Setting(_few_rows(task, count), count, True))
    yield from (Setting(_corrected(task, scorer, 100), count), Setting(_names_alone(task), 150))


def settings_of(tagged: Path, taxonomy: Path, scorer: CategoryScorer) -> Iterator[Setting]:
    yield from _tree_settings(tagged / "amazon.csv", taxonomy, scorer)
    for path in sorted(tagged.glob("*.csv")):
        if path.stem not in {"amazon", *_NON_COMMERCIAL}:
            yield from _shop_settings(path, scorer)
