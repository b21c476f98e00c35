"""Telling which encoding some bytes are in."""

import codecs
import re
from collections import Counter
from typing import NamedTuple

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What users call an encoding, and the codec of the superset that their programs really write.
CODECS = {"GBK": "gb18030", "Big5": "cp950", "Windows-1252": "cp1252"}
_SAMPLE_BYTES = 1 << 16
_SURE = 0.75
_WESTERN_SIGNS = "‘’“”„–—…•€£¥¢©®™°±×÷µ²³¼½¾§¶·«»¡¿ºª´\xa0\xad"


class Guess(NamedTuple):
    name: str | None
    sure: bool


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    sample = head[: min(len(head), 4096) // 2 * 2]
    if b"\0" not in sample:
        return None
    for codec in "utf-16-le", "utf-16-be":
        text = sample.decode(codec, "ignore")
        latin = sum(c.isascii() for c in text) > len(text) / 2
        chinese = "\n" in text and "\ufffd" in sample.decode("utf-8", "replace")[:-1]
        if (latin or chinese) and not re.search("[\0-\x08]", text):
            return codec
    return None


def mostly_utf8(data: bytes) -> bool:
    """Whether `data` is UTF-8 with a few damaged bytes, rather than another encoding."""
    text = data[:_SAMPLE_BYTES].decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - damaged >= 2 * max(damaged, 1)


def guess_legacy(data: bytes) -> Guess:
    """The likeliest encoding of whole lines that are not UTF-8.

    Each candidate scores the share of its characters that people commonly write. General detectors
    need far more text than a short dictionary has, so one is asked only to name what is left.
    """
    lines = [line for line in data.split(b"\n") if not line.isascii()]
    sample = b"\n".join(lines[:2000])
    scores = {
        "Windows-1252": _western_share(_decoded(sample, "cp1252")),
        "GBK": _chinese_share(_decoded(sample, "gb18030")),
        "Big5": _chinese_share(_decoded(sample, "cp950")),
    }
    best = max(scores, key=scores.__getitem__)
    if scores[best] >= _SURE:
        return Guess(best, sure=True)
    from charset_normalizer import from_bytes

    other = from_bytes(sample[:_SAMPLE_BYTES]).best()
    return Guess(other.encoding if other else best if scores[best] else None, sure=False)


def _decoded(data: bytes, codec: str) -> str:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return ""


def _western_share(text: str) -> float:
    """Accents stand inside Latin words and signs stand alone; Chinese bytes come in runs."""
    usual = total = 0
    for match in re.finditer(r"[^\0-\x7f]+", text):
        run = match.group()
        around = text[max(match.start() - 1, 0) : match.end() + 1]
        in_word = re.search("[A-Za-z]", around) is not None
        total += len(run)
        if len(run) == 1:
            like_a_pair = run in "£¤¥¦§©ª±²³¶¹º¼½¾»" and text[match.end() : match.end() + 1] >= "@"
            usual += (run.isalpha() or run in _WESTERN_SIGNS) and not like_a_pair
        elif len(run) <= 3 and in_word and run.isalpha():
            usual += len(run) * (run[1:].islower() or around.isupper())
        elif len(run) <= 3 and any(c in "‘’“”–—…\xa0" for c in run):
            usual += len(run) * all(c.islower() or c in _WESTERN_SIGNS for c in run)
    return usual / total if total else 0.0


def _chinese_share(text: str) -> float:
    counts = Counter(c for c in text if not c.isascii())
    usual = sum(count for c, count in counts.items() if _is_common_chinese(c))
    return usual / counts.total() if counts else 0.0


def _is_common_chinese(character: str) -> bool:
    """Punctuation, or in the first level of GB 2312 or of Big5."""
    return (
        character in "‘’“”—…·°×℃áàéèêíìóòúùü"
        or "\u3000" <= character <= "\u3011"
        or "\uff01" <= character <= "\uff5e"
        or b"\xb0\xa1" <= character.encode("gb2312", "ignore") <= b"\xd7\xf9"
        or b"\xa4\x40" <= character.encode("big5", "ignore") <= b"\xc6\x7e"
    )
