"""Pooling a corpus's spans into new dictionary entries."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagpipe.entities.dictionary import Dictionary
from tagpipe.errors import DataError, quoted
from tagpipe.files.table_writers import inert_in_tsv
from tagpipe.formats.sentences import Sentences, split_tokens
from tagpipe.formats.spans import SpanLines
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.tagging.tagger import Spans
from tagpipe.text.han import HAN_RANGES
from tagpipe.text.strings import pick, to_cells, to_strings

_TOKENISERS_SPACE = re.compile(
    rf"(?<=[{HAN_RANGES}(]) | (?=[{HAN_RANGES}),]|['’]s\b)|(?<=\w) (?=[-/] \w)|(?<=\w [-/]) (?=\w)"
)


class NewEntry(NamedTuple):
    entry: str
    type: str
    score: float
    mentions: int
    record: int  # of its likeliest mention
    start: int


@dataclass(slots=True)
class _Pool:
    """The mentions of one string as one type."""

    text: str
    record: int
    start: int
    best: float
    total: float = 0.0
    count: int = 0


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


def mine_entries(
    blocks: Iterable[SpanLines], known: Dictionary, threshold: float = 0.0, min_count: int = 1
) -> list[NewEntry]:
    """Best first. Spellings that would match each other are one entry, of its likeliest type.

    score = mean probability * log2(1 + mentions): sure once, or fairly sure many times.
    """
    pools: dict[int, dict[str, _Pool]] = {}
    for spans in blocks:
        keys = known.comparison.keys(spans.texts)
        new = np.flatnonzero(~known.holds(keys) & (keys != 0) & (spans.probabilities >= threshold))
        strings = (to_strings(pick(cells, new)) for cells in (spans.texts, spans.types))
        numbers = (
            a[new].tolist() for a in (keys, spans.records, spans.starts, spans.probabilities)
        )
        for text, kind, key, record, start, probability in zip(*strings, *numbers, strict=True):
            by_type = pools.setdefault(key, {})
            pool = by_type.get(kind) or by_type.setdefault(kind, _Pool(text, record, start, -1.0))
            pool.total += probability
            pool.count += 1
            if probability > pool.best:
                pool.text, pool.record, pool.start, pool.best = text, record, start, probability
    entries = []
    for by_type in pools.values():
        kind, pool = max(by_type.items(), key=lambda item: item[1].total)
        if pool.count >= min_count:
            score = round(pool.total / pool.count * float(np.log2(1 + pool.count)), 4)
            text = as_written(split_tokens(pool.text))
            entries.append(NewEntry(text, kind, score, pool.count, pool.record, pool.start))
    return sorted(entries, key=lambda entry: (-entry.score, entry.entry))


def find_examples(entries: list[NewEntry], text: Iterable[Sentences], file: str) -> list[str]:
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


def format_entries(entries: list[NewEntry], examples: list[str] | None) -> str:
    """A dictionary with three more columns: score, count, example."""
    examples = examples or [f"record {entry.record}" for entry in entries]
    return "".join(
        entry_line(*e[:4], example) for e, example in zip(entries, examples, strict=True)
    )


def entry_line(entry: str, kind: str, score: float, mentions: int, example: str) -> str:
    """It reads the same whether it is split at tabs or opened in a spreadsheet."""
    cells = entry, kind, f"{score:.4f}", str(mentions), example
    return "\t".join(map(inert_in_tsv, cells)) + "\n"
