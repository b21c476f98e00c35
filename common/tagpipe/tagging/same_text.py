"""Checking that a reference and a tagger's answers are about the same text."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tagpipe.errors import DataError, quoted
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Ints, Ints2, Longs
from tagpipe.kernels.spans import START, STOP
from tagpipe.kernels.tokens import Tokens
from tagpipe.notices import log
from tagpipe.ragged import long_bounds_of
from tagpipe.text.strings import as_array, cell_keys, to_strings


def require_same_lengths(answers: Sequence[Sentences], gold: Sentences) -> None:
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


def warn_of_other_words(answers: Sequence[Sentences], gold: Sentences) -> None:
    """The answers have as many tokens as the reference. Labels alone have no words to compare."""
    words = to_strings(gold.column(0))
    keys, done, count, first = cell_keys(gold.column(0)), 0, 0, ""
    for block in answers:
        differ = np.flatnonzero(cell_keys(block.column(0)) != keys[done : done + block.size])
        if block.width > 1 and len(differ):
            own = to_strings(block.column(0))
            others = [n for n in differ.tolist() if own[n].lower() != words[done + n].lower()]
            count += len(others)
            if others and not first:
                cause = f"{quoted(own[others[0]])}, but {quoted(words[done + others[0]])}"
                first = str(block.error(f"{cause} in {gold.file}", others[0]))
        done += block.size
    if count:
        share = "no word agrees" if count == done else f"{count} of {done} words differ"
        log.warning(f"{first}; {share}, so is this the same text?")


def common_tokens(one: Sentences, other: Sentences) -> tuple[Sentences, Ints, Ints] | None:
    """If two tokenisations have the same characters: the tokens that have the cuts of both.

    Also, for each of the two, where its [token + 1] begin among those.
    """
    texts = [to_strings(sentences.column(0)) for sentences in (one, other)]
    if len(one) != len(other) or "".join(texts[0]) != "".join(texts[1]):
        return None
    edges = [long_bounds_of([len(word.encode()) for word in words]) for words in texts]
    if (edges[0][one.bounds] != edges[1][other.bounds]).any():
        return None
    cuts = np.union1d(*edges).astype(np.int32)
    first, second = (np.searchsorted(cuts, own).astype(np.int32) for own in edges)
    data = as_array("".join(texts[0]).encode())
    tokens = Tokens(data, cuts[None, :-1].copy(), cuts[None, 1:].copy(), first[one.bounds])
    return replace(one, tokens=tokens), first, second


def moved_spans(spans: Ints2, places: Ints) -> Ints2:
    moved = spans.copy()
    moved[:, [START, STOP]] = places[spans[:, [START, STOP]]]
    return moved
