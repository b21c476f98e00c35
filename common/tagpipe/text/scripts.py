"""Traditional Chinese read as Simplified, and telling Chinese from other text."""

import re
from functools import cache
from typing import Any

from tagpipe.text.han import HAN

_NOT_FOR_OPENCC = re.compile("[\0\ud800-\udfff]")


def simplified(text: str) -> str:
    """In Simplified characters, each in its place, so that offsets hold in both strings."""
    if text.isascii() or not HAN.search(text):
        return text
    return _convert(text, "t2s")


def _convert(text: str, conversion: str) -> str:
    convert = _converter(conversion).convert
    if not _NOT_FOR_OPENCC.search(text) and len(whole := str(convert(text))) == len(text):
        return whole
    return HAN.sub(lambda character: str(convert(character[0]))[0], text)


@cache
def _converter(conversion: str) -> Any:
    from opencc import OpenCC

    return OpenCC(conversion)
