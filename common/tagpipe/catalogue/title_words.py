"""What a word of a title is like, whatever shop it comes from."""

import math
import re
from functools import cache, lru_cache

import numpy as np

from tagpipe.entities.comparison import is_plural, singular
from tagpipe.files.installed import table_rows
from tagpipe.kernels.arrays import Floats2
from tagpipe.text.chinese import load_jieba
from tagpipe.text.han import HAN
from tagpipe.text.plain import visible
from tagpipe.text.scripts import simplified

# Tokens that no name runs across, unless the dictionary lists it so. The last four are words.
BREAKS = ("comma", "bracket", "slash", "other sign", "for", "with", "and", "other link")
# The other classes of title_words.tsv.
_CLASSES = ("colour", "material", "audience", "measure", "quality", "bundle", "accessory", "goods")
_SHAPES = {
    "number": r"[\d.,]+",
    "has digit": r".*\d.*",
    "agent ending": r"(?i)[a-z]{2,}[eo]rs?",
    "ing ending": r"(?i)[a-z]{3,}ing",
    "ed ending": r"(?i)[a-z]{3,}ed",
    "adjective ending": r"(?i)[a-z]{3,}(less|proof|ful|ous|[ai]ble|ic|al|ive|ish|ant|ly|[^e]y)",
    "possessive": r"(?i).+['’]s?",
    "short": r"[A-Za-z]{1,2}",
    "capitals": r"[A-Z]{2,}",
    "han": f"{HAN.pattern}+",
}
_SENSES = ("noun for a thing", "adjective", "ordinary word")
WORD_TRAITS = (*_CLASSES, *_SHAPES, "plural", *_SENSES)
TRAITS = (*BREAKS, "hyphen", *WORD_TRAITS)

_SIGNS = {",": "comma", "，": "comma", "/": "slash", "&": "and", "+": "and", "-": "hyphen"}
_SIGNS |= dict.fromkeys("([{（【", "bracket")
_PLACES = {name: place for place, name in enumerate(TRAITS)}
_AROUND_WORD = re.compile(r"['’]s?$|^[\d.]+(?=[a-z])")  # men's; 500ml
_PATTERNS = {name: re.compile(pattern) for name, pattern in _SHAPES.items()}

# Of a word in jieba's dictionary.
CHINESE_TRAITS = ("jieba has it", "its log count", "its tag is n", "its tag is a name", "verb")
_TAG_TRAITS = {
    "n": 2,
    "ng": 2,
    "nr": 3,
    "ns": 3,
    "nt": 3,
    "nz": 3,
    "nrt": 3,
    "v": 4,
    "a": 4,
    "d": 4,
}


def word_traits(words: list[str]) -> Floats2:
    """[word, trait], each from 0 to 1."""
    packed = np.frombuffer(b"".join(map(_traits_of, words)), np.uint8)
    return np.divide(packed, 9, dtype=np.float32).reshape(len(words), len(TRAITS))


@lru_cache(1 << 17)
def _traits_of(token: str) -> bytes:
    """A digit for each trait."""
    word, digits = visible(token), bytearray(len(TRAITS))
    if not any(map(str.isalnum, word)):
        digits[_PLACES[_SIGNS.get(word, "other sign")]] = 9
        return bytes(digits)
    plain = simplified(word).lower()
    bare = plain if plain.isalpha() else _AROUND_WORD.sub("", plain)
    stem, classes = singular(bare), _classes()
    for name in classes.get(plain) or classes.get(bare) or classes.get(stem) or []:
        digits[_PLACES[name]] = 9 * (name not in BREAKS or bare == plain)
    for name, pattern in _PATTERNS.items():
        if pattern.fullmatch(word):
            digits[_PLACES[name]] = 9
    digits[_PLACES["plural"]] = 9 * is_plural(word)
    if bare == plain and (senses := _senses().get(stem)):
        digits[-len(_SENSES) :] = *senses, 9
    return bytes(digits)


@cache
def _classes() -> dict[str, list[str]]:
    classes: dict[str, list[str]] = {}
    for name, words in table_rows("title_words.tsv"):
        for word in words.split() if name in _PLACES else ():  # the head finder has more classes
            classes.setdefault(word, []).append(name)
    return classes


def praise_and_audiences() -> list[str]:
    """Words such as `premium` and `包邮`, and `men`, which alone name no product."""
    return [word for word, names in _classes().items() if {"quality", "audience"} & {*names}]


@cache
def _senses() -> dict[str, tuple[int, int]]:
    rows = table_rows("word_senses.tsv")
    return {word: (int(row[0]), int(row[1])) for row in rows for word in row[2].split()}


def chinese_traits(phrases: list[str]) -> Floats2:
    """[phrase, trait]: jieba's, then the classes of title_words.tsv."""
    traits = np.zeros((len(phrases), len(CHINESE_TRAITS) + len(_CLASSES)), np.float32)
    known, classes = _jieba_words(), _classes()
    for row, phrase in enumerate(phrases):
        if listed := known.get(phrase):
            count, tag = listed.split()
            traits[row, :2] = 1, math.log(int(count)) / 5
            traits[row, _TAG_TRAITS.get(tag, 0)] = 1
        for name in classes.get(phrase, ()):
            if name in _CLASSES:
                traits[row, len(CHINESE_TRAITS) + _CLASSES.index(name)] = 1
    return traits


CHINESE_PHRASE_TRAITS = (*CHINESE_TRAITS, *_CLASSES)


@cache
def _jieba_words() -> dict[str, str]:
    """Each word's count and part of speech."""
    with load_jieba().dt.get_dict_file() as file:
        return dict(line.split(" ", 1) for line in file.read().decode().splitlines())
