"""Pooling a corpus's spans into new dictionary entries."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagpipe.entities.dictionary import Dictionary
from tagpipe.errors import DataError, quoted
from tagpipe.formats.sentences import Sentences, split_tokens
from tagpipe.formats.spans import SpanLines
from tagpipe.text.strings import pick, to_strings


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
            text = " ".join(split_tokens(pool.text))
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
        f"{entry.entry}\t{entry.type}\t{entry.score:.4f}\t{entry.mentions}\t{example}\n"
        for entry, example in zip(entries, examples, strict=True)
    )
