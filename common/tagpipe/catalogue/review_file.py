"""The review file: what the page saves, `REVIEW=` takes, and `decisions.csv` adds up.

It is a table with a line for each decision. A line with an `entry` decides a name, and one with a
`text` and a `column` decides that cell of every row that has the text.

    keep  entry          type  proposed     text             column        value       start
    yes   Egg Tray       TRAY
    yes   Wi-Fi Printer        Wifi Printr
    no    Sun Hat
    yes                  SODA               Okra Root Beer   entity        Root Beer   5
    yes                                     Okra Root Beer   entity_entry  Soft Drinks
    none                                    Gift card        brand
    undo  Toaster

Later lines replace earlier ones on the same subject, and `undo` withdraws them. Columns that are
not ours hold the user's notes, and are kept.
"""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.table_writers import inert, spreadsheet_csv, without_guard
from tagpipe.files.tables import column_place
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.documents import Document, open_documents
from tagpipe.notices import log

if TYPE_CHECKING:
    from tagpipe.entities.comparison import Comparison

NAME, CATEGORY = "entity", "entity_entry"  # the two cells of a row of name-find that are decided
COLUMNS = ("keep", "entry", "type", "proposed", "text", "column", "value", "start")
# What review.csv, queue.csv and the page add to those. Any other column is the user's.
_OUR_OTHERS = (
    *("score", "count", "nearest_entry", "example"),
    *("probability", "alternatives", "row", "like_rows", "earlier"),
)

Keep = Literal["yes", "no", "none", "undo", ""]
_SPELLINGS: dict[Keep, str] = {
    "yes": "yes y 1 true keep accept ok ✓ ✔ √ 是 要 保留",
    "no": "no n 0 false drop reject ✗ ✘ × 否 不 不要",
    "none": "none 无",
    "undo": "undo",
}
_ANSWERS = {word: keep for keep, words in _SPELLINGS.items() for word in words.split()}


class Decision(NamedTuple):
    """On a name. If its spelling was corrected, `proposed` is how the texts spell it."""

    keep: bool
    entry: str
    type: str
    proposed: str = ""


class CorrectedCell(NamedTuple):
    text: str  # of the row
    column: str
    value: str  # empty if the row has none
    start: int = 0  # of a value that stands in the text
    type: str = ""  # of a NAME, if it was given


class Review(NamedTuple):
    """The decisions that stand."""

    names: Sequence[Decision] = ()
    cells: Sequence[CorrectedCell] = ()

    def values(self, column: str) -> dict[str, str]:
        """The right value of a column, by the row's text. An empty one means "none"."""
        return {cell.text: cell.value for cell in self.in_column(column)}

    def in_column(self, column: str) -> Iterator[CorrectedCell]:
        """Reading a text drops the apostrophe that guards it from being run as a formula. The
        user's own table may have that guard too, so such a text is given both ways."""
        for cell in self.cells:
            if _folded(cell.column) == _folded(column):
                yield cell
                if inert(cell.text) != cell.text:
                    yield cell._replace(text=inert(cell.text), start=cell.start + 1)


@dataclass(frozen=True)
class ReviewLine:
    keep: Keep = ""
    entry: str = ""
    type: str = ""
    proposed: str = ""
    text: str = ""
    column: str = ""
    value: str = ""
    start: str = ""
    notes: Mapping[str, str] = field(default_factory=dict)
    is_earlier: bool = False  # it repeats an old decision, so it replaces no other

    @property
    def subject(self) -> tuple[str, str]:
        """A cell's column and text, or "" and a name."""
        if self.column:
            return _folded(self.column), self.text
        return "", self.proposed or self.entry

    def cells(self) -> list[str]:
        return [getattr(self, title) for title in COLUMNS]


def _folded(title: str) -> str:
    return title.strip().casefold()


def find_span(text: str, name: str, hint: int = 0) -> tuple[int, int] | None:
    """The name in the text, case and spacing aside: as whole words if it can be, nearest `hint`."""
    pattern = r"\s*".join(map(re.escape, name.split()))
    for whole in rf"(?<![A-Za-z]){pattern}(?![A-Za-z])", pattern:
        if found := list(re.finditer(whole, text, re.I)):
            return min(found, key=lambda match: abs(match.start() - hint)).span()
    return None


def cells_by_title(document: Document) -> dict[str, str]:
    """A row's cells as they were before a spreadsheet was guarded from them."""
    pairs = zip(document.titles, document.cells, strict=True)
    return {_folded(title): without_guard(cell_text(cell)) for title, cell in pairs}


def offset_of(cell: str) -> int:
    """0 unless it is a number, which a spreadsheet may have written as 7.0."""
    digits = cell.strip().removesuffix(".0")
    return int(digits) if digits.isdecimal() and len(digits) < 10 else 0


def read_lines(source: Source) -> list[ReviewLine]:
    """The lines that decide something, or that carry a note."""
    table = open_documents(source, "keep")
    has_cells = all(column_place(table.titles, title) is not None for title in ("text", "column"))
    if column_place(table.titles, "entry") is None and not has_cells:
        remedy = "give review.csv or queue.csv, with yes or no under keep"
        raise DataError(f'no column "entry"; {remedy}', source.name)
    return [line for row in table.documents for line in _lines_of(row, source.name)]


def _lines_of(document: Document, file: str) -> Iterator[ReviewLine]:
    row, answer = cells_by_title(document), _folded(document.text)
    if answer and answer not in _ANSWERS:
        remedy = "write yes or no, or leave it empty"
        raise DataError(
            f"{quoted(document.text)} under keep is unclear; {remedy}", file, document.line
        )
    tidy = {title: row.get(title, "").strip() for title in COLUMNS}
    notes = {
        title.strip(): row[_folded(title)]
        for title in document.titles
        if _folded(title) not in (*COLUMNS, *_OUR_OTHERS) and row[_folded(title)].strip()
    }
    line = ReviewLine(
        _ANSWERS.get(answer, ""), notes=notes, is_earlier=bool(row.get("earlier", "").strip())
    )
    place = f"{file}:{document.line}"
    if tidy["column"] and tidy["text"]:
        line = replace(line, text=row["text"], column=tidy["column"], type=tidy["type"])
        line = _with_value(line, tidy, place)
        like_rows = row.get("like_rows", "").split("\n") if line.keep else []
        alike = [replace(line, text=text.rstrip("\r"), notes={}) for text in like_rows]
        yield from _cell_lines(line, [other for other in alike if other.text.strip()], place)
    elif tidy["entry"]:
        keep = "no" if line.keep == "none" else line.keep
        is_respelt = keep != "no" and tidy["proposed"] != tidy["entry"]
        proposed = tidy["proposed"] if is_respelt else ""
        if not keep and proposed:
            log.warning(f"{place}: the entry was changed, but is left out; write yes under keep")
        if keep or notes:
            yield replace(
                line, keep=keep, entry=tidy["entry"], type=tidy["type"], proposed=proposed
            )
    elif line.keep or tidy["value"]:
        log.warning(f"{place}: it has no entry, nor a text and a column, so it decides nothing")
    elif notes:
        yield line


def _with_value(line: ReviewLine, cells: Mapping[str, str], place: str) -> ReviewLine:
    """A value needs no `yes`, and a `yes` alone accepts the value that was proposed."""
    value = cells["value"]
    if line.keep in ("undo", "none"):
        return line
    if _folded(value) == "none" and line.keep != "yes":
        return replace(line, keep="none")
    if line.keep == "no" and (not value or not cells["proposed"]):
        remedy = "write the right one under value with yes under keep, or none under keep"
        log.warning(f'{place}: "no" does not say what is right, and is left out; {remedy}')
        return replace(line, keep="")
    if not (value or line.keep):
        return line
    value = value or cells["proposed"]
    return replace(line, keep="yes" if value else "none", value=value, start=cells["start"])


def _cell_lines(line: ReviewLine, alike: list[ReviewLine], place: str) -> Iterator[ReviewLine]:
    """A name is located in each text."""
    for one in line, *alike:
        if one.keep != "yes" or _folded(one.column) != NAME:
            if one.keep or one.notes:
                yield one
        elif span := find_span(one.text, one.value, offset_of(one.start)):
            yield replace(one, value=one.text[span[0] : span[1]], start=str(span[0]))
        else:
            fault = f"{quoted(one.value)} is not in the text {quoted(one.text)}"
            log.warning(f"{place}: {fault}; copy it from there; the row is left out")
            if one.notes:
                yield replace(one, keep="")


def read_given(source: Source) -> list[ReviewLine]:
    """A file that was given for its decisions, so that it should have some."""
    lines = read_lines(source)
    if not any(line.keep for line in lines):
        log.warning(f"{source.name}: it has no decisions; write yes or no in its column keep")
    return lines


def merged(files: Iterable[Iterable[ReviewLine]]) -> list[ReviewLine]:
    """The last line on each subject, oldest first, with all the notes on that subject.

    A text may have several names, so all the names that one file gives it stand together.
    """
    standing: dict[Hashable, list[ReviewLine]] = {}
    for lines in files:
        named: set[Hashable] = set()
        for line in lines:
            subject = line.subject if any(line.subject) else tuple(line.notes.items())
            old = standing.get(subject, [])
            is_name = line.keep == "yes" and _folded(line.column) == NAME
            if is_name and subject in named:
                standing[subject] = [*(o for o in old if o.start != line.start), line]
            elif old and (not line.keep or (line.is_earlier and old[0].keep)):
                old[0] = replace(old[0], notes=_joined_notes([*old, line]))
            else:
                standing.pop(subject, None)
                same_name = (o for o in old if is_name and o.value == line.value)
                kind = line.type or next((o.type for o in same_name), "")
                standing[subject] = [replace(line, type=kind, notes=_joined_notes([*old, line]))]
                if is_name:
                    named.add(subject)
    return [line for lines in standing.values() for line in lines]


def _joined_notes(lines: Iterable[ReviewLine]) -> dict[str, str]:
    notes: dict[str, str] = {}
    for line in lines:
        for title, note in line.notes.items():
            old = notes.get(title, "")
            if old in note:
                notes[title] = note
            elif note not in old:
                notes[title] = f"{old}; {note}"
    return notes


def lines_csv(lines: Sequence[ReviewLine]) -> str:
    titles = list(dict.fromkeys(title for line in lines for title in line.notes))
    rows = ([*line.cells(), *(line.notes.get(title, "") for title in titles)] for line in lines)
    return spreadsheet_csv([[*COLUMNS, *titles], *rows])


def standing_lines(
    lines: Iterable[ReviewLine], comparison: "Comparison | None" = None
) -> list[ReviewLine]:
    """Of merged lines, those in force. Names that `comparison` finds equal are one subject."""
    decided = [line for line in lines if line.keep]
    names = [line for line in decided if not line.column]
    key = _key_function(
        [name for line in names for name in (line.entry, line.proposed)], comparison
    )
    latest = {key(line.proposed or line.entry): place for place, line in enumerate(names)}

    def stands(place: int) -> bool:
        """A spelling goes with its entry, if that was rejected afterwards."""
        last = latest.get(key(names[place].entry), place)
        return not (last > place and names[last].keep == "no")

    kept = [names[place] for place in sorted(latest.values()) if stands(place)]
    kept += [line for line in decided if line.column]
    return [line for line in kept if line.keep != "undo"]


def _key_function(names: list[str], comparison: "Comparison | None") -> Callable[[str], Hashable]:
    if not names:  # then no kernel need be loaded
        return str
    from tagpipe.entities.comparison import Comparison
    from tagpipe.text.strings import to_cells

    keys = (comparison or Comparison(loose=True)).keys(to_cells(names))
    return dict(zip(names, keys.tolist(), strict=True)).__getitem__


def review_of(lines: Iterable[ReviewLine], comparison: "Comparison | None" = None) -> Review:
    """Plain records, from merged lines."""
    names, cells = [], []
    for line in standing_lines(lines, comparison):
        if line.column:
            start = offset_of(line.start)
            cells.append(CorrectedCell(line.text, line.column, line.value, start, line.type))
        else:
            names.append(Decision(line.keep == "yes", line.entry, line.type, line.proposed))
    return Review(names, cells)


def read_review(sources: Iterable[Source], comparison: "Comparison | None" = None) -> Review:
    """What these files decide, taken in order. Names are compared loosely by default."""
    return review_of(merged(map(read_given, sources)), comparison)
