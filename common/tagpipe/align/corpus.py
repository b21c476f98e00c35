"""A training corpus: its vocabularies, and its tokens as 32-bit numbers in a temporary file."""

import mmap
import tempfile
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, TypeVar

import numpy as np

from tagpipe.align.batch import Batch, Text, batch_ranges
from tagpipe.align.words import (
    Language,
    Types,
    Words,
    anchors_of,
    fold,
    number_strings,
    split_into_parts,
    starts_of,
)
from tagpipe.errors import DataError
from tagpipe.kernels.arrays import Ints, Longs
from tagpipe.kernels.table import Lists
from tagpipe.threads import map_in_order

Result = TypeVar("Result")

_CHUNK = 1 << 20  # tokens written or renumbered at a time


@dataclass
class Corpus:
    """Index 0 is the Chinese side and 1 the English. A word's type number is its id."""

    languages: tuple[Language, Language]
    texts: tuple[Text, Text]
    capitalised: Longs  # [English word]: its tokens that hold a capital
    threads: int

    def __len__(self) -> int:
        return len(self.texts[0].sentences.starts) - 1

    def map(self, work: Callable[[Batch], Result]) -> Iterator[Result]:
        """work(batch) for each batch, in order."""
        ranges = batch_ranges(*self.texts)
        return map_in_order(lambda pairs: work(Batch(*self.texts, pairs)), ranges, self.threads)


class _Spool(dict[str, int]):
    """Numbers one side's tokens as they are spelt, and writes the numbers to a file."""

    def __init__(self) -> None:
        self.file: IO[bytes] | None = None  # a small corpus needs none
        self.pending = array("i")
        self.lengths = array("i")

    def __missing__(self, token: str) -> int:
        number = self[token] = len(self)
        return number

    def add(self, tokens: Sequence[str]) -> None:
        self.pending.extend(map(self.__getitem__, tokens))
        self.lengths.append(len(tokens))
        if len(self.pending) >= _CHUNK:
            self._spill()

    def _spill(self) -> IO[bytes]:
        try:
            self.file = self.file or tempfile.TemporaryFile()  # noqa: SIM115
            self.file.write(self.pending)
            self.file.flush()
        except OSError as error:
            raise OSError(error.errno, error.strerror, tempfile.gettempdir()) from None
        self.pending = array("i")
        return self.file

    def _tokens(self) -> Ints:
        if not self.file:
            return np.array(self.pending, np.int32)
        with self._spill() as file:
            return np.frombuffer(mmap.mmap(file.fileno(), 0), np.int32)

    def finish(self, chinese: bool) -> tuple[Language, Text, Longs]:
        """Renumber the file by folded word. Also count each word's tokens that hold a capital."""
        tokens = self._tokens()
        words, word_of = number_strings(map(fold, self))
        spelt = np.zeros(len(self), np.int64)
        for start in range(0, len(tokens), _CHUNK):
            chunk = tokens[start : start + _CHUNK]
            spelt += np.bincount(chunk, minlength=len(spelt))
            chunk[:] = word_of[chunk]
        has_capital = np.fromiter((token != token.lower() for token in self), bool)
        self.clear()
        counts = np.bincount(word_of, spelt).astype(np.int64)
        starts, all_parts = split_into_parts(words, chinese)
        parts, part_ids = number_strings(all_parts)
        part_counts = np.bincount(part_ids, np.repeat(counts, np.diff(starts))).astype(np.int64)
        ids = np.arange(len(words), dtype=np.int32)
        types = Types(ids, Lists(starts, part_ids), anchors_of(words))
        return (
            Language(Words(words, counts), Words(parts, part_counts), chinese),
            Text(Lists(starts_of(self.lengths), tokens), types),
            np.bincount(word_of, spelt * has_capital).astype(np.int64),
        )


def spool_corpus(pairs: Iterable[tuple[Sequence[str], Sequence[str]]], threads: int) -> Corpus:
    """Read pairs of token lists, none of them empty."""
    zh, en = _Spool(), _Spool()
    for zh_tokens, en_tokens in pairs:
        zh.add(zh_tokens)
        en.add(en_tokens)
    if not zh.lengths:
        raise DataError("no pair to train on; give lines of Chinese, a tab and English")
    zh_language, zh_text, _ = zh.finish(chinese=True)
    en_language, en_text, capitalised = en.finish(chinese=False)
    return Corpus((zh_language, en_language), (zh_text, en_text), capitalised, threads)
