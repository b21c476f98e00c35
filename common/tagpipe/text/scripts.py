"""Traditional Chinese read as Simplified, and telling Chinese from other text."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any, Literal

from tagpipe.text.han import HAN, HAN_RANGES

Language = Literal["en", "zh"]

HAN_RUN = re.compile(f"[{HAN_RANGES}]+")
_LATIN_WORD = re.compile("[A-Za-z][!-~]*")  # an address is one word
_CHINESE_PUNCTUATION = re.compile("[，。、！？]")
_KANA_OR_HANGUL = re.compile("[\u3041-\u30fa\uac00-\ud7a3]")
_ALSO_SIMPLIFIED = frozenset(
    "乾吒夥徵拚捱摺榘菸薹袷醣麴"
)  # OpenCC folds these, yet both scripts use them
_LONGER_THAN_WORDS = 6  # characters
_NOT_FOR_OPENCC = re.compile("[\0\ud800-\udfff]")


def simplified(text: str) -> str:
    """In Simplified characters, each in its place, so that offsets hold in both strings."""
    if text.isascii() or not HAN.search(text):
        return text
    return _convert(text, "t2s")


def read_as_simplified(text: str) -> str:
    """For a model of Simplified Chinese: Traditional text converted, and any other left as it is.

    The length stays. Unlike `simplified`, this needs a sentence, as it judges the text as a whole.
    """
    folded = simplified(text)
    if folded == text or set(text) - set(folded) <= _ALSO_SIMPLIFIED:
        return text
    if "著" in folded:  # Taiwan also writes it for the particle 着
        pairs = zip(folded, _convert(text, "tw2s"), strict=True)
        return "".join(taiwanese if plain == "著" else plain for plain, taiwanese in pairs)
    return folded


def language_of_text(text: str) -> Language:
    """`zh` if it has two Chinese characters for each Latin word, and is not Japanese or Korean."""
    if not has_chinese(text):
        return "en"
    chinese = sum(map(len, HAN_RUN.findall(text))) + len(_CHINESE_PUNCTUATION.findall(text))
    return "zh" if chinese >= 2 * len(_LATIN_WORD.findall(text)) else "en"


def has_chinese(text: str) -> bool:
    """Whether it has Han characters, and too few kana or Hangul for them to be another language."""
    if text.isascii():
        return False
    return sum(map(len, HAN_RUN.findall(text))) > 4 * len(_KANA_OR_HANGUL.findall(text))


def mostly_unsegmented(lines: Iterable[str]) -> bool:
    """Whether most of the Chinese in many lines stands in runs that are too long to be words."""
    runs = [len(run) for line in lines for run in HAN_RUN.findall(line)]
    return 2 * sum(length for length in runs if length >= _LONGER_THAN_WORDS) > sum(runs)


def _convert(text: str, conversion: str) -> str:
    convert = _converter(conversion).convert
    if not _NOT_FOR_OPENCC.search(text) and len(whole := str(convert(text))) == len(text):
        return whole
    return HAN.sub(lambda character: str(convert(character[0]))[0], text)


@cache
def _converter(conversion: str) -> Any:
    from opencc import OpenCC

    return OpenCC(conversion)
