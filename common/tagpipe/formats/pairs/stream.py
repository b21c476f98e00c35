"""The pairs stream: one sentence pair a line, in up to six tab-separated columns.

    Chinese tokens, English tokens, links, Chinese tags, English tags, link confidences

A *row* is a line's six checked columns as strings, with single spaces. A `Pair` is a row taken
apart. A column that is not filled is empty in both.

A file may have its English first. `read_rows` and `read_pairs` then turn each line round, and
`format_rows` turns it back. The aligner takes any two languages, so it reads with `rows_in_order`:
there, `ZH` and `zh` only mean the first side, and `EN` and `en` the second.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from tagpipe.errors import quoted
from tagpipe.files.source import Block, Source
from tagpipe.formats.labelled.span_tags import tagged_spans
from tagpipe.formats.pairs.memories import blocks_of_pairs
from tagpipe.formats.pairs.order import SideOrder

Link = tuple[int, int]  # Chinese position, English position
Row = list[str]

COLUMNS = 6
ZH, EN, LINKS, ZH_TAGS, EN_TAGS, CONFIDENCES = range(COLUMNS)

_LINK = re.compile("([0-9]{1,6})-([0-9]{1,6})")
_TAGS = re.compile("(?:(?:O|[BIESLU]-[^ ]+)(?: |$))*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SPACES = re.compile("[ \u3000]+")
_ASCII_SPACES = re.compile(" +")


class Fault(ValueError):
    """What is wrong with a line; the reader adds where."""


class TurnedRow(list[str]):
    """A row whose line had the Chinese second."""


class PairRows(NamedTuple):
    """The checked rows of some consecutive lines of one file."""

    rows: list[Row]
    file: str
    first_line: int


@dataclass(slots=True)
class Pair:
    """A sentence pair. Tags are in IOB2; `line` is its line in the file that it came from."""

    zh: list[str]
    en: list[str]
    links: list[Link] = field(default_factory=list)
    zh_tags: list[str] = field(default_factory=list)
    en_tags: list[str] = field(default_factory=list)
    confidences: dict[Link, float] = field(default_factory=dict)
    line: int = 0

    @classmethod
    def from_row(cls, row: Row, line: int = 0) -> "Pair":
        zh, en, links, zh_tags, en_tags, confidences = row
        return cls(
            tokens(zh),
            tokens(en),
            parse_links(links),
            _as_iob2(zh_tags),
            _as_iob2(en_tags),
            dict(map(parse_confidence, tokens(confidences))),
            line,
        )

    def to_row(self) -> Row:
        confidences = (f"{i}-{j}:{p:.4g}" for (i, j), p in sorted(self.confidences.items()))
        return [
            " ".join(self.zh),
            " ".join(self.en),
            format_links(sorted(self.links)),
            " ".join(self.zh_tags),
            " ".join(self.en_tags),
            " ".join(confidences),
        ]


def tokens(column: str) -> list[str]:
    """A checked column's tokens. `str.split()` would also cut at no-break spaces and the like."""
    return column.split(" ") if column else []


def read_rows(sources: Iterable[Source]) -> Iterator[PairRows]:
    """Blocks of rows, Chinese first. All the rows before a bad line come before its error."""
    for source in sources:
        order = SideOrder()
        for block in blocks_of_pairs(source):
            turned = order.is_chinese_second(block)
            for rows in rows_in_order(block):
                if turned:
                    rows = rows._replace(rows=[TurnedRow(turn_row(row)) for row in rows.rows])
                yield rows


def rows_in_order(block: Block, ascii_spaces: bool = False) -> Iterator[PairRows]:
    """The block's rows as they stand, if it has any before its first fault; then that fault."""
    rows, fault = [], None
    if ascii_spaces and _has_stray_tabs(block.data):
        block = block._replace(data=block.data.replace(b"\t", b" "))
    try:
        for line in block.lines():
            rows.append(parse_row(line, ascii_spaces))
    except Fault as error:
        fault = str(error)
    if rows:
        yield PairRows(rows, block.file, block.first_line)
    if fault:
        raise block.error(fault, len(rows))


def _has_stray_tabs(data: bytes) -> bool:
    """Whether these are lines of `a ||| b`, in which fast_align reads a tab as a space."""
    return 0 < 2 * data.count(b"\t") < min(data.count(b" ||| "), data.count(b"\n"))


def turn_row(row: Row) -> Row:
    """The row with its sides exchanged, in every column."""
    zh, en, links, zh_tags, en_tags, confidences = row
    return [en, zh, _turn_links(links), en_tags, zh_tags, _turn_links(confidences)]


def _turn_links(column: str) -> str:
    items = (item.partition(":") for item in tokens(column))
    turned = sorted((parse_link(link)[::-1], colon + rest) for link, colon, rest in items)
    return " ".join([f"{i}-{j}{rest}" for (i, j), rest in turned])


def read_pairs(sources: Iterable[Source]) -> Iterator[Pair]:
    for rows, _, first_line in read_rows(sources):
        for line, row in enumerate(rows, first_line):
            yield Pair.from_row(row, line)


def format_rows(rows: Iterable[Row], columns: int = 3, as_read: bool = True) -> bytes:
    """Lines with at least `columns` columns; empty ones past those are left off.

    With `as_read`, a row that the reader turned round gets its own order back.
    """
    lines = []
    for row in rows:
        if as_read and isinstance(row, TurnedRow):
            row = turn_row(row)
        width = COLUMNS
        while width > columns and not row[width - 1]:
            width -= 1
        lines.append("\t".join(row[:width]) + "\n")
    return "".join(lines).encode()


def format_pairs(pairs: Iterable[Pair], columns: int = 3) -> bytes:
    return format_rows((pair.to_row() for pair in pairs), columns)


def parse_links(column: str) -> list[Link]:
    return list(map(parse_link, tokens(column)))


@lru_cache(1 << 16)
def parse_link(text: str) -> Link:
    if not (match := _LINK.fullmatch(text)):
        raise Fault(f"{quoted(text)} is not a link; write two positions from 0, as in 3-4")
    return int(match[1]), int(match[2])


def format_links(links: Iterable[Link]) -> str:
    return " ".join([f"{i}-{j}" for i, j in links])


def tidy(text: str, ascii_spaces: bool = False) -> str:
    """The text with single spaces between its tokens.

    With `ascii_spaces`, U+3000 separates tokens only where no ASCII space does. Moses and
    fast_align count it as a token, or as part of one.
    """
    if "  " in text or "\u3000" in text:
        keeps_wide = ascii_spaces and " " in text.strip(" ")
        text = (_ASCII_SPACES if keeps_wide else _SPACES).sub(" ", text)
    return text.strip(" ")


def parse_row(line: str, ascii_spaces: bool = False) -> Row:
    """One line's checked columns, or a `Fault`. See `tidy` for `ascii_spaces`."""
    row = line.split("\t")
    if len(row) == 1:
        row = _split_at_bars(line.strip(" ") if ascii_spaces else tidy(line))
    row = [tidy(column, ascii_spaces and n <= EN) for n, column in enumerate(row)]
    if any(row[COLUMNS:]):
        raise Fault(f"{len(row)} columns, but a pair has at most 6; is there a tab in a sentence?")
    row = (row + [""] * COLUMNS)[:COLUMNS]
    zh, en, links, zh_tags, en_tags, confidences = row
    sizes = zh.count(" ") + bool(zh), en.count(" ") + bool(en)
    if links:
        _check_range(parse_links(links), sizes)
    if zh_tags:
        _check_tags(zh_tags, sizes[ZH], "first")
    if en_tags:
        _check_tags(en_tags, sizes[EN], "second")
    if confidences:
        _check_range([parse_confidence(item)[0] for item in tokens(confidences)], sizes)
    return row


def _split_at_bars(line: str) -> Row:
    if not line:
        return []
    sides = f" {line} ".replace(" ||| ", " \t ").replace(" ||| ", " \t ").split("\t")
    if len(sides) == 2:
        return [side.strip(" ") for side in sides]
    if len(sides) > 2:
        raise Fault('more than one "|||"; part the two sides with a tab instead')
    if "|||" in line:
        raise Fault('"|||" touches a token; put a space on each side of it')
    raise Fault('only one side; write a sentence, a tab and its translation, as "paste" does')


def _check_range(links: list[Link], sizes: tuple[int, int]) -> None:
    for side, name in (ZH, "first"), (EN, "second"):
        link = max(links, key=itemgetter(side))
        if link[side] >= sizes[side]:
            raise Fault(
                f"link {link[ZH]}-{link[EN]} is out of range: the {name} side has "
                f"{sizes[side]} tokens; links count from 0, in the order of the sides"
            )


def _check_tags(column: str, size: int, side: str) -> None:
    if (count := column.count(" ") + 1) != size:
        raise Fault(f"{count} tags for the {side} side's {size} tokens; give each token one tag")
    if not _TAGS.fullmatch(column):
        bad = next(tag for tag in tokens(column) if not _TAGS.fullmatch(tag))
        raise Fault(f"{quoted(bad)} is not an entity tag; write O, B-TYPE or I-TYPE")


def parse_confidence(item: str) -> tuple[Link, float]:
    link, _, number = item.partition(":")
    if not _NUMBER.fullmatch(number) or float(number) > 1:
        raise Fault(f"{quoted(item)} is not a link with a confidence from 0 to 1, as in 3-4:0.93")
    return parse_link(link), float(number)


def _as_iob2(column: str) -> list[str]:
    """Tags in IOB1, IOB2, BIOES or BILOU as IOB2. A stray I-X opens an entity."""
    tags = tokens(column)
    for start, end, _ in tagged_spans(tags):
        for at in range(start, end):
            tags[at] = ("I" if at > start else "B") + tags[at][1:]
    return tags
