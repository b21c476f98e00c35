"""The text and conll streams."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Block, Source
from tagpipe.formats.labelled.conll_lines import DOCUMENT_START, ConllCleaner, ConllLines
from tagpipe.formats.labelled.conll_lines import split_tokens as split_tokens
from tagpipe.formats.labelled.conllu import conllu_rows
from tagpipe.formats.labelled.layouts import ColumnOrder, column_order, detect_layout
from tagpipe.formats.labelled.tags import is_span_label
from tagpipe.kernels.arrays import Ints, Longs
from tagpipe.kernels.tokens import Cells, Tokens, split_lines
from tagpipe.kernels.writing import format_conll
from tagpipe.notices import log
from tagpipe.ragged import bounds_of, ranges
from tagpipe.text.strings import as_array, join_cells, pick, to_cells, to_strings
from tagpipe.threads import in_batches

Layout = Literal["text", "conll"]

Rows = Sequence[Sequence[str]]  # [token][column]

_BATCH = 500  # sentences in a block, of files that are read one record at a time
_JUDGED_SENTENCES = 200


class DocumentStart(NamedTuple):
    """A -DOCSTART- line. It is no sentence, but conll output has it in its place."""

    sentence: int  # the one that it stands above
    columns: tuple[str, ...]


def token_places(bounds: Ints, chosen: np.ndarray) -> tuple[Ints, Longs]:
    """The bounds of some of the sentences, and where their tokens were."""
    lengths = bounds[chosen + 1] - bounds[chosen]
    return bounds_of(lengths), ranges(bounds[chosen], lengths, np.int64)


@dataclass(frozen=True)
class Sentences:
    """A block of whole sentences from one file."""

    tokens: Tokens
    lines: Longs  # [sentence], the line where each begins
    file: str = "<text>"
    layout: Layout = "text"
    first_record: int = 1
    line_a_token: bool = True  # False if conll came from JSON or CoNLL-U
    document_starts: tuple[DocumentStart, ...] = ()

    @classmethod
    def from_rows(cls, sentences: Iterable[Sequence[Sequence[str]]]) -> "Sentences":
        """From sentences of tokens of columns."""
        listed = list(sentences)
        rows = [row for sentence in listed for row in sentence]
        widths = set(map(len, rows)) or {1}
        if len(widths) > 1:
            raise DataError(f"tokens have {min(widths)} to {max(widths)} columns; even them out")
        bounds = bounds_of([*map(len, listed)])
        cells = to_cells(cell for row in rows for cell in row)
        return cls(_as_tokens(cells, widths.pop(), bounds), np.arange(1, len(listed) + 1))

    @classmethod
    def from_columns(cls, columns: Sequence[Cells], bounds: Ints) -> "Sentences":
        data, starts, ends = join_cells(columns)
        shape = len(columns), int(bounds[-1])
        tokens = Tokens(data, starts.reshape(shape), ends.reshape(shape), bounds)
        return cls(tokens, np.arange(1, len(bounds)))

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
        lines = np.concatenate([block.lines for block in blocks])
        return replace(blocks[0], tokens=tokens, lines=lines, document_starts=())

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
        tokens = Tokens(data, starts[[*columns]], ends[[*columns]], bounds)
        marks = (m._replace(columns=tuple(m.columns[n] for n in columns)) for m in self._marks())
        return replace(self, tokens=tokens, document_starts=tuple(marks))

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
        return replace(self, tokens=tokens, lines=self.lines[chosen], document_starts=())

    def error(self, message: str, token: int) -> DataError:
        """A fault at the line of one of the block's tokens."""
        sentence = int(np.searchsorted(self.bounds, token, "right")) - 1
        offset = (
            token - self.bounds[sentence] if self.layout == "conll" and self.line_a_token else 0
        )
        return DataError(message, self.file, int(self.lines[sentence] + offset))

    def require_columns(self, count: int, meaning: str) -> None:
        if self.size and self.width < count:
            raise self.error(f"{_columns(self.width)}, but {count} are needed: {meaning}", 0)

    def to_conll(self, names: Sequence[str] = (), *added: Ints) -> bytes:
        """The columns as they were, then names[column[token]] for each added column."""
        columns = np.array(added, np.int32).reshape(len(added), self.size)
        if not self.document_starts:
            return format_conll(self.tokens, to_cells(names), columns).tobytes()
        pieces, first = [], 0
        for mark in [*self._marks(len(added)), None]:
            last = mark.sentence if mark else len(self)
            labels = columns[:, self.bounds[first] : self.bounds[last]]
            pieces.append(self.select(np.arange(first, last)).to_conll(names, *labels))
            if mark:
                pieces.append("\t".join([DOCUMENT_START, *mark.columns[1:]]).encode() + b"\n\n")
            first = last
        return b"".join(pieces)

    def _marks(self, more: int = 0) -> Iterator[DocumentStart]:
        """The document starts, with O in each column that was added since they were read."""
        for sentence, columns in self.document_starts:
            yield DocumentStart(sentence, (*columns, *["O"] * (self.width + more - len(columns))))


def read_sentences(
    sources: Iterable[Source], layout: Layout | None = None, rearrange: bool = True
) -> Iterator[Sentences]:
    """Blocks of sentences, numbered through all the files. Without `layout`, each file shows it.

    CoNLL-U and labelled JSON count as conll. With `rearrange`, the word comes first and the label
    last, wherever the file has them.
    """
    return _numbered(sources, lambda s: parse_sentences(s.blocks(), s, layout, rearrange))


def read_columns(sources: Iterable[Source], layout: Layout = "conll") -> Iterator[Sentences]:
    """For templates, which name columns by number, so that none may be moved."""

    def parse(source: Source) -> Iterator[Sentences]:
        order, blocks = _column_order(parse_sentences(source.blocks(), source, layout))
        if order:
            wanted = "the word is usually first, and the label last"
            remedy = "if that is meant, put the file through conll-convert"
            log.warning(f"{source.name}: {order.finding}, but {wanted}; {remedy}")
        return blocks

    return _numbered(sources, parse)


def parse_sentences(
    blocks: Iterator[Block],
    source: Source,
    layout: Layout | None,
    rearrange: bool = False,
    starts_are_tokens: bool = False,
) -> Iterator[Sentences]:
    """The sentences in one file's blocks."""
    found = "text"
    if layout != "text":
        found, blocks = detect_layout(blocks, source.reading.eager)
    if found == "jsonl":
        from tagpipe.formats.labelled.annotation_reader import AnnotationReader

        parsed = from_records(AnnotationReader(source.name).rows(blocks), source)
    elif found == "conllu" and rearrange:
        parsed = from_records(conllu_rows(source, blocks), source)
    elif found == "text" and layout != "conll":
        parsed = map(_text, blocks)
    else:
        parsed = _read_conll(blocks, source, ConllCleaner(starts_are_tokens))
        parsed = _rearranged(parsed, source) if rearrange else parsed
    for sentences in parsed:
        yield from _within_limit(sentences, source.reading.max_tokens)


def from_records(records: Iterable[tuple[int, Rows]], source: Source) -> Iterator[Sentences]:
    """Blocks, from each sentence's line and rows."""
    for batch in in_batches(_of_one_width(records, source), 1 if source.reading.eager else _BATCH):
        lines, sentences = zip(*batch, strict=True)
        tokens = Sentences.from_rows(sentences).tokens
        yield Sentences(tokens, np.array(lines), source.name, "conll", line_a_token=False)


def _of_one_width(
    records: Iterable[tuple[int, Rows]], source: Source
) -> Iterator[tuple[int, Rows]]:
    width, limit = 0, source.reading.max_tokens
    for line, rows in records:
        if len(rows) > limit:
            message = f"a sentence of over {limit} tokens; split it, or raise --max-tokens"
            raise DataError(message, source.name, line)
        for row in rows:
            width = width or len(row)
            if len(row) != width:
                counts = f"{_columns(len(row))}, but the first token has {width}"
                raise DataError(f"{quoted(row[0])} has {counts}; even them out", source.name, line)
        yield line, rows


def _numbered(
    sources: Iterable[Source], parse: Callable[[Source], Iterator[Sentences]]
) -> Iterator[Sentences]:
    record = 0
    for source in sources:
        record = record or source.reading.first_record
        for sentences in parse(source):
            yield replace(sentences, first_record=record)
            record += len(sentences)


def _column_order(blocks: Iterator[Sentences]) -> tuple[ColumnOrder | None, Iterator[Sentences]]:
    """As the first block shows it; and all the blocks."""
    first = next(blocks, None)
    if first is None:
        return None, blocks
    blocks = itertools.chain([first], blocks)
    if first.width == 1 or not first.size:
        return None, blocks
    (word,) = to_strings(pick(first.column(0), np.arange(1)))
    if not (word[0].isdigit() or is_span_label(word)):
        return None, blocks
    opening = first.select(np.flatnonzero(np.diff(first.bounds))[:_JUDGED_SENTENCES])
    return column_order(opening.width, opening.strings), blocks


def _rearranged(blocks: Iterator[Sentences], source: Source) -> Iterator[Sentences]:
    order, blocks = _column_order(blocks)
    if order:
        columns = ",".join(map(str, order.columns))
        log.warning(f"{source.name}: {order.finding}, so its columns are read as {columns}")
    for block in blocks:
        yield block.keep_columns(order.columns) if order else block


def _as_tokens(cells: Cells, width: int, bounds: Ints) -> Tokens:
    size = int(bounds[-1]) * width
    starts, ends = (places[:size].reshape(-1, width).T.copy() for places in cells[1:])
    return Tokens(cells.data, starts, ends, bounds)


def _text(block: Block) -> Sentences:
    cells, bounds = split_lines(as_array(block.data), block.data.count(b"\n"), False)
    lines = np.arange(block.first_line, block.first_line + len(bounds) - 1)
    return Sentences(_as_tokens(cells, 1, bounds), lines, block.file, "text")


def _read_conll(
    blocks: Iterator[Block], source: Source, cleaner: ConllCleaner
) -> Iterator[Sentences]:
    width = width_line = 0
    rest: ConllLines | None = None  # the lines of a sentence that has not ended yet
    for lines in itertools.chain(map(cleaner.clean, blocks), [None]):
        if rest is not None:
            more = lines or ConllLines(b"\n", rest.numbers[-1:] + 1)
            lines = ConllLines(rest.data + more.data, np.concatenate((rest.numbers, more.numbers)))
        if lines is None or not lines.data:
            continue
        data, numbers = lines
        cells, fields = split_lines(as_array(data), len(numbers), True)
        counts = np.diff(fields)
        filled = np.flatnonzero(counts)
        if not width and len(filled):
            width, width_line = int(counts[filled[0]]), int(numbers[filled[0]])
        ragged = filled[counts[filled] != width]
        blanks = np.flatnonzero(counts[: ragged[0] if len(ragged) else None] == 0)
        starts = np.concatenate(([0], blanks + 1))
        if len(blanks):
            tokens = _as_tokens(cells, width or 1, fields[starts] // (width or 1))
            sentences = Sentences(tokens, numbers[starts[:-1]], source.name, "conll")
            yield _with_document_starts(sentences, cleaner.document_starts)
        if len(ragged):
            row = to_strings(pick(cells, np.arange(*fields[ragged[0] : ragged[0] + 2])))
            raise DataError(_ragged(row, width, width_line), source.name, int(numbers[ragged[0]]))
        unfinished = len(counts) - int(starts[-1])
        if unfinished > source.reading.max_tokens:
            message = _too_long(source.reading.max_tokens, "conll")
            raise DataError(message, source.name, int(numbers[starts[-1]]))
        tail = b"\n".join(data.rsplit(b"\n", unfinished + 1)[-unfinished - 1 :])
        rest = ConllLines(tail, numbers[starts[-1] :]) if unfinished else None


def _with_document_starts(sentences: Sentences, waiting: list[tuple[int, list[str]]]) -> Sentences:
    """Takes from `waiting` those that stand above these sentences, each made as wide as they."""
    due = []
    while waiting and waiting[0][0] < sentences.lines[-1]:
        line, columns = waiting.pop(0)
        if len(columns) != sentences.width:
            columns = [DOCUMENT_START, *["-X-"] * (sentences.width - 2), "O"][: sentences.width]
        due.append(DocumentStart(int(np.searchsorted(sentences.lines, line)), tuple(columns)))
    return replace(sentences, document_starts=tuple(due)) if due else sentences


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
