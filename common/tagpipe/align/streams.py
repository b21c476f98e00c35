"""The alignment commands' work on whole streams."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from tagpipe.align.evaluation import LinkScore
from tagpipe.align.symmetrisation import symmetrise
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.links import Record, read_gold, read_links, side_by_side
from tagpipe.formats.pairs import (
    EN,
    LINKS,
    ZH,
    Link,
    Pair,
    Row,
    format_links,
    format_rows,
    read_rows,
    tokens,
)
from tagpipe.notices import log

_NAMED = 10  # overlong pairs; later ones are only counted


def watched_rows(sources: Iterable[Source], max_tokens: int) -> Iterator[list[Row]]:
    """Blocks of rows, with warnings about overlong pairs and about a side that ends early."""
    overlong = 0
    for source in sources:
        whole = 0  # the last line with both sides
        lacking: set[str] = set()  # the sides missing since
        for rows, file, first_line in read_rows([source]):
            for line, row in enumerate(rows, first_line):
                size = max(row[ZH].count(" "), row[EN].count(" ")) + 1
                overlong += size > max_tokens
                if size > max_tokens and overlong <= _NAMED:
                    remedy = f"raise --max-tokens from {max_tokens} to align it"
                    log.warning(f"{file}:{line}: {size} tokens, so it gets no links; {remedy}")
                if row[ZH] and row[EN]:
                    whole, lacking = line, set()
                elif row[ZH] or row[EN]:
                    lacking.add("English" if row[ZH] else "Chinese")
            yield rows
        if whole and len(lacking) == 1:
            fault = f"no {lacking.pop()} from here to the end"
            question = "were two files of different length pasted together?"
            log.warning(f"{source.name}:{whole + 1}: {fault}; {question}")
    if overlong > _NAMED:
        log.warning(f"{overlong} pairs in all are too long to align")


def bare_pairs(rows: Iterable[Row]) -> Iterator[Pair]:
    return (Pair(tokens(row[ZH]), tokens(row[EN])) for row in rows)


def fill_links(rows: list[Row], align: Callable[[Iterable[Pair]], list[list[Link]]]) -> bytes:
    for row, links in zip(rows, align(bare_pairs(rows)), strict=True):
        row[LINKS] = format_links(links)
    return format_rows(rows)


def both_directions(forward: Source, reverse: Source) -> Iterator[tuple[Record, Record]]:
    records = read_links(forward), read_links(reverse, a3_generates_chinese=True)
    return side_by_side(*records, (forward.name, reverse.name))


def merge_records(block: list[tuple[Record, Record]], method: str) -> str:
    merged = symmetrise(
        [both[0].links for both in block], [both[1].links for both in block], method
    )
    return "".join(f"{format_links(links)}\n" for links in merged)


def score_links(found: list[Source], gold: Source, first_position: int = 0) -> LinkScore:
    score = LinkScore()
    records = chain.from_iterable(map(read_links, found)), read_gold(gold, first_position)
    for mine, theirs in side_by_side(*records, (found[-1].name, gold.name)):
        score.add(mine.links, set(theirs.links) - theirs.possible, theirs.possible)
    if not score.pairs:
        raise DataError("no links to score against; give a line for each pair", gold.name)
    return score
