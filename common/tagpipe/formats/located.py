"""Sentences as JSON lines, with their record and their offsets in its text."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.files.workbooks import json_value
from tagpipe.text.located import Located

# JSON allows these raw, but many readers take them for line ends.
_LINE_BREAKS = str.maketrans({c: f"\\u{ord(c):04x}" for c in "\x85\u2028\u2029"})
_REMEDY = "give what text-tokenize --sentences --to jsonl writes"


class LocatedLine(NamedTuple):
    file: str
    line: int
    sentence: Located
    fields: dict[str, Any]  # the whole object, so that a filter can pass it on


def format_located(fields: Mapping[str, object]) -> str:
    return json.dumps(fields, ensure_ascii=False, default=json_value).translate(_LINE_BREAKS) + "\n"


def read_located(sources: Iterable[Source]) -> Iterator[LocatedLine]:
    for source in sources:
        limit = source.reading.max_tokens
        for number, line in source.lines():
            if not line.strip():
                continue
            try:
                fields = json.loads(line)
                sentence = Located(*(fields[name] for name in Located._fields))
                _check(sentence, line, fields)
            except (ValueError, KeyError, TypeError, RecursionError):
                message = f"this is not a sentence with its tokens and offsets; {_REMEDY}"
                raise DataError(message, source.name, number) from None
            if len(sentence.tokens) > limit:
                message = f"a sentence of over {limit} tokens; split it, or raise --max-tokens"
                raise DataError(message, source.name, number)
            yield LocatedLine(source.name, number, sentence, fields)


def _check(sentence: Located, line: str, fields: object) -> None:
    """Raises ValueError or TypeError unless the tokens lie in order inside the sentence."""
    if "\\ud" in line.lower():
        json.dumps(fields, ensure_ascii=False).encode()  # half of a surrogate pair is no text
    start, end, text, tokens, offsets = sentence
    places = [start, *(place for first, last in offsets for place in (first, last)), end]
    if not (
        isinstance(text, str)
        and all(type(place) is int for place in places)
        and places == sorted(places)
        and len(text) == end - start
        and len(tokens) == len(offsets)
        and " ".join(tokens).split() == tokens
    ):
        raise ValueError
