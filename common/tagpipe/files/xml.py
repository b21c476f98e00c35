"""XML as a stream of events, in any encoding. It expands no entity and opens no other file."""

import codecs
import html.entities
import io
import re
from collections.abc import Iterator
from typing import Protocol
from xml.parsers import expat

from tagpipe.errors import DataError, quoted
from tagpipe.files import encodings
from tagpipe.files.source import Source

_HEAD_BYTES = 1 << 12
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""")
# Programs that declare these encodings write their supersets.
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "big5": "cp950", "iso8859-1": "cp1252"}
# XML forbids most control characters, but translation tools export Word's, bare or as references.
_CONTROL_CHARACTERS = "\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff"
_CONTROL = re.compile(
    f"[{_CONTROL_CHARACTERS}]|&#(?:x0*(?:[0-8bcef]|1[0-9a-f])|0*(?:[0-8]|1[124-9]|2[0-9]|3[01]));",
    re.I,
)
_UNFINISHED_REFERENCE = re.compile(r"&#?\w{0,10}\Z")


class Handler(Protocol):
    """Takes a document's events. Element names come without their namespace prefix."""

    def start(self, name: str, attributes: dict[str, str], line: int) -> None: ...

    def end(self, name: str) -> None: ...

    def text(self, text: str) -> None: ...


def opening_text(head: bytes) -> str:
    """A file's first bytes as text, well enough to read their markup."""
    codec = encodings.marked_encoding(head) or "latin-1"
    return head[:_HEAD_BYTES].decode(codec, "ignore").lstrip("\ufeff \t\r\n")


def parse_xml(source: Source, stream: io.BufferedIOBase, handler: Handler) -> Iterator[None]:
    """Feed the handler, and yield after each chunk and before an error, for it to be emptied."""
    parser = expat.ParserCreate()

    def refuse_entity(name: str, *_: object) -> None:
        message = f"the entity {quoted(name)} is never expanded; write its text in its place"
        raise DataError(message, source.name, parser.CurrentLineNumber)

    def undeclared_entity(name: str, _: bool) -> None:
        if character := html.entities.html5.get(f"{name};"):
            handler.text(character)
        else:
            refuse_entity(name)

    parser.StartElementHandler = lambda name, attributes: handler.start(
        name.rpartition(":")[2], attributes, parser.CurrentLineNumber
    )
    parser.EndElementHandler = lambda name: handler.end(name.rpartition(":")[2])
    parser.CharacterDataHandler = handler.text
    parser.EntityDeclHandler = refuse_entity
    parser.SkippedEntityHandler = undeclared_entity
    parser.UseForeignDTD(True)  # reads nothing, but makes &nbsp; a skipped entity and no error
    parser.buffer_text = True
    try:
        for text in _legal_text(_decoded(source, stream)):
            parser.Parse(text, False)
            yield
        parser.Parse("", True)
    except expat.ExpatError as error:
        yield
        reason = expat.ErrorString(error.code)
        if reason in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN):
            message = "the XML is cut off here; copy or export the file again"
        else:
            message = f"bad XML at column {error.offset + 1}: {reason}; mend it, or export it again"
        raise DataError(message, source.name, error.lineno) from None
    except DataError:
        yield
        raise
    yield


def escape_xml(text: str) -> str:
    """Text for an element. A control character, which XML cannot hold, becomes a space."""
    return html.escape(re.sub(f"[{_CONTROL_CHARACTERS}]", " ", text), quote=False)


def _decoded(source: Source, stream: io.BufferedIOBase) -> Iterator[str]:
    read = stream.read1 if source.reading.eager else stream.read
    chunk = read(max(source.reading.block_bytes, _HEAD_BYTES))
    codec = _codec(source, chunk)
    decoder, line = codecs.getincrementaldecoder(codec)(), 1
    try:
        while chunk:
            text = decoder.decode(chunk)
            yield text
            line += text.count("\n")
            chunk = read(source.reading.block_bytes)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        line += error.object.count(b"\n", 0, error.start)
        message = f"not valid {codec.upper()}; mend the line, or give the file's true --encoding"
        raise DataError(message, source.name, line) from None


def _codec(source: Source, head: bytes) -> str:
    """By the byte-order mark, --encoding or the declaration, in that order."""
    if codec := encodings.marked_encoding(head) or source.reading.encoding:
        return codec
    declared = _DECLARED.match(head)
    name = declared[1].decode() if declared else "utf-8"
    try:
        b"a".decode(name, "ignore")
    except (LookupError, UnicodeError):
        message = f"the encoding {quoted(name)} is unknown; give the file's --encoding"
        raise DataError(message, source.name, 1) from None
    codec = codecs.lookup(name).name
    # An editor that saves as UTF-8 leaves the old declaration.
    if codec.startswith(("utf-16", "utf-32", "ascii")) or (
        not head.isascii() and "\ufffd" not in head.decode("utf-8", "replace")[:-1]
    ):
        return "utf-8"
    return _SUPERSETS.get(codec, codec)


def _legal_text(chunks: Iterator[str]) -> Iterator[str]:
    """The text from its first mark on, with a space for each control character."""
    held, started = "", False
    for chunk in chunks:
        text = held + chunk if started else chunk.lstrip("\ufeff \t\r\n")
        started = started or bool(text)
        unfinished = _UNFINISHED_REFERENCE.search(text, max(len(text) - 12, 0))
        text, held = (text[: unfinished.start()], unfinished[0]) if unfinished else (text, "")
        yield _CONTROL.sub(" ", text)
    yield held
