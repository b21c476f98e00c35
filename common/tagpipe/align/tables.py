"""Building, reading and saving sparse tables."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tagpipe.align.batch import BatchSide
from tagpipe.files.model import Model
from tagpipe.kernels.align_tables import RowSums, Table, lookup_all
from tagpipe.kernels.arrays import Doubles, Floats, Ints
from tagpipe.ragged import long_bounds_of

UNSEEN = 1e-7  # t(e|f) of a pair that a table lacks, as in GIZA++


class Translations(NamedTuple):
    """One model's translation probabilities. The row is the given word; the last row is NULL."""

    en_given_zh: Table
    zh_given_en: Table


def new_row(width: int) -> RowSums:
    return RowSums(np.zeros(width), np.zeros(width + 1, np.int32))


def build_table(fill: Callable[..., int], rows: int, width: int, *sources: Any) -> Table:
    """Run a kernel that fills rows, giving it more room whenever it stops."""
    room = 4 * width + 2
    starts = np.zeros(rows + 1, np.int64)
    table = Table(starts, np.empty(room, np.int32), np.empty(room, np.float32), width)
    row, done = new_row(width), 0
    while True:
        done = fill(table, row, done, *sources)
        room = int(starts[rows]) if done == rows else room * 5 // 4 + 2 * width
        table.columns.resize(room, refcheck=False)
        table.values.resize(room, refcheck=False)
        if done == rows:
            return table


def join_tables(parts: Sequence[Table]) -> Table:
    """The rows of some tables of one width, in order."""
    if len(parts) == 1:
        return parts[0]
    starts = long_bounds_of(np.concatenate([np.diff(part.starts) for part in parts]))
    columns = np.concatenate([part.columns for part in parts])
    return Table(starts, columns, np.concatenate([part.values for part in parts]), parts[0].width)


def row_totals(table: Table) -> Doubles:
    totals = np.zeros(len(table.starts) - 1)
    filled = np.flatnonzero(np.diff(table.starts))
    if len(filled):
        totals[filled] = np.add.reduceat(table.values, table.starts[filled])
    return totals


def column_totals(table: Table) -> Doubles:
    return np.asarray(np.bincount(table.columns + 1, table.values, table.width + 1)[1:], float)


def look_up(table: Table, rows: Any, columns: Any) -> Floats:
    """The values at equally many row and column ids; 0 where there is none."""
    row_ids: Ints = np.array(rows, np.int32, ndmin=1)
    column_ids: Ints = np.array(columns, np.int32, ndmin=1)
    if row_ids.shape != column_ids.shape:
        raise ValueError(f"{len(row_ids)} row ids, but {len(column_ids)} column ids")
    values = np.empty(len(row_ids), np.float32)
    lookup_all(table, row_ids, column_ids, values)
    return values


def translation_scores(
    table: Table, given: BatchSide, generated: BatchSide
) -> tuple[Floats, Floats]:
    """t(e|f) for each cell, and t(e|NULL) for each generated token."""
    cells = given.new_cells(UNSEEN)
    given.add_rows(table, given.word_terms(), generated.ids, cells)
    null_row = np.full(len(generated.ids), len(table.starts) - 2)
    return cells, look_up(table, null_row, generated.ids) + np.float32(UNSEEN)


def put_table(model: Model, name: str, table: Table) -> None:
    for field in "starts", "columns", "values":
        model.arrays[f"{name}.{field}"] = getattr(table, field)


def get_table(model: Model, name: str, rows: int, width: int) -> Table:
    columns = model.indices(f"{name}.columns", width, None, lowest=-1)
    starts = model.array(f"{name}.starts", np.int64, rows + 1)
    in_order = starts[0] == 0 and starts[-1] == len(columns) and (starts[1:] >= starts[:-1]).all()
    model.require(bool(in_order), f"the rows of table {name} are out of order")
    return Table(starts, columns, get_weights(model, f"{name}.values", len(columns)), width)


def get_weights(model: Model, name: str, *shape: int | None) -> Any:
    """An array of float32 that are finite and not negative."""
    array = model.array(name, np.float32, *shape)
    sound = not array.size or (array.min() >= 0 and array.max() < np.inf)
    model.require(bool(sound), f"array {name} holds impossible weights")
    return array
