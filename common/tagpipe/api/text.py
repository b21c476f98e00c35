"""Raw text into tokens and sentences."""

from collections.abc import Iterable, Iterator
from typing import Literal

from tagpipe.errors import DataError, UsageError
from tagpipe.text.located import Located, locate_sentences
from tagpipe.text.tokenize import Tokenizer, choose_tokenizer

Texts = str | Iterable[str | None]


def tokenize(
    text: str, lang: Literal["en", "zh"] | None = None, *, fine: bool = False, chars: bool = False
) -> list[str]:
    """The tokens of one sentence, as text-tokenize gives them."""
    if lang not in ("en", "zh", None):
        raise UsageError(f"lang is 'en' or 'zh', not {lang!r}")
    return choose_tokenizer(lang, chars, fine)(text_of(text))


def sentences_of(texts: Texts, tokenizer: Tokenizer) -> Iterator[tuple[int, Located]]:
    """Each sentence, with the index of its text."""
    if isinstance(texts, bytes) or not isinstance(texts, Iterable):
        texts = [texts]
    for index, text in enumerate([texts] if isinstance(texts, str) else texts):
        for sentence in locate_sentences(text_of(text), tokenizer):
            yield index, sentence


def text_of(cell: object) -> str:
    """A missing cell, which pandas holds as None, NaN or NA, is empty."""
    if isinstance(cell, str):
        try:
            cell.encode()
        except UnicodeEncodeError:
            raise DataError("a text holds half of a surrogate pair; decode it again") from None
        return cell
    if cell is None or str(cell) in ("nan", "<NA>"):
        return ""
    raise UsageError(f"a text must be a string, not {type(cell).__name__}")
