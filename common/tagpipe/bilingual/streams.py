"""The pairs stream as the entity tools take it: only the pairs with an English name are parsed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from tagpipe.formats.pairs import (
    EN,
    EN_TAGS,
    LINKS,
    ZH,
    ZH_TAGS,
    Pair,
    Row,
    format_rows,
    parse_links,
    read_rows,
    tokens,
)
from tagpipe.formats.source import Source
from tagpipe.notices import log

_FALLBACKS = (
    (ZH, ZH_TAGS, "no --zh-model, so Chinese names are guessed from jieba's tags"),
    (EN, EN_TAGS, "no --en-model, so English names are guessed from capitalisation"),
)


class NamedPairs(NamedTuple):
    """A block's rows, and those of them that have names, taken apart."""

    rows: list[Row]
    first_record: int
    indices: list[int]  # of `pairs` in `rows`
    pairs: list[Pair]

    def record(self, number: int) -> int:
        """The number in the stream of pairs[number]."""
        return self.first_record + self.indices[number]

    def keep(self, numbers: Iterable[int]) -> None:
        """Write these pairs back into their rows."""
        for number in numbers:
            self.rows[self.indices[number]] = self.pairs[number].to_row()

    def format(self) -> bytes:
        return format_rows(self.rows)


def read_named_pairs(sources: Iterable[Source]) -> Iterator[NamedPairs]:
    """A pair with an empty side or more than --max-tokens is left as it is."""
    record, tagged, overlong = 1, False, False
    for source in sources:
        limit = source.reading.max_tokens
        for rows, file, first_line in read_rows([source]):
            indices = []
            for index, row in enumerate(rows):
                tagged = tagged or bool(row[EN_TAGS]) or not row[EN]
                if "-" not in row[EN_TAGS] or not row[ZH]:
                    continue
                if max(row[ZH].count(" "), row[EN].count(" ")) < limit:
                    indices.append(index)
                elif not overlong:
                    overlong = True
                    log.warning(
                        f"{file}:{first_line + index}: pairs of over {limit} tokens are passed on "
                        "as they are; raise --max-tokens to take them in"
                    )
            pairs = [Pair.from_row(rows[index], first_line + index) for index in indices]
            yield NamedPairs(rows, record, indices, pairs)
            record += len(rows)
    if record > 1 and not tagged:
        log.warning("no pair has English entity tags, so nothing was done; run ne-tag first")


def untagged_rows(
    sources: Iterable[Source], has_model: Sequence[bool], keep: bool
) -> Iterator[list[Row]]:
    """Rows whose empty tag columns are to be filled. At the end it says which were guessed."""
    notices: list[str] = []
    for source in sources:
        limit = source.reading.max_tokens
        for rows, file, first_line in read_rows([source]):
            for line, row in enumerate(rows, first_line):
                for (side, column, notice), modelled in zip(_FALLBACKS, has_model, strict=True):
                    if modelled and not keep:
                        row[column] = ""
                    if row[column] or not row[side]:
                        continue
                    if (size := row[side].count(" ") + 1) > limit:
                        row[column] = " ".join("O" * size)
                        log.warning(
                            f"{file}:{line}: {size} tokens, all tagged O; raise --max-tokens"
                        )
                    elif not modelled and notice not in notices:
                        notices.append(notice)
            yield rows
    if notices:
        log.warning("; ".join(notices))


def tag_rows(tag: Callable[[Sequence[Pair]], None], rows: list[Row]) -> bytes:
    """Fill the empty tag columns; every other column stays as it is."""
    pairs = [
        Pair(
            tokens(row[ZH]),
            tokens(row[EN]),
            parse_links(row[LINKS]),
            tokens(row[ZH_TAGS]),
            tokens(row[EN_TAGS]),
        )
        for row in rows
    ]
    tag(pairs)
    for row, pair in zip(rows, pairs, strict=True):
        row[ZH_TAGS], row[EN_TAGS] = " ".join(pair.zh_tags), " ".join(pair.en_tags)
    return format_rows(rows, columns=5)
