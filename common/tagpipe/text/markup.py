"""HTML's tags in a text, and the inline tags that translation tools leave in theirs."""

import re

_BLOCKS = (
    "address|article|aside|blockquote|body|br|caption|center|dd|div|dl|dt|figcaption|figure|footer|"
    "h[1-6]|head|header|hr|html|li|main|nav|ol|p|pre|section|table|tbody|td|tfoot|th|thead|tr|ul"
)
# <s> is not among them, since corpora mark sentences with it.
_INLINE = (
    "a|abbr|b|big|cite|code|col|colgroup|del|em|font|i|iframe|img|ins|kbd|link|mark|meta|o:p|small|"
    r"span|strike|strong|sub|sup|tt|u|wbr|g|x|bx|ex|bpt|ept|ph|pc|mrk|[gx]\d+"
)
_ATTRIBUTES = r"""(?:\s+[\w:.-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s"'<>]+))*\s*/?"""
TAG = re.compile(
    rf"""(?P<block></?(?:{_BLOCKS}){_ATTRIBUTES}>|<!DOCTYPE\ html[^<>]*>)
    | <(?P<code>script|style)\b[^<>]*>[^<]*(?:<(?!/?(?P=code))[^<]*)*+</(?P=code)>
    | <!--[^<>]*--> | </?(?:{_INLINE}){_ATTRIBUTES}>""",
    re.I | re.X,
)
_SURELY_MARKUP = re.compile(r"</|/>|=|<br>", re.I)
_SEPARATES = re.compile(r"<(?:x|ph|img)\b", re.I)  # a line break, a variable or a picture


def has_markup(text: str) -> bool:
    """A text that only mentions a tag, as in `Use <b>`, has none."""
    return "<" in text and any(_SURELY_MARKUP.search(tag[0]) for tag in TAG.finditer(text))


def without_tags(text: str) -> str:
    """The text that a reader sees."""
    if not has_markup(text):
        return text
    return TAG.sub(lambda tag: " " if tag["block"] or _SEPARATES.match(tag[0]) else "", text)
