"""Tokenised words as an encoder's word pieces, and long sentences as overlapping windows."""

import html
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

MOST_PIECES = 24  # of one word; a longer one keeps its two ends
_MOST_CHARACTERS = 400

# An encoder has read running text, without the escapes of treebanks or a space before each comma.
_UNESCAPED = {"-LRB-": "(", "-RRB-": ")", "-LCB-": "{", "-RCB-": "}", "-LSB-": "[", "-RSB-": "]"}
_UNESCAPED |= {"``": '"', "''": '"', "`": "'", "@-@": "-"}
_JOINS_LEFT = re.compile(r"[.,;:!?%)\]}]+|''|”|['’](s|re|ve|ll|d|m)?|n['’]t|-R[RCS]B-", re.I)
_JOINS_RIGHT = re.compile(r"[(\[{$“]|``?|-L[RCS]B-")
_MOSES_ESCAPE = re.compile(r"&(amp|lt|gt|quot|apos|#124|#91|#93);")
_PLAIN_MARKS = str.maketrans("“”‘’—–―", "\"\"''---")  # multilingual BERT knows none of these


class Window(NamedTuple):
    """Pieces start:end are encoded together, and the vectors of first:last are kept."""

    start: int
    end: int
    first: int
    last: int


def windows(length: int, size: int) -> list[Window]:
    """Each piece is kept once, with an eighth of a window or more on each side that has any."""
    if length <= size:
        return [Window(0, length, 0, length)] if length else []
    margin, found, first = size // 8, [], 0
    while first < length:
        start = min(max(first - margin, 0), length - size)
        last = length if start + size == length else start + size - margin
        found.append(Window(start, start + size, first, last))
        first = last
    return found


class WordPieces:
    """Cuts each word by itself, so that no piece lies across two words."""

    def __init__(self, tokenizer: Any) -> None:
        """`tokenizer` is a `tokenizers.Tokenizer`."""
        tokenizer.no_truncation()
        tokenizer.no_padding()
        tokenizer.encode_special_tokens = True  # a user's "[SEP]" is text
        self._tokenizer = tokenizer
        self._marks_spaces = type(tokenizer.pre_tokenizer).__name__ == "ByteLevel"
        if self._marks_spaces:
            tokenizer.pre_tokenizer.add_prefix_space = False
        self.opening, self.closing = tokenizer.encode("").ids
        unknowns = (tokenizer.token_to_id(name) for name in ("[UNK]", "<unk>"))
        self._unknown: int = next((at for at in unknowns if at is not None), self.closing)
        self._cut = lru_cache(maxsize=1 << 16)(self._cut_word)

    def cut(self, words: Sequence[str]) -> list[list[int]]:
        """Each word's pieces. One that gives none, such as a control character, is unknown."""
        pieces, joined = [], False
        for word in words:
            if len(word) > _MOST_CHARACTERS:
                word = word[: _MOST_CHARACTERS // 2] + word[-_MOST_CHARACTERS // 2 :]
            spaced = self._marks_spaces and not (joined or _JOINS_LEFT.fullmatch(word))
            pieces.append(self._cut(word, spaced))
            joined = bool(_JOINS_RIGHT.fullmatch(word))
        return pieces

    def _cut_word(self, word: str, spaced: bool) -> list[int]:
        text = _UNESCAPED.get(word, word).replace("\\/", "/").replace("\\*", "*")
        text = _MOSES_ESCAPE.sub(lambda escape: html.unescape(escape[0]), text)
        text = " " * spaced + text.encode(errors="replace").decode()
        pieces: list[int] = self._tokenizer.encode(text, add_special_tokens=False).ids
        if self._unknown in pieces:
            plain = unicodedata.normalize("NFKC", text).translate(_PLAIN_MARKS)
            pieces = self._tokenizer.encode(plain, add_special_tokens=False).ids
        if len(pieces) > MOST_PIECES:
            pieces = pieces[: MOST_PIECES // 2] + pieces[-MOST_PIECES // 2 :]
        return pieces or [self._unknown]
