"""Rows of name-find's output that a person has checked, read as lines of a review file."""

from collections.abc import Iterator, Mapping

from tagpipe.catalogue.review_file import (
    CATEGORY,
    NAME,
    ReviewLine,
    cells_by_title,
    find_span,
    offset_of,
)
from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.table_writers import without_guard
from tagpipe.files.tables import column_place
from tagpipe.formats.documents import TEXT_COLUMN, Document, open_documents
from tagpipe.notices import log

_TYPE = "entity_type"
Row = Mapping[str, str]


def example_lines(
    source: Source, column: str | None, tagged: Source | None = None
) -> list[ReviewLine]:
    """Each row's name, type and category.

    Someone who corrects a name may leave the old name's category and type beside it. `tagged`, the
    file that the rows were copied from, shows whether they did. Without it, they are taken to have.
    """
    table = open_documents(source, column or TEXT_COLUMN)
    if all(column_place(table.titles, title) is None for title in (NAME, CATEGORY)):
        remedy = "give rows of tagged.csv, with the right name in that column"
        raise DataError(f'no column "{NAME}"; {remedy}', source.name)
    rows = [(without_guard(d.text), d.line, _cells(d)) for d in table.documents]
    originals = _originals(tagged, column, {text for text, _, _ in rows}) if tagged else {}
    lines: list[ReviewLine] = []
    in_doubt = []
    for text, number, row in rows:
        if not text.strip():
            continue
        original = originals.get(text)
        if original and _offsets(original) != _offsets(row):  # the row is from an older run
            original = None
        if not original and _is_renamed(text, row) and row.get(CATEGORY):
            in_doubt.append(number)
        try:
            lines += _row_lines(text, row, original)
        except LookupError:
            fault = f"{quoted(row[NAME])} is not in the row's text"
            log.warning(f"{source.name}:{number}: {fault}; copy it from there; the row is left out")
    if in_doubt:
        log.warning(
            f"{source.name}:{in_doubt[0]}: where {NAME} was changed ({len(in_doubt)} rows), "
            f"{CATEGORY} and {_TYPE} are taken to be the old name's, and are not used; "
            "empty entity_start in a row where they are right"
        )
    return lines


def _cells(document: Document) -> Row:
    """A spreadsheet's user may have made `Entity Type` of a title."""
    return {title.replace(" ", "_"): cell for title, cell in cells_by_title(document).items()}


def _originals(tagged: Source, column: str | None, texts: set[str]) -> dict[str, Row]:
    try:
        documents = open_documents(tagged, column or TEXT_COLUMN).documents
        return {t: cells_by_title(d) for d in documents if (t := without_guard(d.text)) in texts}
    except DataError:  # it was made from another table
        return {}


def _offsets(row: Row) -> tuple[int, int]:
    return offset_of(row.get("entity_start", "")), offset_of(row.get("entity_end", ""))


def _is_renamed(text: str, row: Row) -> bool:
    """Whether the offsets are those of another name."""
    old = text[slice(*_offsets(row))]
    is_placed = bool(row.get("entity_start", "").strip() and old)
    return is_placed and old.casefold().split() != row.get(NAME, old).casefold().split()


def _row_lines(text: str, row: Row, original: Row | None) -> Iterator[ReviewLine]:
    name, category, kind = (row.get(title, "").strip() for title in (NAME, CATEGORY, _TYPE))
    old_category, old_kind = (
        (original or row).get(title, "").strip() for title in (CATEGORY, _TYPE)
    )
    is_renamed, is_moved = _is_renamed(text, row), CATEGORY in row and category != old_category
    if kind == old_kind and (is_renamed or (original and category)):  # it follows the category
        kind = ""
    if name:
        if not (span := find_span(text, name, offset_of(row.get("entity_start", "")))):
            raise LookupError
        name, start = text[span[0] : span[1]], str(span[0])
        yield ReviewLine("yes", type=kind, text=text, column=NAME, value=name, start=start)
    elif NAME in row:
        yield ReviewLine("none", text=text, column=NAME)
    # An empty category says "none" only in a row of tagged.csv, which had one.
    is_emptied = is_moved and "entity_start" in row
    if (category and (is_moved or not is_renamed)) or is_emptied:
        yield ReviewLine("yes" if category else "none", text=text, column=CATEGORY, value=category)
