"""Rows whose name, type or category a person has corrected, and their place in a model."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.review_examples import example_lines
from tagpipe.catalogue.review_file import NAME, Review, find_span, merged, read_given, review_of
from tagpipe.entities.comparison import Comparison
from tagpipe.files.model import Model, pack_strings
from tagpipe.files.source import Source
from tagpipe.kernels.arrays import Ints2, Keys
from tagpipe.text.strings import KeyIndex, cell_keys, to_cells

_KIND, _VERSION = "corrections", 2  # version 1 has no types or categories


class CorrectedRow(NamedTuple):
    text: str
    start: int  # of the right name; equal to `end` if the text has none
    end: int
    type: str = ""

    @property
    def name(self) -> str:
        return self.text[self.start : self.end]


def locate(text: str, name: str, hint: int = 0, kind: str = "") -> CorrectedRow | None:
    """None if the name is not in the text. An empty name says that the text has none."""
    if not name.strip():
        return CorrectedRow(text, 0, 0)
    span = find_span(text, name, hint)
    return CorrectedRow(text, *span, kind) if span else None


def corrected_rows(review: Review) -> list[CorrectedRow]:
    """The rows whose name was decided."""
    cells = review.in_column(NAME)
    return [row for c in cells if (row := locate(c.text, c.value, c.start, c.type))]


def read_corrections(
    reviews: Iterable[Source],
    examples: Iterable[Source],
    column: str | None,
    comparison: Comparison,
) -> Review:
    """What name-train is told. A review has the last word over an example."""
    checked = [example_lines(source, column) for source in examples]
    return review_of(merged([*checked, *map(read_given, reviews)]), comparison)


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
    types: Mapping[str, Sequence[tuple[int, int, str]]] = field(default_factory=dict)  # by text
    categories: Mapping[str, str] = field(default_factory=dict)  # by text; "" for none

    @classmethod
    def of(
        cls, examples: Iterable[CorrectedRow], categories: Mapping[str, str] | None = None
    ) -> "Corrections":
        latest = {example[:3]: example.type for example in examples}
        texts = cell_keys(to_cells(text for text, _, _ in latest))
        offsets = np.array([row[1:] for row in latest], np.int32).reshape(-1, 2)
        types: dict[str, list[tuple[int, int, str]]] = {}
        for (text, start, end), kind in latest.items():
            if kind and start < end:
                types.setdefault(text, []).append((start, end, kind))
        order = np.argsort(texts, kind="stable")
        return cls(texts[order], offsets[order], types, dict(categories or {}))

    def type_of(self, text: str, start: int, end: int) -> str:
        """The type that was given to the name at these offsets, or else ""."""
        given = self.types.get(text, ())
        return next((kind for first, last, kind in given if first < end and start < last), "")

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
        # In an array rather than the settings, which model-info prints.
        given = pack_strings([json.dumps([self.types, self.categories])])
        return Model(
            _KIND, _VERSION, {}, {"texts": self.texts, "offsets": self.offsets, "given": given}
        )

    @classmethod
    def from_model(cls, model: Model) -> "Corrections":
        texts = model.expect({_KIND: _VERSION}).array("texts", np.uint64, None)
        offsets = model.array("offsets", np.int32, len(texts), 2)
        if model.version == 1:
            return cls(texts, offsets)
        try:
            types, categories = json.loads("".join(model.strings("given")))
            typed = {
                text: [(int(start), int(end), str(kind)) for start, end, kind in names]
                for text, names in types.items()
            }
            return cls(texts, offsets, typed, {t: str(c) for t, c in categories.items()})
        except (ValueError, TypeError, AttributeError):
            raise model.damaged("its corrections cannot be read") from None
