"""Pooling a corpus's spans into new dictionary entries."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.entities.dictionary import Dictionary
from tagpipe.errors import DataError, quoted
from tagpipe.files.table_writers import inert_in_tsv
from tagpipe.formats.labelled.spans import SpanLines
from tagpipe.formats.partials import Record, Shapes
from tagpipe.formats.sentences import Sentences, split_tokens
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.tagging.tagger import Spans
from tagpipe.text.han import HAN_RANGES
from tagpipe.text.strings import pick, to_cells, to_strings

_TOKENISERS_SPACE = re.compile(
    rf"(?<=[{HAN_RANGES}(]) | (?=[{HAN_RANGES}),]|['’]s\b)|(?<=\w) (?=[-/] \w)|(?<=\w [-/]) (?=\w)"
)


class MinedEntry(NamedTuple):
    entry: str
    type: str
    score: float
    mentions: int
    record: int  # of its likeliest mention
    start: int


class _Pool(NamedTuple):
    """The mentions of one string as one type. Probabilities are in millionths."""

    mentions: int
    total: int
    best: int
    record: int  # of the likeliest mention
    start: int
    text: str


# A partial result: a string's key, a type, and that pool.
SHAPES: Shapes = {"entry": (int, str, int, int, int, int, int, str)}
_MILLIONTHS = 1_000_000


def span_lines(sentences: Sentences, spans: Spans, types: Sequence[str]) -> SpanLines:
    """Spans as if they had been written as a stream, and read again."""
    words, owners = to_strings(sentences.column(0)), spans.rows[:, SENTENCE]
    texts = to_cells(" ".join(words[start:stop]) for _, start, stop, _ in spans.rows.tolist())
    starts, ends = spans.rows[:, [START, STOP]].T.astype(np.int64) - sentences.bounds[owners]
    kinds, records = pick(to_cells(types), spans.rows[:, TYPE]), sentences.records[owners]
    probabilities = spans.probabilities.round(6)
    return SpanLines(sentences.file, records, records, starts, ends, kinds, probabilities, texts)


def as_written(tokens: list[str]) -> str:
    """Without the spaces that a tokeniser puts into `手机壳` and `T-Shirt`."""
    if len(tokens) > 1 and all(len(token) == 1 for token in tokens):
        return "".join(tokens)
    return _TOKENISERS_SPACE.sub("", " ".join(tokens))


class EntryPools:
    """Spellings that would match each other are one entry, of its likeliest type."""

    def __init__(self) -> None:
        self._pools: dict[int, dict[str, _Pool]] = {}

    def read(self, blocks: Iterable[SpanLines], known: Dictionary, threshold: float = 0.0) -> None:
        for spans in blocks:
            keys, chances = known.comparison.keys(spans.texts), spans.probabilities
            new = np.flatnonzero(~known.holds(keys) & (keys != 0) & (chances >= threshold))
            texts, kinds = (to_strings(pick(cells, new)) for cells in (spans.texts, spans.types))
            chances = np.rint(chances * _MILLIONTHS).astype(int)
            numbers = (own[new].tolist() for own in (keys, chances, spans.records, spans.starts))
            for text, kind, key, chance, record, start in zip(texts, kinds, *numbers, strict=True):
                self._add(key, kind, _Pool(1, chance, chance, record, start, text))

    def _add(self, key: int, kind: str, new: _Pool) -> None:
        by_type = self._pools.setdefault(key, {})
        if old := by_type.get(kind):
            likelier = new if new.best > old.best else old
            new = _Pool(old.mentions + new.mentions, old.total + new.total, *likelier[2:])
        by_type[kind] = new

    def records(self) -> Iterator[Record]:
        for key, by_type in self._pools.items():
            yield from (("entry", key, kind, *pool) for kind, pool in by_type.items())

    def merge(self, records: Iterable[Record]) -> None:
        for _, key, kind, *pool in records:
            self._add(key, kind, _Pool(*pool))

    def rank(self, min_count: int = 1) -> list[MinedEntry]:
        """score = mean probability * log2(1 + mentions): sure once, or fairly sure many times."""
        entries = []
        for by_type in self._pools.values():
            kind, pool = max(by_type.items(), key=lambda item: item[1].total)
            if pool.mentions >= min_count:
                mean = pool.total / _MILLIONTHS / pool.mentions
                score = round(mean * math.log2(1 + pool.mentions), 4)
                text = as_written(split_tokens(pool.text))
                entries.append(
                    MinedEntry(text, kind, score, pool.mentions, pool.record, pool.start)
                )
        return sorted(entries, key=lambda entry: (-entry.score, entry.entry))


def find_examples(entries: list[MinedEntry], text: Iterable[Sentences], file: str) -> list[str]:
    """The sentence of each entry's likeliest mention."""
    records = np.unique([entry.record for entry in entries]).astype(np.int64)
    sentences: dict[int, list[str]] = {}
    for block in text:
        wanted = np.flatnonzero(np.isin(block.records, records))
        sentences.update(
            zip(block.records[wanted].tolist(), block.select(wanted).strings(), strict=True)
        )
    for entry in entries:
        words = sentences.get(entry.record, [])[entry.start :]
        if not "".join("".join(words).split()).startswith("".join(entry.entry.split())):
            fault = f"record {entry.record} does not hold {quoted(entry.entry)}"
            raise DataError(f"{fault}; give --text the tokens that were decoded", file)
    return [" ".join(sentences[entry.record]) for entry in entries]


def format_entries(entries: list[MinedEntry], examples: list[str] | None) -> str:
    """A dictionary with three more columns: score, count, example."""
    examples = examples or [f"record {entry.record}" for entry in entries]
    return "".join(
        entry_line(*e[:4], example) for e, example in zip(entries, examples, strict=True)
    )


def entry_line(entry: str, kind: str, score: float, mentions: int, example: str) -> str:
    """It reads the same whether it is split at tabs or opened in a spreadsheet."""
    cells = entry, kind, f"{score:.4f}", str(mentions), example
    return "\t".join(map(inert_in_tsv, cells)) + "\n"
