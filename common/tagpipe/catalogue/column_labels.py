"""A column's cells as labels: its kind, its list of values, and each row's value in that list."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.column_sheet import SheetColumn
from tagpipe.catalogue.column_words import FoldedTitles, ValueDictionary
from tagpipe.catalogue.columns import Kind, LearntColumn, correction_key
from tagpipe.errors import quoted
from tagpipe.formats.category_paths import PATH_SEPARATOR
from tagpipe.kernels.arrays import Flags, Ints
from tagpipe.kernels.spans import SENTENCE, TYPE
from tagpipe.notices import log
from tagpipe.text.strings import cell_keys

UNKNOWN, NO_VALUE = -1, -2
FEWEST_CELLS = 5

_EXAMINED = 2000  # cells
_FEW_CLASSES = 6
_CURRENCY = r"[$€£¥₹₩￥元円]|USD|EUR|GBP|INR|CNY|RMB|CHF|Rs\.?|kr\.?|zł"
_AMOUNT = re.compile(rf"(?:{_CURRENCY})?\s*-?\d[\d\s.,']*(?:{_CURRENCY})?", re.I)
_MONEY = re.compile(rf"{_CURRENCY}|\d[.,]\d\d?$", re.I)
_PRICE_TITLE = re.compile(r"price|cost|m[sr]?rp|preis|pre[cç]i?o|prix|prezzo|价|價|цена", re.I)


class Cellwise(NamedTuple):
    """Shares of a column's given cells."""

    in_title: float  # whose value stands in the row's title
    unique: float  # whose value no other cell has
    unique_in_title: float  # both


@dataclass(frozen=True)
class ColumnLabels:
    column: LearntColumn  # not yet trained
    paths: list[str]  # [value]: its full name in the user's tree, for the category model
    given: Ints  # [row]: a value, UNKNOWN or NO_VALUE, with the corrections made
    is_corrected: Flags  # [row]
    cells: Sequence[str]  # as the sheet has them; rows that only a correction gives come later


def _plain(value: str) -> str:
    """What tells one class from another."""
    return ">".join("".join(step.split()) for step in PATH_SEPARATOR.split(value.casefold()))


def _examined(titles: Sequence[str], cells: Sequence[str]) -> Cellwise:
    filled = [row for row, cell in enumerate(cells) if cell]
    rows = filled[:: -(-len(filled) // _EXAMINED)]
    counts: Counter[str] = Counter()
    for cell, count in Counter(cells).items():
        counts[_plain(cell)] += count
    values = ValueDictionary([cells[row] for row in rows])
    matches = values.find(FoldedTitles.of([titles[row] for row in rows]))
    is_own = values.keys[matches[:, TYPE]] == values.keys[matches[:, SENTENCE]]
    in_title = np.isin(np.arange(len(rows)), matches[is_own, SENTENCE])
    is_unique = np.array([counts[_plain(cells[row])] == 1 for row in rows])
    return Cellwise(*(float(f.mean()) for f in (in_title, is_unique, in_title & is_unique)))


def tell_kind(column: SheetColumn, titles: Sequence[str], cells: Sequence[str]) -> tuple[Kind, str]:
    """Its kind, or "corrections" and the reason why it cannot be learnt."""
    filled = [cell for cell in cells if cell]
    if len(filled) < FEWEST_CELLS:
        if column.listed:
            return "class", ""
        remedy = f"fill in {FEWEST_CELLS} or more, or list its values with --values"
        return "corrections", f"too few cells to learn from ({len(filled)}); {remedy}"
    shares, distinct = _examined(titles, cells), len(set(filled))
    if column.kind != "class" and column.kind and not shares.in_title:
        return "corrections", "none of its values stands in its row's title"
    for kind in ("class", "span", "both"):
        if column.kind == kind:
            return kind, ""
    if not column.listed and (reason := _unlearnable(column.name, filled[:_EXAMINED], shares)):
        return "corrections", reason
    if shares.in_title >= 0.95:
        return "span", ""
    if column.listed and shares.in_title < 0.6:
        return "class", ""
    has_new_values = shares.unique_in_title >= max(0.05, 0.6 * shares.unique)
    if has_new_values or (shares.in_title >= 0.6 and distinct > _FEW_CLASSES):
        return "both", ""
    return "class", ""


def _unlearnable(name: str, filled: Sequence[str], shares: Cellwise) -> str:
    def most(holds: Iterable[object]) -> bool:
        return sum(map(bool, holds)) > 0.8 * len(filled)

    if shares.in_title < 0.5 and most(map(_AMOUNT.fullmatch, filled)):
        if (
            _PRICE_TITLE.search(name)
            or sum(map(bool, map(_MONEY.search, filled))) > len(filled) / 2
        ):
            return "it holds prices or measures that are not in the titles"
        if shares.unique > 0.5:
            return "it holds numbers that are not in the titles, and seldom repeat"
    words = np.median([len(cell.split()) + len(cell) / 8 for cell in filled]) / 2
    are_paths = most(map(PATH_SEPARATOR.search, filled))
    is_wordy = words > 6 and shares.unique > 0.5
    hardly_repeat = shares.unique > 0.9 and shares.in_title < 0.3
    if not are_paths and (is_wordy or hardly_repeat):
        remedy = "if they are classes, list them with --values"
        return f"it holds free text or codes, which seldom repeat; {remedy}"
    return ""


def label_column(column: SheetColumn, titles: Sequence[str]) -> tuple[ColumnLabels, str]:
    """Also the reason, if it cannot be learnt. `titles` may go on past the column's cells."""
    corrections = {correction_key(title): value for title, value in column.corrections.items()}
    cells = [*column.cells, *[""] * (len(titles) - len(column.cells))]
    is_corrected = np.zeros(len(titles), np.bool_)
    for row, title in enumerate(titles if corrections else ()):
        if (value := corrections.get(correction_key(title))) is not None:
            cells[row], is_corrected[row] = value, True
    kind, reason = tell_kind(column, titles, cells)

    spellings = [cell for cell, _ in Counter(cells).most_common() if cell]
    values, paths, numbers = _values(column, spellings, kind)
    given = np.array([numbers.get(cell, UNKNOWN) for cell in cells], np.int32)
    is_none = is_corrected & (given == UNKNOWN)
    given[is_none] = len(values) if kind == "class" else NO_VALUE
    if kind == "class" and is_none.any():
        values, paths = [*values, ""], [*paths, "-"]
    counts = np.bincount(given[given >= 0], minlength=len(values)).astype(np.int32)
    if kind == "corrections":
        values, counts = [], counts[:0]
    holds_json = any(column.cells) and not column.holds_text
    blank = LearntColumn(
        column.name, kind, values, counts, corrections, bool(column.listed), holds_json
    )
    return ColumnLabels(blank, paths, given, is_corrected, column.cells), reason


def _values(
    column: SheetColumn, spellings: list[str], kind: Kind
) -> tuple[list[str], list[str], dict[str, int]]:
    """The values, their paths, and the value of each spelling. The commonest spelling wins."""
    listed = _as_the_cells_spell(column.listed, spellings)
    every = [*spellings, *(value for value, _ in listed)]
    keys: list[object] = [*map(_plain, every)]
    if kind != "class":  # a title does not tell apart values that differ in punctuation alone
        folded = cell_keys(FoldedTitles.of(every).whole()).tolist()
        keys = [key or plain for key, plain in zip(folded, keys, strict=True)]
    values: dict[object, str] = {}
    for key, spelling in zip(keys, every, strict=True):
        values.setdefault(key, spelling)
    paths = {key: path for key, (_, path) in zip(keys[len(spellings) :], listed, strict=True)}
    if listed and (unlisted := [value for key, value in values.items() if key not in paths]):
        log.warning(
            f"{column.name}: the list lacks {len(unlisted)} of the values that are given, "
            f"such as {quoted(unlisted[0])}; they are allowed too"
        )
    places = {key: place for place, key in enumerate(values)}
    numbers = {spelling: places[key] for spelling, key in zip(spellings, keys, strict=False)}
    return [*values.values()], [paths.get(key, value) for key, value in values.items()], numbers


def _as_the_cells_spell(
    listed: Sequence[tuple[str, str]], spellings: Sequence[str]
) -> list[tuple[str, str]]:
    """Each listed value and its path. Cells may hold a tree's paths, its last steps, or its ids."""
    paths = [path for path, _ in listed]
    last_steps = [PATH_SEPARATOR.split(path)[-1].strip() for path in paths]
    ids = [own or path for path, own in listed]
    given = set(map(_plain, spellings))
    best = max(paths, last_steps, ids, key=lambda way: len(given.intersection(map(_plain, way))))
    return list(zip(best, paths, strict=True))
