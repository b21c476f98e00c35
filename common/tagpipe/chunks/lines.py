"""Chunking words as users have them: several sentences on a line, and escapes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tagpipe.chunks.chunker import ChunkerModel
from tagpipe.formats.labelled.span_tags import tagged_spans
from tagpipe.formats.sentences import Sentences
from tagpipe.text.english import with_treebank_negations
from tagpipe.text.located import Located, Phrase
from tagpipe.text.neighbours import Column
from tagpipe.text.plain import visible
from tagpipe.text.sentences import is_stop, sentence_starts
from tagpipe.text.strings import pick, to_cells


def for_chunker(lines: Sentences, split: bool) -> Sentences:
    """As many tokens, spelt as in a treebank; with `split`, a sentence for each that a line holds.

    Columns are not respelt, since a model may have been trained on just such columns.
    """
    if not lines.size:
        return lines
    words = Column.of(lines.column(0))
    if lines.layout == "text" and (plain := _respelt(words)) is not words:
        words, added = plain, lines.with_column(pick(to_cells(plain.names), plain.numbers))
        lines = added.keep_columns([lines.width, *range(1, lines.width)])
    return _split(lines, words) if split else lines


def _respelt(words: Column) -> Column:
    plain = words.renamed(visible)
    if "'t" in plain.names:
        return Column.of(to_cells(with_treebank_negations(plain.strings())))
    return words if plain.names == words.names else plain


def _split(lines: Sentences, words: Column) -> Sentences:
    after_stops = np.flatnonzero(words.where(is_stop)) + 1
    inner = np.setdiff1d(after_stops, lines.bounds)
    cuts = []
    for line in np.unique(np.searchsorted(lines.bounds, inner) - 1).tolist():
        first, end = lines.bounds[line : line + 2].tolist()
        tokens = [words.names[number] for number in words.numbers[first:end].tolist()]
        cuts += [first + start for start in sentence_starts(tokens)[1:]]
    places = np.searchsorted(lines.bounds, cuts)
    tokens_now = lines.tokens._replace(bounds=np.insert(lines.bounds, places, cuts))
    numbers = np.insert(lines.lines, places, lines.lines[places - 1])
    return replace(lines, tokens=tokens_now, lines=numbers)


def chunk_located(
    chunker: ChunkerModel, sentences: Sequence[Located], threshold: float | None = None
) -> list[tuple[list[str], list[str], list[Phrase]]]:
    """Each sentence's tags, its labels in IOB2, and its chunks."""
    block = for_chunker(Sentences.from_words(one.tokens for one in sentences), split=False)
    tags, labels = (column.strings() for column in chunker.chunk(block, threshold=threshold))
    return [
        (tags[first:end], labels[first:end], _chunks(sentence, labels[first:end]))
        for sentence, (first, end) in zip(sentences, pairwise(block.bounds), strict=True)
    ]


def _chunks(sentence: Located, labels: list[str]) -> list[Phrase]:
    return [sentence.phrase(label, start, end) for start, end, label in tagged_spans(labels)]
