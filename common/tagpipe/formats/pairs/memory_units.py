"""The units of a translation memory, from TMX 1.1 to 1.4, XLIFF 1.x or 2.x, or gettext PO.

A unit is one segment in each of its languages. Inline tags stand for the original document's
markup: the text that they enclose stays, and the markup that they hold goes.
"""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files import kinds
from tagpipe.files.source import OpenedSource, Source, peek
from tagpipe.files.xml import opening_text, parse_xml
from tagpipe.formats.pairs.gettext import read_messages
from tagpipe.text.languages import language_tag
from tagpipe.text.markup import without_tags
from tagpipe.threads import in_batches

SUFFIXES = (".tmx", ".xlf", ".xliff", ".sdlxliff", ".mqxliff", ".mxliff")

_HOLD_MARKUP = frozenset({"bpt", "ept", "it", "ph", "ut"})
_STAND_ALONE = frozenset({"ph", "x"})  # a line break, a picture or a variable: it separates words
_UNITS = frozenset({"tu", "trans-unit", "segment"})
_INHERITED = ("translate", "state", "srclang")
_UNTRANSLATED = ("new", "needs-translation", "initial")


class Segment(NamedTuple):
    language: str  # a tag in lower case, such as zh-cn; empty if the file does not say
    text: str

    @classmethod
    def of(cls, language: str, text: str) -> "Segment":
        """On one line, and without the tags that some programs write as text."""
        return cls(language, " ".join(without_tags(text).split()))


Unit = list[Segment]  # the source language first


def is_memory(source: Source, head: bytes) -> bool:
    """Whether a file that starts with these bytes is meant as TMX, XLIFF or PO."""
    text = opening_text(head)
    is_named = source.suffix in SUFFIXES and text.startswith("<")
    return is_named or _is_gettext(source, head) or kinds.markup_kind(text) == kinds.XML


def _is_gettext(source: Source, head: bytes) -> bool:
    return source.suffix in (".po", ".pot") or kinds.markup_kind(opening_text(head)) == kinds.PO


def read_units(source: Source, stream: io.BufferedIOBase) -> Iterator[list[Unit]]:
    """The units of an opened file, a chunk at a time. Those before a fault precede its error."""
    if _is_gettext(source, head := peek(stream)):
        messages = read_messages(OpenedSource(source.path, source.reading, stream), head)
        sides = ([Segment.of(language_tag(tag), text) for tag, text in unit] for unit in messages)
        yield from in_batches(sides, 1000)
        return
    reader = _UnitReader(source)
    for _ in parse_xml(source, stream, reader):
        if units := reader.units:
            reader.units = []
            yield units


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
        parts = self.parts if sentence is None else self.sentences.get(sentence, [])
        return Segment.of(self.language, "".join(parts))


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
        self.inherited: list[dict[str, str]] = [{}]  # for each of `path`: the attributes in force
        self.bare: _Passage | None = None  # what a tuv holds outside any seg

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        if self.passage:
            self.passage.start(name, attributes)
            return
        if not self.path and name not in ("tmx", "xliff"):
            message = f"XML whose root is {quoted(name)}; give a memory in TMX, XLIFF or PO"
            raise DataError(message, self.source.name, line)
        parent = self.path[-1] if self.path else ""
        self.path.append(name)
        self.line = line
        handed_down = {key: attributes[key] for key in _INHERITED if key in attributes}
        self.inherited.append(self.inherited[-1] | handed_down)
        own = language_tag(attributes.get("xml:lang") or attributes.get("lang", ""))
        if name in ("xliff", "file", "header"):
            self._note_languages(name, attributes)
        elif name == "tuv":
            self.languages["seg"], self.bare = own, _Passage("seg", own, "")
        # A source or a target elsewhere is a suggestion: alt-trans, or XLIFF 2's matches.
        elif (name, parent) == ("seg", "tuv") or (
            name in ("source", "seg-source", "target") and parent in _UNITS
        ):
            language = own or self.languages[name.removeprefix("seg-")]
            self.passage = _Passage(name, language, self.inherited[-1].get("state", ""))
            self.bare = None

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
        elif self.bare and self.path[-1] == "tuv":
            self.bare.add(text)

    def end(self, name: str) -> None:
        if self.passage:
            self.passage.open.pop()
            if self.passage.open:
                return
            self.passages.append(self.passage)
            self.passage = None
        if name == "tuv" and self.bare:
            self.passages.append(self.bare)
            self.bare = None
        if name in _UNITS:
            self.units += [self._tmx_unit()] if name == "tu" else self._xliff_units()
            self.passages = []
        self.path.pop()
        self.inherited.pop()

    def _tmx_unit(self) -> Unit:
        source = language_tag(self.inherited[-1].get("srclang", "")) or self.languages["source"]
        segments = [passage.segment() for passage in self.passages]
        return sorted(segments, key=lambda s: (s.language != source, s.language[:2] != source[:2]))

    def _xliff_units(self) -> list[Unit]:
        """One unit, or one for each sentence if the target marks the source's sentences."""
        found = {passage.name: passage for passage in self.passages}
        source, cut, target = map(found.get, ("source", "seg-source", "target"))
        source = source or cut
        if not (source and target):
            return [[source.segment()] if source else []]
        is_untranslated = (
            target.state in _UNTRANSLATED or self.inherited[-1].get("translate") == "no"
        )

        def unit(one: Segment, other: Segment) -> Unit:
            return [one] if is_untranslated and one.text == other.text else [one, other]

        if cut and target.sentences and target.sentences.keys() <= cut.sentences.keys():
            return [unit(cut.segment(mid), target.segment(mid)) for mid in cut.sentences]
        return [unit(source.segment(), target.segment())]
