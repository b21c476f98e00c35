"""Looking for English names among the characters of their Chinese sentences, a block at a time."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from tagpipe.bilingual.phonetics import split_units
from tagpipe.bilingual.readings import letters
from tagpipe.bilingual.translit import Transliterator, encode_words, offsets, pack
from tagpipe.kernels import translit as kernels
from tagpipe.kernels.arrays import Flags, Floats, Ints, Ints2


class Query(NamedTuple):
    sentence: int
    word: str
    linked: Sequence[int] = ()  # the Chinese tokens that the word is linked to


class Matches(NamedTuple):
    """Two rows for each query: the characters that sound most like its word, and its letters."""

    spans: Ints2  # [row, 2] characters, counted through the block
    scores: Floats  # log P(word | span) / P(word); hugely negative if there is no span
    exact: Flags  # the span reads as the word in some romanisation


class SoundSearch:
    """Chinese sentences, laid end to end, and the English words to be found in them."""

    def __init__(
        self, model: Transliterator, sentences: Sequence[Sequence[str]], queries: Sequence[Query]
    ) -> None:
        self.tokens = list(chain.from_iterable(sentences))
        self.first_tokens = offsets(list(map(len, sentences)))
        self.queries = queries
        self.speller, characters = model.encode("".join(self.tokens))
        lengths = np.fromiter(map(len, self.tokens), np.int32, len(self.tokens))
        starts = np.zeros(len(lengths) + 1, np.int32)
        np.cumsum(lengths, out=starts[1:])
        owners = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
        self.text = kernels.Text(characters, owners, starts)
        self.words = encode_words([query.word for query in queries])
        self.sentences: Ints = np.array([query.sentence for query in queries], np.int32)
        self.link_starts = offsets([len(query.linked) for query in queries])
        self.links = np.array([token for query in queries for token in query.linked], np.int32)
        self.links += np.repeat(self.first_tokens[self.sentences], np.diff(self.link_starts))

    def matches(self) -> Matches:
        count = 2 * len(self.queries)
        ranges = self.first_tokens[self.sentences[:, None] + np.arange(2)]
        found = Matches(
            np.zeros((count, 2), np.int32),
            np.full(count, kernels.NEVER, np.float32),
            np.zeros(count, np.bool_),
        )
        queries = kernels.Queries(self.words, ranges, self.link_starts, self.links)
        kernels.find_names(self.speller, self.text, queries, *found)
        return found

    def similarities(self, tokens: Ints, queries: Ints) -> Floats:
        """The paper's h1 for each token, counted through the block, against a query's word."""
        units = [split_units(letters(query.word)) for query in self.queries]
        keys = np.array([pack(unit) for word in units for unit in word], np.int64)
        cells = np.stack([tokens, queries], axis=1).astype(np.int32)
        values = np.empty(len(cells), np.float32)
        starts = offsets(list(map(len, units)))
        kernels.paper_similarity(self.speller, self.text, self.words, starts, keys, cells, values)
        return values
