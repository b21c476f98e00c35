"""A sheet as column-train reads it: the titles, and all that the user says about each column."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from tagpipe.catalogue.review_file import ReviewLine, cells_by_title
from tagpipe.errors import DataError, UsageError, quoted
from tagpipe.files.source import Source
from tagpipe.files.table_writers import without_guard
from tagpipe.files.tables import column_place
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.dictionary import read_entries
from tagpipe.formats.documents import Document, open_documents
from tagpipe.formats.rows import is_empty
from tagpipe.text.strings import to_strings

KINDS = ("class", "span", "both")
_NO_VALUE = "-"  # in a file of examples
PROBABILITY, ALTERNATIVES = "_probability", "_alternatives"  # after a column's name


@dataclass
class SheetColumn:
    name: str
    cells: list[str] = field(default_factory=list)  # [row]; "" if it is unknown
    listed: list[tuple[str, str]] = field(default_factory=list)  # allowed values, and any ids
    corrections: Mapping[str, str] = field(default_factory=dict)  # by title; "" for none
    kind: str | None = None  # if the user has named it
    holds_text: bool = False  # whether some cell is a string, rather than a number or the like


@dataclass
class GivenSheet:
    title: str  # the name of the column that holds the text
    columns: list[SheetColumn]
    titles: list[str] = field(default_factory=list)  # [row]
    lines: list[int] = field(default_factory=list)  # [row]: where it stands in its file

    def column(self, name: str) -> SheetColumn:
        names = [column.name for column in self.columns]
        return self.columns[names.index(column_named(name, names, " among those to fill"))]

    def add(self, documents: Iterable[Document]) -> None:
        """Rows without a title are left out, since nothing can be learnt from them."""
        header: Sequence[str] | None = None
        places: list[int | None] = []
        shared: dict[str, str] = {}  # one string for all the cells that are equal
        for document in documents:
            if not document.text.strip():
                continue
            if document.titles is not header:
                header = document.titles
                places = [column_place(header, column.name) for column in self.columns]
            self.titles.append(document.text)
            self.lines.append(document.line)
            for column, place in zip(self.columns, places, strict=True):
                cell = None if place is None else document.cells[place]
                text = "" if is_empty(cell) else without_guard(cell_text(cell).strip())
                column.cells.append(shared.setdefault(text, text))
                if text and isinstance(cell, str):
                    column.holds_text = True


def split_names(listed: str, titles: Sequence[str]) -> list[str]:
    """Names between commas. A title of the table may itself hold a comma."""
    parts, names = listed.split(","), []
    while parts:
        joined = (",".join(parts[:count]) for count in range(len(parts), 1, -1))
        name = next((own for own in joined if column_place(titles, own) is not None), parts[0])
        names.append(name.strip())
        del parts[: name.count(",") + 1]
    return [name for name in names if name]


def column_named(name: str, titles: Sequence[str], among: str = "") -> str:
    """The title that `name` stands for. An error lists the nearest ones."""
    if (place := column_place(titles, name)) is not None:
        return titles[place]
    by_fold = {title.casefold(): title for title in titles if title}
    nearest = difflib.get_close_matches(name.casefold(), by_fold, 3, 0.5)
    shown = ", ".join(quoted(by_fold[title]) for title in nearest or list(by_fold)[:12])
    remedy = f"the nearest: {shown}" if nearest else f"there are {shown}"
    raise UsageError(f"no column {quoted(name)}{among}; {remedy}")


def new_sheet(
    title: str, names: Sequence[str], titles: Sequence[str], new: Sequence[str]
) -> GivenSheet:
    """An empty sheet for a table's `titles`. Only the columns in `new` may be missing from them."""
    is_new = {
        name: column_place(titles, name) is None and column_place(new, name) is not None
        for name in names
    }
    found = [name if is_new[name] else column_named(name, titles) for name in names]
    title = column_named(title, titles)
    if title in found:
        raise UsageError(f"{quoted(title)} holds the text, so it cannot be filled; name others")
    if not found:
        raise UsageError("no column to fill is named; give some, with commas between them")
    return GivenSheet(title, [SheetColumn(name) for name in dict.fromkeys(found)])


def listed_values(source: Source) -> list[tuple[str, str]]:
    """A dictionary's entries, each with its id or ""."""
    pairs = (
        pair
        for block in read_entries(source)
        for pair in zip(to_strings(block.names), to_strings(block.ids), strict=True)
    )
    if listed := [(name.strip(), own.strip()) for name, own in pairs if name.strip()]:
        return listed
    raise DataError("it lists no values; write one on each line", source.name)


def example_cells(source: Source, title: str, names: Sequence[str]) -> list[ReviewLine]:
    """The cells of rows that a person has checked, as the lines of a review file."""
    table = open_documents(source, title)
    if all(column_place(table.titles, name) is None for name in names):
        wanted = quoted(", ".join(names), 100)
        raise DataError(
            f"none of the columns {wanted}; give rows with the right values", source.name
        )
    return [line for row in table.documents if row.text.strip() for line in _checked(row, names)]


def _checked(document: Document, names: Sequence[str]) -> Iterator[ReviewLine]:
    """A dash says none. So does an empty cell that column-fill had filled, or a row of them."""
    cells, text = cells_by_title(document), without_guard(document.text)
    keys = {name.strip(): key for name in names if (key := name.strip().casefold()) in cells}
    is_all_empty = not any(cells[key].strip() for key in keys.values())
    for name, key in keys.items():
        value, was_filled = cells[key].strip(), cells.get(key + PROBABILITY, "").strip()
        if value and value != _NO_VALUE:
            yield ReviewLine("yes", text=text, column=name, value=value)
        elif value or was_filled or is_all_empty:
            yield ReviewLine("none", text=text, column=name)
