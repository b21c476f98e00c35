"""The order in which rows are reviewed, and the groups of like rows that one decision settles.

A decision teaches the model about the rows that resemble the decided one. So the next row is the
one that covers the most doubt which no earlier row has covered (greedy facility location):

    gain(i) = sum over rows j of doubt(j) ** 1.5 * max(0, similarity(i, j) - covered(j))

where covered(j) is j's similarity to the nearest row that is already in the queue. The power
leans towards rows that are likely to be wrong themselves, since deciding one also mends it.
"""

import heapq
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tagpipe.catalogue.review_file import NAME
from tagpipe.catalogue.review_rows import Sheet, SheetRow
from tagpipe.files.table_writers import spreadsheet_csv

_COMPARED = 4000  # rows whose similarities are computed; the others follow them, by doubt
_LEAST_SIMILARITY = 0.15  # below which a row teaches nothing about another
# The similarity from which rows with the same answer are grouped. It is lower if they also have the
# same second choice; either way, about four in five such rows have the same right answer.
_LIKE, _LIKE_WITH_SECOND = 0.7, 0.5
_GROUP_ROWS = 12  # as many as a person can check at a glance
_CSV_GROUPS = 5000
_WORTH_ASKING = 0.1  # the doubt from which the CSV lists a row's other cells too
_BLOCK_ROWS = 500
_HAN = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[^\W\d_{_HAN}]{{2,}}")
_HAN_PAIR = re.compile(rf"(?=([{_HAN}]{{2}}))")
_DIGITS = b"0123456789"

QUEUE_COLUMNS = (
    *("keep", "text", "column", "value", "proposed", "probability", "alternatives"),
    *("start", "row", "like_rows"),
)


class Group(NamedTuple):
    """Like rows, with the same answer in the cell that `first` is least sure of.

    A decision on that cell holds for them all. A name and its category go together, so there a
    decision on either does. Like rows may well differ in another column, such as colour.
    """

    first: SheetRow
    others: list[SheetRow]


def review_queue(sheet: Sheet) -> list[Group]:
    """Every row, in groups; those that teach the most come first."""
    by_doubt = sorted(sheet.rows, key=lambda row: -row.doubt * row.copies)
    doubtful = [row for row in by_doubt if row.doubt > 0]
    # Of a large sheet, rows from all over its more doubtful half stand for the rest.
    step = max(len(doubtful) // (2 * _COMPARED), 1)
    compared = doubtful[::step][:_COMPARED]
    groups = list(_covering_groups(compared))
    queued = {row.number for row in compared}
    return _with_variants(groups, [row for row in by_doubt if row.number not in queued])


def _terms(row: SheetRow) -> list[str]:
    """Words, cut short so that inflections agree, and pairs of Chinese characters."""
    text = row.text.casefold()
    terms = [word[:6] for word in _WORD.findall(text)]
    if not text.isascii():
        terms += _HAN_PAIR.findall(text)
    return terms


def _similarities(rows: Sequence[SheetRow]) -> sparse.csr_array:
    """[row, row]: cosines of TF-IDF vectors, without the small ones."""
    numbers: dict[str, int] = {}
    terms = [[numbers.setdefault(t, len(numbers)) for t in _terms(row)] for row in rows]
    owners = np.repeat(np.arange(len(rows)), [*map(len, terms)])
    places = np.array([number for own in terms for number in own], np.int64)
    weights = np.log1p(len(rows) / np.bincount(places))[places].astype(np.float32)
    vectors = sparse.csr_array((weights, (owners, places)), shape=(len(rows), len(numbers) + 1))
    lengths = np.sqrt(vectors.power(2).sum(axis=1))
    vectors.data /= np.repeat(lengths, np.diff(vectors.indptr))
    transposed, blocks = vectors.T.tocsr(), []
    for first in range(0, len(rows), _BLOCK_ROWS):
        block = vectors[first : first + _BLOCK_ROWS] @ transposed
        block.data[block.data < _LEAST_SIMILARITY] = 0
        block.eliminate_zeros()
        blocks.append(block)
    return sparse.csr_array(sparse.vstack(blocks, format="csr"))


def _covering_groups(rows: Sequence[SheetRow]) -> Iterator[Group]:
    if not rows:
        return
    similarities = _similarities(rows)
    doubts = np.array([row.doubt**1.5 * row.copies for row in rows])
    covered, is_queued = np.zeros(len(rows)), np.zeros(len(rows), np.bool_)

    def neighbours(row: int) -> tuple[np.ndarray, np.ndarray]:
        own = slice(*similarities.indptr[row : row + 2])
        return similarities.indices[own], similarities.data[own]

    def gain(row: int) -> float:
        near, similarity = neighbours(row)
        return float(doubts[near] @ np.maximum(similarity - covered[near], 0))

    # A gain never grows, so only the row on top of the heap need be scored again.
    heap = [(-first_gain, row) for row, first_gain in enumerate((similarities @ doubts).tolist())]
    heapq.heapify(heap)
    while heap:
        row = heapq.heappop(heap)[1]
        if is_queued[row]:
            continue
        if heap and (scored := (-gain(row), row)) > heap[0]:
            heapq.heappush(heap, scored)
            continue
        is_queued[row] = True
        near, similarity = neighbours(row)
        covered[near] = np.maximum(covered[near], similarity)
        is_like = (similarity >= _LIKE_WITH_SECOND) & ~is_queued[near]
        like = sorted(zip(similarity[is_like].tolist(), near[is_like].tolist(), strict=True))
        others = [own for cosine, own in reversed(like) if _can_join(rows[row], rows[own], cosine)]
        del others[_GROUP_ROWS - 1 :]
        is_queued[others], covered[others] = True, 1
        yield Group(rows[row], [rows[other] for other in others])


def _can_join(first: SheetRow, other: SheetRow, similarity: float = 1.0) -> bool:
    place = first.least_sure
    seconds = {row.cells[place].alternatives.partition(" | ")[0] for row in (first, other)}
    is_one_line = "\n" not in other.text and "\r" not in other.text  # as the CSV lists it
    is_like = similarity >= _LIKE or len(seconds) == 1
    return is_like and is_one_line and _share_cell(first, other, place)


def _share_cell(first: SheetRow, other: SheetRow, place: int) -> bool:
    own, theirs = first.cells[place], other.cells[place]
    return (
        theirs.is_open and not theirs.is_decided and own.value.casefold() == theirs.value.casefold()
    )


def _without_digits(row: SheetRow) -> bytes:
    return row.text.encode().translate(None, _DIGITS)


def _with_variants(groups: list[Group], rows: Sequence[SheetRow]) -> list[Group]:
    """Each row joins a group whose text differs only in its numbers, or starts one."""
    by_letters = {_without_digits(group.first): group for group in reversed(groups)}
    for row in rows:
        letters = _without_digits(row)
        group = by_letters.get(letters)
        if group and len(group.others) < _GROUP_ROWS - 1 and _can_join(group.first, row):
            group.others.append(row)
        else:
            by_letters[letters] = Group(row, [])
            groups.append(by_letters[letters])
    return groups


def queue_csv(columns: Sequence[str], groups: Sequence[Group]) -> str:
    """A review file with a line for each doubtful cell. Its decision also holds for `like_rows`."""
    lines: list[Sequence[object]] = [QUEUE_COLUMNS]
    for first, others in groups[:_CSV_GROUPS]:
        for place, (column, cell) in enumerate(zip(columns, first.cells, strict=True)):
            if cell.doubt >= min(_WORTH_ASKING, first.cells[first.least_sure].doubt) > 0:
                sharing = others if NAME in columns or place == first.least_sure else []
                alike = "\n".join(row.text for row in sharing if _share_cell(first, row, place))
                start = cell.start if column == NAME and cell.value else ""
                answer = cell.value, cell.probability, cell.alternatives, start
                lines.append(["", first.text, column, "", *answer, first.number, alike])
    return spreadsheet_csv(lines)
