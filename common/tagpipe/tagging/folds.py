"""Cutting sentences into folds, for cross-validation and jackknifing."""

from collections.abc import Iterator, Sequence

import numpy as np

from tagpipe.formats.sentences import Sentences
from tagpipe.text.strings import join_cells


def split_folds(sentences: Sentences, folds: int) -> Iterator[tuple[Sentences, Sentences]]:
    """The rest, and the fold held out. Folds are runs, so that few documents lie in both."""
    every = np.arange(len(sentences))
    for held_out in np.array_split(every, folds):
        yield sentences.select(np.delete(every, held_out)), sentences.select(held_out)


def join_columns(blocks: Sequence[Sentences]) -> Sentences:
    """Blocks of one width as one, with all their columns."""
    joined = Sentences.join(blocks)
    for column in range(1, blocks[0].width):
        joined = joined.with_column(join_cells([block.column(column) for block in blocks]))
    return joined
