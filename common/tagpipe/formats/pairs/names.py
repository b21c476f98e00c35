"""A bilingual name list: Chinese, English, and perhaps type, uses and confidence."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.tables import read_table
from tagpipe.text.han import HAN

_TITLES = (
    ("chinese", "zh", "中文"),
    ("english", "en", "英文"),
    ("type", "类型"),
    ("uses", "count"),
    ("confidence", "probability"),
)


class ListedName(NamedTuple):
    chinese: str
    english: str
    kind: str
    uses: int
    confidence: float

    def line(self) -> str:
        return f"{self.chinese}\t{self.english}\t{self.kind}\t{self.uses}\t{self.confidence:.2f}\n"


def read_name_list(source: Source) -> Iterator[ListedName]:
    """The two names may stand either way round. A row of the entities stream is one use."""
    for line, cells in read_table(source, _TITLES):
        if cells[0].isdecimal() and not cells[3].isdecimal() and all(cells):
            cells = [*cells[1:4], "1", cells[4]]
        chinese, english, kind, uses, confidence = cells
        if not (chinese and english):
            message = f"{quoted(chinese + english)} stands alone; write Chinese, a tab and English"
            raise DataError(message, source.name, line)
        if HAN.search(english) and not HAN.search(chinese):
            chinese, english = english, chinese
        if not uses.isdecimal() and not confidence:
            uses, confidence = "", uses
        count, chance = _number(uses), _number(confidence)
        if not (count >= 1 and count.is_integer() and 0 <= chance <= 1):
            message = "after the type come a count and a confidence from 0 to 1; mend or drop them"
            raise DataError(message, source.name, line)
        yield ListedName(chinese, english, kind, int(count), chance)


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".") if text.startswith(("0,", "1,0")) else text or "1")
    except ValueError:
        return math.nan
