"""Catalogues that are records with keys: JSON lines, a JSON list, or an XML feed."""

import io
import json
from collections.abc import Iterator
from typing import Any

from tagpipe.errors import DataError, quoted
from tagpipe.files.delimited import Line
from tagpipe.files.source import Source
from tagpipe.files.tables import column_place
from tagpipe.files.xml import parse_xml

Record = tuple[int, dict[str, Any]]  # with its line

# The element that holds one product: in RSS and Merchant Center's feed, in Atom, and in others.
_ITEMS = ("item", "entry", "product", "offer", "shopitem", "record", "row")
_DEEPEST_LIST = 4


def json_object(text: str) -> dict[str, Any] | None:
    if not text.lstrip().startswith("{"):
        return None
    try:
        record: dict[str, Any] = _decoded(text)
    except (ValueError, RecursionError):
        return None
    return record


def _decoded(text: str) -> Any:
    value = json.loads(text)
    if "\\ud" in text or "\\uD" in text:
        json.dumps(value, ensure_ascii=False).encode()  # half of a surrogate pair is no text
    return value


def json_lines(source: Source, lines: Iterator[Line]) -> Iterator[Record]:
    """A blank line is an empty record."""
    for number, text in lines:
        record = json_object(text) if text.strip() else {}
        if record is None:
            message = f"{quoted(text.strip())} is not a JSON object; write one on each line"
            raise DataError(message, source.name, number)
        yield number, record


def whole_json(source: Source, lines: Iterator[Line]) -> Any:
    """A file that is one JSON value."""
    try:
        return _decoded("\n".join(text for _, text in lines))
    except (ValueError, RecursionError) as error:
        message = "not valid JSON; give one list of objects, or one object on each line"
        raise DataError(message, source.name, getattr(error, "lineno", 1)) from None


def listed_records(value: Any, key: str | None, depth: int = 0) -> list[dict[str, Any]] | None:
    """The list of objects in a value like {"products": [...]}: one with `key`, or the longest."""
    if isinstance(value, list):
        return value if all(isinstance(item, dict) for item in value) else None
    if not isinstance(value, dict) or depth == _DEEPEST_LIST:
        return None
    inner = (listed_records(item, key, depth + 1) for item in value.values())

    def fitness(records: list[dict[str, Any]]) -> tuple[bool, int]:
        return column_place(list(records[0]), key or "") is not None, len(records)

    return max(filter(None, inner), key=fitness, default=None)


def feed_records(source: Source, stream: io.BufferedIOBase) -> Iterator[Record]:
    """Each item's fields. A nested one is `shipping/price`, and an attribute `link@href`.

    The values of a repeated field are joined by commas, as in Merchant Center's text feeds.
    """
    reader, count = _FeedReader(), 0
    for _ in parse_xml(source, stream, reader):
        count += len(reader.records)
        yield from reader.records
        reader.records.clear()
    if not count:
        fault = f"this is XML whose root is {quoted(reader.root)}, with no item, entry or product"
        raise DataError(f"{fault}; give a product feed, CSV, TSV, xlsx or JSON", source.name)


class _FeedReader:
    def __init__(self) -> None:
        self.root = ""
        self.records: list[Record] = []
        self.line = 0
        self.fields: dict[str, list[str]] = {}
        self.open: list[tuple[str, list[str]]] = []  # from the item down: each path and its text

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        if self.open:
            path = f"{self.open[-1][0]}/{name}".lstrip("/")
        elif self.root and name.lower() in _ITEMS:
            path, self.line, self.fields = "", line, {}
        else:
            self.root = self.root or name
            return
        self.open.append((path, []))
        for key, value in attributes.items():
            if not key.startswith("xmlns"):
                self.fields.setdefault(f"{path}@{key}".lstrip("@"), []).append(value)

    def text(self, text: str) -> None:
        if self.open:
            self.open[-1][1].append(text)

    def end(self, name: str) -> None:
        if not self.open:
            return
        path, parts = self.open.pop()
        if text := "".join(parts).strip():
            if self.open and "".join(self.open[-1][1]).strip():  # markup within running text
                self.open[-1][1].extend(parts)
            else:
                self.fields.setdefault(path or name, []).append(text)
        if not self.open:
            record = {key: ",".join(dict.fromkeys(values)) for key, values in self.fields.items()}
            self.records.append((self.line, record))
