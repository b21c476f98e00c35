"""Raw text into tokens."""

from typing import Literal

from tagpipe.errors import UsageError
from tagpipe.text.tokenize import choose_tokenizer


def tokenize(
    text: str, lang: Literal["en", "zh"] = "en", *, fine: bool = False, chars: bool = False
) -> list[str]:
    """The tokens of one sentence, as text-tokenize gives them."""
    if lang not in ("en", "zh"):
        raise UsageError(f"lang is 'en' or 'zh', not {lang!r}")
    return choose_tokenizer(lang, chars, fine)(text)
