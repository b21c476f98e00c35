"""What asks for decisions: review.csv, and the page, which is joined from the files in page/."""

import json
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import TYPE_CHECKING, NamedTuple

from tagpipe.catalogue import review_file
from tagpipe.catalogue.review_file import Decision, ReviewLine, cells_by_title, find_span
from tagpipe.catalogue.review_rows import Cell, Sheet
from tagpipe.files.source import Source
from tagpipe.files.table_writers import spreadsheet_csv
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


def read_decisions(source: Source) -> Sequence[Decision]:
    from tagpipe.entities.comparison import Comparison

    return review_file.read_review([source], Comparison(keep_case=True, keep_width=True)).names


def latest(decisions: Iterable[Decision]) -> list[Decision]:
    return list(decisions)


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
        row = cells_by_title(document)
        entry, text = row["entry"], row["example"]
        start = text.find(entry)
        span = (start, start + len(entry)) if start >= 0 else find_span(text, entry) or (0, 0)
        about = row["type"], row["score"], row["count"], row["nearest_entry"]
        yield Candidate(entry, *about, [_example(text, *span)])


@dataclass(frozen=True)
class ReviewPage:
    names: Sequence[Candidate] = ()
    earlier: Sequence[ReviewLine] = ()  # the decisions that stand; the page saves them too
    sheet: Sheet = field(default_factory=Sheet)
    queue: Sequence["Group"] = ()
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by column, and "type"
    command: str = ""  # that runs the pipeline again, without REVIEW=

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
        strings: dict[str, int] = {"": 0}

        def packed(cell: Cell) -> list[object]:
            """A string that many rows share is written once, and then by its number."""
            value, probability, alternatives, start, kind, is_doubted = cell
            numbers = [strings.setdefault(s, len(strings)) for s in (value, alternatives, kind)]
            return [*numbers, probability, start, int(is_doubted)]

        groups = [
            [
                [row.text, row.number, row.copies, *map(packed, row.cells)]
                for row in (first, *others)
            ]
            for first, others in self.queue
        ]
        data = {
            "names": self.names[:MOST_NAMES],
            "namesLeftOut": max(len(self.names) - MOST_NAMES, 0),
            "columns": self.sheet.columns,
            "groups": groups,
            "strings": [*strings],
            "rowsLeftOut": self.sheet.left_out,
            "choices": {column: own[:MOST_CHOICES] for column, own in self.choices.items()},
            "cutChoices": [c for c, own in self.choices.items() if len(own) > MOST_CHOICES],
            "earlier": [
                dict(zip(review_file.COLUMNS, e.cells(), strict=True)) for e in self.earlier
            ],
            "command": self.command,
        }
        text = json.dumps(data, ensure_ascii=False, separators=(",", ":"), check_circular=False)
        # With no "<" in it, no title can end the script that holds it.
        return text.replace("<", "\\u003c")
