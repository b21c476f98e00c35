"""Chunking a stream of sentences, with a warning for text that the model cannot use well."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tagpipe.chunks.chunker import ChunkerModel
from tagpipe.chunks.lines import chunk_located
from tagpipe.formats.located import LocatedLine, format_located
from tagpipe.formats.sentences import Sentences
from tagpipe.text.misfits import CHECKED_LINES, Misfits

TaggedBlock = tuple[Sentences, int | None]  # with the column of its tags


def checked_blocks(blocks: Iterable[TaggedBlock]) -> Iterator[TaggedBlock]:
    """Only text is checked: columns have been prepared, and may be in any language."""
    misfits, unchecked = Misfits("en"), CHECKED_LINES
    for block, tag_column in blocks:
        if unchecked and block.layout == "text":
            opening = block.select(np.arange(min(unchecked, len(block))))
            unchecked -= len(opening)
            for line, words in zip(opening.lines.tolist(), opening.strings(), strict=True):
                misfits.check(words, f"{block.file}:{line}")
        yield block, tag_column


def checked_lines(lines: Iterable[LocatedLine]) -> Iterator[LocatedLine]:
    misfits = Misfits("en")
    for count, line in enumerate(lines):
        if count < CHECKED_LINES:
            misfits.check(line.sentence.tokens, f"{line.file}:{line.line}")
        yield line


def chunk_jsonl(
    chunker: ChunkerModel, lines: Sequence[LocatedLine], threshold: float | None
) -> str:
    chunked = chunk_located(chunker, [line.sentence for line in lines], threshold)
    return "".join(
        format_located(
            line.fields | {"tags": tags, "labels": labels, "chunks": [c._asdict() for c in chunks]}
        )
        for line, (tags, labels, chunks) in zip(lines, chunked, strict=True)
    )
