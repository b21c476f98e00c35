"""The units of a translation memory, from TMX 1.1 to 1.4, XLIFF 1.x or XLIFF 2.x.

A unit is one segment in each of its languages. Inline tags stand for the original document's
markup: the text that they enclose stays, and the markup that they hold goes.
"""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.xml import opening_text, parse_xml

SUFFIXES = (".tmx", ".xlf", ".xliff", ".sdlxliff", ".mqxliff", ".mxliff")

_OPENING = re.compile(r"<\?xml\s|(?:<!--.*?-->\s*)*<(?:!DOCTYPE\s+|\w+:)?(?:tmx|xliff)[\s>]", re.S)
_HOLD_MARKUP = frozenset({"bpt", "ept", "it", "ph", "ut"})
_STAND_ALONE = frozenset({"ph", "x"})  # a line break, a picture or a variable: it separates words
_UNITS = frozenset({"tu", "trans-unit", "segment"})
_UNTRANSLATED = ("new", "needs-translation")


class Segment(NamedTuple):
    language: str  # a tag in lower case, such as zh-cn; empty if the file does not say
    text: str


Unit = list[Segment]  # the source language first


def is_memory(source: Source, head: bytes) -> bool:
    """Whether a file that starts with these bytes is meant as TMX or XLIFF."""
    text = opening_text(head)
    return bool(_OPENING.match(text)) or (source.suffix in SUFFIXES and text.startswith("<"))


def read_units(source: Source, stream: io.BufferedIOBase) -> Iterator[list[Unit]]:
    """The units of an opened file, a chunk at a time. Those before a fault precede its error."""
    reader = _UnitReader(source)
    for _ in parse_xml(source, stream, reader):
        if units := reader.units:
            reader.units = []
            yield units


def language_tag(name: str) -> str:
    return name.strip().lower().replace("_", "-")


class _Passage:
    """The text of one seg, source or target element, whole and by its marked sentences."""

    def __init__(self, name: str, language: str, state: str) -> None:
        self.name, self.language, self.state = name, language, state
        self.parts: list[str] = []
        self.size = 0
        self.sentences: dict[str, list[str]] = {}  # by the mid of <mrk mtype="seg">
        self.open: list[list[list[str]]] = [[self.parts]]  # for each open element: where text goes

    def start(self, name: str, attributes: dict[str, str]) -> None:
        receivers, kind = self.open[-1], attributes.get("mtype")
        if name in _STAND_ALONE:
            self.add(" ")
        elif name == "cp":
            self.add(_character(attributes.get("hex", "")))
        if name in _HOLD_MARKUP or kind == "x-sdl-deleted":
            receivers = []
        elif kind == "seg":
            receivers = [self.parts, self.sentences.setdefault(attributes.get("mid", ""), [])]
        self.open.append(receivers)

    def add(self, text: str) -> None:
        for receiver in self.open[-1]:
            receiver.append(text)
            self.size += len(text) * (receiver is self.parts)

    def segment(self, sentence: str | None = None) -> Segment:
        parts = self.parts if sentence is None else self.sentences[sentence]
        return Segment(self.language, " ".join("".join(parts).split()))


def _character(digits: str) -> str:
    """XLIFF 2 writes by number only what XML forbids, which is mostly control characters."""
    is_code = re.fullmatch("[0-9A-Fa-f]{1,5}", digits) and chr(int(digits, 16)).isprintable()
    return chr(int(digits, 16)) if is_code else " "


class _UnitReader:
    """Gathers units from XML events. One reader serves all formats, as their names do not clash."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.units: list[Unit] = []
        self.path: list[str] = []  # the open elements, down to the passage
        self.languages = {"source": "", "target": "", "seg": ""}  # in force for each element
        self.passages: list[_Passage] = []  # of the open unit
        self.passage: _Passage | None = None  # the open one
        self.line = 1

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        if self.passage:
            self.passage.start(name, attributes)
            return
        if not self.path and name not in ("tmx", "xliff"):
            message = f"XML whose root is {quoted(name)}; give a memory in TMX or XLIFF"
            raise DataError(message, self.source.name, line)
        parent = self.path[-1] if self.path else ""
        self.path.append(name)
        self.line = line
        own = language_tag(attributes.get("xml:lang") or attributes.get("lang", ""))
        if name in ("xliff", "file", "header"):
            self._note_languages(name, attributes)
        elif name == "tuv":
            self.languages["seg"] = own
        # A source or a target elsewhere is a suggestion: alt-trans, or XLIFF 2's matches.
        elif (name, parent) == ("seg", "tuv") or (
            name in ("source", "seg-source", "target") and parent in _UNITS
        ):
            language = own or self.languages[name.removeprefix("seg-")]
            self.passage = _Passage(name, language, attributes.get("state", ""))

    def _note_languages(self, name: str, attributes: dict[str, str]) -> None:
        if name == "file" and "source-language" in attributes:
            self.languages["target"] = ""  # each file of XLIFF 1 has its own
        for side, keys in (
            ("source", ("srclang", "srcLang", "source-language")),
            ("target", ("trgLang", "target-language")),
        ):
            for key in attributes.keys() & keys:
                self.languages[side] = language_tag(attributes[key])

    def text(self, text: str) -> None:
        if self.passage:
            self.passage.add(text)
            if self.passage.size > (limit := self.source.reading.max_line_bytes):
                message = f"a segment of over {limit} bytes; split it, or raise --max-line-bytes"
                raise DataError(message, self.source.name, self.line)

    def end(self, name: str) -> None:
        if self.passage:
            self.passage.open.pop()
            if self.passage.open:
                return
            self.passages.append(self.passage)
            self.passage = None
        self.path.pop()
        if name in _UNITS:
            self.units += [self._tmx_unit()] if name == "tu" else self._xliff_units()
            self.passages = []

    def _tmx_unit(self) -> Unit:
        source = self.languages["source"]
        segments = [passage.segment() for passage in self.passages]
        return sorted(segments, key=lambda s: (s.language != source, s.language[:2] != source[:2]))

    def _xliff_units(self) -> list[Unit]:
        """One unit, or one for each sentence if both sides mark the same sentences."""
        found = {passage.name: passage for passage in self.passages}
        source, cut, target = map(found.get, ("source", "seg-source", "target"))
        source = source or cut
        if not (source and target):
            return [[source.segment()] if source else []]
        if target.state in _UNTRANSLATED and target.segment().text == source.segment().text:
            return [[source.segment()]]
        if cut and cut.sentences and cut.sentences.keys() == target.sentences.keys():
            return [[cut.segment(mid), target.segment(mid)] for mid in cut.sentences]
        return [[source.segment(), target.segment()]]
