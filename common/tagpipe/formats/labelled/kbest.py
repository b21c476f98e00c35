"""Reading the k-best stream: each candidate is conll under a line `# RANK PROBABILITY`."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tagpipe.errors import DataError
from tagpipe.files.source import Block, Source
from tagpipe.formats.sentences import Sentences, parse_sentences
from tagpipe.kernels.arrays import Doubles, Longs

_HEADER = re.compile(rb"^# +([0-9]{1,9}) +([0-9]+(?:\.[0-9]*)?(?:e-?[0-9]+)?) *$", re.M)
_FIRST_HEADER = re.compile(rb"^# +0 +[0-9][0-9.e-]* *$", re.M)
_WANTED = "give k-best lists, as memm-decode --nbest writes them"


class KbestLists(NamedTuple):
    """Whole k-best lists. A list begins at each candidate of rank 0."""

    candidates: Sentences
    ranks: Longs
    probabilities: Doubles


def read_lists(sources: Iterable[Source]) -> Iterator[KbestLists]:
    for source in sources:
        answered = False
        for block in _whole_lists(source):
            lists = _parse(block, source)
            first = int(np.argmax(np.append(lists.ranks, 0) == 0))
            # Under -b a list may come in two parts, and its first has been answered.
            if first and not (answered and source.reading.eager):
                raise DataError(
                    f"a list must begin with rank 0; {_WANTED}",
                    block.file,
                    int(lists.candidates.lines[0]) - 1,
                )
            if first < len(lists.ranks):
                kept = np.arange(first, len(lists.ranks))
                yield KbestLists(
                    lists.candidates.select(kept), lists.ranks[kept], lists.probabilities[kept]
                )
                answered = True


def _whole_lists(source: Source) -> Iterator[Block]:
    """A list ends where the next one starts, or under -b at a pause after a candidate."""
    rest = None
    try:
        for block in source.blocks():
            rest = rest._replace(data=rest.data + block.data) if rest else block
            ends_candidate = re.search(rb"\n[ \t]*\n\Z", rest.data[-100:])
            starts = [match.start() for match in _FIRST_HEADER.finditer(rest.data)]
            cut = (
                starts[-1]
                if starts and not (source.reading.eager and ends_candidate)
                else len(rest.data)
            )
            if cut:
                whole, tail = rest._replace(data=rest.data[:cut]), rest.data[cut:]
                rest = (
                    Block(tail, rest.file, rest.first_line + whole.data.count(b"\n"))
                    if tail
                    else None
                )
                yield whole
    except DataError:
        if rest and rest.data.endswith(b"\n\n"):
            yield rest
        raise
    if rest:
        yield rest


def _parse(block: Block, source: Source) -> KbestLists:
    """A header is read as a blank line, so that lines keep their numbers."""
    headers = list(_HEADER.finditer(block.data))
    gaps = itertools.pairwise([0, *(header.start() for header in headers)])
    lines = block.first_line + np.cumsum(
        [block.data.count(b"\n", *gap) for gap in gaps], dtype=np.int64
    )
    blanked = block._replace(data=_HEADER.sub(b"", block.data) + b"\n")
    (sentences,) = list(parse_sentences(iter([blanked]), source, "conll"))
    is_candidate = np.isin(sentences.lines, lines + 1)
    if len(stray := np.flatnonzero(~is_candidate & (np.diff(sentences.bounds) > 0))):
        message = f"no line # RANK PROBABILITY above this sentence; {_WANTED}"
        raise sentences.error(message, sentences.bounds[stray[0]])
    sentences.require_columns(2, "the word, then its label")
    ranks = np.array([int(header[1]) for header in headers], np.int64)
    probabilities = np.array([min(float(header[2]), 1.0) for header in headers])
    return KbestLists(sentences.select(np.flatnonzero(is_candidate)), ranks, probabilities)
