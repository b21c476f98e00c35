"""Reading a reference and a tagger's answers, as labels or as spans, into an Evaluation."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagpipe.errors import DataError
from tagpipe.files.source import Block, Source
from tagpipe.formats.labels import read_labels
from tagpipe.formats.sentences import Sentences, parse_sentences, read_sentences
from tagpipe.formats.spans import looks_like_spans, read_spans
from tagpipe.kernels.arrays import Flags, Ints2, Keys, Longs
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.kernels.tokens import Tokens
from tagpipe.tagging.scoring import Evaluation
from tagpipe.tagging.tagger import Spans, in_order
from tagpipe.text.strings import Vocabulary, cell_keys, to_cells


class Labelled(NamedTuple):
    """One column of labels, through a whole corpus."""

    spans: Ints2
    labels: Keys  # [token]


def evaluate_columns(sources: Iterable[Source], strict: bool) -> tuple[Evaluation, Sentences]:
    """From conll whose last two columns are the reference and the answer. Also the words."""
    types: list[str] = []
    blocks = list(map(_without_boundaries, read_sentences(sources, "conll")))
    for block in blocks:
        block.require_columns(2, "the reference, then the answer; or give --gold")
    gold, found = (_labelled(blocks, column, strict, types) for column in (-2, -1))
    words = Sentences.join(blocks)
    return _compare(gold, found, words, types), words


def evaluate_files(
    gold_file: Source, sources: Sequence[Source], strict: bool
) -> tuple[Evaluation, Sentences]:
    """From a conll reference, and answers as conll or spans. Also the words."""
    types: list[str] = []
    blocks = list(read_sentences([gold_file], "conll"))
    gold, words = _labelled(blocks, -1, strict, types), Sentences.join(blocks)
    streams = [_peeked(source) for source in sources]
    if all(first is None or looks_like_spans(first) for first, _ in streams):
        found = _spans_in(itertools.chain(*(rest for _, rest in streams)), words, types)
        return Evaluation(gold.spans, found, types, len(words), words.size), words
    opened = zip(streams, sources, strict=True)
    answers = [
        block for (_, rest), source in opened for block in parse_sentences(rest, source, "conll")
    ]
    _check_same_sentences(answers, words)
    return _compare(gold, _labelled(answers, -1, strict, types), words, types), words


def without_known(
    evaluation: Evaluation, words: Sentences, is_known: Callable[[Sentences, Ints2], Flags]
) -> Evaluation:
    """Leave out the spans, of the reference and of the answer, that are known names."""
    gold = evaluation.gold[~is_known(words, evaluation.gold)]
    found = evaluation.found.take(~is_known(words, evaluation.found.rows))
    return replace(evaluation, gold=gold, found=found)


def _peeked(source: Source) -> tuple[Block | None, Iterator[Block]]:
    blocks = source.blocks()
    first = next(blocks, None)
    return first, itertools.chain([first] if first else [], blocks)


def _without_boundaries(block: Sentences) -> Sentences:
    """conlleval takes a line whose first column is -X- for a blank one."""
    is_mark = cell_keys(block.column(0)) == cell_keys(to_cells(["-X-"]))[0]
    if not is_mark.any():
        return block
    marks = np.flatnonzero(is_mark)
    starts = np.sort(np.concatenate((block.bounds[:-1], marks + 1)))
    owners = np.searchsorted(block.bounds[:-1], starts, "right") - 1
    bounds = np.append(starts, block.size)
    firsts, lasts = (places.compress(~is_mark, axis=1) for places in block.tokens[1:3])
    bounds -= np.searchsorted(marks, bounds)
    tokens = Tokens(block.tokens.data, firsts, lasts, bounds.astype(np.int32))
    return replace(block, tokens=tokens, lines=block.lines[owners] + starts - block.bounds[owners])


def _labelled(blocks: list[Sentences], column: int, strict: bool, types: list[str]) -> Labelled:
    spans, labels = [np.empty((0, 4), np.int32)], [np.empty(0, np.uint64)]
    sentence = token = 0
    for block in blocks:
        if block.size:
            found = read_labels(block, column, strict, types).spans
            spans.append(found + np.array([sentence, token, token, 0], np.int32))
            labels.append(cell_keys(block.column(column)))
        sentence, token = sentence + len(block), token + block.size
    return Labelled(np.concatenate(spans), np.concatenate(labels))


def _compare(gold: Labelled, found: Labelled, words: Sentences, types: list[str]) -> Evaluation:
    sure = Spans(found.spans, np.ones(len(found.spans)))
    right = int((gold.labels == found.labels).sum())
    return Evaluation(gold.spans, sure, types, len(words), words.size, right)


def _check_same_sentences(answers: list[Sentences], gold: Sentences) -> None:
    """Blank lines at the end of either file do not count."""
    lengths: Longs = np.diff(gold.bounds).astype(np.int64)
    seen = 0
    for block in answers:
        wanted = np.append(lengths[seen : seen + len(block)], np.zeros(len(block), np.int64))
        if len(differ := np.flatnonzero(np.diff(block.bounds) != wanted[: len(block)])):
            first = int(differ[0])
            counts = f"{np.diff(block.bounds)[first]} tokens, but {wanted[first]} in {gold.file}"
            message = f"sentence {seen + first + 1} has {counts}; tag the same tokens"
            raise DataError(message, block.file, int(block.lines[first]))
        seen += len(block)
    if lengths[seen:].any():
        message = f"the answers end before this sentence, number {seen + 1}; tag the whole file"
        raise DataError(message, gold.file, int(gold.lines[seen]))


def _spans_in(blocks: Iterable[Block], gold: Sentences, types: list[str]) -> Spans:
    names = Vocabulary(types)
    rows, probabilities = [np.empty((0, 4), np.int32)], [np.empty(0)]
    lengths = np.append(np.diff(gold.bounds), 0)
    for spans in read_spans(blocks):
        sentences = np.minimum(spans.records - 1, len(gold))
        if len(outside := np.flatnonzero(spans.ends > lengths[sentences])):
            message = f"this span is not within a sentence of {gold.file}; tag the same tokens"
            raise spans.error(message, outside[0])
        found = np.empty((len(sentences), 4), np.int32)
        found[:, SENTENCE], found[:, TYPE] = sentences, names.number(spans.types)
        found[:, START], found[:, STOP] = gold.bounds[sentences] + [spans.starts, spans.ends]
        rows.append(found)
        probabilities.append(spans.probabilities)
    types[:] = names.strings
    return in_order(Spans(np.concatenate(rows), np.concatenate(probabilities)))
