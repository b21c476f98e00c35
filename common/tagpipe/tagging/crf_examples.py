"""From labelled sentences to numbered features, with the checks that come before the long work."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tagpipe.errors import DataError, quoted
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Ints2, Keys
from tagpipe.kernels.template_features import count_features, renumber
from tagpipe.tagging.templates import Templates
from tagpipe.text.strings import KeyNumbering

_PIECE_KEYS = 1 << 18


class Numbered(NamedTuple):
    """The features of one kind of template, the commonest first."""

    features: Ints2  # [token, or 1 if no template reads a column, template]; -1 if too rare
    keys: Keys  # [feature]
    counts: np.ndarray  # [feature]
    shares: np.ndarray  # [template], how many features it was the first to give


def labelled_blocks(blocks: Sentences | Iterable[Sentences], columns: int = 0) -> list[Sentences]:
    """The sentences that have tokens. All must be as wide as the first, or as `columns`."""
    kept: list[Sentences] = []
    for block in [blocks] if isinstance(blocks, Sentences) else blocks:
        if not block.size:
            continue
        block.require_columns(2, "the word, and its label last")
        columns = columns or block.width
        if block.width != columns:
            message = f"{block.width} columns, but the training data has {columns}; even them out"
            raise block.error(message, 0)
        kept.append(block.select(np.flatnonzero(np.diff(block.bounds))))
    return kept


def check_templates(templates: Templates, data: Sentences) -> None:
    if not len(templates):
        raise DataError("no templates; write lines such as U00:%x[0,0] and B", templates.file)
    label = data.width - 1
    for template in templates.items:
        for column in (macro.view.column for macro in template.macros):
            if column >= label:
                fault = "the label column of" if column == label else "missing from"
                usable = "column 0" if label == 1 else f"columns 0 to {label - 1}"
                message = f"{quoted(template.text)} reads column {column}, which is {fault}"
                raise DataError(
                    f"{message} {data.file}; use {usable}", templates.file, template.line
                )


def number_features(
    templates: Templates, blocks: list[Sentences], lowest_count: int, skip_first: bool
) -> Numbered:
    """With `skip_first`, a sentence's first token has no features, as nothing moves into it."""
    tokens = sum(block.size for block in blocks)
    if skip_first and not templates.columns:
        keys, shared = np.unique(templates.keys(blocks[0].select(np.arange(1)))[0], False, True)
        counts = np.bincount(shared) * max(tokens - sum(map(len, blocks)), 1)
        return Numbered(shared.astype(np.int32)[None], keys, counts, np.ones(len(templates), int))
    numbering, features = KeyNumbering(), np.empty((tokens, len(templates)), np.int32)
    counts, shares, done = np.zeros(0, np.int64), np.zeros(len(templates), int), 0
    for piece in _pieces(blocks, _PIECE_KEYS // max(len(templates), 1)):
        rows = features[done : done + piece.size]
        rows[:] = numbering.number(templates.keys(piece).ravel()).reshape(rows.shape)
        if numbering.count > len(counts):
            counts = np.concatenate((counts, np.zeros(numbering.count, np.int64)))
        if skip_first:
            rows[piece.bounds[:-1]] = -1
        count_features(rows, counts, shares)
        done += piece.size
    counts = counts[: numbering.count]
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= lowest_count)]
    places = np.full(numbering.count + 1, -1, np.int32)
    places[order] = np.arange(len(order))
    renumber(features, places)
    return Numbered(features, numbering.keys()[order], counts[order], shares)


def _pieces(blocks: list[Sentences], tokens: int) -> Iterator[Sentences]:
    for block in blocks:
        cuts = np.flatnonzero(np.diff(block.bounds[:-1] // max(tokens, 1))) + 1
        yield from map(block.select, np.split(np.arange(len(block)), cuts))
