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

    @property
    def category(self) -> RowCategory:
        return RowCategory(
            self.entry, self.id, self.type, self.entry_probability, self.alternatives
        )

    def in_category(self, category: RowCategory) -> "Name":
        name = Name(*self[:5], category.entry, category.id, category.type or self.type, self.main)
        name.entry_probability, name.alternatives = category.probability, category.alternatives
        return name

    def cells(self) -> list[object]:
        """COLUMNS."""
        own = self[:5] if self.text else (None,) * 5
        others = BETWEEN_ALTERNATIVES.join(self.alternatives)
        return [*own, self.entry, self.id, self.type, self.entry_probability, others]

    def record(self) -> dict[str, object]:
        added = {"entry_probability": self.entry_probability, "alternatives": [*self.alternatives]}
        return self._asdict() | added


def category_alone(category: RowCategory) -> Name:
    """Stands for the main name of a title that has none."""
    return Name("", 0, 0, 0.0, False, "", "", "", True).in_category(category)


def name_answer(names: Sequence[Name], form: str, every: bool = False) -> Answer:
    """A row for the main name, or for `every` name. JSONL has one record, which lists them all."""
    is_jsonl = form == "jsonl"
    chosen = [name for name in names if name.main or (every and not is_jsonl)]
    added: list[Sequence[object]] = [name.cells() for name in chosen] or [[None] * len(COLUMNS)]
    if is_jsonl:
        return Answer(added[:1], nested={SPANS: [name.record() for name in names if name.text]})
    return Answer(added)
