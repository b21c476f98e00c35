"""The text and conll streams."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Block, Source
from tagpipe.kernels.arrays import Ints, Longs
from tagpipe.kernels.tokens import Cells, Tokens, split_lines
from tagpipe.kernels.writing import format_conll
from tagpipe.text.strings import as_array, join_cells, pick, to_cells, to_strings

Layout = Literal["text", "conll"]

_FIELD = re.compile("[^ \t\u3000]+")
_OPENING_LINES = 200


def split_tokens(line: str) -> list[str]:
    """The one definition of a token: what stands between spaces, tabs and U+3000."""
    return _FIELD.findall(line)


def token_places(bounds: Ints, chosen: np.ndarray) -> tuple[Ints, Longs]:
    """The bounds of some of the sentences, and where their tokens were."""
    lengths = bounds[chosen + 1] - bounds[chosen]
    new_bounds = np.concatenate(([0], np.cumsum(lengths))).astype(np.int32)
    shifts = np.repeat(bounds[chosen] - new_bounds[:-1], lengths)
    return new_bounds, shifts + np.arange(new_bounds[-1])


@dataclass(frozen=True)
class Sentences:
    """A block of whole sentences from one file."""

    tokens: Tokens
    lines: Longs  # [sentence], the line where each begins
    file: str = "<text>"
    layout: Layout = "text"
    first_record: int = 1

    @classmethod
    def from_rows(cls, sentences: Iterable[Sequence[Sequence[str]]]) -> "Sentences":
        """From sentences of tokens of columns."""
        listed = list(sentences)
        rows = [row for sentence in listed for row in sentence]
        widths = set(map(len, rows)) or {1}
        if len(widths) > 1:
            raise DataError(f"tokens have {min(widths)} to {max(widths)} columns; even them out")
        bounds = np.cumsum([0, *map(len, listed)], dtype=np.int32)
        cells = to_cells(cell for row in rows for cell in row)
        return cls(_as_tokens(cells, widths.pop(), bounds), np.arange(1, len(listed) + 1))

    @classmethod
    def from_words(cls, sentences: Iterable[Sequence[str]]) -> "Sentences":
        return cls.from_rows([[(word,) for word in words] for words in sentences])

    @classmethod
    def join(cls, blocks: Sequence["Sentences"]) -> "Sentences":
        """The words of several blocks as one."""
        if not blocks:
            return cls.from_words([])
        words = join_cells([block.column(0) for block in blocks])
        lengths = np.concatenate([[0], *(np.diff(block.bounds) for block in blocks)])
        tokens = _as_tokens(words, 1, np.cumsum(lengths, dtype=np.int32))
        return replace(blocks[0], tokens=tokens, lines=np.concatenate([b.lines for b in blocks]))

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def bounds(self) -> Ints:
        return self.tokens.bounds

    @property
    def width(self) -> int:
        return len(self.tokens.starts)

    @property
    def size(self) -> int:
        """The number of tokens."""
        return int(self.bounds[-1])

    @property
    def records(self) -> Longs:
        return np.arange(self.first_record, self.first_record + len(self))

    def column(self, index: int) -> Cells:
        return Cells(self.tokens.data, self.tokens.starts[index], self.tokens.ends[index])

    def strings(self, column: int = 0) -> list[list[str]]:
        """One column, sentence by sentence."""
        cells = to_strings(self.column(column))
        return [cells[start:end] for start, end in itertools.pairwise(self.bounds.tolist())]

    def keep_columns(self, columns: Sequence[int]) -> "Sentences":
        data, starts, ends, bounds = self.tokens
        return replace(self, tokens=Tokens(data, starts[[*columns]], ends[[*columns]], bounds))

    def with_column(self, cells: Cells) -> "Sentences":
        """These sentences with one more column."""
        data, starts, ends, bounds = self.tokens
        starts = np.vstack((starts, cells.starts + len(data)))
        ends = np.vstack((ends, cells.ends + len(data)))
        return replace(self, tokens=Tokens(np.append(data, cells.data), starts, ends, bounds))

    def select(self, chosen: np.ndarray) -> "Sentences":
        """The sentences with these indices."""
        bounds, places = token_places(self.bounds, chosen)
        data, starts, ends, _ = self.tokens
        tokens = Tokens(data, starts.take(places, axis=1), ends.take(places, axis=1), bounds)
        return replace(self, tokens=tokens, lines=self.lines[chosen])

    def error(self, message: str, token: int) -> DataError:
        """A fault at the line of one of the block's tokens."""
        sentence = int(np.searchsorted(self.bounds, token, "right")) - 1
        offset = token - self.bounds[sentence] if self.layout == "conll" else 0
        return DataError(message, self.file, int(self.lines[sentence] + offset))

    def require_columns(self, count: int, meaning: str) -> None:
        if self.size and self.width < count:
            raise self.error(f"{_columns(self.width)}, but {count} are needed: {meaning}", 0)

    def to_conll(self, names: Sequence[str] = (), *added: Ints) -> bytes:
        """The columns as they were, then names[column[token]] for each added column."""
        columns = np.array(added, np.int32).reshape(len(added), self.size)
        return format_conll(self.tokens, to_cells(names), columns).tobytes()


def read_columns(sources: Iterable[Source], layout: Layout = "conll") -> Iterator[Sentences]:
    """For templates, which name columns by number, so that none may be moved."""
    return read_sentences(sources, layout, rearrange=False)


def read_sentences(
    sources: Iterable[Source], layout: Layout | None = None, rearrange: bool = True
) -> Iterator[Sentences]:
    """Blocks of sentences, numbered through all the files. Without `layout`, each file shows it."""
    record = 0
    for source in sources:
        record = record or source.reading.first_record
        for sentences in parse_sentences(source.blocks(), source, layout):
            yield replace(sentences, first_record=record)
            record += len(sentences)


def parse_sentences(
    blocks: Iterator[Block], source: Source, layout: Layout | None
) -> Iterator[Sentences]:
    """The sentences in one file's blocks."""
    if layout is None:
        layout, blocks = _detect_layout(blocks)
    for sentences in _read_conll(blocks, source) if layout == "conll" else map(_text, blocks):
        yield from _within_limit(sentences, source.reading.max_tokens)


def _detect_layout(blocks: Iterator[Block]) -> tuple[Layout, Iterator[Block]]:
    first = next(blocks, None)
    if first is None:
        return "text", blocks
    opening = [line.decode() for line in first.data.split(b"\n", _OPENING_LINES)[:-1]]
    return "conll" if _is_conll(opening) else "text", itertools.chain([first], blocks)


def _is_conll(lines: list[str]) -> bool:
    widths = [len(split_tokens(line)) for line in lines]
    if not any(widths):
        return False
    if "\t" in next(line for line in lines if split_tokens(line)).rstrip(" \t"):
        return True
    # Lone lines among blank ones are text, unless a blank line ends the last as well.
    shape = "".join("x" if width else "." for width in widths)
    parted = "xx." in shape or ".xx" in shape.lstrip(".") or shape.endswith("x.")
    return parted and len(set(widths) - {0}) == 1


def _split(block: Block, tabs_win: bool) -> tuple[Cells, Ints]:
    return split_lines(as_array(block.data), block.data.count(b"\n"), tabs_win)


def _as_tokens(cells: Cells, width: int, bounds: Ints) -> Tokens:
    size = int(bounds[-1]) * width
    starts, ends = (places[:size].reshape(-1, width).T.copy() for places in cells[1:])
    return Tokens(cells.data, starts, ends, bounds)


def _text(block: Block) -> Sentences:
    cells, bounds = _split(block, tabs_win=False)
    lines = np.arange(block.first_line, block.first_line + len(bounds) - 1)
    return Sentences(_as_tokens(cells, 1, bounds), lines, block.file, "text")


def _read_conll(blocks: Iterator[Block], source: Source) -> Iterator[Sentences]:
    width = width_line = 0
    rest: Block | None = None  # the lines of a sentence that has not ended yet
    for block in itertools.chain(blocks, [None]):
        if rest is not None:
            block = rest._replace(data=rest.data + (block.data if block else b"\n"))
        if block is None:
            return
        cells, fields = _split(block, tabs_win=True)
        counts = np.diff(fields)
        filled = np.flatnonzero(counts)
        if not width and len(filled):
            width, width_line = int(counts[filled[0]]), block.first_line + int(filled[0])
        ragged = filled[counts[filled] != width]
        blanks = np.flatnonzero(counts[: ragged[0] if len(ragged) else None] == 0)
        starts = np.concatenate(([0], blanks + 1))
        if len(blanks):
            tokens = _as_tokens(cells, width or 1, fields[starts] // (width or 1))
            yield Sentences(tokens, block.first_line + starts[:-1], block.file, "conll")
        if len(ragged):
            row = to_strings(pick(cells, np.arange(*fields[ragged[0] : ragged[0] + 2])))
            raise block.error(_ragged(row, width, width_line), ragged[0])
        unfinished = len(counts) - int(starts[-1])
        if unfinished > source.reading.max_tokens:
            raise block.error(_too_long(source.reading.max_tokens, "conll"), starts[-1])
        tail = b"\n".join(block.data.rsplit(b"\n", unfinished + 1)[-unfinished - 1 :])
        rest = Block(tail, block.file, block.first_line + int(starts[-1])) if unfinished else None


def _within_limit(sentences: Sentences, limit: int) -> Iterator[Sentences]:
    long = np.flatnonzero(np.diff(sentences.bounds) > limit)
    if not len(long):
        yield sentences
        return
    if long[0]:
        yield sentences.select(np.arange(long[0]))
    raise sentences.error(_too_long(limit, sentences.layout), int(sentences.bounds[long[0]]))


def _columns(count: int) -> str:
    return "1 column" if count == 1 else f"{count} columns"


def _ragged(row: list[str], width: int, width_line: int) -> str:
    if len(row) < width:
        remedy = f"is a column missing after {quoted(row[-1])}?"
    else:
        remedy = f"is there a stray space or tab in {quoted(' '.join(row))}?"
    return f"{_columns(len(row))}, but line {width_line} has {width}; {remedy}"


def _too_long(limit: int, layout: Layout) -> str:
    remedy = "end each sentence with a blank line" if layout == "conll" else "split the line"
    return f"a sentence of over {limit} tokens; {remedy}, or raise --max-tokens"
