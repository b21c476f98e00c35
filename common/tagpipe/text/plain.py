"""Text as a reader sees it: one code point for each character, and the way back to the original.

An HTML tag or escape, a letter with its accents and an emoji sequence each become one code point,
and invisible characters become none. Whatever cuts the plain text cannot cut inside them.
"""

import html
import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from html.entities import html5
from typing import NamedTuple

from tagpipe.text.markup import TAG, has_markup

Offsets = tuple[int, int]  # start and end, in code points

# `&amp;#39;` was escaped twice, as often happens on the way from one system to another.
_ESCAPE = re.compile(
    r"&(?:amp;){0,3}(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,31});"
)
# The soft hyphen, joiners, direction marks and the byte-order mark.
_INVISIBLE = "\xad\u034f\u061c\u180e\u200c-\u200f\u202a-\u202e\u2060-\u2069\ufeff"
_SELECTORS = "\ufe00-\ufe0f\U000e0020-\U000e01ef"  # variation selectors, and the tags of flags
_ZERO_WIDTH_SPACE = "\u200b"
_SKIN_TONES = "\U0001f3fb-\U0001f3ff"
_PICTURES = "\u2190-\u2bff\U0001f000-\U0001faff"
_FLAG_HALVES = "\U0001f1e6-\U0001f1ff"
PARAGRAPH_BREAK = "\u2029"  # stands for a tag such as <p>; a tag such as <b> is a space
_KEYCAP = "\u20e3"
_UNSEEN = re.compile(f"[{_INVISIBLE}{_SELECTORS}{_ZERO_WIDTH_SPACE}]")


class PlainText(NamedTuple):
    """Character i of `text` stands for original[starts[i]:ends[i]]."""

    text: str
    starts: Sequence[int]
    ends: Sequence[int]

    def original(self, start: int, end: int) -> Offsets:
        """Where a stretch of the plain text, not empty, lies in the original."""
        return self.starts[start], self.ends[end - 1]


def is_plain(text: str) -> bool:
    if ("&" in text and _ESCAPE.search(text)) or has_markup(text):
        return False
    return text.isascii() or not _maybe_special().search(text)


def plain_text(text: str) -> PlainText:
    plain = PlainText(text, range(len(text)), range(1, len(text) + 1))
    if is_plain(text):
        return plain
    if has_markup(text):
        tags = TAG.finditer(text)
        plain = _replace(plain, [(*m.span(), PARAGRAPH_BREAK if m["block"] else " ") for m in tags])
    if "&" in text:
        plain = _replace(plain, [(*m.span(), _decoded(m)) for m in _ESCAPE.finditer(plain.text)])
    if not plain.text.isascii():
        found = _special().finditer(plain.text)
        plain = _replace(plain, [(*match.span(), _stand_in(match)) for match in found])
    return plain


def unescape(text: str) -> str:
    """With HTML's escapes decoded. Only whole ones count: `&copy=1` in an address stays."""
    return _ESCAPE.sub(_decoded, text) if "&" in text else text


def visible(token: str) -> str:
    """A token as a model should see it: without escapes and invisible characters."""
    return token if is_plain(token) else _UNSEEN.sub("", unescape(token)) or token


def _decoded(escape: re.Match[str]) -> str:
    """The one character that an escape stands for, or the escape itself if it is none."""
    name = escape[1]
    if name[0] == "#":
        return html.unescape(f"&{name};") or " "  # HTML has no control characters
    if name + ";" not in html5 and len(name) > 2:
        name = name.lower()  # `&Amp;`, in a title that was capitalised
    if name + ";" in html5:
        return html5[name + ";"][0]
    return "&" + name + ";" if escape[0].startswith("&amp;") else escape[0]


def _stand_in(special: re.Match[str]) -> str:
    found = special[0]
    if special["unseen"]:
        return " " if found == _ZERO_WIDTH_SPACE else ""
    return "\N{BALLOT BOX}" if _KEYCAP in found else found[0]


def _replace(plain: PlainText, changes: list[tuple[int, int, str]]) -> PlainText:
    """Each change is a stretch of the text, and what stands for it.

    The first character of that takes up the change in length; any others are the stretch's last.
    """
    pieces: list[str] = []
    starts: list[int] = []
    ends: list[int] = []
    done = 0
    for start, end, replacement in changes:
        pieces += plain.text[done:start], replacement
        starts += plain.starts[done:start]
        ends += plain.ends[done:start]
        done = end
        if replacement:
            done -= len(replacement) - 1
            pieces[-1] = replacement[0]
            starts.append(plain.starts[start])
            ends.append(plain.ends[done - 1])
    starts += plain.starts[done:]
    ends += plain.ends[done:]
    return PlainText("".join(pieces) + plain.text[done:], starts, ends)


@cache
def _marks(first: int, last: int) -> str:
    """The combining marks between two code points: accents, and many scripts' vowel signs."""
    characters = map(chr, range(first, last + 1))
    return "".join(c for c in characters if unicodedata.category(c)[0] == "M")


@cache
def _maybe_special() -> re.Pattern[str]:
    """Quick to search with, since it takes every character past U+FFFF."""
    basic = f"{_marks(0x300, 0xFFFF)}{_INVISIBLE}{_ZERO_WIDTH_SPACE}"
    return re.compile(f"[{basic}\U00010000-\U0010ffff]")


@cache
def _special() -> re.Pattern[str]:
    attached = f"{_marks(0x300, 0xFFFF)}{_marks(0x10000, 0x1EFFF)}{_SELECTORS}{_SKIN_TONES}"
    could_attach = "(?=[^\0-\u02ff\u3400-\u9fff])"  # saves a search of the long class
    return re.compile(
        f"(?P<unseen>{_UNSEEN.pattern})|[{_FLAG_HALVES}]{{2}}\ufe0f?"
        f"|[{_PICTURES}](?:[{attached}]|\u200d[{_PICTURES}])+"
        f"|\\S(?:{could_attach}\u200d?[{attached}])+"
    )
