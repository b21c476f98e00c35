"""The pairs stream: one sentence pair a line, in up to six tab-separated columns.

    Chinese tokens, English tokens, links, Chinese tags, English tags, link confidences

A *row* is a line's six checked columns as strings, with single spaces. A `Pair` is a row taken
apart. A column that is not filled is empty in both.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from tagpipe.errors import quoted
from tagpipe.files.source import Block, Source
from tagpipe.text.han import HAN

Link = tuple[int, int]  # Chinese position, English position
Row = list[str]

COLUMNS = 6
ZH, EN, LINKS, ZH_TAGS, EN_TAGS, CONFIDENCES = range(COLUMNS)

_LATIN_WORD = re.compile("[A-Za-z]+")
_LINK = re.compile("([0-9]{1,6})-([0-9]{1,6})")
_TAGS = re.compile("(?:(?:O|[BIESLU]-[^ ]+)(?: |$))*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SPACES = re.compile("[ \u3000]+")


class Fault(ValueError):
    """What is wrong with a line; the reader adds where."""


class Rows(NamedTuple):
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
            dict(map(_parse_confidence, tokens(confidences))),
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


def read_rows(sources: Iterable[Source]) -> Iterator[Rows]:
    """Blocks of rows. All the rows before a bad line come before its error."""
    for source in sources:
        for block in source.blocks():
            rows, fault = _rows_before_fault(block)
            if rows:
                yield Rows(rows, block.file, block.first_line)
            if fault:
                raise block.error(fault, len(rows))


def read_pairs(sources: Iterable[Source]) -> Iterator[Pair]:
    for rows, _, first_line in read_rows(sources):
        for line, row in enumerate(rows, first_line):
            yield Pair.from_row(row, line)


def format_rows(rows: Iterable[Row], columns: int = 3) -> bytes:
    """Lines with at least `columns` columns; empty ones past those are left off."""
    lines = []
    for row in rows:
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


def tidy(text: str) -> str:
    """The text with single spaces between its tokens."""
    if "  " in text or "\u3000" in text:
        text = _SPACES.sub(" ", text)
    return text.strip(" ")


def _rows_before_fault(block: Block) -> tuple[list[Row], str | None]:
    rows = []
    try:
        for line in block.lines():
            rows.append(parse_row(line))
    except Fault as fault:
        return rows, str(fault)
    return rows, None


def parse_row(line: str) -> Row:
    """One line's checked columns, or a `Fault`."""
    row = [tidy(column) for column in line.split("\t")]
    if len(row) == 1:
        row = _split_at_bars(row[0])
    if any(row[COLUMNS:]):
        raise Fault(f"{len(row)} columns, but a pair has at most 6; is there a tab in a sentence?")
    row = (row + [""] * COLUMNS)[:COLUMNS]
    zh, en, links, zh_tags, en_tags, confidences = row
    if not en.isascii() and not HAN.search(zh):
        _check_order(zh, en)
    sizes = zh.count(" ") + bool(zh), en.count(" ") + bool(en)
    if links:
        _check_range(parse_links(links), sizes)
    if zh_tags:
        _check_tags(zh_tags, sizes[ZH], "Chinese")
    if en_tags:
        _check_tags(en_tags, sizes[EN], "English")
    if confidences:
        _check_range([_parse_confidence(item)[0] for item in tokens(confidences)], sizes)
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
    raise Fault('only one side; write Chinese, a tab and English, as "paste zh en" does')


def _check_order(zh: str, en: str) -> None:
    """Column 1 has no Chinese. That is fine for a number or a name, but not beside Chinese."""
    if _LATIN_WORD.search(zh) and len(HAN.findall(en)) > len(_LATIN_WORD.findall(en)):
        raise Fault("the sides are swapped: column 2 is Chinese; put the Chinese first")


def _check_range(links: list[Link], sizes: tuple[int, int]) -> None:
    for side, language in (ZH, "Chinese"), (EN, "English"):
        link = max(links, key=itemgetter(side))
        if link[side] >= sizes[side]:
            raise Fault(
                f"link {link[ZH]}-{link[EN]} is out of range: the {language} side has "
                f"{sizes[side]} tokens; links count from 0, Chinese first"
            )


def _check_tags(column: str, size: int, language: str) -> None:
    if (count := column.count(" ") + 1) != size:
        raise Fault(f"{count} {language} tags for {size} tokens; give each token one tag")
    if not _TAGS.fullmatch(column):
        bad = next(tag for tag in tokens(column) if not _TAGS.fullmatch(tag))
        raise Fault(f"{quoted(bad)} is not an entity tag; write O, B-TYPE or I-TYPE")


def _parse_confidence(item: str) -> tuple[Link, float]:
    link, _, number = item.partition(":")
    if not _NUMBER.fullmatch(number) or float(number) > 1:
        raise Fault(f"{quoted(item)} is not a link with a confidence from 0 to 1, as in 3-4:0.93")
    return parse_link(link), float(number)


def _as_iob2(column: str) -> list[str]:
    """Tags in IOB1, IOB2, BIOES or BILOU as IOB2. A stray I-X opens an entity."""
    tags = tokens(column)
    open_type, previous = "", -1
    for position in [n for n, tag in enumerate(tags) if tag != "O"]:
        prefix, kind = tags[position][0], tags[position][1:]
        inside = prefix in "IEL" and kind == open_type and previous == position - 1
        tags[position] = ("I" if inside else "B") + kind
        open_type, previous = kind if prefix in "BI" else "", position
    return tags
