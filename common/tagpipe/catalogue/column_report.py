"""What held-out cells say: how far a column can be trusted, and which given cells look wrong."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.category_rows import HeldOut
from tagpipe.catalogue.column_choice import Guesses
from tagpipe.catalogue.column_labels import ColumnLabels
from tagpipe.catalogue.column_sheet import GivenSheet
from tagpipe.catalogue.columns import ALMOST_CERTAIN, ColumnAccuracy
from tagpipe.files.table_writers import spreadsheet_csv
from tagpipe.kernels.arrays import Doubles, Flags, Ints, Longs

WANTED = 0.9  # the share of right cells that the suggested threshold gives

_MISTAKE = 0.01  # the chance that a slip gives a cell one particular wrong value
_LEAST_DOUBT = 0.1  # under this, nearly all cells are right as they are
_CONFUSION_SHARE = 0.3
_KINDS = {"class": "a class", "span": "a span", "both": "a span or a class"}


class HeldOutRows(NamedTuple):
    """Rows that were filled by a model that had not learnt from them."""

    rows: Longs
    guesses: Guesses
    is_right: Flags  # whether the best value is the given one
    given_probabilities: Doubles
    weights: Doubles  # how many rows each stands for; an empty cell stands for rows without a value


class Doubt(NamedTuple):
    """A given cell that the model contradicts."""

    row: int
    title: str
    column: str
    given: str
    suggested: str  # empty for none
    probability: float  # that the suggestion is right, although the cell says otherwise


def measure(labels: ColumnLabels, trial: HeldOutRows) -> ColumnAccuracy | None:
    """Corrected rows are left out, as they were chosen for being hard."""
    weights = np.where(labels.is_corrected[trial.rows], 0.0, trial.weights)
    valued = weights * (labels.given[trial.rows] >= 0)
    if not valued.any():
        return None
    # Without its only row, a class would not be known, just as those of some empty cells are not.
    is_right, column = trial.is_right, labels.column
    if column.kind == "class" and not column.is_closed:
        is_right = is_right & (column.counts[labels.given[trial.rows]] > 1)

    def at(threshold: float) -> tuple[float, float]:
        fills = trial.guesses.fills(threshold)
        right = weights[fills & is_right].sum() / max(weights[fills].sum(), 1e-9)
        return round(float(right), 4), round(float(valued[fills].sum() / valued.sum()), 4)

    cells = int(((labels.given >= 0) & ~labels.is_corrected).sum())
    for threshold in (percent / 100 for percent in range(100)):
        right, filled = at(threshold)
        if right >= WANTED:
            return ColumnAccuracy(cells, *at(0), threshold, filled)
    return ColumnAccuracy(cells, *at(0), None, 0.0)


def _percent(share: float) -> str:
    """Only a share with no exception is 100%."""
    return f"{min(round(100 * share), math.floor(99 + share + 1e-9))}%"


def summary(labels: ColumnLabels, accuracy: ColumnAccuracy | None) -> str:
    column = labels.column
    values = sum(1 for value in column.values if value)
    opening = f"{column.name}: {_KINDS[column.kind]}, with {values} values"
    if accuracy is None:
        return f"{opening}; no given cell shows how often it is right"
    told = f"{opening} in {accuracy.cells} cells. Held out, {_percent(accuracy.right)} are right"
    if accuracy.threshold is None:
        return f"{told}; no threshold gives {_percent(WANTED)}"
    threshold = f" with --threshold {accuracy.threshold:g}" if accuracy.threshold else ""
    share = _percent(accuracy.filled_at_threshold)
    return f"{told}; {share} can be filled at {_percent(WANTED)}{threshold}"


def plausibility(given: Ints, held: HeldOut) -> Doubles:
    """How likely each given class is, allowing for what the model is known to get wrong.

    It may miss the other rows of that class too, or mix up these two classes elsewhere.
    """
    chosen, sureness = held.choices.categories[:, 0].clip(0), held.choices.probabilities[:, 0]
    own, classes = held.given_probabilities, int(np.append(given, chosen).max(initial=0)) + 1
    counts = np.bincount(given, minlength=classes)
    recall = (np.bincount(given, own, classes)[given] - own + 0.5) / counts[given]
    pairs = np.minimum(given, chosen).astype(np.int64) * classes + np.maximum(given, chosen)
    pairs = np.unique(pairs, return_inverse=True)[1]
    confusion = (np.bincount(pairs, sureness)[pairs] - sureness) / (counts[given] + counts[chosen])
    return np.asarray(np.minimum(own + _CONFUSION_SHARE * confusion + _MISTAKE * (1 - recall), 1))


def doubts_of(
    sheet: GivenSheet, labels: ColumnLabels, trials: Sequence[HeldOutRows]
) -> Iterator[Doubt]:
    """A cell that a correction contradicts is certain to be wrong. One that it confirms is not."""
    column, given = labels.column, labels.given

    def doubt(row: int, suggested: str, probability: float) -> Doubt:
        place = sheet.lines[row], sheet.titles[row], column.name
        return Doubt(*place, labels.cells[row], suggested, round(probability, 4))

    for row in np.flatnonzero(labels.is_corrected[: len(labels.cells)]).tolist():
        corrected = column.corrected(sheet.titles[row]) or ""
        if labels.cells[row] and labels.cells[row].casefold() != corrected.casefold():
            yield doubt(row, corrected, 1.0)
    for rows, guesses, is_right, agreeing, _ in trials:
        fills = guesses.fills()
        suggested = np.where(fills, guesses.probabilities[:, 0], guesses.none)
        probabilities = suggested * _MISTAKE / (agreeing + _MISTAKE * (1 - agreeing))  # by Bayes
        is_doubted = ~is_right & (probabilities >= _LEAST_DOUBT) & (given[rows] >= 0)
        for at in np.flatnonzero(is_doubted & ~labels.is_corrected[rows]).tolist():
            value = guesses.values[at, 0] if fills[at] else ""
            yield doubt(int(rows[at]), value, min(float(probabilities[at]), ALMOST_CERTAIN))


def doubts_csv(title: str, doubts: Iterable[Doubt]) -> str:
    """The column of titles has its own name, unless that is one of ours."""
    header = list(Doubt._fields)
    header[1] = header[1] if title.strip().casefold() in header else title
    return spreadsheet_csv([header, *doubts])
