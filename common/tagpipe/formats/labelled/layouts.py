"""Telling from a file's opening lines how its sentences are laid out."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from tagpipe.errors import DataError
from tagpipe.files.kinds import refuse_markup
from tagpipe.files.source import Block
from tagpipe.formats.json_records import ASIDES
from tagpipe.formats.labelled.conll_lines import DOCUMENT_START, is_sure_comment, split_tokens
from tagpipe.formats.labelled.conllu import FIELDS
from tagpipe.formats.labelled.tags import are_span_labels

Found = Literal["text", "conll", "conllu", "jsonl"]

_OPENING_LINES = 200
_OPENING_BYTES = 1 << 16
# An object, a list of objects, or spaCy's ["text", {"entities": ...}] alone or in a list.
_JSON = re.compile(r'\s*(?:\[\s*)?(?:\{\s*"[^"\s][^"\n]*"\s*:|(?:\[\s*)?".*"\s*,\s*\{\s*"\w+"\s*:)')
_UD_ID = re.compile(r"[0-9]+(?:[-.][0-9]+)?")


class ColumnOrder(NamedTuple):
    """The columns with the word first and the label last, and what was found instead."""

    columns: list[int]
    finding: str


def detect_layout(blocks: Iterator[Block], eager: bool) -> tuple[Found, Iterator[Block]]:
    """The layout, and all the blocks. If `eager`, it does not wait for more lines."""
    first = next(blocks, None)
    if first is None:
        return "text", blocks
    if not eager and len(first.data) < _OPENING_BYTES:  # a last line without its LF comes alone
        first, blocks = _with_next(first, blocks)
    blocks = itertools.chain([first], blocks)
    opening = first.data[:_OPENING_BYTES].decode(errors="ignore")
    if _JSON.match(opening.partition("\n")[2] if opening.startswith(ASIDES) else opening):
        return "jsonl", blocks
    lines = [line.decode() for line in first.data.split(b"\n", _OPENING_LINES)[:-1]]
    refuse_markup(opening, first.file, "text, conll, CoNLL-U, labelled JSON or brat's standoff")
    if lines[0][:1] in "TREAMN#*" and "\t" in lines[0]:
        from tagpipe.formats.labelled import brat

        if brat.is_standoff(lines):
            return "jsonl", brat.as_json_lines(blocks, first.file)
    rows = [line for line in lines if not line.startswith(("#", DOCUMENT_START))]
    if _is_conllu(rows):
        return "conllu", blocks
    has_asides = any(line.startswith(DOCUMENT_START) or is_sure_comment(line) for line in lines)
    has_asides |= lines[0].startswith("# ") and "\t" in next(filter(None, rows), "")
    is_conll = _has_columns(lines) or _is_labelled(rows) or (has_asides and _has_columns(rows))
    return "conll" if is_conll else "text", blocks


def column_order(width: int, column: Callable[[int], list[list[str]]]) -> ColumnOrder | None:
    """None if the word is first and no label is out of place. `column` gives [sentence][token]."""

    def cells(number: int) -> set[str]:
        return set(itertools.chain(*column(number)))

    order, findings = list(range(width)), []
    if width > 2 and _counts_tokens(column(0)) and len(cells(1)) > 1:
        order.remove(0)
        findings.append("column 0 numbers the words")
    # Elsewhere, labels before the last column are a tool's input, and the last is its answer.
    places = order if findings else order[:1]
    label = next((n for n in places if are_span_labels(cells(n))), None)
    is_lone = label == 0 and len(cells(0)) == 1  # as the word "O" is
    if label is not None and not is_lone and not are_span_labels(cells(-1)):
        order.append(order.pop(order.index(label)))
        findings.append(f"column {label} has the labels")
    return ColumnOrder(order, " and ".join(findings)) if findings else None


def _with_next(first: Block, blocks: Iterator[Block]) -> tuple[Block, Iterator[Block]]:
    """A fault in the next block is raised when it is reached."""
    try:
        more = next(blocks, None)
    except DataError as fault:
        return first, _failing(fault)
    return first._replace(data=first.data + more.data) if more else first, blocks


def _failing(fault: DataError) -> Iterator[Block]:
    yield from ()
    raise fault


def _counts_tokens(column: list[list[str]]) -> bool:
    """CoNLL-U's ranges and empty nodes do not count."""
    ids = [
        [cell for cell in cells if cell.isdigit() or not _UD_ID.fullmatch(cell)] for cells in column
    ]
    return max(map(len, ids)) > 1 and any(
        all(cell == str(n) for cells in ids for n, cell in enumerate(cells, first))
        for first in (1, 0)
    )


def _is_conllu(lines: list[str]) -> bool:
    rows = [line.split("\t") if "\t" in line else line.split() for line in lines if line.strip()]
    head = FIELDS.index("head")
    return bool(rows) and all(
        len(row) == len(FIELDS) and _UD_ID.fullmatch(row[0]) and re.fullmatch("_|[0-9]+", row[head])
        for row in rows[:5]
    )


def _has_columns(lines: list[str]) -> bool:
    widths = [len(split_tokens(line)) for line in lines]
    if not any(widths):
        return False
    if "\t" in next(line for line in lines if split_tokens(line)).rstrip(" \t"):
        return True
    # Lone lines among blank ones are text, unless a blank line ends the last as well.
    shape = "".join("x" if width else "." for width in widths)
    parted = "xx." in shape or ".xx" in shape.lstrip(".") or shape.endswith("x.")
    return parted and len(set(widths) - {0}) == 1


def _is_labelled(lines: list[str]) -> bool:
    """Whether every line ends in a label, or every line begins with one."""
    rows = [row for row in map(split_tokens, lines) if row]
    if sum(len(row) > 1 for row in rows) < 2:
        return False
    firsts, lasts = ({row[place] for row in rows} for place in (0, -1))
    is_even = len(set(map(len, rows))) == 1
    return are_span_labels(lasts) or (is_even and len(firsts) > 1 and are_span_labels(firsts))
