"""The terms of a TBX file (ISO 30042, of 2008 or 2019), in all of its languages."""

import io
from collections.abc import Iterator

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.xml import parse_xml

_CONCEPTS = ("termEntry", "conceptEntry")


def read_terms(source: Source, stream: io.BufferedIOBase) -> Iterator[tuple[str, str, str]]:
    """Each term, with its concept's subject field and id."""
    reader = _TermReader(source.name)
    for _ in parse_xml(source, stream, reader):
        yield from reader.entries
        reader.entries.clear()


class _TermReader:
    def __init__(self, file: str) -> None:
        self.file, self.root = file, ""
        self.entries: list[tuple[str, str, str]] = []
        self.terms: list[str] = []
        self.subject = self.concept = self.reading = ""  # the last is the element being read
        self.parts: list[str] = []

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        self.root = self.root or name
        if self.root not in ("martif", "tbx", "TBX"):
            fault = f"this is XML whose root is {quoted(name)}, which is not read as a dictionary"
            raise DataError(f"{fault}; give a list, a table, JSON or TBX", self.file, line)
        if name in _CONCEPTS:
            self.terms, self.subject, self.concept = [], "", attributes.get("id", "")
        elif name in ("term", "subjectField") or attributes.get("type") == "subjectField":
            self.reading, self.parts = name, []

    def text(self, text: str) -> None:
        if self.reading:
            self.parts.append(text)

    def end(self, name: str) -> None:
        if name == self.reading:
            text, self.reading = " ".join("".join(self.parts).split()), ""
            if name == "term":
                self.terms.append(text)
            else:
                self.subject = text
        elif name in _CONCEPTS:
            self.entries += [(term, self.subject, self.concept) for term in self.terms]
