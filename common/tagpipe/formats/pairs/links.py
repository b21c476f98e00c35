"""Files of word links: `i-j` lines, the pairs stream, GIZA++'s A3 files, and gold links."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, zip_longest
from types import MappingProxyType
from typing import NamedTuple, TypeVar

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.formats.pairs import stream as pairs
from tagpipe.formats.pairs.stream import Fault, Link
from tagpipe.notices import log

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
_A3_NUMBER = re.compile(r"# Sentence pair \(([0-9]{1,12})\)")
_GIZA_RATIO, _GIZA_LENGTH = 9, 100  # GIZA++ cuts a sentence short beyond these
_NAACL = re.compile(
    r"\s*([0-9]{1,7})\s+([0-9]{1,6})\s+([0-9]{1,6})(?:\s+([SP]))?(?:\s+[0-9.]+)?\s*"
)
_LEAST_UNANCHORED = 3  # gold lines without any position 0, before that looks odd
_A3_WORD = re.compile(r"[^ ]+ \(\{ ((?:[0-9]{1,6} )*)\}\)(?: |$)")
_POSSIBLE = re.compile(r"(?<=[0-9])[p?](?=[0-9])")


class LinkRecord(NamedTuple):
    """The links of one sentence pair."""

    links: list[Link]
    file: str
    line: int
    sizes: tuple[int, int] | None = None  # the two sides' lengths, if the file tells them
    possible: frozenset[Link] = frozenset()  # those of `links` that gold does not call sure
    number: int | None = None  # of the pair, in an A3 file
    probabilities: Mapping[Link, float] = MappingProxyType({})  # from items such as 3-4:0.93


def read_links(source: Source, a3_generates_first: bool = False) -> Iterator[LinkRecord]:
    """Links from a file of `i-j` lines, a pairs stream or an A3 file.

    An A3 file has a generated side, on each record's second line. The caller says which.
    """
    lines = source.lines()
    if first := next(lines, None):
        lines = chain([first], lines)
        if first[1].startswith(_A3_HEADER):
            yield from _in_order(_read_a3(lines, source.name, a3_generates_first))
        else:
            for number, line in lines:
                yield _record(source.name, number, line)


def read_gold(source: Source, first_position: int = 0) -> Iterator[LinkRecord]:
    """Gold links: `i-j` is sure, and `ipj` or `i?j` is possible. Or the NAACL 2003 format."""
    lines = source.lines()
    if first := next(lines, None):
        lines = chain([first], lines)
        if _NAACL.fullmatch(first[1]):
            yield from _read_naacl(lines, source.name)
        else:
            yield from _read_gold_lines(lines, source.name, first_position)


def _read_gold_lines(
    lines: Iterator[tuple[int, str]], file: str, first: int
) -> Iterator[LinkRecord]:
    linked, has_zero = 0, False
    for number, line in lines:
        record = _record(file, number, _POSSIBLE.sub("-", line))
        sure = set(record.links)
        if not record.sizes:
            sure = {
                pairs.parse_link(item.partition(":")[0]) for item in line.split() if "-" in item
            }
        linked += bool(record.links)
        has_zero |= any(0 in link for link in record.links)
        if first and has_zero:
            raise DataError("a position is 0, so leave out --one-based", file, number)
        moved = {link: (link[0] - first, link[1] - first) for link in record.links}
        possible = frozenset(moved[link] for link in moved if link not in sure)
        yield LinkRecord(list(moved.values()), file, number, record.sizes, possible)
    if linked >= _LEAST_UNANCHORED and not (first or has_zero):
        log.warning(f"{file}: no position is 0 in any line; if they count from 1, give --one-based")


def _read_naacl(lines: Iterator[tuple[int, str]], file: str) -> Iterator[LinkRecord]:
    """A link on each line: its pair, two positions from 1 (0 is NULL), then S or P."""
    is_sure: dict[int, dict[Link, bool]] = {}
    places: dict[int, int] = {}
    for number, line in lines:
        if match := _NAACL.fullmatch(line):
            pair, i, j = map(int, match.groups()[:3])
            links = is_sure.setdefault(pair, {})
            places.setdefault(pair, number)
            if i and j:
                links[i - 1, j - 1] = links.get((i - 1, j - 1), False) or match[4] != "P"
        elif line.strip():
            message = f"cannot read {quoted(line)}; write a pair's number, two positions and S or P"
            raise DataError(message, file, number)
    for pair in range(min(1, *is_sure), max(is_sure) + 1):
        links = is_sure.get(pair, {})
        possible = frozenset(link for link, sure in links.items() if not sure)
        yield LinkRecord(list(links), file, places.get(pair, 1), None, possible)


def side_by_side(
    first: Iterable[LinkRecord], second: Iterable[LinkRecord], names: tuple[str, str]
) -> Iterator[tuple[LinkRecord, LinkRecord]]:
    """The records of two files about the same sentence pairs, checked against each other."""
    warned = False
    for count, (one, other) in enumerate(zip_longest(first, second)):
        if one is None or other is None:
            extra, short = (other, names[0]) if one is None else (one, names[1])
            message = f"{short} ends after {count} records; give files for the same sentence pairs"
            raise DataError(message, extra.file, extra.line)
        if None not in (one.number, other.number) and one.number != other.number:
            message = f"pair {one.number} meets pair {other.number} at {other.file}:{other.line}"
            raise DataError(
                f"{message}; give files for the same sentence pairs", one.file, one.line
            )
        if not _was_cut_short(one, other):
            _check_fit(one, other)
            _check_fit(other, one)
        elif not warned:
            warned = True
            log.warning(
                f"{one.file}:{one.line}: GIZA++ cut this pair short, as it does if a side is very "
                "long, so some words have no links; Moses's clean-corpus-n.perl drops such pairs"
            )
        yield one, other


def _was_cut_short(one: LinkRecord, other: LinkRecord) -> bool:
    if not one.sizes or not other.sizes or one.sizes == other.sizes:
        return False
    cut, whole = sorted((one.sizes, other.sizes))
    from_giza = (one if one.sizes == cut else other).number is not None
    too_long = max(whole) > min(_GIZA_RATIO * min(whole), _GIZA_LENGTH)
    return from_giza and too_long and cut[1] <= whole[1]


def _check_fit(record: LinkRecord, other: LinkRecord) -> None:
    if other.sizes is None:
        return
    fits = f"{other.file}:{other.line} has {other.sizes[0]} and {other.sizes[1]} tokens"
    if record.sizes not in (None, other.sizes):
        message = f"the sentences differ in length: {fits}; give the same pairs in both directions"
        raise DataError(message, record.file, record.line)
    for i, j in record.links:
        if i >= other.sizes[0] or j >= other.sizes[1]:
            message = f"link {i}-{j} is out of range: {fits}; links count from 0, first side first"
            raise DataError(message, record.file, record.line)


def _at(file: str, number: int, parse: Callable[[str], Parsed], line: str) -> Parsed:
    try:
        return parse(line)
    except Fault as fault:
        raise DataError(str(fault), file, number) from None


def _record(file: str, number: int, line: str) -> LinkRecord:
    return _at(file, number, _parse_line, line)._replace(file=file, line=number)


def _parse_line(line: str) -> LinkRecord:
    if line.count("\t") >= 2 and line.strip("\t "):
        zh, en, links, *_ = pairs.parse_row(line, ascii_spaces=True)
        return LinkRecord(
            pairs.parse_links(links), "", 0, (len(pairs.tokens(zh)), len(pairs.tokens(en)))
        )
    if "|||" in line or ("\t" in line.strip() and any(map(str.isalpha, line))):
        raise Fault("a pair without a column of links; run align-decode first")
    items = pairs.tokens(pairs.tidy(line.replace("\t", " ")))
    scored = dict(pairs.parse_confidence(item) for item in items if ":" in item and "-" in item)
    found = [pairs.parse_link(item.partition(":")[0] if "-" in item else item) for item in items]
    return LinkRecord(found, "", 0, probabilities=scored)


def _read_a3(lines: Iterator[tuple[int, str]], file: str, flipped: bool) -> Iterator[LinkRecord]:
    for number, header in lines:
        if not header.strip():
            continue
        generated, given = next(lines, None), next(lines, None)
        if not header.startswith(_A3_HEADER) or generated is None or given is None:
            message = f'an A3 record has three lines, the first starting "{_A3_HEADER}"'
            raise DataError(f"{message}; is the file cut off?", file, number)
        length = len(pairs.tokens(pairs.tidy(generated[1], ascii_spaces=True)))
        null, *words = _at(file, given[0], _parse_a3_words, given[1])
        for j in chain(null, *words):
            if not 1 <= j <= length:
                message = f"position {j} is out of range: the line above has {length} tokens"
                raise DataError(f"{message}; A3 positions count from 1", file, given[0])
        links = [(i, j - 1) for i, positions in enumerate(words) for j in positions]
        sizes = len(words), length
        if flipped:
            links, sizes = [(j, i) for i, j in links], sizes[::-1]
        pair = _A3_NUMBER.match(header)
        yield LinkRecord(links, file, number, sizes, number=int(pair[1]) if pair else None)


def _in_order(records: Iterator[LinkRecord]) -> Iterator[LinkRecord]:
    """By the pairs' numbers, as MGIZA's parts come in no order. A number met again starts anew."""
    waiting: dict[int, LinkRecord] = {}
    wanted = 1
    for record in records:
        number = wanted if record.number is None else record.number
        if number < wanted or number in waiting:
            yield from _with_gaps_filled(waiting, wanted)
            waiting, wanted = {}, 1
        waiting[number] = record
        while wanted in waiting:
            yield waiting.pop(wanted)
            wanted += 1
    yield from _with_gaps_filled(waiting, wanted)


def _with_gaps_filled(waiting: dict[int, LinkRecord], wanted: int) -> Iterator[LinkRecord]:
    """If no pair has come yet, the numbers may start anywhere, as those of a shard do."""
    wanted = wanted if wanted > 1 else min(waiting, default=0)
    for number, record in sorted(waiting.items()):
        if number > wanted:
            log.warning(
                f"{record.file}:{record.line}: pair {number} is here, but none from {wanted} on; "
                "those get no links; is a part of the file missing?"
            )
        yield from (
            LinkRecord([], record.file, record.line, number=n) for n in range(wanted, number)
        )
        yield record
        wanted = number + 1


def _parse_a3_words(line: str) -> list[list[int]]:
    """The positions that NULL and each word generate."""
    line, words, place = pairs.tidy(line, ascii_spaces=True), [], 0
    while match := _A3_WORD.match(line, place):
        words.append([int(position) for position in match[1].split()])
        place = match.end()
    if place < len(line) or not line.startswith("NULL "):
        raise Fault(f"cannot read {quoted(line[place:])}; expected NULL ({{ 1 }}) word ({{ 2 }})")
    return words
