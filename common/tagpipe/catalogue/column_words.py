"""Titles as words, and the dictionary that a column's values make."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Flags, Ints, Ints2, Keys, Keys2
from tagpipe.kernels.column_values import find_values
from tagpipe.kernels.hashing import build_table, look_up_all
from tagpipe.kernels.spans import START, STOP
from tagpipe.kernels.tokens import Cells
from tagpipe.ragged import bounds_of, ranges
from tagpipe.text import letters
from tagpipe.text.strings import Vocabulary, cell_keys, pick, to_cells

_DIGITS = re.compile(r"\d+")
_QUANTITY = re.compile(r"([0-9]+(?:\.[0-9]+)?)[^\W\d_]+")
_SIGNS = '%#"″”'  # punctuation to Unicode, but part of a value: 5%, #4, 12"
_NO_SIGNS = "®™©|`´^~"
_BRACKETS = {"(": ")", "[": "]", "（": "）", "【": "】"}


@lru_cache(1 << 16)
def _folded(word: str) -> str:
    """Without case, width, accents and punctuation, unless that stands between digits."""
    if word.isascii() and word.isalnum():
        return word.lower()
    text = unicodedata.normalize("NFKD", "".join(c for c in word if c not in _NO_SIGNS)).casefold()

    def counts(place: int) -> bool:
        character = text[place]
        if unicodedata.category(character)[0] in "LNMS" or character in _SIGNS:
            return not "\u0300" <= character <= "\u036f"
        return text[place - 1 : place].isdigit() and text[place + 1 : place + 2].isdigit()

    return "".join(text[place] for place in range(len(text)) if counts(place))


@lru_cache(1 << 16)
def _spellings(word: str) -> tuple[str, ...]:
    form = _DIGITS.sub("0", word.lower())
    return form, form[-3:], form[-2:], form[:3], form[:5], str(min(len(word), 8))


def _with_units_apart(raw: RawText) -> RawText:
    """`300ml` becomes two tokens, as `300 ml` is."""
    tokens, vocabulary = raw.sentences.column(0), Vocabulary()
    words = vocabulary.number(tokens)
    numbers = (_QUANTITY.fullmatch(word) for word in vocabulary.strings)
    digits = np.array([found.end(1) if found else 0 for found in numbers], np.int32)[words]
    copies = np.where(digits > 0, 2, 1)
    edges = bounds_of(copies)
    units = edges[1:][digits > 0] - 1

    def parted(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        starts, ends = np.repeat(starts, copies), np.repeat(ends, copies)
        starts[units] += digits[digits > 0]  # the digits are ASCII, so bytes count as characters
        ends[units - 1] = starts[units]
        return starts, ends

    cells = Cells(tokens.data, *parted(tokens.starts, tokens.ends))
    sentences = Sentences.from_columns([cells], edges[raw.sentences.bounds])
    is_glued = np.repeat(raw.is_glued, copies)
    is_glued[units] = True
    places = parted(raw.starts, raw.ends)
    owners, is_cut = np.repeat(raw.owners, copies), np.repeat(raw.is_cut, copies)
    return RawText(raw.texts, sentences, *places, owners, is_glued, is_cut)


@dataclass(frozen=True)
class FoldedTitles:
    """A block of titles. The arrays have an item for each token."""

    raw: RawText
    distinct: list[str]
    words: Ints  # into `distinct`
    folded: Cells  # end to end; this is what values are compared by

    @classmethod
    def of(cls, titles: Sequence[str]) -> "FoldedTitles":
        raw, vocabulary = _with_units_apart(RawText.of(titles, TokenFlags())), Vocabulary()
        tokens = raw.sentences.column(0)
        words, distinct = vocabulary.number(tokens), vocabulary.strings
        # The sign between two numbers stays, so that 1/2 is not 12.
        signs = [word.replace("–", "-").replace(",", ".") for word in distinct]
        spellings = to_cells([*map(_folded, distinct), *signs])
        opens = np.array([word[:1].isdigit() for word in distinct], np.bool_)[words]
        closes = np.array([word[-1:].isdigit() for word in distinct], np.bool_)[words]
        is_between = np.roll(closes, 1) & np.roll(opens, -1)
        is_between &= np.roll(raw.owners, 1) == raw.owners
        is_between &= np.roll(raw.owners, -1) == raw.owners
        is_between &= np.array([word in "-–/,:" for word in distinct], np.bool_)[words]
        is_between[:1] = is_between[-1:] = False
        chosen = pick(spellings, np.where(is_between, words + len(distinct), words))
        lengths = chosen.ends - chosen.starts
        edges = bounds_of(lengths)
        folded = Cells(chosen.data[ranges(chosen.starts, lengths)], edges[:-1], edges[1:])
        return cls(raw, distinct, words, folded)

    @property
    def bounds(self) -> Ints:
        return self.raw.sentences.bounds

    @property
    def is_word(self) -> Flags:
        return np.asarray(self.folded.ends > self.folded.starts)

    @cached_property
    def spellings(self) -> Keys2:
        """[way, token]: the form (lower case, numbers as 0), four affixes, and the length."""
        ways = len(_spellings(""))
        keys = cell_keys(to_cells(way for word in self.distinct for way in _spellings(word)))
        return keys.reshape(-1, ways).T[:, self.words].copy()

    @property
    def forms(self) -> Keys:
        return np.asarray(self.spellings[0])

    @property
    def shapes(self) -> Keys:
        return cell_keys(letters.shape(to_cells(self.distinct)))[self.words]

    def whole(self) -> Cells:
        """Each title, folded."""
        edges = np.append(np.int32(0), self.folded.ends)[self.bounds]
        return Cells(self.folded.data, edges[:-1], edges[1:])

    def span_keys(self, spans: Ints2) -> Keys:
        data, starts, ends = self.folded
        return cell_keys(Cells(data, starts[spans[:, START]], ends[spans[:, STOP] - 1]))

    def strings(self, spans: Ints2) -> list[str]:
        """Each span as its title spells it, with any bracket that it opens closed."""
        return [_closed(" ".join(text.split())) for text in self.raw.strings(spans)]


def _closed(text: str) -> str:
    unclosed = (end for start, end in _BRACKETS.items() if text.count(start) > text.count(end))
    return text + "".join(unclosed)


class ValueDictionary:
    """The values of a column, to be found in titles, and how many cells have each."""

    def __init__(self, values: Sequence[str], counts: Ints | None = None) -> None:
        words = FoldedTitles.of(values)
        folded = words.whole()
        self.keys = cell_keys(folded)
        self.counts = np.ones(len(values), np.int32) if counts is None else counts
        forms, places = np.unique(words.forms, return_inverse=True)
        self._forms = build_table(forms)
        self._uses = np.append(np.bincount(places, self.counts[words.raw.owners], len(forms)), 0)
        self._table = build_table(self.keys)
        self._longest = int((folded.ends - folded.starts).max(initial=0))

    def find(self, words: FoldedTitles) -> Ints2:
        """Title, start, stop and value of every match."""
        return find_values(words.folded, words.bounds, self._table, self._longest)

    def look_up(self, keys: Keys) -> Ints:
        return look_up_all(self._table, keys)

    def uses(self, forms: Keys) -> np.ndarray:
        """How many cells hold each of these words."""
        return np.asarray(self._uses[look_up_all(self._forms, forms)])
