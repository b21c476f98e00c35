"""Rows whose name a person has corrected."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.raw_text import RawText
from tagpipe.errors import DataError, quoted
from tagpipe.files.model import Model
from tagpipe.files.source import Source
from tagpipe.files.table_writers import without_guard
from tagpipe.files.tables import column_place
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.documents import TEXT_COLUMN, open_documents
from tagpipe.kernels.arrays import Ints2, Keys
from tagpipe.notices import log
from tagpipe.text.strings import KeyIndex, cell_keys, to_cells


class CorrectedRow(NamedTuple):
    text: str
    start: int  # of the right name; equal to `end` if the text has none
    end: int
    type: str = ""

    @property
    def name(self) -> str:
        return self.text[self.start : self.end]


def locate(text: str, name: str, hint: int = 0, kind: str = "") -> CorrectedRow | None:
    """The name in the text, case and spacing aside: as whole words if it can be, nearest `hint`."""
    if not name.strip():
        return CorrectedRow(text, 0, 0)
    pattern = r"\s*".join(map(re.escape, name.split()))
    for whole in rf"(?<![A-Za-z]){pattern}(?![A-Za-z])", pattern:
        if found := list(re.finditer(whole, text, re.I)):
            return CorrectedRow(text, *min(found, key=lambda m: abs(m.start() - hint)).span(), kind)
    return None


def read_examples(source: Source, column: str | None) -> Iterator[CorrectedRow]:
    """Rows as name-find writes them. `entity` decides; stale offsets beside it do no harm."""
    table = open_documents(source, column or TEXT_COLUMN)
    if column_place(table.titles, "entity") is None:
        remedy = "give rows of tagged.csv, with the right name in that column"
        raise DataError(f'no column "entity"; {remedy}', source.name)
    for text, line, titles, cells in table.documents:
        row = {
            title.strip().casefold(): cell_text(c) for title, c in zip(titles, cells, strict=True)
        }
        name, start = without_guard(row.get("entity", "")), row.get("entity_start", "")
        hint = int(start) if start.isdecimal() else 0
        if example := locate(without_guard(text), name, hint, row.get("entity_type", "")):
            if text.strip():
                yield example
        else:
            remedy = "copy it from there; the row is left out"
            log.warning(f"{source.name}:{line}: {quoted(name)} is not in the row's text; {remedy}")


def token_spans(raw: RawText, owners: Sequence[int], offsets: np.ndarray) -> Ints2:
    """The tokens that each start and end [name, 2] touches; empty names are left out."""
    rows = []
    for owner, (start, end) in zip(owners, offsets.tolist(), strict=True):
        first, last = raw.sentences.bounds[owner : owner + 2]
        opening = first + np.searchsorted(raw.ends[first:last], start, "right")
        closing = first + np.searchsorted(raw.starts[first:last], end)
        if start < end and opening < closing:
            rows.append((owner, opening, closing, 0))
    return np.array(rows, np.int32).reshape(-1, 4)


@dataclass(frozen=True)
class Corrections:
    """The examples themselves, so that a corrected row comes back as it was corrected."""

    texts: Keys  # [example], in order
    offsets: Ints2  # [example, start or end]

    @classmethod
    def of(cls, examples: Iterable[CorrectedRow]) -> "Corrections":
        listed = list(dict.fromkeys(example[:3] for example in examples))
        texts = cell_keys(to_cells(text for text, _, _ in listed))
        order = np.argsort(texts, kind="stable")
        return cls(
            texts[order], np.array([row[1:] for row in listed], np.int32).reshape(-1, 2)[order]
        )

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.texts)

    def recall(self, raw: RawText) -> tuple[np.ndarray, Ints2]:
        """Which of the texts were corrected, and their names."""
        keys = cell_keys(to_cells(raw.texts))
        firsts = self._index.find(keys)
        corrected = np.flatnonzero(firsts >= 0)
        ends = np.searchsorted(self.texts, keys[corrected], "right")
        pairs = [
            (t, row)
            for t, end in zip(corrected, ends, strict=True)
            for row in range(firsts[t], end)
        ]
        owners, rows = np.array(pairs, np.int64).reshape(-1, 2).T
        return corrected, token_spans(raw, owners.tolist(), self.offsets[rows])

    def to_model(self) -> Model:
        return Model("corrections", 1, {}, {"texts": self.texts, "offsets": self.offsets})

    @classmethod
    def from_model(cls, model: Model) -> "Corrections":
        texts = model.array("texts", np.uint64, None)
        return cls(texts, model.array("offsets", np.int32, len(texts), 2))
