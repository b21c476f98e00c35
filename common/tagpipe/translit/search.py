"""Looking for English names among the characters of their Chinese sentences, a block at a time."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.formats.pairs.block import PairBlock
from tagpipe.kernels import translit as kernels
from tagpipe.kernels.arrays import Flags, Floats, Ints, Ints2
from tagpipe.kernels.pair_block import code_points
from tagpipe.ragged import bounds_of, owners_of, ranges
from tagpipe.text.neighbours import Column
from tagpipe.text.strings import Vocabulary, pick, to_cells
from tagpipe.translit.phonetics import split_units
from tagpipe.translit.readings import in_context, letters
from tagpipe.translit.translit import Transliterator, encode_words, pack


class Matches(NamedTuple):
    """Two rows for each query: the characters that sound most like its word, and its letters."""

    spans: Ints2  # [row, 2] characters, counted through the block
    scores: Floats  # log P(word | span) / P(word); hugely negative if there is no span
    exact: Flags  # the span reads as the word in some romanisation


class SoundSearch:
    """A search for some English tokens of a block, the queries, which are given in order."""

    def __init__(self, model: Transliterator, block: PairBlock, queries: Ints) -> None:
        self.block, self.queries, self.lines = block, queries, block.en.lines[queries]
        codes, starts = code_points(block.zh.words)
        # Only the lines that have a query are sounded out.
        read = np.flatnonzero(np.bincount(self.lines, minlength=len(block))[block.zh.lines])
        words, lengths = Column.of(pick(block.zh.words, read)), np.diff(starts)[read]
        spoken, word_starts = code_points(to_cells(map(in_context, words.names)))
        self.speller, rows = model.encode(spoken)
        characters = np.zeros(len(codes), np.int32)
        characters[ranges(starts[read], lengths)] = rows[
            ranges(word_starts[words.numbers], lengths)
        ]
        owners = owners_of(starts)
        self.codes, self.text = codes, kernels.ChineseText(characters, owners, starts)
        distinct = Vocabulary()
        self.types = distinct.number(pick(block.en.words, queries))  # [query] its place in `words`
        self.words = distinct.strings
        self.letters = encode_words(self.words)

    @cached_property
    def links(self) -> Ints2:
        """[link, 2]: the block's links to queries as Chinese token and query, in order of query."""
        numbers = np.full(len(self.block.en.lines), -1, np.int32)
        numbers[self.queries] = np.arange(len(self.queries))
        queries = numbers[self.block.links[:, 1]]
        links = np.stack([self.block.links[:, 0], queries], axis=1)[queries >= 0]
        return np.asarray(links[np.argsort(links[:, 1], kind="stable")])

    def matches(self) -> Matches:
        count = 2 * len(self.queries)
        found = Matches(
            np.zeros((count, 2), np.int32),
            np.full(count, kernels.NEVER, np.float32),
            np.zeros(count, np.bool_),
        )
        lines = self.block.zh.firsts[self.lines[:, None] + np.arange(2)]
        starts = np.searchsorted(self.links[:, 1], np.arange(len(lines) + 1)).astype(np.int32)
        queries = kernels.Queries(self.letters, self.types, lines, starts, self.links[:, 0].copy())
        order = np.argsort(self.types, kind="stable")
        kernels.find_names(self.speller, self.text, queries, order, *found)
        return found

    def similarities(self, tokens: Ints, queries: Ints) -> Floats:
        """How each Chinese token sounds like a query's word.

        It is 1 if some of its characters read as the word. Otherwise it is Model 1: the product,
        over the word's units, of the sum of p(unit | syllable) over the token's syllables.
        """
        units = [split_units(letters(word)) for word in self.words]
        return self._model1(tokens, self.types[queries], self.letters, units)

    def unit_shares(self, tokens: Ints, queries: Ints) -> Floats:
        """The same sums, but their mean (of square roots) over the units, and not their product.

        The product vanishes for a long name, and is 0 for a piece of one, such as 德曼 of Kidman.
        """
        units = [split_units(letters(word)) for word in self.words]
        starts, types = bounds_of(list(map(len, units))), self.types[queries]
        counts = np.diff(starts)[types]  # [cell]
        cells = np.repeat(np.arange(len(tokens)), counts)  # [cell and unit]
        flat = [unit for word in units for unit in word]
        sums = self._model1(
            tokens[cells], ranges(starts[types], counts), encode_words(flat), [[u] for u in flat]
        )
        means = np.bincount(cells, np.sqrt(sums), len(tokens)) / np.maximum(counts, 1)
        return means.astype(np.float32)

    def _model1(
        self, tokens: Ints, words: Ints, spelt: kernels.SpeltWords, units: Sequence[Sequence[str]]
    ) -> Floats:
        keys = np.array([pack(unit) for word in units for unit in word], np.int64)
        cells = np.stack([tokens, words], axis=1).astype(np.int32)
        values = np.empty(len(cells), np.float32)
        starts = bounds_of(list(map(len, units)))
        kernels.paper_similarity(self.speller, self.text, spelt, starts, keys, cells, values)
        return values
