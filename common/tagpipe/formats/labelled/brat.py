"""brat's standoff: NAME.ann has the spans, at offsets in NAME.txt beside it."""

import os
import re
from collections.abc import Iterable, Iterator

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Block, Reading, Source
from tagpipe.formats.json_records import json_line
from tagpipe.formats.labelled.annotation_spans import GivenSpan, place_spans
from tagpipe.notices import log

_SPAN = re.compile(r"T\d+\t(\S+) (\d+ \d+(?:;\d+ \d+)*)(?:\t(.*))?")
_OTHER = re.compile(r"(?:[REAMN#]\d+|\*)\t")  # relations, events, attributes and notes


def is_standoff(lines: list[str]) -> bool:
    return bool(_SPAN.fullmatch(next((x for x in lines if x and not _OTHER.match(x)), "")))


def as_json_lines(blocks: Iterable[Block], file: str) -> Iterator[Block]:
    """A record of text and spans for each line of the text; a span may join lines."""
    path = os.path.splitext(file)[0] + ".txt"
    if path == file or not os.path.isfile(path):
        message = "this is brat's standoff, which needs its text; give NAME.ann, beside NAME.txt"
        raise DataError(message, file)
    text = "".join(b.data.decode() for b in Source(path, Reading(keep_cr=True)).blocks())
    given = list(_spans(blocks, file))
    try:
        offsets, _ = place_spans(text, given, utf16=False)
    except ValueError as fault:
        raise DataError(str(fault), file) from None
    waiting = sorted(zip(offsets, (span.type for span in given), strict=True), reverse=True)
    start, reach, records = 0, 0, []
    spans: list[dict[str, object]] = []
    for line_end in re.finditer("\n", text):
        while waiting and waiting[-1][0][0] < line_end.end():
            (first, last), label = waiting.pop()
            spans.append({"start": first - start, "end": last - start, "label": label})
            reach = max(reach, last)
        if reach <= line_end.end():
            if (piece := text[start : line_end.end()]).strip():
                records.append(
                    json_line({"text": piece if spans else piece.strip(), "entities": spans})
                )
            start, spans = line_end.end(), []
    yield Block("".join(records).encode(), file, 1)


def _spans(blocks: Iterable[Block], file: str) -> Iterator[GivenSpan]:
    others = broken = 0
    for block in blocks:
        for index, line in enumerate(block.lines()):
            if found := _SPAN.fullmatch(line):
                parts = [part.split() for part in found[2].split(";")]
                broken += len(parts) - 1
                text = None if parts[1:] else found[3]
                yield from (GivenSpan(int(start), int(end), found[1], text) for start, end in parts)
            elif _OTHER.match(line):
                others += 1
            elif line.strip():
                raise block.error(f"{quoted(line)} is no line of brat's standoff; mend it", index)
    if broken:
        log.warning(f"{file}: each part of a discontinuous span is read as a span of its own")
    if others:
        log.warning(f"{file}: relations, events, attributes and notes are not read ({others})")
