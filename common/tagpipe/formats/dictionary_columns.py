"""Telling which columns of a dictionary hold its entries, their types and their ids."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.tables import TITLE_ROWS, column_place, find_header, listed_titles
from tagpipe.notices import log

# A header's titles, the likeliest first.
_ENTRY_TITLES = (
    *("entry", "entries", "name", "names", "product name", "product names", "entity name"),
    *("term", "terms", "phrase", "entity", "keyword", "keywords", "word", "text", "surface"),
    *("product", "products", "词条", "名称", "名稱", "产品名称", "商品名称", "实体", "词语"),
    *("title", "pattern", "item", "item name", "category name", "full name", "path"),
    *("category path", "关键词", "品名", "词", "类目名称", "品类"),
)
_TYPE_TITLES = (
    *("type", "entity type", "label", "category", "class", "tag", "kind", "product type"),
    *("department", "类型", "類型", "类别", "類別", "标签", "分类", "类目"),
)
TITLES = (_ENTRY_TITLES, _TYPE_TITLES)

_ID_TITLE = re.compile(r"(.*[ _-])?(id|sku|code|key|gid)|.*(编号|编码)", re.I)
_INDEX_TITLE = re.compile(r"|#|no\.?|nr|index|row|unnamed: 0|序号", re.I)
_COUNT_TITLE = re.compile(r"(.*[ _-])?(count|freq|frequency|score|weight|price)|词频|频次", re.I)
_NUMBER = re.compile(r"[-+$€£¥₹]?\d[\d.,' ]*([eE][-+]?\d+)?%?")
_CODE = re.compile(r"[A-Za-z][\w.:/-]*\d[\w.-]*", re.A)  # such as ap-2-1 and SKU0042
_USUAL_TYPES = re.compile(
    r"product|brand|colou?r|material|size|chemical|disease|gene|drug|per|person|org|loc|gpe|misc"
    r"|organi[sz]ation|location|entity|产品|品牌",
    re.I,
)
ABSENT = -1


class ChosenColumns(NamedTuple):
    """What the user's flags say: each a title, or a number from 1."""

    entry: str | None = None
    type: str | None = None
    id: str | None = None


NONE_CHOSEN = ChosenColumns()


class Places(NamedTuple):
    header: int  # an index into the opening rows, or ABSENT; the others are columns, or ABSENT
    entry: int
    type: int
    id: int


def choose_places(rows: Sequence[Sequence[str]], chosen: ChosenColumns, file: str) -> Places:
    """From a table's opening rows, which are filled."""
    header, (entry, kind) = _find_header(rows[:TITLE_ROWS], chosen)
    titles = rows[header] if header != ABSENT else []
    width = max(map(len, rows), default=0)
    columns = [[row[p] for row in rows[header + 1 :] if row[p:] and row[p]] for p in range(width)]
    given_entry, given_type, given_id = (_place(name, titles, width, file) for name in chosen)
    numeric = {place for place, cells in enumerate(columns) if _are_numbers(cells)}

    if titles:
        is_named = entry != ABSENT and _plain_title(titles[entry]) in _ENTRY_TITLES
        codes = {p for p, title in enumerate(titles) if _ID_TITLE.fullmatch(title)}
        if not is_named and (entry == ABSENT or entry in numeric | codes):
            entry = ABSENT
    else:
        codes = _code_columns(columns, numeric)
    taken = numeric | codes | {given_entry, given_type, given_id}
    wordy = [place for place, cells in enumerate(columns) if cells and place not in taken]

    if not titles:
        entry, kind = _by_content(columns, wordy, given_entry, given_type)
    elif entry in (ABSENT, given_type, given_id):
        entry = next((p for p in wordy if p != kind), next(iter(wordy), ABSENT))
    entry = entry if given_entry == ABSENT else given_entry
    if given_type != ABSENT or kind in numeric or kind in (entry, given_id):
        kind = given_type
    if entry == ABSENT or _are_types_of_numbers(columns, entry, numeric, titles, chosen):
        if sum(map(bool, columns)) > 1:
            remedy = "if a column of numbers holds the entries, name it with --entry-column"
            raise DataError(f"no column holds names; {remedy}", file)
        entry = next((place for place, cells in enumerate(columns) if cells), 0)
    if given_id == ABSENT:
        given_id = _id_place(titles, columns, (numeric | codes) - {entry, kind}, entry)
    return Places(header, entry, kind, given_id)


def _find_header(rows: Sequence[Sequence[str]], chosen: ChosenColumns) -> tuple[int, list[int]]:
    named = [name for name in chosen if name and not name.isdecimal()]
    for index, cells in enumerate(rows):
        titles = [_plain_title(cell) for cell in cells]
        listed = [next((titles.index(t) for t in ts if t in titles), ABSENT) for ts in TITLES]
        is_named = any(column_place(cells, name) is not None for name in named)
        is_second_row = index == 1 and ABSENT not in listed  # under a row of group titles
        if is_named or is_second_row or (index == 0 and _titles_numbers(cells, rows[1:])):
            header, places = find_header(rows[index:], TITLES)
            return index, places if header == 0 else listed
    header, places = find_header(rows, TITLES)
    under = [row[places[0]] for row in rows[header + 1 :] if row[places[0] :]]
    if header != ABSENT and 2 * sum(bool(_USUAL_TYPES.fullmatch(c)) for c in under) > len(under):
        return ABSENT, places  # `Product TAB mug` is a row whose type comes first
    return header, places


def _titles_numbers(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a row opens with `id`, or has such a title, or pandas's empty one, over numbers."""
    if len(cells) > 1 and cells[0].casefold() in ("id", "sku"):
        return True
    return any(
        any(kind.fullmatch(title) for kind in (_INDEX_TITLE, _ID_TITLE, _COUNT_TITLE))
        and _are_numbers([row[place] for row in below if row[place:]])
        for place, title in enumerate(cells if cells[-1] else cells[:-1])
    )


def _plain_title(title: str) -> str:
    return re.sub(r"[\s_-]+", " ", title.casefold())


def _place(name: str | None, titles: Sequence[str], width: int, file: str) -> int:
    if name is None:
        return ABSENT
    if (place := column_place(titles, name)) is not None:
        return place
    if name.isdecimal() and 0 < int(name) <= max(width, 1):
        return int(name) - 1
    choices = f"one of {listed_titles(titles, name)}, or " if titles else ""
    raise DataError(f"no column {quoted(name)}; give {choices}a number from 1 to {width}", file)


def _are_numbers(cells: Sequence[str]) -> bool:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > 0.8 * len(cells)


def _code_columns(columns: list[list[str]], numeric: set[int]) -> set[int]:
    """A first column of distinct codes is ids, if names follow it; before types, it is entries."""
    filled = [place for place, cells in enumerate(columns) if cells and place not in numeric]
    if len(filled) < 2:
        return set()
    first, second = columns[filled[0]], columns[filled[1]]
    are_codes = len(set(first)) == len(first) and all(map(_CODE.fullmatch, first))
    return {filled[0]} if are_codes and len(first) > 1 and _typelikeness(second) < 0.3 else set()


def _typelikeness(cells: Sequence[str]) -> float:
    """Types repeat, are often in capitals, and often have one of a few names."""
    repeats = 1 - len(set(cells)) / len(cells)
    capitals = sum(cell.isupper() and " " not in cell for cell in cells) / len(cells)
    usual = sum(bool(_USUAL_TYPES.fullmatch(cell)) for cell in cells) / len(cells)
    return repeats + 0.4 * capitals + usual


def _by_content(
    columns: list[list[str]], wordy: list[int], entry: int, kind: int
) -> tuple[int, int]:
    """Without a header: the entry and then its type, unless the first is far more like types."""
    first, second = [*wordy, ABSENT, ABSENT][:2]
    if entry != ABSENT:
        return entry, first
    if kind != ABSENT or second == ABSENT:
        return first, kind
    is_swapped = _typelikeness(columns[first]) > _typelikeness(columns[second]) + 0.45
    return (second, first) if is_swapped else (first, second)


def _are_types_of_numbers(
    columns: list[list[str]],
    entry: int,
    numeric: set[int],
    titles: Sequence[str],
    chosen: ChosenColumns,
) -> bool:
    """As in `501 TAB MODEL`, where the only words are types."""
    is_guess = not (titles or chosen.entry or not columns[entry:] or not columns[entry])
    return is_guess and entry - 1 in numeric and len(set(columns[entry])) == 1 < len(columns[entry])


def _id_place(titles: Sequence[str], columns: list[list[str]], spare: set[int], entry: int) -> int:
    """The column with such a title, or else one of distinct numbers or codes before the entries."""
    titled = [p for p in sorted(spare) if titles[p:] and _ID_TITLE.fullmatch(titles[p])]
    distinct = [p for p in titled if len(set(columns[p])) == len(columns[p])]
    leading = [p for p in sorted(spare) if p < entry and len(set(columns[p])) == len(columns[p])]
    counts = [p for p in leading if titles[p:] and _COUNT_TITLE.fullmatch(titles[p])]
    return [*distinct, *titled, *(p for p in leading if p not in counts), ABSENT][0]


def announce(file: str, form: str, titles: Sequence[str], places: Places) -> None:
    def column(place: int) -> str:
        return quoted(titles[place]) if titles[place:] and titles[place] else f"column {place + 1}"

    parts = zip(("entries", "types", "ids"), places[1:], strict=True)
    told = ", ".join(f"{what} from {column(place)}" for what, place in parts if place != ABSENT)
    log.info(f"{file}: read as {form}: {told}{'' if places.type != ABSENT else '; no types'}")


def fields(cells: Sequence[str], places: Places) -> list[str]:
    return [cells[place] if 0 <= place < len(cells) else "" for place in places[1:]]
