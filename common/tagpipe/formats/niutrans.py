"""Text that NiuTrans takes for text.

It has no escapes of its own. `#` starts a non-terminal, bars part fields, braces hold annotations,
and a few words in angle brackets are reserved. Those become HTML's named entities, which have no
`#` and survive lower-casing. Everything else stays as it is.
"""

import re

_ESCAPES = {
    "#": "&num;",
    "|": "&vert;",
    "{": "&lbrace;",
    "}": "&rbrace;",
    "<": "&lt;",
    "&": "&amp;",
}
_UNESCAPES = {escaped: plain for plain, escaped in _ESCAPES.items()}
_ESCAPED = re.compile("|".join(_UNESCAPES))
_NAMES = "|".join(escaped[1:] for escaped in _UNESCAPES)
_RESERVED = re.compile(rf"[#|{{}}]|<(?=(?i:/?s|unk|null)>)|&(?=(?i:{_NAMES}))")

# The decoder's fixed buffers, which it does not check.
MAX_ANNOTATIONS, MAX_BYTES, MAX_WORDS = 128, 4000, 157


def escape(text: str) -> str:
    return _RESERVED.sub(lambda match: _ESCAPES[match.group()], text)


def unescape(text: str) -> str:
    return _ESCAPED.sub(lambda match: _UNESCAPES[match.group()], text) if "&" in text else text
