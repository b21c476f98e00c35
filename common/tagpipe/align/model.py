"""A trained aligner: the alignment of any pairs, and the look-ups of the segmentation paper."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from tagpipe.align.alignments import Alignments
from tagpipe.align.batch import Batch, TypeSentences, batch_ranges
from tagpipe.align.classic import Classic
from tagpipe.align.cosines import cosines_of
from tagpipe.align.decoding import Decoding, TurnedBatch
from tagpipe.align.parts import AlignerParts
from tagpipe.align.storage import load_parts, pack_aligner
from tagpipe.align.tables import Translations, look_up
from tagpipe.align.words import Types, Words, are_syllabic, fold_all, pick_lists
from tagpipe.errors import UsageError
from tagpipe.formats.pairs.links import MAX_TOKENS, METHODS, THRESHOLD
from tagpipe.formats.pairs.stream import Link, Pair
from tagpipe.formats.pairs.tokens import PairTokens
from tagpipe.kernels.align_tables import Lists
from tagpipe.kernels.arrays import Flags, Floats, Floats2, Ints, Longs
from tagpipe.neural.encoder import Encoder
from tagpipe.ragged import long_bounds_of
from tagpipe.text.strings import Vocabulary

_LEANING = 4  # a word belongs to a side if it is this many times as frequent there


class AlignModel(AlignerParts):
    @staticmethod
    def load(path: str | os.PathLike[str], encoder: Encoder | None = None) -> "AlignModel":
        """`encoder` takes the place of the one that the model names, if it names one."""
        return AlignModel(**vars(load_parts(path, encoder)))

    def save(self, path: str | os.PathLike[str]) -> None:
        pack_aligner(self).save(path)

    def align(
        self,
        pairs: Iterable[Pair],
        method: str = "agree",
        sym: str | None = None,
        threshold: float = THRESHOLD,
        max_tokens: int = MAX_TOKENS,
    ) -> list[list[Link]]:
        """Each pair's links; see `Decoding`."""
        tokens = PairTokens.from_lists((pair.zh, pair.en) for pair in pairs)
        return self.decode(tokens, Decoding(method, sym, threshold, max_tokens)).lists()

    def posteriors(self, pair: Pair) -> Floats2:
        """[first side, second side]: each link's probability under the default model."""
        matrix = np.zeros((len(pair.zh), len(pair.en)), np.float32)
        everything = Decoding(threshold=0.0, max_tokens=max(matrix.shape))
        found = self.decode(PairTokens.from_lists([(pair.zh, pair.en)]), everything)
        matrix[found.links[:, 1], found.links[:, 2]] = found.probabilities
        return matrix

    def decode(self, pairs: PairTokens, how: Decoding) -> Alignments:
        """The pairs may have either side first."""
        self.require(how.method)
        usable = np.flatnonzero(pairs.usable(how.max_tokens))
        if not len(usable):
            return Alignments.spread([], usable, len(pairs.sizes))
        rows, columns, turned = self._oriented(pairs, usable)
        judge = self.default.judge_of(rows, columns) if how.method == "agree" else None
        parts = []
        for run in batch_ranges(rows, columns):
            batch = TurnedBatch(Batch(rows, columns, run), turned[run])
            if not judge:
                parts.append(batch.classic_links(self._classic, how.method, how.sym))
                continue
            cosines = None
            if self.encoder:
                sides = batch.turned.astype(int), 1 - batch.turned
                cosines = cosines_of(
                    self.encoder, *(pairs.sentences(usable[run], s) for s in sides)
                )
            parts.append(batch.default_links(judge(batch.batch, cosines), how))
        return Alignments.spread(parts, usable, len(pairs.sizes))

    def require(self, method: str) -> None:
        if method not in METHODS:
            raise UsageError(f"method {method!r} is not one of {', '.join(METHODS)}")
        if method != "agree" and not self._classic.ibm4 and method in ("ibm4", "paper"):
            raise UsageError(f"method {method} needs Model 4: train with align-train --ibm4")

    def _oriented(
        self, pairs: PairTokens, usable: Longs
    ) -> tuple[TypeSentences, TypeSentences, Flags]:
        """The rows' and the columns' side of the usable pairs, and which had the rows' second.

        A pair has the order of the training pairs, unless both of its sides say otherwise.
        """
        spellings = Vocabulary()
        tokens = spellings.number(pairs.cells)
        words = fold_all(spellings.strings)
        ids = self.zh.folded_ids(words), self.en.folded_ids(words)
        sentences = np.repeat(np.arange(pairs.sizes.size), pairs.sizes.ravel())
        leanings = np.bincount(sentences, self._leanings(words, ids)[tokens], pairs.sizes.size)
        first, second = leanings.reshape(-1, 2)[usable].T
        turned = np.where(first * second < 0, first < 0, self.swapped)
        texts = []
        for known, sides in zip(ids, (turned.astype(int), 1 - turned), strict=True):
            types, numbers = np.unique(tokens[pairs.places(usable, sides)], return_inverse=True)
            lists = Lists(long_bounds_of(pairs.sizes[usable, sides]), numbers.astype(np.int32))
            texts.append(
                TypeSentences(lists, Types(known[types], [words[n] for n in types.tolist()]))
            )
        return texts[0], texts[1], turned

    def _leanings(self, words: Sequence[str], ids: tuple[Ints, Ints]) -> np.ndarray:
        """1 for a word of the rows' language, -1 for one of the columns', and else 0."""
        if self._has_two_scripts:
            spelt = np.array([word[0].isalpha() for word in words])
            return np.where(are_syllabic(words), 1.0, -0.5 * spelt)
        rows, columns = (shares[known] for shares, known in zip(self._shares, ids, strict=True))
        return np.asarray(1.0 * (rows > _LEANING * columns) - (columns > _LEANING * rows))

    @cached_property
    def _shares(self) -> list[np.ndarray]:
        return [np.append(side.counts, 0) / side.counts.sum() for side in (self.zh, self.en)]

    @cached_property
    def _has_two_scripts(self) -> bool:
        return self.zh.is_syllabic() and not self.en.is_syllabic()

    @property
    def _classic(self) -> Classic:
        if not self.classic:
            raise UsageError("a model of word-align has the default method only; use align-train")
        return self.classic

    @property
    def chars(self) -> Words:
        return self._classic.characters

    @property
    def lexicons(self) -> dict[str, Translations]:
        return self._classic.lexicons

    def translation(self, zh_ids: Ints, en_ids: Ints) -> Floats:
        """The mean of p(e|c) + p(c|e) over the lexicons; the segmentation paper's formula 5."""
        sums = [
            look_up(lexicon.en_given_zh, zh_ids, en_ids)
            + look_up(lexicon.zh_given_en, en_ids, zh_ids)
            for lexicon in self.lexicons.values()
        ]
        return np.asarray(np.mean(sums, axis=0), np.float32)

    def char_translation(self, char_ids: Ints, en_ids: Ints) -> Floats:
        """p(English word | character), by Model 1."""
        return look_up(self._classic.en_given_char, char_ids, en_ids)

    def char_feature(self, zh_words: Sequence[str], which: Ints, en_ids: Ints) -> Floats:
        """The sum of p(e | character) over each zh_words[which], known or not; formula 9."""
        starts, chars = pick_lists(self.chars.units_of(fold_all(zh_words), "characters"), which)
        owners = np.repeat(np.arange(len(which)), np.diff(starts))
        terms = self.char_translation(chars, np.asarray(en_ids)[owners])
        return np.bincount(owners, terms, len(which)).astype(np.float32)

    def cooccurrence(self, zh_ids: Ints, en_ids: Ints) -> Floats:
        """count(c, e) / count(c) + count(c, e) / count(e), or 0 if it was pruned; formula 10."""
        both = look_up(self._classic.pair_counts, zh_ids, en_ids)
        return (both / self.zh.counts[zh_ids] + both / self.en.counts[en_ids]).astype(np.float32)
