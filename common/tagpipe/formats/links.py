"""Files of word links: `i-j` lines, the pairs stream, GIZA++'s A3 files, and gold links."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, zip_longest
from typing import NamedTuple, TypeVar

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.formats import pairs
from tagpipe.formats.pairs import Fault, Link

Parsed = TypeVar("Parsed")

# The aligner's choices and defaults, here so that --help can show them without numba.
METHODS = ("agree", "ibm1", "hmm", "ibm4", "paper")
THRESHOLD = 0.42
MAX_TOKENS = 500
DIRECTIONS = ("forward", "reverse")
SYMMETRISATIONS = (
    "intersection",
    "union",
    "grow",
    "grow-diag",
    "grow-diag-final",
    "grow-diag-final-and",
)

_A3_HEADER = "# Sentence pair"
_A3_WORD = re.compile(r"[^ ]+ \(\{ ((?:[0-9]{1,6} )*)\}\)(?: |$)")
_POSSIBLE = re.compile(r"(?<=[0-9])[p?](?=[0-9])")


class Record(NamedTuple):
    """The links of one sentence pair."""

    links: list[Link]
    file: str
    line: int
    sizes: tuple[int, int] | None = None  # the two sides' lengths, if the file tells them
    possible: frozenset[Link] = frozenset()  # those of `links` that gold does not call sure


def read_links(source: Source, a3_generates_chinese: bool = False) -> Iterator[Record]:
    """Links from a file of `i-j` lines, a pairs stream or an A3 file, Chinese first.

    An A3 file has a generated side, on each record's second line. The caller says which.
    """
    lines = source.lines()
    if first := next(lines, None):
        lines = chain([first], lines)
        if first[1].startswith(_A3_HEADER):
            yield from _read_a3(lines, source.name, a3_generates_chinese)
        else:
            for number, line in lines:
                links, sizes = _at(source.name, number, _parse_line, line)
                yield Record(links, source.name, number, sizes)


def read_gold(source: Source, first_position: int = 0) -> Iterator[Record]:
    """Gold links: `i-j` is sure, and `ipj` or `i?j` is possible."""
    for number, line in source.lines():
        links, sizes = _at(source.name, number, _parse_line, _POSSIBLE.sub("-", line))
        items = [] if sizes else line.replace("\t", " ").replace("\u3000", " ").split(" ")
        sure = set(links) if sizes else {pairs.parse_link(item) for item in items if "-" in item}
        if first_position and any(0 in link for link in links):
            raise DataError("a position is 0, so leave out --one-based", source.name, number)
        moved = {link: (link[0] - first_position, link[1] - first_position) for link in links}
        possible = frozenset(moved[link] for link in moved if link not in sure)
        yield Record(list(moved.values()), source.name, number, sizes, possible)


def side_by_side(
    first: Iterable[Record], second: Iterable[Record], names: tuple[str, str]
) -> Iterator[tuple[Record, Record]]:
    """The records of two files about the same sentence pairs, checked against each other."""
    for count, (one, other) in enumerate(zip_longest(first, second)):
        if one is None or other is None:
            extra, short = (other, names[0]) if one is None else (one, names[1])
            message = f"{short} ends after {count} records; give files for the same sentence pairs"
            raise DataError(message, extra.file, extra.line)
        _check_fit(one, other)
        _check_fit(other, one)
        yield one, other


def _check_fit(record: Record, other: Record) -> None:
    if other.sizes is None:
        return
    fits = f"{other.file}:{other.line} has {other.sizes[0]} and {other.sizes[1]} tokens"
    if record.sizes not in (None, other.sizes):
        message = f"the sentences differ in length: {fits}; give the same pairs in both directions"
        raise DataError(message, record.file, record.line)
    for i, j in record.links:
        if i >= other.sizes[0] or j >= other.sizes[1]:
            message = f"link {i}-{j} is out of range: {fits}; links count from 0, Chinese first"
            raise DataError(message, record.file, record.line)


def _at(file: str, number: int, parse: Callable[[str], Parsed], line: str) -> Parsed:
    try:
        return parse(line)
    except Fault as fault:
        raise DataError(str(fault), file, number) from None


def _parse_line(line: str) -> tuple[list[Link], tuple[int, int] | None]:
    if line.count("\t") < 2 or not line.strip("\t "):
        if "\t" in line.strip() and not line.isascii():
            raise Fault("a pair without a column of links; run align-decode first")
        return pairs.parse_links(pairs.tidy(line.replace("\t", " "))), None
    zh, en, links, *_ = pairs.parse_row(line)
    return pairs.parse_links(links), (len(pairs.tokens(zh)), len(pairs.tokens(en)))


def _read_a3(lines: Iterator[tuple[int, str]], file: str, flipped: bool) -> Iterator[Record]:
    for number, header in lines:
        if not header.strip():
            continue
        generated, given = next(lines, None), next(lines, None)
        if not header.startswith(_A3_HEADER) or generated is None or given is None:
            message = f'an A3 record has three lines, the first starting "{_A3_HEADER}"'
            raise DataError(f"{message}; is the file cut off?", file, number)
        length = len(pairs.tokens(pairs.tidy(generated[1])))
        null, *words = _at(file, given[0], _parse_a3_words, given[1])
        for j in chain(null, *words):
            if not 1 <= j <= length:
                message = f"position {j} is out of range: the line above has {length} tokens"
                raise DataError(f"{message}; A3 positions count from 1", file, given[0])
        links = [(i, j - 1) for i, positions in enumerate(words) for j in positions]
        if flipped:
            yield Record([(j, i) for i, j in links], file, number, (length, len(words)))
        else:
            yield Record(links, file, number, (len(words), length))


def _parse_a3_words(line: str) -> list[list[int]]:
    """The positions that NULL and each word generate."""
    line, words, place = pairs.tidy(line), [], 0
    while match := _A3_WORD.match(line, place):
        words.append([int(position) for position in match[1].split()])
        place = match.end()
    if place < len(line) or not line.startswith("NULL "):
        raise Fault(f"cannot read {quoted(line[place:])}; expected NULL ({{ 1 }}) word ({{ 2 }})")
    return words
