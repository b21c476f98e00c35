"""Reading a reference and a tagger's answers, as labels or as spans, into an Evaluation."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tagpipe.errors import quoted
from tagpipe.files.source import Block, Source
from tagpipe.formats.labelled.conll_lines import DOCUMENT_START
from tagpipe.formats.labelled.labels import read_labels, respelt
from tagpipe.formats.labelled.spans import SpanLines, looks_like_spans, read_spans
from tagpipe.formats.labelled.tags import is_span_label, respell, standard_label
from tagpipe.formats.sentences import Sentences, parse_sentences
from tagpipe.kernels.arrays import Flags, Ints2, Keys
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.kernels.tokens import Tokens
from tagpipe.notices import log
from tagpipe.tagging.same_text import (
    common_tokens,
    moved_spans,
    require_same_lengths,
    warn_of_other_words,
)
from tagpipe.tagging.scoring import Evaluation
from tagpipe.tagging.tagger import Spans, in_order
from tagpipe.text.strings import Vocabulary, cell_keys, to_cells, to_strings


@dataclass(frozen=True)
class LabelReading:
    """How labels make spans."""

    strict: bool  # a stray I-X opens no span
    raw: bool  # each token is a span, of the type that its label names: conlleval's -r
    outside: str


class LabelColumn(NamedTuple):
    """One column of labels, through a whole corpus."""

    blocks: list[Sentences]
    place: int

    def labels(self) -> set[str]:
        seen = Vocabulary()
        for block in self.blocks:
            if block.size:
                seen.number(block.column(self.place))
        return set(seen.strings)


class ColumnSpans(NamedTuple):
    """What such a column says."""

    spans: Ints2
    labels: Keys  # [token]


def evaluate_columns(
    sources: Iterable[Source], strict: bool, raw: bool = False, outside: str = "O"
) -> tuple[Evaluation, Sentences]:
    """From conll whose last two columns are the reference and the answer. Also the words."""
    reading = LabelReading(strict, raw, outside)
    blocks = [
        _without_boundaries(block)
        for source in sources
        for block in parse_sentences(source.blocks(), source, "conll", starts_are_tokens=True)
    ]
    for block in blocks:
        block.require_columns(2, "the reference, then the answer; or give --gold")
    (gold, found), types = _read_columns(
        [LabelColumn(blocks, -2), LabelColumn(blocks, -1)], reading
    )
    words = Sentences.join(blocks)
    return _compare(gold, found, words, types), words


def evaluate_files(
    gold_file: Source,
    sources: Sequence[Source],
    strict: bool,
    raw: bool = False,
    outside: str = "O",
) -> tuple[Evaluation, Sentences]:
    """From a conll reference, and answers as conll or spans. Also the words."""
    reading = LabelReading(strict, raw, outside)
    gold_data, *data = (list(source.blocks()) for source in (gold_file, *sources))
    if all(looks_like_spans(blocks[0]) for blocks in data if blocks):
        blocks = list(parse_sentences(iter(gold_data), gold_file, "conll", rearrange=True))
        (gold,), types = _read_columns([LabelColumn(blocks, -1)], reading)
        words = Sentences.join(blocks)
        spans = _spans_in(itertools.chain(*data), words, types)
        return Evaluation(gold.spans, spans, types, len(words), words.size), words
    # conlleval counts -DOCSTART- as a token, which can be done only if the tagger kept it.
    counts_starts = _document_starts(gold_data) == _document_starts(itertools.chain(*data))

    def parse(blocks: list[Block], source: Source) -> list[Sentences]:
        parsed = parse_sentences(iter(blocks), source, "conll", True, counts_starts)
        return [block.select(np.flatnonzero(np.diff(block.bounds))) for block in parsed]

    answers = list(itertools.chain(*map(parse, data, sources)))
    return _compare_files(parse(gold_data, gold_file), answers, reading)


def without_known(
    evaluation: Evaluation, words: Sentences, is_known: Callable[[Sentences, Ints2], Flags]
) -> Evaluation:
    """Leave out the spans, of the reference and of the answer, that are known names."""
    gold = evaluation.gold[~is_known(words, evaluation.gold)]
    found = evaluation.found.take(~is_known(words, evaluation.found.rows))
    return replace(evaluation, gold=gold, found=found)


def _document_starts(blocks: Iterable[Block]) -> int:
    """Label Studio's, which has fewer columns than the tokens below it, is never one of them."""
    start, label_studios = DOCUMENT_START.encode(), f"{DOCUMENT_START} -X- O\n".encode()
    return sum(block.data.count(start) - block.data.count(label_studios) for block in blocks)


def _compare_files(
    reference: list[Sentences], answers: list[Sentences], reading: LabelReading
) -> tuple[Evaluation, Sentences]:
    words, their_words = Sentences.join(reference), Sentences.join(answers)
    common = None
    if not np.array_equal(words.bounds, their_words.bounds):
        common = None if reading.raw else common_tokens(words, their_words)
        if common is None:
            require_same_lengths(answers, words)
    (gold, found), types = _read_columns(
        [LabelColumn(reference, -1), LabelColumn(answers, -1)], reading
    )
    if common is None:
        warn_of_other_words(answers, words)
        return _compare(gold, found, words, types), words
    log.warning(f"{words.file} has the same text in other tokens, so spans are compared by place")
    words, gold_places, places = common
    sure = Spans(moved_spans(found.spans, places), np.ones(len(found.spans)))
    gold_spans = moved_spans(gold.spans, gold_places)
    return Evaluation(gold_spans, sure, types, len(words), words.size), words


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


def _read_columns(
    columns: list[LabelColumn], reading: LabelReading
) -> tuple[list[ColumnSpans], list[str]]:
    """The spans of each column, and the types that they number."""
    types: list[str] = []
    spellings = _spellings([column.labels() for column in columns], reading)
    return [_labelled(column, spellings, reading.strict, types) for column in columns], types


def _spellings(columns: list[set[str]], reading: LabelReading) -> dict[str, str]:
    """The span label that each label stands for. Any other is left, to be refused."""
    labels = set().union(*columns)
    if not reading.raw:
        if any(len(own) > 1 and all(map(is_span_label, own)) for own in columns):
            outside = {reading.outside: "O"}
            return {label: outside.get(label) or standard_label(label) or label for label in labels}
        if (spellings := respell(labels, reading.outside)) is not None:
            return spellings
        log.warning("these labels mark no spans, so each token is scored alone, as with -r")
    return {label: "O" if label in ("O", reading.outside) else f"B-{label}" for label in labels}


def _labelled(
    column: LabelColumn, spellings: dict[str, str], strict: bool, types: list[str]
) -> ColumnSpans:
    spans, labels = [np.empty((0, 4), np.int32)], [np.empty(0, np.uint64)]
    sentence = token = 0
    for block in column.blocks:
        if block.size:
            spelt = respelt(block, spellings, column.place)
            found = read_labels(spelt, column.place, strict, types).spans
            spans.append(found + np.array([sentence, token, token, 0], np.int32))
            labels.append(cell_keys(spelt.column(column.place)))
        sentence, token = sentence + len(block), token + block.size
    return ColumnSpans(np.concatenate(spans), np.concatenate(labels))


def _compare(
    gold: ColumnSpans, found: ColumnSpans, words: Sentences, types: list[str]
) -> Evaluation:
    sure = Spans(found.spans, np.ones(len(found.spans)))
    right = int((gold.labels == found.labels).sum())
    return Evaluation(gold.spans, sure, types, len(words), words.size, right)


def _spans_in(blocks: Iterable[Block], gold: Sentences, types: list[str]) -> Spans:
    names = Vocabulary(types)
    rows, probabilities = [np.empty((0, 4), np.int32)], [np.empty(0)]
    lengths = np.append(np.diff(gold.bounds), 0)
    words, misquoted = to_strings(gold.column(0)), None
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
        misquoted = misquoted or _misquoted(spans, found, words)
    if misquoted:
        log.warning(f"{misquoted} in {gold.file}, so is this the same text?")
    types[:] = names.strings
    return in_order(Spans(np.concatenate(rows), np.concatenate(probabilities)))


def _misquoted(spans: SpanLines, found: Ints2, words: list[str]) -> str | None:
    """The first span whose text is not what the reference has there."""
    places = found[:, [START, STOP]].tolist()
    for index, (text, (start, end)) in enumerate(zip(to_strings(spans.texts), places, strict=True)):
        wanted = " ".join(words[start:end])
        if text != wanted and text and text.lower().split() != wanted.lower().split():
            return str(spans.error(f"{quoted(text)}, but {quoted(wanted)}", index))
    return None
