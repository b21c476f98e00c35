"""A name that was found in a row, and the columns in which it is given back."""

from collections.abc import Sequence
from typing import NamedTuple

from tagpipe.formats.rows import Answer

COLUMNS = (
    *("entity", "entity_start", "entity_end", "entity_probability"),
    *("entity_known", "entity_entry", "entity_id", "entity_type"),
    *("entity_entry_probability", "entity_alternatives"),
)
SPANS = "spans"
BETWEEN_ALTERNATIVES = " | "


class RowCategory(NamedTuple):
    """The entry of the user's list that a row or a name belongs under."""

    entry: str  # "" if nothing is near
    id: str
    type: str
    probability: float | None  # None if there is no entry, or the model is too old to say
    alternatives: tuple[str, ...]  # the next likeliest entries


class _NameFields(NamedTuple):
    text: str
    start: int  # in code points
    end: int  # excluded
    probability: float
    known: bool  # whether the dictionary lists it
    entry: str
    id: str
    type: str
    main: bool


class Name(_NameFields):
    """A name in a text. Two attributes stand outside the tuple, which programs may unpack."""

    entry_probability: float | None = None
    alternatives: tuple[str, ...] = ()


def category_of(name: Name) -> RowCategory:
    return RowCategory(name.entry, name.id, name.type, name.entry_probability, name.alternatives)


def in_category(name: Name, category: RowCategory) -> Name:
    moved = Name(*name[:5], category.entry, category.id, category.type or name.type, name.main)
    moved.entry_probability, moved.alternatives = category.probability, category.alternatives
    return moved


def name_record(name: Name) -> dict[str, object]:
    added = {"entry_probability": name.entry_probability, "alternatives": [*name.alternatives]}
    return name._asdict() | added


def _cells(name: Name) -> list[object]:
    """COLUMNS."""
    own = name[:5] if name.text else (None,) * 5
    others = BETWEEN_ALTERNATIVES.join(name.alternatives)
    return [*own, name.entry, name.id, name.type, name.entry_probability, others]


def category_alone(category: RowCategory) -> Name:
    """Stands for the main name of a title that has none."""
    return in_category(Name("", 0, 0, 0.0, False, "", "", "", True), category)


def name_answer(names: Sequence[Name], form: str, every: bool = False) -> Answer:
    """A row for the main name, or for `every` name. JSONL has one record, which lists them all."""
    is_jsonl = form == "jsonl"
    chosen = [name for name in names if name.main or (every and not is_jsonl)]
    added: list[Sequence[object]] = [_cells(name) for name in chosen] or [[None] * len(COLUMNS)]
    if is_jsonl:
        return Answer(added[:1], nested={SPANS: [name_record(name) for name in names if name.text]})
    return Answer(added)
