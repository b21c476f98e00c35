"""Finding the spans in a JSON record, in each annotation tool's own spelling."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tagpipe.errors import quoted
from tagpipe.formats.labelled.annotations import has_wide_characters, utf16_offsets
from tagpipe.text.plain import Offsets

_EDGE_KEYS = (
    ("start", "end"),
    ("start_offset", "end_offset"),
    ("startOffset", "endOffset"),
    ("start_idx", "end_idx"),
    ("start_char", "end_char"),
    ("begin", "end"),
)
_WHOLE_NUMBER = re.compile(r"(-?[0-9]{1,18})(?:\.0)?")  # pandas writes 5.0
_TYPE_KEYS = ("label", "labels", "type", "entity_group", "entity_type", "tag", "category", "entity")
_TEXT_KEYS = ("text", "word", "entity", "value")


class GivenSpan(NamedTuple):
    """A span as the file has it; what its numbers count is not yet known."""

    start: int
    end: int
    type: str | int
    text: str | None


def given_spans(value: Any) -> list[GivenSpan] | None:
    """The spans under one key, or None if it holds something else."""
    if isinstance(value, dict):
        return _grouped_spans(value)
    if not isinstance(value, list):
        return None
    found = [list(_spans_of(item)) for item in value]
    return [span for spans in found for span in spans] if all(found) else None


def _grouped_spans(groups: dict[str, Any]) -> list[GivenSpan] | None:
    """spaCy's {group: [span]}, or CLUENER's {type: {text: [[first, last]]}}."""
    spans: list[GivenSpan] = []
    for name, group in groups.items():
        if isinstance(group, dict) and all(isinstance(x, list) for x in group.values()):
            group = [
                {"start": pair[0], "end": pair[-1], "type": name, "text": text}
                if isinstance(pair, list) and pair
                else None
                for text, pairs in group.items()
                for pair in pairs
            ]
        if not isinstance(group, list) or (found := given_spans(group)) is None:
            return None
        spans += found
    return spans


def _spans_of(item: Any) -> Iterator[GivenSpan]:
    """One for each of its types."""
    if isinstance(item, list) and len(item) >= 3:
        item = {"start": item[0], "end": item[1], "type": item[2]}
    if not isinstance(item, dict):
        return
    if isinstance(item.get("value"), dict):  # Label Studio
        item = item["value"]
    edges = next(([item[a], item[b]] for a, b in _EDGE_KEYS if a in item and b in item), None)
    type_key = next((key for key in _TYPE_KEYS if key in item), None)
    numbers = [_WHOLE_NUMBER.fullmatch(str(edge)) for edge in edges or [None]]
    if type_key is None or not all(numbers):
        return
    start, end = (int(number[1]) for number in numbers if number)
    texts = (item.get(key) for key in _TEXT_KEYS if key != type_key)
    text = next((text for text in texts if isinstance(text, str)), None)
    types = item[type_key]
    for name in (types if isinstance(types, list) else [types]) or [""]:
        if name is None or type(name) in (str, int):
            yield GivenSpan(start, end, "" if name is None else name, text)


class Placing(NamedTuple):
    offsets: list[Offsets]
    note: str | None = None  # what the reader should be told


def place_spans(text: str, spans: Sequence[GivenSpan], utf16: bool, shift: int = 0) -> Placing:
    """The spans in code points. Raises ValueError if they do not fit the text.

    Their numbers may count UTF-16 units, take CRLF for one character, include the last character,
    or count from a document's start, `shift` before the text. The spans' own texts decide, or else
    the edges of words.
    """
    plain = [(span.start, span.end) for span in spans]
    wide = plain
    if has_wide_characters(text):
        units = utf16_offsets(text)
        wide = [(bisect_left(units, start), bisect_left(units, end)) for start, end in plain]
        if not utf16 and not {edge for pair in plain for edge in pair} <= set(units):
            wide = plain  # as UTF-16 units, an offset would lie inside a character
    readings = [wide] if utf16 else [plain, wide]
    if all(span.text for span in spans):
        readings.append([(start, end + 1) for start, end in plain])
        readings.insert(0 if shift else 1, [(start - shift, end - shift) for start, end in plain])
    if "\r\n" in text:
        places = [at for at in range(len(text) + 1) if not at or text[at - 1 : at + 1] != "\r\n"]
        folded = text.replace("\r\n", "\n")
        for counts in range(len(folded) + 1), utf16_offsets(folded):
            edges = [(bisect_left(counts, a), bisect_left(counts, b)) for a, b in plain]
            if all(
                max(pair) < len(places) and min(p) >= 0
                for pair, p in zip(edges, plain, strict=True)
            ):
                readings.append([(places[start], places[end]) for start, end in edges])
    fitting = [r for r in readings if all(map(_fits, [text] * len(spans), spans, r))]
    if not fitting:
        span = next(s for s, at in zip(spans, readings[0], strict=True) if not _fits(text, s, at))
        raise ValueError(_misfit(text, span))
    best = min(fitting, key=lambda reading: _ragged_edges(text, reading))
    if utf16 or wide == plain or all(span.text for span in spans):
        return Placing(best)
    if best is wide:
        return Placing(best, "offsets are read as UTF-16 units, which fit the words better")
    if wide in fitting and _ragged_edges(text, wide) == _ragged_edges(text, best):
        remedy = "if they count UTF-16 units, as doccano's do, run conll-convert --utf16"
        return Placing(best, f"offsets after an emoji are read as code points; {remedy}")
    return Placing(best)


def _fits(text: str, span: GivenSpan, offsets: Offsets) -> bool:
    start, end = offsets
    if not 0 <= start <= end <= len(text):
        return False
    return not span.text or _bare(span.text) == _bare(text[start:end])


def _bare(text: str) -> str:
    """Label Studio writes a line break in a span's text as a backslash and n."""
    return "".join(text.replace("\\n", "").split())


def is_inside_a_word(text: str, edge: int) -> bool:
    """Between two Latin letters or digits, where a span seldom begins or ends."""
    around = text[max(edge - 1, 0) : edge + 1]
    return len(around) == 2 and around.isascii() and around.isalnum()


def _ragged_edges(text: str, offsets: list[Offsets]) -> int:
    """How many spans begin or end with a space, or inside a Latin word."""
    in_words = sum(is_inside_a_word(text, edge) for pair in offsets for edge in pair)
    return in_words + sum(text[a:b] != text[a:b].strip() for a, b in offsets)


def _misfit(text: str, span: GivenSpan) -> str:
    place = f"the span from {span.start} to {span.end}"
    if span.text and 0 <= span.start <= span.end <= len(text):
        cause = f"{place} is {quoted(text[span.start : span.end])}, not {quoted(span.text)}"
    else:
        cause = f"{place} is not within the {len(text)} characters of {quoted(text)}"
    return f"{cause}; was the text edited after it was labelled?"
