"""Reading the spans stream: record, start, end, type, probability, text."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Block
from tagpipe.kernels.arrays import Doubles, Longs
from tagpipe.kernels.tokens import Cells, split_table
from tagpipe.text.strings import as_array, to_strings

_COLUMNS = 6
_FORM = "record, start, end, type, probability and text, as memm-decode --posteriors writes them"


class SpanLines(NamedTuple):
    """A block of the stream, one item of each array for each span."""

    file: str
    lines: Longs
    records: Longs
    starts: Longs
    ends: Longs
    types: Cells
    probabilities: Doubles
    texts: Cells

    def error(self, message: str, span: int) -> DataError:
        return DataError(message, self.file, int(self.lines[span]))


def looks_like_spans(block: Block) -> bool:
    cells = block.data.lstrip().split(b"\n", 1)[0].split(b"\t")
    return len(cells) >= _COLUMNS - 1 and all(cell.strip().isdigit() for cell in cells[:3])


def read_spans(blocks: Iterable[Block]) -> Iterator[SpanLines]:
    """Blank lines are skipped."""
    for block in blocks:
        data = as_array(block.data)
        starts, ends, counts = split_table(data, block.data.count(b"\n"), _COLUMNS)
        filled = np.flatnonzero((ends > starts).any(axis=0))
        columns = [Cells(data, starts[c, filled], ends[c, filled]) for c in range(_COLUMNS)]
        if len(short := filled[counts[filled] < _COLUMNS]):
            raise block.error(f"{counts[short[0]]} of 6 columns; a span needs {_FORM}", short[0])
        record, start, end, probability = (_numbers(columns[c]) for c in (0, 1, 2, 4))
        places = np.array([record - 1, start, end - start - 1])
        good = ((places >= 0) & (places < 2**53) & (places == np.floor(places))).all(axis=0)
        good &= (probability >= 0) & (probability <= 1) & (end < 2**31)
        if not good.all():
            line = filled[np.argmin(good)]
            raise block.error(f"{quoted(block.lines()[line])} is no span; give {_FORM}", line)
        records, firsts, lasts = np.array([record, start, end], np.int64)
        lines = block.first_line + filled
        yield SpanLines(
            block.file, lines, records, firsts, lasts, columns[3], probability, columns[5]
        )


def _numbers(cells: Cells) -> Doubles:
    """NaN for what is not a finite number."""
    texts = to_strings(cells)
    try:
        numbers = np.array(texts, np.float64)
    except ValueError:
        numbers = np.array([_number(text) for text in texts])
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))  # a spreadsheet's decimal comma
    except ValueError:
        return np.nan
