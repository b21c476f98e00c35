"""The transliteration model: how English letters and Chinese characters sound alike."""

import math
import os
import threading
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from tagpipe.files.model import Model, load_model, pack_strings
from tagpipe.kernels.arrays import Doubles, Ints, Longs
from tagpipe.kernels.translit import Alphabet, Chunks, Sounds, Speller, SpeltWords
from tagpipe.ragged import bounds_of
from tagpipe.resources.models import optional_model
from tagpipe.translit import phonetics
from tagpipe.translit.readings import (
    SYSTEMS,
    SpellingKey,
    describe,
    letters,
    mandarin_syllables,
    spell,
    spelling_keys,
)

KIND, VERSION = "translit", 1
_KEY_LETTERS = 12
_LETTER_NUMBERS = bytes.maketrans(bytes(range(97, 123)), bytes(range(1, 27)))
_TABLES = ("chunks", "units")
_UNLISTED_SHARE = 0.1  # of the characters in names, those taken from ordinary text
_HIGHEST_PRIOR = 2.0


@lru_cache(maxsize=1 << 16)
def pack(run: str) -> int:
    """A kernel's key for some letters."""
    key = 0
    for letter in run[:_KEY_LETTERS]:
        key = key * 32 + ord(letter) - 96
    return key


def unpack(key: int) -> str:
    return unpack(key >> 5) + chr(96 + (key & 31)) if key else ""


def encode_words(words: Sequence[str]) -> SpeltWords:
    plain = list(map(letters, words))
    numbers = bytearray("".join(plain).encode().translate(_LETTER_NUMBERS))
    return SpeltWords(np.frombuffer(numbers, np.uint8), bounds_of(list(map(len, plain))))


def make_sounds(row_count: int, rows: Longs, keys: Longs, values: np.ndarray) -> Sounds:
    order = np.lexsort((keys, rows))
    starts = np.searchsorted(rows[order], np.arange(row_count + 1)).astype(np.int32)
    return Sounds(starts, keys[order], values[order].astype(np.float32))


def rows_of(table: Sounds) -> Longs:
    return np.repeat(np.arange(len(table.starts) - 1), np.diff(table.starts))


def _by_letters(table: Sounds, syllable_shares: Doubles) -> Chunks:
    """log P(letters | syllable) turned round, as the search starts from the letters."""
    order = np.argsort(table.keys, kind="stable")
    syllables, values = rows_of(table)[order], table.values[order]
    keys, starts, runs = np.unique(table.keys[order], return_index=True, return_inverse=True)
    chances = np.bincount(runs, np.exp(values) * syllable_shares[syllables]).astype(np.float64)
    starts = np.append(starts, len(order))
    return Chunks(keys, chances, starts.astype(np.int32), syllables.astype(np.int32), values)


def syllable_shares(syllables: Sequence[str], characters: Mapping[str, float]) -> Doubles:
    """How often each syllable is used in names."""
    shares = dict.fromkeys(syllables, _UNLISTED_SHARE / len(syllables))
    for char, share in characters.items():
        if (mandarin := describe(char).mandarin) and mandarin[0] in shares:
            shares[mandarin[0]] += share
    total = sum(shares.values())
    return np.array([share / total for share in shares.values()])


class Transliterator:
    """P(letters | syllable) to spell a name from the left, and the segmentation paper's Model 1.

    `characters` gives each Simplified character's share of the characters in names.
    """

    def __init__(
        self,
        syllables: Sequence[str],
        characters: Mapping[str, float],
        chunks: Sounds,
        units: Sounds,
        names: int = 0,
    ) -> None:
        self.syllables, self.characters, self.names = syllables, characters, names
        self.chunks, self.units = chunks, units
        self.runs = _by_letters(chunks, syllable_shares(syllables, characters))
        self._alphabet = _GrowingAlphabet(self)

    @staticmethod
    @cache
    def from_rule() -> "Transliterator":
        """The phonetic rule, which needs no training."""
        syllables = mandarin_syllables()
        tables = list(map(phonetics.rule_spellings, syllables))
        rows = np.repeat(np.arange(len(tables)), list(map(len, tables)))
        keys = np.array([pack(run) for table in tables for run in table])
        values = np.array([value for table in tables for value in table.values()])
        listed = sorted(phonetics.name_characters())
        characters = dict.fromkeys(listed, (1 - _UNLISTED_SHARE) / len(listed))
        units = make_sounds(len(syllables), rows, keys, values)
        chunks = units._replace(values=np.log(units.values))
        return Transliterator(syllables, characters, chunks, units)

    @staticmethod
    def find(named: str | None = None) -> "Transliterator":
        """The model that is named, or else the cached one, or else the phonetic rule."""
        return Transliterator.load(optional_model(named, "translit"))

    @staticmethod
    def load(path: str | os.PathLike[str] | None) -> "Transliterator":
        """A model from translit-train, or the phonetic rule if there is no path."""
        if path is None:
            return Transliterator.from_rule()
        model = load_model(path, {KIND: VERSION})
        syllables, listed = model.strings("syllables"), model.strings("characters")
        shares = model.array("shares", np.float32, len(listed))
        model.require(bool((shares >= 0).all()), "a character's share is negative")
        chunks, units = (_load_sounds(model, name, len(syllables)) for name in _TABLES)
        characters = dict(zip(listed, shares.tolist(), strict=True))
        return Transliterator(syllables, characters, chunks, units, model.setting("names", int))

    def to_model(self) -> Model:
        arrays: dict[str, np.ndarray] = {
            "syllables": pack_strings(self.syllables),
            "characters": pack_strings(self.characters),
            "shares": np.array(list(self.characters.values()), np.float32),
        }
        for name in _TABLES:
            arrays |= {f"{name}.{part}": a for part, a in getattr(self, name)._asdict().items()}
        commonest = np.argsort(-syllable_shares(self.syllables, self.characters), kind="stable")
        highlights = [self._describe_syllable(row) for row in commonest[:20]]
        return Model(KIND, VERSION, {"names": self.names}, arrays, highlights)

    def _describe_syllable(self, row: int) -> str:
        cells = slice(self.units.starts[row], self.units.starts[row + 1])
        keys, values = self.units.keys[cells], self.units.values[cells]
        best = np.argsort(-values, kind="stable")[:4]
        units = ", ".join(f"{unpack(int(keys[k]))} {values[k]:.2f}" for k in best)
        return f"{self.syllables[row]}: {units}"

    def prior(self, char: str) -> float:
        """log P(character | name) / P(character | text)."""
        known = describe(char)
        ratio = self.characters.get(known.simplified, 0.0) / ((known.per_million + 30) / 1e6)
        unlisted = _UNLISTED_SHARE / (1 + known.per_million / 500)  # least for the likes of 的
        return min(math.log(ratio + unlisted), _HIGHEST_PRIOR)

    def encode(self, codes: Ints) -> tuple[Speller, Ints]:
        """The kernels' tables, and the rows in them of these code points."""
        alphabet, rows = self._alphabet.cover(codes)
        return Speller(alphabet, self.runs, self.units), rows


def _load_sounds(model: Model, name: str, row_count: int) -> Sounds:
    keys = model.array(f"{name}.keys", np.int64, None)
    starts = model.indices(f"{name}.starts", len(keys) + 1, row_count + 1)
    in_order = starts[0] == 0 and starts[-1] == len(keys) and (np.diff(starts) >= 0).all()
    model.require(bool(in_order), f"table {name} is out of order")
    return Sounds(starts, keys, model.array(f"{name}.values", np.float32, len(keys)))


class _GrowingAlphabet:
    """A corpus uses a tenth of the characters, so each is spelt when it is first met."""

    def __init__(self, model: Transliterator) -> None:
        self.model = model
        self.numbers = {syllable: number for number, syllable in enumerate(model.syllables)}
        self.rows = np.full(0x110000, -1, np.int32)
        self.alphabet = self._spell("")
        self.lock = threading.Lock()

    def cover(self, codes: Ints) -> tuple[Alphabet, Ints]:
        with self.lock:
            if len(new := np.unique(codes[self.rows[codes] < 0])):
                old, more = self.alphabet, self._spell("".join(map(chr, new)))
                self.rows[new] = len(old.priors) + np.arange(len(new))
                more = more._replace(starts=more.starts[1:] + old.starts[-1])
                fields: list[Any] = list(zip(old, more, strict=True))
                self.alphabet = Alphabet(*[np.concatenate(both) for both in fields])
            return self.alphabet, self.rows[codes]

    def _spell(self, chars: str) -> Alphabet:
        entries = [
            [entry for part in spelling_keys(char) for entry in _entries(part)] for char in chars
        ]
        flat = np.array([entry for row in entries for entry in row], np.int64).reshape(-1, 4)
        keys, lengths, systems, millionths = flat.T
        sounds = [[self.numbers.get(s, -1) for s in describe(char).mandarin] for char in chars]
        initials = np.zeros(len(chars), np.int32)
        owners = np.repeat(np.arange(len(chars)), list(map(len, entries)))
        np.bitwise_or.at(initials, owners, (1 << (keys >> 5 * (lengths - 1))).astype(np.int32))
        return Alphabet(
            np.array([[*row, -1, -1][:2] for row in sounds], np.int32).reshape(-1, 2),
            np.array(list(map(self.model.prior, chars)), np.float32),
            initials,
            bounds_of(list(map(len, entries))),
            keys.copy(),
            lengths.astype(np.int32),
            systems.astype(np.int32),
            np.log(millionths / 1e6).astype(np.float32),
        )


@cache
def _entries(source: SpellingKey) -> list[tuple[int, int, int, int]]:
    """Key, length, system, and probability in millionths of each spelling."""
    return [
        (pack(spelling), len(spelling), SYSTEMS.index(source.system), round(1e6 * weight))
        for spelling, weight in spell(source).items()
        if len(spelling) <= _KEY_LETTERS
    ]
