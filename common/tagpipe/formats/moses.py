"""Moses's escapes and factors."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from tagpipe.notices import log

if TYPE_CHECKING:
    from tagpipe.formats.sentences import Sentences

ESCAPES = {
    "&": "&amp;",
    "|": "&#124;",
    "<": "&lt;",
    ">": "&gt;",
    "'": "&apos;",
    '"': "&quot;",
    "[": "&#91;",
    "]": "&#93;",
}
UNESCAPES = {escaped: plain for plain, escaped in ESCAPES.items()} | {"&bar;": "|"}
# Moses's scripts delete control characters or split at them, which would shift the links.
_CONTROLS = {chr(code): f"&#{code};" for code in range(1, 32) if chr(code) not in "\t\n"}
_ESCAPE_TABLE = str.maketrans(ESCAPES | _CONTROLS)
_PLAIN = UNESCAPES | {escaped: plain for plain, escaped in _CONTROLS.items()}
_ESCAPED = re.compile("|".join(_PLAIN))
_UNESCAPED = re.compile(f"[{re.escape(''.join(ESCAPES))}]")
_SEPARATORS = str.maketrans(" \t\u3000", "\xa0\xa0\xa0")


def escape(text: str) -> str:
    return text.translate(_ESCAPE_TABLE)


def unescape(text: str) -> str:
    return _ESCAPED.sub(lambda match: _PLAIN[match.group()], text) if "&" in text else text


def is_escaped(lines: Iterable[str]) -> bool:
    """Whether the text has Moses's escapes, and none of the signs that they stand for."""
    found = False
    for line in lines:
        rest, count = _ESCAPED.subn("", line) if "&" in line else (line, 0)
        if _UNESCAPED.search(rest):
            return False
        found |= count > 0
    return found


def noticing_escapes(blocks: Iterator["Sentences"]) -> Iterator["Sentences"]:
    """The same blocks, for a tool that escapes them. Text that is so already gets a warning."""
    for block in blocks:
        yield block
        has_any = block.layout == "text" and ord("&") in block.tokens.data
        if has_any and is_escaped(map(" ".join, block.strings())):
            remedy = "if so, first put it through conll-convert --from moses --to text"
            log.warning(f"{block.file}: this seems to have Moses's escapes already; {remedy}")
            break
    yield from blocks


def one_token(word: str) -> str:
    """A conll word that holds spaces, with no-break spaces instead, so that positions stay."""
    return word.translate(_SEPARATORS)


def factored_line(rows: Iterable[Sequence[str]]) -> str:
    """A sentence as `word|factor|factor` tokens, escaped, without a line end."""
    return " ".join("|".join(escape(one_token(cell)) for cell in row) for row in rows)
