"""Entities as spans of tokens, whichever recogniser tagged them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tagpipe.formats.labelled.span_tags import MAY_FOLLOW, MAY_LEAD, tagged_spans
from tagpipe.formats.pairs.block import Side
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


class EntitySpan(NamedTuple):
    start: int
    end: int
    kind: str


@lru_cache(maxsize=1024)
def kind_of(tag: str) -> str | None:
    """PER, LOC or ORG. Like the segmentation paper, we take no other type for a name."""
    return _TYPES.get(tag[2:].upper())


def entity_spans(tags: Sequence[str]) -> list[EntitySpan]:
    """The spans that are names."""
    spans = ((start, end, kind_of(tags[start])) for start, end, _ in tagged_spans(tags))
    return [EntitySpan(start, end, kind) for start, end, kind in spans if kind]


def name_tokens(side: Side) -> tuple[Ints, Ints]:
    """A block's tokens that are in names, in any tag scheme, and the number of each one's name."""
    distinct = Vocabulary()
    tags = distinct.number(side.tags)
    types = Vocabulary().number(to_cells(tag[2:] for tag in distinct.strings))[tags]
    named, may_follow, may_lead = (
        np.array([test(tag) for tag in distinct.strings], np.bool_)[tags]
        for test in (kind_of, lambda tag: tag[0] in MAY_FOLLOW, lambda tag: tag[0] in MAY_LEAD)
    )
    continues = may_follow
    continues[:1] = False
    continues[1:] &= may_lead[:-1] & (np.diff(types) == 0) & (np.diff(side.tagged) == 1)
    continues[1:] &= np.diff(side.lines[side.tagged]) == 0
    return side.tagged[named], np.cumsum(~continues[named], dtype=np.int32) - np.int32(1)


def span_tags(spans: Sequence[EntitySpan], length: int) -> list[str]:
    tags = ["O"] * length
    for start, end, kind in spans:
        tags[start:end] = [f"B-{kind}"] + [f"I-{kind}"] * (end - start - 1)
    return tags


@lru_cache(maxsize=1 << 16)
def is_word(token: str) -> bool:
    """Whether it has a letter, a character or a digit, unlike punctuation."""
    return any(map(str.isalnum, token))
