"""Chunked sentences as columns, brackets or Moses factors."""

from itertools import pairwise

import numpy as np

from tagpipe.chunks.chunker import ChunkColumns
from tagpipe.formats.moses import factored_line, one_token
from tagpipe.formats.sentences import Sentences

_BRACKETS = str.maketrans({"[": "-LSB-", "]": "-RSB-"})


def write_chunks(
    sentences: Sentences, chunked: ChunkColumns, form: str, with_tags: bool
) -> bytes | str:
    """`with_tags` is for conll, whose input may have its tags already."""
    tags, labels = chunked
    if form == "conll":
        added = [tags.numbers] * with_tags + [labels.numbers + len(tags.names)]
        return sentences.to_conll([*tags.names, *labels.names], *np.array(added, np.int32))
    words = (word for sentence in sentences.strings() for word in sentence)
    rows = list(zip(words, tags.strings(), labels.strings(), strict=True))
    line = factored_line if form == "factored" else bracketed
    return "".join(f"{line(rows[start:end])}\n" for start, end in pairwise(sentences.bounds))


def bracketed(rows: list[tuple[str, str, str]]) -> str:
    """[S We] enclose [C a copy]"""
    parts = []
    for (word, _, label), (_, _, following) in pairwise([*rows, ("", "", "O")]):
        opening = f"[{label[2:].translate(_BRACKETS)} " if label[0] == "B" else ""
        closing = "]" if label != "O" and following[0] != "I" else ""
        parts.append(opening + one_token(word).translate(_BRACKETS) + closing)
    return " ".join(parts)
