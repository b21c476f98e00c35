"""Checking what callers pass, and putting it in the library's forms."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from tagpipe.errors import DataError, UsageError, quoted
from tagpipe.formats.sentences import Sentences, split_tokens
from tagpipe.threads import in_batches

Path = str | os.PathLike[str]
Features = Literal["default", "paper"]
Sentence = str | Sequence[str]  # tokens, or a string with spaces between them
Rows = Sequence[Sequence[str]]  # the columns of each token

_BATCH = 2000


def is_paper(features: Features) -> bool:
    if features not in ("default", "paper"):
        raise UsageError(f"features is 'default' or 'paper', not {features!r}")
    return features == "paper"


def tokens_of(sentence: Sentence) -> list[str]:
    if isinstance(sentence, str):
        return split_tokens(sentence.replace("\r\n", " ").replace("\n", " "))
    for token in sentence:
        if not isinstance(token, str) or not token or "\t" in token or "\n" in token:
            message = "is no token; give strings that are not empty and hold no tab or newline"
            raise DataError(f"{quoted(str(token))} {message}")
    return list(sentence)


def require_many(records: object) -> None:
    if isinstance(records, str):
        raise UsageError("a string stands where many sentences should; put it in a list")


def blocks_of(sentences: Iterable[Sentence | Rows]) -> Iterator[Sentences]:
    """An error's line is the number of the sentence."""
    require_many(sentences)
    record = 1
    for batch in in_batches(map(_rows, sentences), _BATCH):
        block = Sentences.from_rows(batch)
        yield replace(block, lines=block.lines + record - 1, first_record=record)
        record += len(block)


def _rows(sentence: Sentence | Rows) -> Rows:
    tokens = tokens_of(sentence) if isinstance(sentence, str) else sentence
    return [tokens_of([token] if isinstance(token, str | None) else token) for token in tokens]
