"""Naming a file's format from its first bytes, so that none is taken for plain lines or CSV."""

import json
import re

from tagpipe.errors import DataError

XML, JSON, PO = "XML", "JSON", "a gettext PO file"

# No tool reads these as lines. Each has its magic bytes, its name and what to do with it.
_BINARY = (
    (rb"%PDF-\d", "a PDF file", "extract its text first, as pdftotext does"),
    (rb"\{\\rtf\d", "an RTF file", "save it as plain text"),
    (rb"PAR1\x15", "a Parquet file", "export it as CSV or JSONL, or use tagpipe.spark"),
    (rb"SQLite format 3\0", "an SQLite database", "export its table as CSV"),
    (rb"\xde\x12\x04\x95|\x95\x04\x12\xde", "a compiled gettext catalogue", "give its PO file"),
)
_XML = re.compile(
    r"<\?xml\s|(?:<!--.*?-->\s*)*<(?:!DOCTYPE\s+(?!html)|(?:\w+:)?"
    r"(?:rss|feed|tmx|xliff|martif|tbx|products|items|catalog|resources)[\s>]|[\w:.-]+\s+xmlns)",
    re.S | re.I,
)
# Without a declaration: a root on a line of its own, and no tag of HTML or of a corpus's markup.
_BARE_XML = re.compile(
    r"<(?!(?:html|head|body|div|p|[uo]l|table|section|article|doc|text|s)\b)[\w:.-]+(?: [^<>\n]*)?>"
    r"\s*\n\s*<\w[^\0]*?</\w",
    re.I,
)
_PO = re.compile(r'(?:\s*#.*\n)*\s*(?:msgctxt|msgid)\s+"|(?:#.*\n){20}(?=(?:#.*\n|\n)*#[:,~] )')
_JSON = re.compile(r'\{\s*"(?:[^"\\\n]|\\.)*"\s*:|\[\s*(?:\{\s*"|\[\s*")')


def refuse_binary(head: bytes, file: str) -> None:
    for magic, name, remedy in _BINARY:
        if re.match(magic, head):
            raise DataError(f"this is {name}, which is not read; {remedy}", file)


def markup_kind(opening: str) -> str | None:
    """XML, JSON or PO, if a file's opening text shows one of them."""
    text = opening.lstrip("\ufeff \t\r\n")
    if _XML.match(text) and not re.match(r"(<\?xml[^>]*>\s*)?(<!DOCTYPE )?<?html\b", text, re.I):
        return XML
    if _BARE_XML.match(text):
        return XML
    if _PO.match(text):
        return PO
    if _JSON.match(text) or (text.startswith("[") and _opens_list_of_strings(text)):
        return JSON
    return None


def _opens_list_of_strings(text: str) -> bool:
    if re.match(r'\[[ \r]*\n\s*"', text):
        return True
    try:
        items = json.loads(text.partition("\n")[0])
    except (ValueError, RecursionError):
        return False
    return len(items) > 1 and all(isinstance(item, str) for item in items)


def refuse_markup(opening: str, file: str, wanted: str) -> None:
    """`wanted` says which forms are read."""
    if kind := markup_kind(opening):
        raise DataError(f"this is {kind}, which is not read here; give {wanted}", file)
