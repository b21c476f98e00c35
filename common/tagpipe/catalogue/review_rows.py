"""The finished rows of `make ner` or `make fill`, read back for review."""

import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tagpipe.catalogue.review_file import CATEGORY, NAME, ReviewLine, cells_by_title
from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.table_writers import without_guard
from tagpipe.files.tables import column_place
from tagpipe.formats.documents import TEXT_COLUMN, open_documents

MOST_ROWS = 100_000  # that are held; of more, the least sure
_DOUBT_OF_NOTHING = 0.2  # in an empty cell without a probability


class Cell(NamedTuple):
    value: str
    probability: float | None  # None if the user gave the value, or nothing was found
    alternatives: str = ""  # with " | " between them
    start: int = 0  # of a name
    type: str = ""  # of a name
    is_doubted: bool = False  # the user gave it, and the model prefers the alternative
    is_decided: bool = False

    @property
    def is_open(self) -> bool:
        """Whether there is anything to decide."""
        return self.probability is not None or not self.value

    @property
    def doubt(self) -> float:
        if self.is_decided:
            return 0.0
        if self.probability is None:
            return 0.0 if self.value else _DOUBT_OF_NOTHING
        return 1 - self.probability


@dataclass(slots=True)
class SheetRow:
    text: str
    number: int  # from 1, of the first row with this text
    cells: list[Cell]
    doubt: float  # the expected number of wrong cells
    least_sure: int = 0  # the place of its most doubtful cell
    copies: int = 1


class Sheet(NamedTuple):
    columns: Sequence[str] = ()
    rows: Sequence[SheetRow] = ()  # with distinct texts, in the table's order
    left_out: int = 0  # rows beyond MOST_ROWS


CellReader = Callable[[Sequence[Any]], Cell]
Doubts = Mapping[tuple[str, str], Cell]  # by text and column


def read_sheet(
    source: Source,
    column: str | None,
    fills: Sequence[str] | None = None,
    doubts: Doubts | None = None,
    decided: Iterable[ReviewLine] = (),
) -> Sheet:
    """The names and categories of tagged.csv, or else the columns `fills` of filled.csv."""
    table = open_documents(source, column or TEXT_COLUMN)
    if fills is None and column_place(table.titles, f"input_{column}") is not None:
        table = open_documents(source, f"input_{column}")  # its title was one of ours
    columns = [NAME, CATEGORY] if fills is None else fills
    subjects = {line.subject for line in decided if line.column}
    special = {text for text, _ in doubts or ()} | {text for _, text in subjects}

    def revised(cell: Cell, text: str, title: str) -> Cell:
        doubt = (doubts or {}).get((text, title))
        if doubt and not cell.is_open and doubt.value == cell.value:
            cell = doubt
        return cell._replace(is_decided=(title.strip().casefold(), text) in subjects)

    readers = [_cell_reader(table.titles, title, source.name) for title in columns]
    rows: dict[str, SheetRow] = {}
    count, least_doubt = 0, -1.0
    for number, document in enumerate(table.documents if columns else (), 1):
        if not (text := without_guard(document.text)).strip():
            continue
        count += 1
        texts = [*document.cells, ""]  # the last stands for a column that is missing
        cells = [read(texts) for read in readers]
        if text in special:
            cells = [revised(own, text, title) for own, title in zip(cells, columns, strict=True)]
        each_doubt = [cell.doubt for cell in cells]
        doubt, least_sure = sum(each_doubt), each_doubt.index(max(each_doubt))
        if same := rows.get(text):
            same.copies += 1
            if doubt > same.doubt:
                same.cells, same.doubt, same.least_sure = cells, doubt, least_sure
        elif doubt > least_doubt:
            rows[text] = SheetRow(text, number, cells, doubt, least_sure)
        if len(rows) > MOST_ROWS * 3 // 2:
            rows = {row.text: row for row in _least_sure(rows)}
            least_doubt = min(row.doubt for row in rows.values())
    kept = _least_sure(rows) if len(rows) > MOST_ROWS else [*rows.values()]
    return Sheet(columns, kept, count - sum(row.copies for row in kept))


def _least_sure(rows: Mapping[str, SheetRow]) -> list[SheetRow]:
    chosen = heapq.nlargest(MOST_ROWS, rows.values(), key=lambda row: row.doubt)
    return sorted(chosen, key=lambda row: row.number)


def _cell_reader(titles: Sequence[str], column: str, file: str) -> CellReader:
    def place(title: str) -> int:
        found = column_place(titles, title)
        return -1 if found is None else found

    value, probability = place(column), place(f"{column}_probability")
    if value < 0:
        raise DataError(f"no column {quoted(column)}; delete the file, and run again", file)
    others = place("entity_alternatives" if column == CATEGORY else f"{column}_alternatives")
    start, kind = place("entity_start"), place("entity_type")

    def read(row: Sequence[str]) -> Cell:
        chance = float(row[probability]) if row[probability] else None
        if column == NAME:
            return Cell(without_guard(row[value]), chance, "", int(row[start] or 0), row[kind])
        answer = without_guard(row[value]).strip()
        if not answer and chance is not None and row[others]:  # it is the first alternative's
            chance = round(1 - chance, 4)
        return Cell(answer, chance, without_guard(row[others]))

    return read


def read_doubts(source: Source, column: str) -> Doubts:
    """The given cells that doubts.csv questions."""

    def doubts() -> Iterator[tuple[tuple[str, str], Cell]]:
        is_ours = column.casefold() in ("row", "column", "given", "suggested", "probability")
        for document in open_documents(source, "title" if is_ours else column).documents:
            row = cells_by_title(document)
            chance = round(1 - float(row["probability"]), 3)
            cell = Cell(row["given"].strip(), chance, row["suggested"], is_doubted=True)
            yield (without_guard(document.text), row["column"]), cell

    return dict(itertools.islice(doubts(), MOST_ROWS))
