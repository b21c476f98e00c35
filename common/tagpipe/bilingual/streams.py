"""The pairs stream as the entity tools take it: only pairs with an English name are worked on."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from tagpipe.files.source import Source
from tagpipe.formats.pairs.block import PairBlock, read_pair_blocks
from tagpipe.formats.pairs.stream import (
    COLUMNS,
    CONFIDENCES,
    EN,
    EN_TAGS,
    LINKS,
    ZH,
    ZH_TAGS,
    Pair,
    Row,
    format_rows,
    read_rows,
    tokens,
)
from tagpipe.kernels.arrays import Flags
from tagpipe.notices import log
from tagpipe.ragged import ranges
from tagpipe.resources.models import how_to_get

_NOT_IOB2 = re.compile(r" (?:O I-|[ESLU]-|[BI]-(\S+) I-(?!\1(?: |$)))")
_FALLBACKS = (
    (ZH, ZH_TAGS, "no --zh-model, so Chinese names are guessed from jieba's tags"),
    (EN, EN_TAGS, "no --en-model, so English names are guessed from capitalisation"),
)


class NamedPairs(NamedTuple):
    """A block of the stream, and which of its lines are to be worked on."""

    block: PairBlock
    chosen: Flags
    first_record: int

    def pairs(self) -> dict[int, Pair]:
        """The chosen lines, taken apart."""
        block, found = self.block, {}
        texts, padding = block.data.decode().split("\n"), [""] * COLUMNS
        # The kernel has read the links already, in the confidences too.
        counts = block.sizes[:, (LINKS, CONFIDENCES)][self.chosen]
        items = ranges(
            block.items.firsts[:, (LINKS, CONFIDENCES)][self.chosen].ravel(), counts.ravel()
        )
        links = zip(*block.items.links[items].T.tolist(), strict=True)
        for line, count in zip(
            np.flatnonzero(self.chosen).tolist(), counts[:, 0].tolist(), strict=True
        ):
            row = (texts[line].split("\t") + padding)[:COLUMNS]
            pair = Pair(tokens(row[ZH]), tokens(row[EN]), list(islice(links, count)))
            pair.confidences = {
                next(links): float(item.partition(":")[2]) for item in tokens(row[CONFIDENCES])
            }
            pair.zh_tags, pair.en_tags = _iob2(row[ZH_TAGS]), _iob2(row[EN_TAGS])
            pair.line, found[line] = block.first_line + line, pair
        return found


def _iob2(column: str) -> list[str]:
    """Most columns are in IOB2 already."""
    if _NOT_IOB2.search(" O " + column):
        return Pair.from_row(["", "", "", column, "", ""]).zh_tags
    return tokens(column)


def lines_with_names(block: PairBlock) -> Flags:
    """The lines that have an English tag and some Chinese."""
    tagged = np.bincount(block.en.lines[block.en.tagged], minlength=len(block)) > 0
    return np.asarray(tagged & (block.sizes[:, ZH] > 0))


def read_named_pairs(sources: Iterable[Source]) -> Iterator[NamedPairs]:
    """A pair with an empty side or more than --max-tokens is not chosen."""
    record, has_english, has_tags, warned = 0, False, False, False
    for source in sources:
        record = record or source.reading.first_record
        limit = source.reading.max_tokens
        for block in read_pair_blocks(source):
            has_english |= bool(block.sizes[:, EN].any())
            has_tags |= bool(block.sizes[:, EN_TAGS].any())
            named, fits = lines_with_names(block), block.sizes[:, : EN + 1].max(axis=1) <= limit
            if not warned and (warned := bool((named & ~fits).any())):
                log.warning(
                    f"{block.file}:{block.first_line + np.argmax(named & ~fits)}: pairs of over "
                    f"{limit} tokens are passed on as they are; raise --max-tokens to take them in"
                )
            yield NamedPairs(block, named & fits, record)
            record += len(block)
    if has_english and not has_tags:
        log.warning("no pair has English entity tags, so nothing was done; run ne-tag first")


def untagged_rows(
    sources: Iterable[Source], has_model: Sequence[bool], replaced: Sequence[bool]
) -> Iterator[list[Row]]:
    """Rows whose empty tag columns are to be filled. At the end it says which were guessed."""
    notices: dict[str, str] = {}  # by the model that is missing
    has_small_letters = has_capitals = False
    for source in sources:
        limit = source.reading.max_tokens
        for rows, file, first_line in read_rows([source]):
            for line, row in enumerate(rows, first_line):
                for side, column, notice in _FALLBACKS:
                    if replaced[side]:
                        row[column] = ""
                    if row[column] or not row[side]:
                        continue
                    if side == EN and not has_capitals:
                        has_capitals = row[EN] != row[EN].lower()
                        has_small_letters |= row[EN].islower()
                    if (size := row[side].count(" ") + 1) > limit:
                        row[column] = " ".join("O" * size)
                        log.warning(
                            f"{file}:{line}: {size} tokens, all tagged O; raise --max-tokens"
                        )
                    elif not has_model[side]:
                        notices[("ne-zh", "ne-en")[side]] = notice
            yield rows
    if has_small_letters and not has_capitals:
        log.warning(
            "the English has no capitals, so only the names that the Chinese side shows are found; "
            "give it with its case to find more"
        )
    if notices:
        log.warning("; ".join([*notices.values(), how_to_get(*notices)]))


def tag_rows(tag: Callable[[PairBlock], tuple[list[str], list[str]]], rows: list[Row]) -> bytes:
    """Fill the empty tag columns; every other column stays as it is."""
    block = PairBlock(format_rows(rows, as_read=False))
    for row, zh, en in zip(rows, *tag(block), strict=True):
        row[ZH_TAGS], row[EN_TAGS] = row[ZH_TAGS] or zh, row[EN_TAGS] or en
    return format_rows(rows, columns=5)
