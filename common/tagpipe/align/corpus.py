"""A training corpus: its vocabularies, and its tokens as 32-bit numbers in a temporary file."""

import mmap
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple, TypeVar

import numpy as np

from tagpipe.align.batch import Batch, TypeSentences, batch_ranges
from tagpipe.align.words import Types, Words, fold_all, number_strings
from tagpipe.errors import DataError
from tagpipe.formats.pairs.tokens import PairTokens
from tagpipe.kernels.align_tables import Lists
from tagpipe.kernels.arrays import Flags, Ints, Longs
from tagpipe.ragged import long_bounds_of
from tagpipe.text.strings import Vocabulary, pick
from tagpipe.threads import map_in_order

Result = TypeVar("Result")

_CHUNK = 1 << 18  # tokens written or renumbered at a time


@dataclass
class Bitext:
    """Side 0 is that of the model's rows, and 1 that of its columns. A type's number is its id.

    The rows are the side in characters if only one is, and else the side with more words. So the
    order of the input changes nothing but `swapped`.
    """

    words: tuple[Words, Words]
    texts: tuple[TypeSentences, TypeSentences]
    syllabic: tuple[bool, bool]  # whether each side is in Han, kana or Hangul
    capitalised: Longs  # [word of side 1]: its tokens that hold a capital
    swapped: bool  # side 0 came second in the input
    kept: Flags  # [pair of the input]: it can be aligned, and so is here
    threads: int

    def __len__(self) -> int:
        return len(self.texts[0].sentences.starts) - 1

    def ranges(self) -> list[range]:
        """The pairs of each batch."""
        return list(batch_ranges(*self.texts))

    def map(
        self, work: Callable[[Batch], Result], ranges: Iterable[range] | None = None
    ) -> Iterator[Result]:
        """work(batch) for each batch, or for those of `ranges`, in order."""
        chosen = self.ranges() if ranges is None else ranges
        return map_in_order(lambda pairs: work(Batch(*self.texts, pairs)), chosen, self.threads)


class _Spooled(NamedTuple):
    words: Words
    text: TypeSentences
    syllabic: bool
    capitalised: Longs


class _Spool:
    """Numbers one side's tokens as they are spelt, and writes the numbers to a file."""

    def __init__(self, side: int) -> None:
        self.side = side
        self.spellings = Vocabulary()
        self.file: IO[bytes] | None = None  # a small corpus needs none
        self.pending: list[Ints] = []
        self.lengths: list[Ints] = []

    def add(self, pairs: PairTokens, chosen: Longs) -> None:
        tokens = pick(pairs.cells, pairs.places(chosen, self.side))
        self.pending.append(self.spellings.number(tokens))
        self.lengths.append(pairs.sizes[chosen, self.side])
        if sum(map(len, self.pending)) >= _CHUNK:
            self._spill()

    def _spill(self) -> IO[bytes]:
        try:
            self.file = self.file or tempfile.TemporaryFile()  # noqa: SIM115
            self.file.writelines(numbers.data for numbers in self.pending)
            self.file.flush()
        except OSError as error:
            raise OSError(error.errno, error.strerror, tempfile.gettempdir()) from None
        self.pending = []
        return self.file

    def _tokens(self) -> Ints:
        if not self.file:
            return np.concatenate(self.pending)
        with self._spill() as file:
            return np.frombuffer(mmap.mmap(file.fileno(), 0), np.int32)

    def finish(self) -> _Spooled:
        """Renumber the tokens by folded word."""
        tokens, spellings = self._tokens(), self.spellings.strings
        self.spellings, self.pending = Vocabulary(), []
        words, word_of = number_strings(fold_all(spellings))
        spelt = np.zeros(len(spellings), np.int64)
        for start in range(0, len(tokens), _CHUNK):
            chunk = tokens[start : start + _CHUNK]
            np.add.at(spelt, chunk, 1)
            chunk[:] = word_of[chunk]
        has_capital = np.array([token != token.lower() for token in spellings])
        known = Words(words, np.bincount(word_of, spelt).astype(np.int64))
        sentences = Lists(long_bounds_of(np.concatenate(self.lengths)), tokens)
        return _Spooled(
            known,
            TypeSentences(sentences, Types(np.arange(len(words), dtype=np.int32), words)),
            known.is_syllabic(),
            np.bincount(word_of, spelt * has_capital).astype(np.int64),
        )


def spool_corpus(blocks: Iterable[PairTokens], max_tokens: int, threads: int) -> Bitext:
    """Read the pairs once. Those that cannot be aligned are passed over."""
    spools, kept = [_Spool(0), _Spool(1)], []
    for pairs in blocks:
        kept.append(pairs.usable(max_tokens))
        for spool in spools:
            spool.add(pairs, np.flatnonzero(kept[-1]))
    if not any(usable.any() for usable in kept):
        raise DataError("no pair to train on; give lines of a sentence, a tab and its translation")
    sides = [spool.finish() for spool in spools]
    first, second = ((s.syllabic, len(s.words), len(s.text.sentences.items)) for s in sides)
    rows, columns = sides[::-1] if second > first else sides
    return Bitext(
        (rows.words, columns.words),
        (rows.text, columns.text),
        (rows.syllabic, columns.syllabic),
        columns.capitalised,
        second > first,
        np.concatenate(kept),
        threads,
    )
