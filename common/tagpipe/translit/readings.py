"""The Latin spellings of Chinese characters, in each system that names are written in."""

import importlib.util
import json
import re
import threading
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from tagpipe.files.installed import table_lines, table_rows
from tagpipe.text.han import HAN_RANGES
from tagpipe.translit import romanise

_ROMANISERS: dict[str, Callable[[str], list[str]]] = {
    "pinyin": romanise.hanyu,
    "tongyong": romanise.tongyong,
    "wade-giles": romanise.wade_giles,
    "cantonese": romanise.cantonese,
    "korean": romanise.korean,
    "japanese": romanise.japanese,
}
SYSTEMS = tuple(_ROMANISERS)
HAN = re.compile(f"[\u3007{HAN_RANGES}]")  # 〇 has a reading too
_UNDECOMPOSED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
)
_LISTED_READING = 0.7
_RARE_READING = 0.15  # the weight of a polyphone's further readings, and of Unihan's Japanese

_LONGEST_PHRASE = 6
_TONE = re.compile("[\u0300-\u036f]")
_FIRST_STAND_IN = 0x100000  # the last plane is for private use
_STAND_IN = re.compile("[\U00100000-\U0010ffff]")


class Character(NamedTuple):
    simplified: str
    per_million: int
    mandarin: tuple[str, ...]
    jyutping: tuple[str, ...]
    hangul: tuple[str, ...]
    japanese: tuple[str, ...]


@cache
def _unihan() -> dict[str, str]:
    return {line[0]: line for line in table_lines("readings.tsv")}


@cache
def _name_readings() -> dict[tuple[str, str], tuple[str, ...]]:
    rows = table_rows("name_readings.tsv")
    return {(char, system): tuple(readings.split()) for char, system, readings in rows}


class _StandIns:
    """A private code point for a polyphone in each of its readings, to key any table by."""

    def __init__(self) -> None:
        self.characters: dict[str, Character] = {}
        self._codes: dict[Character, str] = {}
        self._lock = threading.Lock()

    def code_of(self, character: Character) -> str:
        with self._lock:
            code = self._codes.setdefault(character, chr(_FIRST_STAND_IN + len(self._codes)))
            self.characters[code] = character
            return code


_STAND_INS = _StandIns()


def describe(char: str) -> Character:
    """What the tables know of one character. Its reading in names comes first."""
    return _STAND_INS.characters.get(char) or _look_up(char)


@cache
def _look_up(char: str) -> Character:
    plain = unicodedata.normalize("NFC", char)  # compatibility ideographs
    cells = [*_unihan().get(plain, "").split("\t"), *[""] * 7]
    simplified = cells[1] or plain
    mandarin = [*_name_readings().get((simplified, "mandarin"), ()), *cells[3].split()]
    others = (tuple(cell.split()) for cell in cells[4:7])
    return Character(simplified, int(cells[2] or 0), tuple(dict.fromkeys(mandarin)), *others)


class _Simplified(dict[int, str]):
    def __missing__(self, code: int) -> str:
        return self.setdefault(code, describe(chr(code)).simplified)


_SIMPLIFIED = _Simplified()


def simplify(text: str) -> str:
    return text.translate(_SIMPLIFIED)


@lru_cache(maxsize=1 << 17)
def in_context(text: str) -> str:
    """`text`, with a stand-in for each polyphone whose word decides its Mandarin reading.

    长 reads chang in 长沙, and zhang in 长子. The functions here take a stand-in for the character
    with that reading first. Its usual reading in names stays second, as a name may hold a word by
    chance.
    """
    text = _STAND_IN.sub("\ufffd", text)
    if len(text) < 2 or not any(map(_is_polyphone, text)):
        return text
    chars = list(text)
    for at, toned in _phrase_readings(simplify(text)):
        chars[at] = _read_as(text[at], toned)
    return "".join(chars)


@cache
def _is_polyphone(char: str) -> bool:
    return len(describe(char).mandarin) > 1


@cache
def _read_as(char: str, toned: str) -> str:
    """The character, or its stand-in if this syllable, with its tone mark, changes its readings."""
    known = describe(char)
    if len(known.mandarin) < 2:
        return char
    syllable = _TONE.sub("", unicodedata.normalize("NFD", toned).replace("u\u0308", "v"))
    mandarin = tuple(dict.fromkeys((syllable, known.mandarin[0])))
    return (
        char
        if mandarin == known.mandarin
        else _STAND_INS.code_of(known._replace(mandarin=mandarin))
    )


@cache
def _phrases() -> dict[str, list[list[str]]]:
    """From pypinyin's file if it has one, since importing the package also builds a segmenter."""
    spec = importlib.util.find_spec("pypinyin")
    if spec and spec.origin and (file := Path(spec.origin).with_name("phrases_dict.json")).exists():
        return dict(json.loads(file.read_bytes()))
    return dict(importlib.import_module("pypinyin.constants").PHRASES_DICT)


def _phrase_readings(text: str) -> Iterator[tuple[int, str]]:
    """Places and syllables in the words of pypinyin's dictionary, the longest from the left."""
    phrases, start = _phrases(), 0
    while start < len(text) - 1:
        end = min(start + _LONGEST_PHRASE, len(text))
        while end > start + 1 and text[start:end] not in phrases:
            end -= 1
        if end > start + 1:
            yield from enumerate([options[0] for options in phrases[text[start:end]]], start)
        start = end


@lru_cache(maxsize=1 << 16)
def letters(word: str) -> str:
    """The word in a to z alone: Báñez is banez, and Jae-in is jaein."""
    folded = unicodedata.normalize("NFKD", word).casefold().translate(_UNDECOMPOSED)
    return re.sub("[^a-z]", "", folded)


class SpellingKey(NamedTuple):
    """All that decides a character's spellings in one system. Many characters share one."""

    system: str
    syllables: tuple[str, ...]
    listed: tuple[str, ...] = ()  # spellings that it has in names


def spelling_keys(char: str) -> list[SpellingKey]:
    """One for each of SYSTEMS."""
    if not HAN.match(char) and char not in _STAND_INS.characters:
        plain = tuple(filter(None, [letters(char)]))
        return [SpellingKey(system, (), plain) for system in SYSTEMS]
    known, names = describe(char), _name_readings()
    return [
        SpellingKey("pinyin", known.mandarin),
        SpellingKey("tongyong", known.mandarin),
        SpellingKey("wade-giles", known.mandarin),
        SpellingKey("cantonese", known.jyutping, names.get((known.simplified, "customary"), ())),
        SpellingKey("korean", known.hangul, names.get((known.simplified, "korean"), ())),
        SpellingKey("japanese", known.japanese, names.get((known.simplified, "japanese"), ())),
    ]


@cache
def spell(key: SpellingKey) -> dict[str, float]:
    """Spellings, each with a rough probability."""
    weights: dict[str, float] = {}
    weight = _RARE_READING if key.system == "japanese" else 1.0
    for syllable in key.syllables:
        for rank, spelling in enumerate(_ROMANISERS[key.system](syllable)):
            weights.setdefault(spelling, weight / (1 + rank))
        weight = _RARE_READING
    return weights | dict.fromkeys(key.listed, _LISTED_READING if key.syllables else 1.0)


@cache
def spellings(char: str) -> dict[str, dict[str, float]]:
    """The character's spellings in each system."""
    return {key.system: spell(key) for key in spelling_keys(char)}


@cache
def _initials(char: str) -> set[str]:
    return {spelling[:2] for options in spellings(char).values() for spelling in options}


def readings(text: str, system: str = "pinyin") -> list[list[str]]:
    """For each character of `text`, its spellings in one of SYSTEMS, the likeliest first.

    A Latin letter reads as itself; a digit or a mark has no reading.
    """
    if system not in SYSTEMS:
        raise ValueError(f"no system {system!r}; choose from {', '.join(SYSTEMS)}")
    weighted = (spellings(char)[system] for char in in_context(text))
    return [sorted(weights, key=weights.__getitem__, reverse=True) for weights in weighted]


@lru_cache(maxsize=1 << 14)
def find_reading(text: str, word: str) -> tuple[int, int] | None:
    """The first run of whole characters of `text` that, in one system, reads as `word`."""
    text, target = in_context(text), letters(word)
    for start in range(len(text) if target else 0):
        if _initials(text[start]).isdisjoint((target[:1], target[:2])):
            continue
        for system, options in spellings(text[start]).items():
            reached = {len(option) for option in options if target.startswith(option)}
            end = start + 1
            while reached and len(target) not in reached and end < len(text):
                following = spellings(text[end])[system]
                reached = {
                    at + len(option)
                    for at in reached
                    for option in following
                    if target.startswith(option, at)
                }
                end += 1
            if len(target) in reached:
                return start, end
    return None


def mandarin_syllables() -> list[str]:
    """All the syllables of pinyin, without tones."""
    cells = {line.split("\t", 4)[3] for line in _unihan().values()}
    return sorted({syllable for cell in cells for syllable in cell.split()})
