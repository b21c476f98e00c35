"""Tokens back into running text: as the user's own file has them, or else by rule."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.pairs.order import UNSPACED_RANGES
from tagpipe.notices import log
from tagpipe.text.plain import plain_text

TokenSides = Sequence[Sequence[str]]  # a pair's two sentences

_UNSPACED = f"[{UNSPACED_RANGES}\u3001-\u303f\uff01-\uff65]"  # with their punctuation
_NEEDLESS_SPACE = re.compile(
    r" (?=[,.;:!?%)\]”](?: |$)|n['’]t\b|['’](?:s|re|ve|ll|d|m)\b)|(?<=s) (?=['’] )|(?<=[(\[“$£€]) "
    rf"|(?<=\w['’]) (?=\w)|(?<={_UNSPACED}) | (?={_UNSPACED})"
)


def join_tokens(tokens: Sequence[str]) -> str:
    """Near enough for an example."""
    text = _NEEDLESS_SPACE.sub("", " ".join(tokens))
    return re.sub(r'" ([^"]*) "', r'"\1"', text) if '"' in text else text


class Quotation(NamedTuple):
    text: str
    places: list[tuple[int, int]]  # of each token

    @staticmethod
    def find(tokens: Sequence[str], text: str) -> "Quotation | None":
        """Tokenising loses only white space and invisible characters, so all else must be there."""
        places, lost, end = [], [], 0
        for token in tokens:
            first = None
            for piece in (token,) if token in text[end : end + len(token) + 1] else token:
                if (start := text.find(piece, end)) < 0:
                    return None
                lost.append(text[end:start])
                first, end = start if first is None else first, start + len(piece)
            places.append((first or 0, end))
        return (
            None if plain_text("".join(lost) + text[end:]).text.strip() else Quotation(text, places)
        )

    def words(self, start: int, end: int) -> str:
        return self.text[self.places[start][0] : self.places[end - 1][1]]


def quote_pairs(
    text: Source | None, wanted: dict[int, TokenSides]
) -> dict[int, list[Quotation | None]]:
    """Those of the wanted records' sentences that `text`, the pairs before tokenising, has.

    Its sides may stand in either order. An empty file stands for none.
    """
    found: dict[int, list[Quotation | None]] = {record: [None, None] for record in wanted}
    is_empty = True
    for record, line in text.lines() if text else ():
        is_empty = False
        for side, tokens in enumerate(wanted.get(record, ())):
            columns = line.split("\t")
            tried = (Quotation.find(tokens, column.strip()) for column in columns[side:] + columns)
            found[record][side] = next(filter(None, tried), None)
    misfits = [record for record, sides in found.items() if not all(sides)]
    if text and misfits and not is_empty:
        problem = f"not the text of pair {misfits[0]}"
        if 2 * len(misfits) > len(found):
            remedy = "give a line of two columns for each pair"
            raise DataError(f"{problem}; {remedy}", text.name, misfits[0])
        log.warning(
            f"{text.name}:{misfits[0]}: {problem}; {len(misfits)} such are quoted as tokens"
        )
    return found
