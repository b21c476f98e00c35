"""Entities as spans of tokens, whichever recogniser tagged them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tagpipe.formats.pair_block import Side
from tagpipe.kernels.arrays import Ints
from tagpipe.text.strings import Vocabulary, to_cells

KINDS = ("PER", "LOC", "ORG")
_TYPES = {
    name: kind
    for kind, names in {
        "PER": "PER PERS PERSON NR NH",
        "LOC": "LOC LOCATION GPE FAC FACILITY CITY COUNTRY STATE_OR_PROVINCE NS",
        "ORG": "ORG ORGANIZATION ORGANISATION NT NI",
    }.items()
    for name in names.split()
}


class Span(NamedTuple):
    start: int
    end: int
    kind: str


@lru_cache(maxsize=1024)
def kind_of(tag: str) -> str | None:
    """PER, LOC or ORG. Like the paper, we take no other type for a name."""
    return _TYPES.get(tag[2:].upper())


def entity_spans(tags: Sequence[str]) -> list[Span]:
    """The names in IOB2 tags."""
    spans: list[Span] = []
    for at in [at for at, tag in enumerate(tags) if tag != "O"]:
        if kind := kind_of(tags[at]):
            if tags[at][0] == "I" and spans and spans[-1][1:] == (at, kind):
                spans[-1] = Span(spans[-1].start, at + 1, kind)
            else:
                spans.append(Span(at, at + 1, kind))
    return spans


def name_tokens(side: Side) -> tuple[Ints, Ints]:
    """A block's tokens that are in names, in any tag scheme, and the number of each one's name."""
    distinct = Vocabulary()
    tags = distinct.number(side.tags)
    types = Vocabulary().number(to_cells(tag[2:] for tag in distinct.strings))[tags]
    named, may_follow, may_lead = (
        np.array([test(tag) for tag in distinct.strings], np.bool_)[tags]
        for test in (kind_of, lambda tag: tag[0] in "IEL", lambda tag: tag[0] in "BI")
    )
    continues = may_follow
    continues[:1] = False
    continues[1:] &= may_lead[:-1] & (np.diff(types) == 0) & (np.diff(side.tagged) == 1)
    continues[1:] &= np.diff(side.lines[side.tagged]) == 0
    return side.tagged[named], np.cumsum(~continues[named], dtype=np.int32) - np.int32(1)


def span_tags(spans: Sequence[Span], length: int) -> list[str]:
    tags = ["O"] * length
    for start, end, kind in spans:
        tags[start:end] = [f"B-{kind}"] + [f"I-{kind}"] * (end - start - 1)
    return tags


@lru_cache(maxsize=1 << 16)
def is_word(token: str) -> bool:
    """Whether it has a letter, a character or a digit, unlike punctuation."""
    return any(map(str.isalnum, token))
