"""A name that was found in a row, and the columns in which it is given back."""

from collections.abc import Sequence
from typing import NamedTuple

from tagpipe.formats.rows import Answer

COLUMNS = (
    *("entity", "entity_start", "entity_end", "entity_probability"),
    *("entity_known", "entity_entry", "entity_id", "entity_type"),
)
SPANS = "spans"


class Name(NamedTuple):
    """A name in a text. All but the last field are COLUMNS."""

    text: str
    start: int  # in code points
    end: int  # excluded
    probability: float
    known: bool  # whether the dictionary lists it
    entry: str  # the entry that it matches, or else the nearest, or else ""
    id: str
    type: str
    main: bool


def name_answer(names: Sequence[Name], form: str, every: bool = False) -> Answer:
    """A row for the main name, or for `every` name. JSONL has one record, which lists them all."""
    is_jsonl = form == "jsonl"
    chosen = [name for name in names if name.main or (every and not is_jsonl)]
    added: list[Sequence[object]] = [name[: len(COLUMNS)] for name in chosen]
    added = added or [[None] * len(COLUMNS)]
    if is_jsonl:
        return Answer(added[:1], nested={SPANS: [name._asdict() for name in names]})
    return Answer(added)
