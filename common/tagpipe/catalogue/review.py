"""Reviewing proposed entries: the table and the page that ask, and the decisions that come back."""

import json
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from typing import NamedTuple

from tagpipe.catalogue.name_pools import Proposal
from tagpipe.entities.comparison import Comparison
from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.table_writers import spreadsheet_csv, without_guard
from tagpipe.files.tables import column_place
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.documents import open_documents
from tagpipe.notices import log
from tagpipe.text.strings import to_cells

COLUMNS = ("keep", "entry", "type", "score", "count", "nearest_entry", "example")
_YES = ("yes", "y", "1", "true", "keep", "accept", "ok", "✓", "✔", "√", "是", "要", "保留")
_NO = ("no", "n", "0", "false", "drop", "reject", "✗", "✘", "×", "否", "不", "不要")
_PAGE_ENTRIES = 5000
_CONTEXT = 150  # characters of an example, on either side of the name


class Decision(NamedTuple):
    keep: bool
    entry: str
    type: str


def read_decisions(source: Source) -> Iterator[Decision]:
    """Rows whose `keep` is empty are undecided."""
    table, count = open_documents(source, "keep"), 0
    if column_place(table.titles, "entry") is None:
        raise DataError(
            'no column "entry"; give review.csv, with yes or no under keep', source.name
        )
    for keep, line, titles, cells in table.documents:
        row = {
            title.strip().casefold(): cell_text(c) for title, c in zip(titles, cells, strict=True)
        }
        answer, entry = keep.strip().casefold(), without_guard(row.get("entry", "").strip())
        if answer and answer not in _YES + _NO:
            message = f"{quoted(keep)} under keep is unclear; write yes or no, or leave it empty"
            raise DataError(message, source.name, line)
        if answer and entry:
            count += 1
            yield Decision(answer in _YES, entry, without_guard(row.get("type", "").strip()))
    if not count:
        log.warning(f"{source.name}: it has no decisions; write yes or no in its column keep")


def latest(decisions: Iterable[Decision]) -> list[Decision]:
    """The last decision on each name."""
    listed = list(decisions)
    keys = Comparison(loose=True).keys(to_cells(decision.entry for decision in listed))
    return list(dict(zip(keys.tolist(), listed, strict=True)).values())


def _decision_row(decision: Decision) -> list[str]:
    return ["yes" if decision.keep else "no", decision.entry, decision.type]


def decisions_csv(decisions: Iterable[Decision]) -> str:
    return spreadsheet_csv([COLUMNS[:3], *map(_decision_row, decisions)])


def _row(proposal: Proposal) -> list[object]:
    return ["", *proposal[:5], proposal.examples[0].text]


def review_csv(proposals: Iterable[Proposal]) -> str:
    return spreadsheet_csv([COLUMNS, *map(_row, proposals)])


def review_page(proposals: Sequence[Proposal], earlier: Sequence[Decision]) -> str:
    """One file, which needs no network. What it saves includes the earlier decisions."""

    def parts(text: str, start: int, end: int) -> list[str]:
        return [text[max(start - _CONTEXT, 0) : start], text[start:end], text[end : end + _CONTEXT]]

    candidates = [
        {
            "cells": [cell_text(cell)[: 4 * _CONTEXT] for cell in _row(proposal)[1:]],
            "examples": [parts(text, name.start, name.end) for name, text in proposal.examples],
        }
        for proposal in proposals[:_PAGE_ENTRIES]
    ]
    data = {"columns": COLUMNS, "candidates": candidates, "earlier": [*map(_decision_row, earlier)]}
    # With no "<" in it, no title can end the script that holds it.
    script = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    page = files("tagpipe.catalogue").joinpath("page", "review.html").read_text("utf-8")
    return page.replace("{{data}}", script)
