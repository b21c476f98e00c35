"""The one reader: any file, pipe or encoding in, blocks of whole UTF-8 lines out."""

import bz2
import codecs
import gzip
import io
import itertools
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple, cast

from tagpipe.errors import DataError
from tagpipe.files import encodings
from tagpipe.files.kinds import refuse_binary
from tagpipe.files.overwrites import check_input
from tagpipe.notices import log

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_MAGIC_BYTES = 10
# Label Studio and shops' interfaces export a whole project as one line.
_JSON_ARRAY, _MAX_JSON_BYTES = re.compile(rb'(\xef\xbb\xbf)?(\{ ?"\w+": ?)*\[ ?\{ ?"\w+":'), 1 << 30
_STATEFUL = ("utf-16", "utf-32", "iso2022")
# Joined files have byte-order marks in the middle. One that fills a column is a word, though.
_INNER_MARK = re.compile(b"^\xef\xbb\xbf(?!\t)", re.M)


@dataclass(frozen=True)
class Reading:
    """How input is read: the options that all commands share."""

    encoding: str | None = None
    encoding_is_fallback: bool = False  # use `encoding` only if the file is not UTF-8
    max_line_bytes: int = 1 << 22
    max_tokens: int = 10_000
    first_record: int = 1  # the number of the first record
    eager: bool = False  # pass on each line as it arrives
    sheet: str | None = None  # of a workbook, by name or number
    keep_cr: bool = False  # leave CRLF as it is, for a table whose cells may hold it
    block_bytes: int = 1 << 18


class Block(NamedTuple):
    """Whole lines of one file: valid UTF-8, each ending in LF, with no CRLF, BOM or NUL."""

    data: bytes
    file: str
    first_line: int

    def lines(self) -> list[str]:
        return self.data.decode().split("\n")[:-1]

    def error(self, message: str, index: int) -> DataError:
        """A fault in this block's line `index`, counted from 0."""
        return DataError(message, self.file, self.first_line + int(index))


@dataclass(frozen=True)
class Source:
    """A file to read: a path, `-` for standard input, or the bytes themselves."""

    path: str | os.PathLike[str] | bytes
    reading: Reading = field(default_factory=Reading)

    @property
    def name(self) -> str:
        if isinstance(self.path, bytes):
            return "<text>"
        return "<stdin>" if self.path == "-" else os.fspath(self.path)

    @property
    def suffix(self) -> str:
        """The ending of the name in lower case, less that of a compressor."""
        return os.path.splitext(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower()))[1]

    def lines(self, takes_cr: bool = False) -> Iterator[tuple[int, str]]:
        """Each line's number and its text."""
        for block in self.blocks(takes_cr):
            yield from enumerate(block.lines(), block.first_line)

    def blocks(self, takes_cr: bool = False) -> Iterator[Block]:
        """The file in blocks. All the lines before a bad one come before its error.

        A file whose lines end in CR alone is one line; that gets a warning, unless `takes_cr`.
        """
        decoder = _Decoder(self.name, self.reading)
        with self.open() as stream:
            chunks = decoder.widen(self._chunks(stream))
            first = next(chunks, b"")
            refuse_binary(first, self.name)
            if _JSON_ARRAY.match(first) and self.reading.max_line_bytes == Reading.max_line_bytes:
                decoder.reading = replace(self.reading, max_line_bytes=_MAX_JSON_BYTES)
            for lines in _whole_lines(itertools.chain([first], chunks), decoder.reading):
                if decoder.line == 1 and not takes_cr and _has_only_cr(lines):
                    log.warning(
                        f"{self.name}: its lines seem to end in CR alone, so it is read as one "
                        "line; put it through tr '\\r' '\\n'"
                    )
                yield from decoder.decode(lines)

    @contextmanager
    def open(self) -> Iterator[io.BufferedIOBase]:
        """The file's bytes, uncompressed."""
        if isinstance(self.path, bytes):
            opened: io.BufferedIOBase | nullcontext[io.BufferedIOBase] = io.BytesIO(self.path)
        elif self.path == "-":
            check_input(0, "the file on standard input")
            opened = nullcontext(cast(io.BufferedIOBase, sys.stdin.buffer))
        else:
            check_input(self.path, f"the input {self.name}")
            opened = open(self.path, "rb")  # noqa: SIM115
        with opened as raw:
            try:
                yield _uncompressed(raw)
            except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
                if isinstance(error, OSError) and error.errno:
                    raise
                message = f"the compressed data is cut off or damaged ({error}); copy it again"
                raise DataError(message, self.name) from None

    def _chunks(self, stream: io.BufferedIOBase) -> Iterator[bytes]:
        read = stream.read1 if self.reading.eager else stream.read
        while chunk := read(self.reading.block_bytes):
            yield chunk


@dataclass(frozen=True)
class OpenedSource(Source):
    """A source that has been opened to peek at it. A pipe cannot be opened again."""

    stream: io.BufferedIOBase | None = None

    def open(self) -> AbstractContextManager[io.BufferedIOBase]:  # type: ignore[override]
        return nullcontext(self.stream) if self.stream else super().open()


def peek(stream: io.BufferedIOBase) -> bytes:
    """The next bytes of a stream from `Source.open`, which stay to be read."""
    return cast(io.BufferedReader, stream).peek(1 << 12)


class _Rewound(io.RawIOBase):
    """A stream with the bytes that were taken from it put back."""

    def __init__(self, head: bytes, rest: io.BufferedIOBase) -> None:
        self.head, self.rest = head, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        view = memoryview(buffer)
        data = self.head[: len(view)] or self.rest.read1(len(view))
        self.head = self.head[len(data) :]
        view[: len(data)] = data
        return len(data)


def _uncompressed(raw: io.BufferedIOBase) -> io.BufferedIOBase:
    head = b""
    while len(head) < _MAGIC_BYTES and b"\n" not in head and (more := raw.read1(1 << 16)):
        head += more
    stream = io.BufferedReader(_Rewound(head, raw))
    if head.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=stream)
    if head.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile(stream)
    return bz2.BZ2File(stream) if _BZIP2.match(head) else stream


def _whole_lines(chunks: Iterator[bytes], reading: Reading) -> Iterator[bytes]:
    """Regroup at line ends. A line that outgrows the limit is cut there, to be refused."""
    rest = bytearray()
    for chunk in chunks:
        end = chunk.rfind(b"\n") + 1
        if end:
            yield bytes(rest) + chunk[:end]
            rest.clear()
        rest += chunk[end:]
        if len(rest) > reading.max_line_bytes + 1:
            break
    if rest:
        yield bytes(rest) + b"\n"


def _has_only_cr(lines: bytes) -> bool:
    return lines.count(b"\n") == 1 and lines.rstrip().count(b"\r") > 1


class _Decoder:
    """Turns one file into UTF-8. A stream may be ASCII for long, so the choice can come late."""

    def __init__(self, name: str, reading: Reading) -> None:
        self.name, self.reading = name, reading
        self.codec = None if reading.encoding_is_fallback else reading.encoding
        self.line = 1

    def widen(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Convert the encodings in which a line cannot be decoded on its own."""
        chunk = next(chunks, b"")
        self.codec = encodings.marked_encoding(chunk) or self.codec
        if not codecs.lookup(self.codec or "utf-8").name.startswith(_STATEFUL):
            yield chunk
            yield from chunks
            return
        wide, self.codec = str(self.codec), "utf-8"
        decoder = codecs.getincrementaldecoder(wide)()
        try:
            while chunk:
                yield decoder.decode(chunk).encode()
                chunk = next(chunks, b"")
            decoder.decode(b"", final=True)
        except UnicodeError:
            message = f"not valid {wide.upper()} here or soon after; save the file again as UTF-8"
            raise DataError(message, self.name, self.line) from None

    def decode(self, data: bytes) -> Iterator[Block]:
        good, fault = self._before_fault(data)
        try:
            good = self._to_utf8(good)
        except UnicodeDecodeError as error:
            fault = self._encoding_fault(good, error)
            good = good[: good.rfind(b"\n", 0, error.start) + 1].decode(error.encoding).encode()
        if b"\r" in good and not self.reading.keep_cr:
            good = (
                re.sub(b"\r+\n", b"\n", good) if b"\r\r" in good else good.replace(b"\r\n", b"\n")
            )
        if self.line == 1:
            good = good.removeprefix(codecs.BOM_UTF8)
        if codecs.BOM_UTF8 in good:
            good = _INNER_MARK.sub(b"", good)
        if good:
            yield Block(good, self.name, self.line)
            self.line += good.count(b"\n")
        if fault:
            raise DataError(fault, self.name, self.line)

    def _before_fault(self, data: bytes) -> tuple[bytes, str | None]:
        fault, limit, start = None, self.reading.max_line_bytes, 0
        while len(data) - start > limit:
            end = data.rfind(b"\n", start, start + limit + 1)
            if end < 0 and data[start + limit : start + limit + 2] != b"\r\n":
                data = data[:start]
                fault = f"a line of over {limit} bytes; split it, or raise --max-line-bytes"
                break
            start = end + 1 if end >= 0 else start + limit + 2
        if (zero := data.find(b"\0")) >= 0:
            fault = "a NUL byte, so this is not text; give a text file (save a spreadsheet as CSV)"
            data = data[: data.rfind(b"\n", 0, zero) + 1]
        return data, fault

    def _to_utf8(self, data: bytes) -> bytes:
        if data.isascii() and self.codec in (None, "utf-8"):
            return data
        try:
            text = data.decode(self.codec or "utf-8")
        except UnicodeDecodeError as error:
            if self.codec or not self._choose_legacy(data):
                error.encoding = self.codec or "utf-8"
                raise
            return self._to_utf8(data)
        self.codec = self.codec or "utf-8"
        return data if self.codec == "utf-8" else text.encode()

    def _choose_legacy(self, data: bytes) -> bool:
        if self.reading.encoding:
            self.codec = self.reading.encoding
        elif not encodings.mostly_utf8(data):
            name, codec, sure = encodings.guess_legacy(data)
            if sure:
                self.codec = codec
                log.warning(f"{self.name}: read as {name}; if that is wrong, give --encoding")
        return self.codec is not None

    def _encoding_fault(self, data: bytes, error: UnicodeDecodeError) -> str:
        fault = f"byte 0x{data[error.start]:02X} is not valid {error.encoding.upper()}"
        if self.codec or encodings.mostly_utf8(data):
            return f"{fault}; mend the line, or give the file's true --encoding"
        likely, codec, _ = encodings.guess_legacy(data)
        if likely is None:
            return f"{fault}; give the file's --encoding"
        return f"{fault}; the file may be {likely}: try --encoding {codec}"
