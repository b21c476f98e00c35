"""What a word's characters say about it."""

import re
import unicodedata
from collections.abc import Container, Iterable, Sequence
from itertools import groupby

from tagpipe.formats import moses
from tagpipe.text.han import HAN

_SPELLINGS = {"“": "``", "”": "''", "‘": "`", "{": "-LCB-", "}": "-RCB-", "—": "--"}
_LETTER = re.compile(r"[^\W\d_]")


def is_chinese(words: Iterable[str]) -> bool:
    """Whether a fifth of the words that have a letter have a Chinese character."""
    lettered = [word for word in words if _LETTER.search(word)]
    chinese = sum(1 for word in lettered if HAN.search(word))
    return 5 * chinese >= max(len(lettered), 1)


def as_in_treebank(words: Sequence[str], known: Container[str]) -> list[str]:
    """Respell unknown words where a treebank has its own quotes and brackets, or no escapes."""
    spelled, quoting = [], False
    for word in words:
        if word in known and '"' not in word and "&" not in word:
            spelled.append(word)
            continue
        plain = moses.unescape(word)
        quoting ^= plain == '"'
        marks = ("``", "“") if quoting else ("''", "”")
        others = marks if plain == '"' else (_SPELLINGS.get(plain, plain.replace("’", "'")),)
        spelled.append(next((form for form in (word, plain, *others) if form in known), word))
    return spelled


def shape(word: str) -> str:
    """Kinds of character, each run once: `Xx-0` for Apollo-11."""
    return "".join(kind for kind, _ in groupby(map(_kind, word)))[:5]


def _kind(character: str) -> str:
    if character.isdigit():
        return "0"
    if character.isalpha():
        return "X" if character.isupper() else "x" if character.islower() else "字"
    return character


def signatures(word: str, language: str) -> list[str]:
    """Ever narrower classes of a word, from which an unknown one's tag is guessed."""
    if language == "zh":
        first = word[0]
        return [first if HAN.match(first) else _kind(first)]
    form, lowered = shape(word), word.lower()
    return [form] + [f"{form} {lowered[-size:]}" for size in (1, 2, 3) if len(word) > size + 1]


def word_features(word: str) -> list[str]:
    """The network's view of a word."""
    plain = unicodedata.normalize("NFKC", word).lower()
    features = ["w" + plain, "k" + shape(word)]
    if HAN.search(plain):
        features += ["n" + str(min(len(plain), 5)), "p" + plain[0], "s" + plain[-1]]
        features += ["c" + character for character in plain[:8]]
        if len(plain) > 2:
            features += ["p" + plain[:2], "s" + plain[-2:]]
    else:
        plain = re.sub(r"\d", "0", plain)
        features += ["s" + plain[-size:] for size in (1, 2, 3, 4) if len(plain) > size]
        features += ["p" + plain[:size] for size in (3, 5) if len(plain) > size]
    return features
