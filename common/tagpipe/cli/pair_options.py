"""Flags that name one thing for each side of a pair."""

import argparse
import re

_LANGUAGE_TAG = re.compile(r"[A-Za-z]{2,3}([-_][A-Za-z0-9]{1,8})*")


def two_names(text: str) -> tuple[str, str]:
    names = [name.strip() for name in text.split(",")]
    if len(names) != 2 or not all(names) or names[0] == names[1]:
        raise argparse.ArgumentTypeError(f"{text!r} is not two names with a comma between them")
    return names[0], names[1]


def two_languages(text: str) -> tuple[str, str]:
    one, other = two_names(text)
    if not (_LANGUAGE_TAG.fullmatch(one) and _LANGUAGE_TAG.fullmatch(other)):
        raise argparse.ArgumentTypeError(f"{text!r} is not two language tags, as in en,zh-CN")
    return _usual_form(one), _usual_form(other)


def _usual_form(tag: str) -> str:
    """zh-Hant-TW for ZH_hant_tw."""
    language, *rest = re.split("[-_]", tag.lower())
    cased = ({2: part.upper(), 4: part.title()}.get(len(part), part) for part in rest)
    return "-".join([language, *cased])
