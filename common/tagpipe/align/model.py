"""A trained aligner: its look-ups, and the alignment of any pairs."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from tagpipe.align.agreement import Agreement
from tagpipe.align.batch import Batch, Text, batch_ranges
from tagpipe.align.hmm import Hmm
from tagpipe.align.model4 import Model4, hmm_cepts
from tagpipe.align.symmetrisation import merge_keys, to_keys, unpack_links
from tagpipe.align.tables import Lexicon, look_up, translation_scores
from tagpipe.align.words import Language, Words, number_strings, pick_lists, starts_of
from tagpipe.errors import UsageError
from tagpipe.formats.links import DIRECTIONS, MAX_TOKENS, METHODS, THRESHOLD
from tagpipe.formats.pairs import Link, Pair
from tagpipe.kernels.arrays import Floats, Floats2, Ints, Longs
from tagpipe.kernels.table import Lists, Table


@dataclass
class AlignModel:
    """Direction 0 is Chinese generating English, and direction 1 the reverse."""

    agreement: Agreement
    ibm1: Lexicon
    hmm: tuple[Hmm, Hmm]
    ibm4: tuple[Model4, Model4] | None
    en_given_char: Table
    pair_counts: Table  # [zh, en]: the sentence pairs that hold both
    pairs: int  # that it was trained on

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "AlignModel":
        from tagpipe.align.storage import load_aligner

        return load_aligner(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        from tagpipe.align.storage import pack_aligner

        pack_aligner(self).save(path)

    @property
    def zh(self) -> Words:
        return self.agreement.languages[0].words

    @property
    def en(self) -> Words:
        return self.agreement.languages[1].words

    @property
    def chars(self) -> Words:
        return self.agreement.languages[0].parts

    @property
    def lexicons(self) -> dict[str, Lexicon]:
        """The tables of "ibm1", "hmm" and, if it was trained, "ibm4"."""
        lexicons = {"ibm1": self.ibm1, "hmm": Lexicon(*(model.table for model in self.hmm))}
        if self.ibm4:
            lexicons["ibm4"] = Lexicon(*(model.table for model in self.ibm4))
        return lexicons

    def translation(self, zh_ids: Ints, en_ids: Ints) -> Floats:
        """Formula 5: the mean of p(e|c) + p(c|e) over the lexicons."""
        sums = [
            look_up(lexicon.en_given_zh, zh_ids, en_ids)
            + look_up(lexicon.zh_given_en, en_ids, zh_ids)
            for lexicon in self.lexicons.values()
        ]
        return np.asarray(np.mean(sums, axis=0), np.float32)

    def char_translation(self, char_ids: Ints, en_ids: Ints) -> Floats:
        """p(English word | character), by Model 1."""
        return look_up(self.en_given_char, char_ids, en_ids)

    def char_feature(self, zh_words: Sequence[str], which: Ints, en_ids: Ints) -> Floats:
        """Formula 9: the sum of p(e | character) over each zh_words[which], known or not."""
        starts, chars = pick_lists(self.agreement.languages[0].describe(zh_words).parts, which)
        owners = np.repeat(np.arange(len(which)), np.diff(starts))
        terms = self.char_translation(chars, np.asarray(en_ids)[owners])
        return np.bincount(owners, terms, len(which)).astype(np.float32)

    def cooccurrence(self, zh_ids: Ints, en_ids: Ints) -> Floats:
        """Formula 10: count(c, e) / count(c) + count(c, e) / count(e); 0 if it was pruned."""
        both = look_up(self.pair_counts, zh_ids, en_ids)
        return (both / self.zh.counts[zh_ids] + both / self.en.counts[en_ids]).astype(np.float32)

    def posteriors(self, pair: Pair) -> Floats2:
        """[zh, en]: each link's probability under the default model."""
        shape = len(pair.zh), len(pair.en)
        if not all(shape):
            return np.zeros(shape, np.float32)
        return self._mean_posteriors(next(self._batches([pair]))).reshape(shape)

    def align(
        self,
        pairs: Iterable[Pair],
        method: str = "agree",
        sym: str | None = None,
        threshold: float = THRESHOLD,
        max_tokens: int = MAX_TOKENS,
    ) -> list[list[Link]]:
        """Each pair's links; none if a side is empty or has over `max_tokens` tokens.

        `sym` is a symmetrisation, "forward" or "reverse". Without it, "agree" keeps the links whose
        posterior exceeds `threshold`, and the other methods use their usual symmetrisation.
        """
        self.require(method)
        pairs = list(pairs)
        usable = [can_align(pair.zh, pair.en, max_tokens) for pair in pairs]
        found = chain.from_iterable(
            unpack_links(self._keys(batch, method, sym, threshold), len(batch.pairs))
            for batch in self._batches([p for p, ok in zip(pairs, usable, strict=True) if ok])
        )
        return [next(found) if ok else [] for ok in usable]

    def require(self, method: str) -> None:
        if method not in METHODS:
            raise UsageError(f"method {method!r} is not one of {', '.join(METHODS)}")
        if method in ("ibm4", "paper") and not self.ibm4:
            raise UsageError(f"method {method} needs Model 4: train with align-train --ibm4")

    def _batches(self, pairs: Sequence[Pair]) -> Iterator[Batch]:
        zh = _number(self.agreement.languages[0], [pair.zh for pair in pairs])
        en = _number(self.agreement.languages[1], [pair.en for pair in pairs])
        return (Batch(zh, en, run) for run in batch_ranges(zh, en))

    def _mean_posteriors(self, batch: Batch) -> Floats:
        forward, reverse = self.agreement.posteriors(batch)
        return (forward.cells + reverse.cells) / np.float32(2)

    def _keys(self, batch: Batch, method: str, sym: str | None, threshold: float) -> Longs:
        if method == "paper":
            merged = "ibm4", "hmm", "ibm1"
            each = [self._keys(batch, name, sym or "grow", threshold) for name in merged]
            return merge_keys(each, "grow-diag-final")
        if method == "agree" and not sym:
            return _cell_keys(batch, np.flatnonzero(self._mean_posteriors(batch) > threshold))
        directed = []
        for direction, chosen in enumerate(self._choices(batch, method)):
            lines = batch.sides(direction)[1].lines
            directed.append(_cell_keys(batch, (lines.first + chosen * lines.stride)[chosen >= 0]))
        if sym in DIRECTIONS:
            return directed[DIRECTIONS.index(sym)]
        return merge_keys(directed, sym or "grow-diag-final-and")

    def _choices(self, batch: Batch, method: str) -> Iterator[Ints]:
        """For each direction, each generated token's partner, or -1."""
        agreed = self.agreement.posteriors(batch) if method == "agree" else []
        for direction in 0, 1:
            given, generated = batch.sides(direction)
            if agreed:
                yield generated.choose(agreed[direction].cells, agreed[direction].null)
            elif method == "ibm1":
                yield generated.choose(*translation_scores(self.ibm1[direction], given, generated))
            else:
                cepts = hmm_cepts(self.hmm[direction], given, generated)
                if method == "ibm4" and self.ibm4:
                    self.ibm4[direction].climb(given, generated, cepts)
                yield cepts - np.int32(1)


def can_align(zh: Sequence[str], en: Sequence[str], max_tokens: int) -> bool:
    return 0 < len(zh) <= max_tokens and 0 < len(en) <= max_tokens


def _number(language: Language, sentences: Sequence[Sequence[str]]) -> Text:
    distinct, tokens = number_strings(chain.from_iterable(sentences))
    starts = starts_of([len(sentence) for sentence in sentences])
    return Text(Lists(starts, tokens), language.describe(distinct))


def _cell_keys(batch: Batch, cells: Any) -> Longs:
    pairs = np.searchsorted(batch.cell_starts, cells, "right") - 1
    return to_keys(pairs, *np.divmod(cells - batch.cell_starts[pairs], batch.en.lengths[pairs]))
