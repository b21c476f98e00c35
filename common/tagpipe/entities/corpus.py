"""Labelled text held whole for training, at eight bytes a token."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tagpipe.errors import DataError
from tagpipe.formats.labelled.labels import Labelling, number_labels, read_labels
from tagpipe.formats.sentences import Sentences, token_places
from tagpipe.kernels.arrays import Ints, Ints2
from tagpipe.kernels.spans import OUTSIDE, ROLES, find_spans
from tagpipe.kernels.tokens import Cells, Tokens
from tagpipe.text.strings import Vocabulary, pick, to_cells

_BLOCK_TOKENS = 1 << 16


@dataclass(frozen=True)
class LabelledCorpus:
    """Sentences that are not empty. Labels are numbered as in kernels/spans.py."""

    vocabulary: Cells
    words: Ints  # [token], into the vocabulary
    labels: Ints  # [token]
    bounds: Ints  # [sentence + 1]
    types: list[str]

    @classmethod
    def read(cls, blocks: Iterable[Sentences], strict: bool = False) -> "LabelledCorpus":
        """From conll: the word first, the label last. It must hold a span."""
        types: list[str] = []

        def labelled(block: Sentences) -> tuple[Sentences, Labelling]:
            block.require_columns(2, "the word, then its label; dict-annotate adds one")
            return block, read_labels(block, strict=strict, types=types)

        return cls.of(labelled(block) for block in blocks if block.size)

    @classmethod
    def of(cls, blocks: Iterable[tuple[Sentences, Labelling]]) -> "LabelledCorpus":
        """The last block's types must cover those of all."""
        vocabulary, file = Vocabulary(), None
        words, labels, lengths = [], [], [np.zeros(1, np.int32)]
        for block, (spans, unknown, types) in blocks:  # noqa: B007
            if block.size:
                file = block.file
                labels.append(number_labels(spans, block.size, unknown=unknown))
                words.append(vocabulary.number(block.column(0)))
                lengths.append(np.diff(np.unique(block.bounds)).astype(np.int32))
        if not words:
            raise DataError("the training data is empty; give conll, as dict-annotate writes it")
        bounds = np.cumsum(np.concatenate(lengths), dtype=np.int32)
        corpus = cls(
            to_cells(vocabulary.strings),
            np.concatenate(words),
            np.concatenate(labels),
            bounds,
            types,
        )
        if corpus.labels.max() <= OUTSIDE:
            message = "the training data has no entity; does the dictionary match this text?"
            raise DataError(message, file)
        return corpus

    def with_used_types(self) -> "LabelledCorpus":
        """Without the types that label no token."""
        is_span = self.labels > OUTSIDE
        kinds, roles = np.divmod(self.labels[is_span] - 1, ROLES)
        used, renumbered = np.unique(kinds, return_inverse=True)
        labels = self.labels.copy()
        labels[is_span] = 1 + ROLES * renumbered + roles
        return replace(self, labels=labels, types=[self.types[kind] for kind in used])

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def spans(self) -> Ints2:
        return np.concatenate([np.empty((0, 4), np.int32), *self._spans_by_block()])

    @property
    def sentences(self) -> Sentences:
        data, starts, ends = pick(self.vocabulary, self.words)
        return Sentences(Tokens(data, starts[None], ends[None], self.bounds), np.arange(len(self)))

    def select(self, chosen: np.ndarray) -> "LabelledCorpus":
        bounds, places = token_places(self.bounds, chosen)
        return replace(self, words=self.words[places], labels=self.labels[places], bounds=bounds)

    def runs(self, order: np.ndarray | None = None) -> list[np.ndarray]:
        """The sentences' numbers, in this order, cut into parts of a block's size."""
        order = np.arange(len(self)) if order is None else order
        return np.array_split(order, min(len(self.words) // _BLOCK_TOKENS + 1, len(order)))

    def blocks(self) -> Iterator["LabelledCorpus"]:
        return map(self.select, self.runs())

    def _spans_by_block(self) -> Iterator[Ints2]:
        sentence = token = 0
        for block in self.blocks():
            yield find_spans(block.labels, block.bounds, False) + np.array(
                [sentence, token, token, 0], np.int32
            )
            sentence, token = sentence + len(block), token + len(block.words)
