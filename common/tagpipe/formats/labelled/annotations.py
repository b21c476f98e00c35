"""Raw text with spans at character offsets, as annotation tools keep it, and its tokens."""

import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tagpipe.errors import quoted
from tagpipe.formats.labelled.tags import DEFAULT_TYPE, UNKNOWN_LABEL
from tagpipe.text.plain import Offsets
from tagpipe.text.tokenize import Tokenizer

_LAST_NARROW = 0xFFFF  # a later code point takes two units in UTF-16


class AnnotatedSpan(NamedTuple):
    start: int
    end: int
    type: str


@dataclass(frozen=True)
class Annotated:
    """Offsets count code points. Spans may overlap."""

    text: str
    spans: Sequence[AnnotatedSpan] | None  # None if nobody has labelled it yet
    tokens: Sequence[Offsets] | None = None
    meta: dict[str, Any] = field(default_factory=dict)  # such as its id

    def token_offsets(self, tokenizer: Tokenizer) -> list[Offsets]:
        """Its own tokens or else the tokenizer's, cut wherever a span begins or ends inside one."""
        tokens = tokenizer.offsets(self.text) if self.tokens is None else self.tokens
        edges = sorted({edge for span in self.spans or () for edge in span[:2]})
        pieces: list[Offsets] = []
        for start, end in tokens:
            inner = edges[bisect_right(edges, start) : bisect_left(edges, end)]
            pieces += itertools.pairwise([start, *inner, end])
        return pieces

    def describe(self, span: AnnotatedSpan) -> str:
        return f"{span.type} {quoted(self.text[span.start : span.end])}"


def label_tokens(
    tokens: Sequence[Offsets], spans: Sequence[AnnotatedSpan] | None
) -> tuple[list[str], list[AnnotatedSpan]]:
    """Each token's IOB2 label, and the spans left out. Of two that overlap, the longer stays."""
    if spans is None:
        return [UNKNOWN_LABEL] * len(tokens), []
    starts = [start for start, _ in tokens]
    labels, left_out = ["O"] * len(tokens), []
    for span in sorted(dict.fromkeys(spans), key=lambda span: span.start - span.end):
        first, last = bisect_left(starts, span.start), bisect_left(starts, span.end)
        if set(labels[first:last]) == {"O"}:
            name = span.type or DEFAULT_TYPE
            labels[first:last] = [f"B-{name}", *[f"I-{name}"] * (last - first - 1)]
        else:
            left_out.append(span)
    return labels, left_out


def sentence_slices(text: str, tokens: Sequence[Offsets], labels: list[str]) -> Iterator[slice]:
    """The tokens of each sentence. No sentence ends inside a span."""
    from tagpipe.text.sentences import sentence_offsets

    starts = [start for start, _ in tokens]
    firsts = {bisect_left(starts, start) for start, _ in sentence_offsets(text)}
    cuts = [n for n in sorted(firsts) if 0 < n < len(tokens) and not labels[n].startswith("I-")]
    return itertools.starmap(slice, itertools.pairwise([0, *cuts, len(tokens)]))


def find_tokens(text: str, words: Iterable[str]) -> list[Offsets] | None:
    """Where the words stand, or None unless they are the whole text, white space aside."""
    offsets, end = [], 0
    for word in filter(None, map(str.strip, words)):
        start = text.find(word, end)
        if start < 0 or any(map(str.isalnum, text[end:start])):
            return None
        end = start + len(word)
        offsets.append((start, end))
    return None if any(map(str.isalnum, text[end:])) else offsets


def utf16_offsets(text: str) -> list[int]:
    """[code point + 1]: where JavaScript, and so an annotation tool's page, counts it to be."""
    return [0, *itertools.accumulate(1 + (ord(c) > _LAST_NARROW) for c in text)]


def has_wide_characters(text: str) -> bool:
    """Whether UTF-16 and code points give different offsets, as after an emoji."""
    return not text.isascii() and ord(max(text)) > _LAST_NARROW
