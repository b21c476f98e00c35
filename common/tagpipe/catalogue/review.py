"""What asks for decisions: review.csv, and the page, which is joined from the files in page/."""

import json
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import TYPE_CHECKING, NamedTuple

from tagpipe.catalogue import review_file
from tagpipe.catalogue.review_file import ReviewLine
from tagpipe.catalogue.review_rows import Cell, Sheet
from tagpipe.files.source import Source
from tagpipe.files.table_writers import spreadsheet_csv, without_guard
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.documents import open_documents

if TYPE_CHECKING:
    from tagpipe.catalogue.name_pools import Proposal
    from tagpipe.catalogue.review_queue import Group

COLUMNS = ("keep", "entry", "type", "score", "count", "nearest_entry", "example", "proposed")
MOST_NAMES, MOST_CHOICES = 50_000, 50_000  # on a page, which says when it has more
_CONTEXT = 150  # characters of an example, on either side of the name
_SCRIPTS = "elements", "decisions", "search", "picker", "cells", "names", "rows", "main"


class Candidate(NamedTuple):
    """A proposed name, as the page shows it."""

    entry: str
    type: str
    score: str
    mentions: str
    nearest: str
    examples: list[tuple[str, str, str]]  # a text before the name, the name, and the text after


def review_csv(proposals: Iterable["Proposal"]) -> str:
    """`proposed` repeats the entry, so that a change to the entry's spelling can be seen."""
    rows = (["", *p[:5], p.examples[0].text, p.entry] for p in proposals)
    return spreadsheet_csv([COLUMNS, *rows])


def _example(text: str, start: int, end: int) -> tuple[str, str, str]:
    return text[max(start - _CONTEXT, 0) : start], text[start:end], text[end : end + _CONTEXT]


def candidate_of(proposal: "Proposal") -> Candidate:
    entry, kind, score, mentions, nearest = map(cell_text, proposal[:5])
    examples = [_example(text, name.start, name.end) for name, text in proposal.examples]
    return Candidate(entry, kind, score, mentions, nearest, examples)


def read_candidates(source: Source) -> Iterator[Candidate]:
    """From review.csv, which has one example of each. The page finds more among its rows."""
    for document in open_documents(source, "entry").documents:
        _, entry, *about, text = (without_guard(str(cell)) for cell in document.cells[:7])
        start = text.lower().find(entry.lower())  # the commonest spelling, perhaps not this text's
        span = (start, start + len(entry)) if start >= 0 else (0, 0)
        kind, score, mentions, nearest = about
        yield Candidate(entry, kind, score, mentions, nearest, [_example(text, *span)])


def _packed(cells: Sequence[Cell]) -> dict[str, object]:
    """A column's cells: for each field, its distinct values, and each row's place among them."""
    packed: dict[str, object] = {}
    for number, name in enumerate(Cell._fields):
        values = [cell[number] for cell in cells]
        places = {value: place for place, value in enumerate(dict.fromkeys(values))}
        packed[name] = [*places], [*map(places.get, values)] if len(places) > 1 else []
    return packed


@dataclass(frozen=True)
class ReviewPage:
    names: Sequence[Candidate] = ()
    earlier: Sequence[ReviewLine] = ()  # the decisions that stand; the page saves them too
    sheet: Sheet = field(default_factory=Sheet)
    queue: Sequence["Group"] = ()
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by column, and "type"
    command: str = ""  # that runs the pipeline again, without OUT= and REVIEW=

    def html(self) -> str:
        """One file, which needs no network."""
        folder = files("tagpipe.catalogue").joinpath("page")
        parts = {
            "style": folder.joinpath("review.css").read_text("utf-8"),
            "script": "\n".join(folder.joinpath(f"{n}.js").read_text("utf-8") for n in _SCRIPTS),
            "data": self._json(),
        }
        parts["digest"] = f"{zlib.crc32(parts['data'].encode()):08x}"
        frame = folder.joinpath("review.html").read_text("utf-8")
        return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], frame)

    def _json(self) -> str:
        """The layout is that which page/names.js and page/cells.js unpack."""
        rows = self.sheet.rows  # in the order of memory, which is quicker than that of the queue
        positions = {id(row): position for position, row in enumerate(rows)}
        places = range(len(self.sheet.columns))
        data = {
            "names": self.names[:MOST_NAMES],
            "namesLeftOut": max(len(self.names) - MOST_NAMES, 0),
            "columns": self.sheet.columns,
            "queue": [positions[id(r)] for first, others in self.queue for r in (first, *others)],
            "groupSizes": [1 + len(group.others) for group in self.queue],
            "texts": [row.text for row in rows],
            "numbers": [row.number for row in rows],
            "copies": [row.copies for row in rows],
            "leastSure": [row.least_sure for row in rows],
            "cells": [_packed([row.cells[place] for row in rows]) for place in places],
            "rowsLeftOut": self.sheet.left_out,
            "choices": {column: own[:MOST_CHOICES] for column, own in self.choices.items()},
            "cutChoices": [c for c, own in self.choices.items() if len(own) > MOST_CHOICES],
            "earlier": [
                dict(zip(review_file.COLUMNS, e.cells(), strict=True)) for e in self.earlier
            ],
            "command": self.command,
        }
        text = json.dumps(data, separators=(",", ":"), check_circular=False)
        # With no "<" in it, no title can end the script that holds it.
        return text.replace("<", "\\u003c")
