"""What a shop's titles and its list show about each word, whatever their language."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tagpipe.catalogue.heads.lexicon import LINKS, are_english, in_classes
from tagpipe.catalogue.heads.words import Stretches, TitleWords
from tagpipe.catalogue.phrase_tables import PhraseTable
from tagpipe.catalogue.spellings import EDGE, HYPHEN, SPACE
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Doubles, Flags, Floats2, Keys, Keys2
from tagpipe.kernels.hashing import combine_all
from tagpipe.text.strings import KeyNumbering, first_places

# Counts are logarithms. A title's first word stands for its brand.
USAGE = (
    *("count", "brands", "left neighbours", "right neighbours", "share of titles"),
    *("opens the title", "ends the title", "opens a stretch", "ends a stretch"),
    *("is in the first stretch", "follows a link", "precedes a number", "follows a number"),
    *("is capitalised inside", "continues a common opening", "mean place"),
)
LISTED = ("is an entry", "stands alone", "ends entries", "opens entries", "is inside entries")
RELATED = ("ends in a listed word", "has a listed stem", "ends in a shop's word")
CONTEXTS = (
    *("word", "short ending", "long ending", "word before", "word after", "pair before"),
    *("pair after", "place", "place from the end", "place after the brand", "gaps", "case"),
)
RATES = ("lift", "rate")

_ENGLISH_SHARE = 0.4  # of the longer words, in a shop that counts as English
_STEM, _SHORTEST_PART, _LONGEST_PART = 5, 4, 10  # bytes
_LONGEST_LINK = 4


def pool(keys: Keys, columns: Iterable[np.ndarray], least: int) -> tuple[Keys, list[np.ndarray]]:
    """The keys that occur `least` times or more; their counts, and each column's sums."""
    numbering = KeyNumbering()
    numbers = numbering.number(keys)
    counts = np.bincount(numbers, minlength=numbering.count).astype(np.float64)
    kept = counts >= least
    sums: list[np.ndarray] = [
        np.bincount(numbers, column, numbering.count)[kept] for column in columns
    ]
    return numbering.keys()[kept], [counts[kept], *sums]


def are_first_with(keys: Keys, others: Keys) -> Flags:
    """Whether each pair of keys occurs here for the first time."""
    is_first = np.zeros(len(keys), np.bool_)
    is_first[first_places(KeyNumbering().number(combine_all(keys, others)), 0)] = True
    return is_first


def keys_at(words: TitleWords, places: np.ndarray) -> Keys:
    """0 at the place -1."""
    return np.asarray(np.append(words.keys, np.uint64(0))[places])


@dataclass(frozen=True)
class ShopLanguage:
    is_english: bool
    links: Keys  # the words that join phrases, such as `de` and `mit`

    @classmethod
    def of(cls, words: TitleWords) -> "ShopLanguage":
        _, starts, ends = words.titles.folded_tokens
        is_short, has_digit = ends - starts <= _LONGEST_LINK, words.spellings.has_digit
        counted = words.spelling[(~is_short & ~has_digit)[words.spelling]]
        if are_english(words)[counted].sum() >= _ENGLISH_SHARE * len(counted):
            return cls(True, np.empty(0, np.uint64))
        # A link is short and common, has a word on both sides, and those words vary.
        short = np.flatnonzero((is_short & ~has_digit)[words.spelling])
        keys, after = words.keys[short], words.neighbours(1)[short]
        is_inside = (words.gap_before[short] != EDGE) & (words.gap_after[short] == SPACE)
        is_inside &= ~has_digit[words.spelling[after]]
        is_lower = words.spellings.shape("lower case")[words.spelling]
        columns = (
            is_inside,
            is_lower[short],
            are_first_with(keys, keys_at(words, words.neighbours(-1)[short])),
            are_first_with(keys, keys_at(words, after)),
        )
        keys, (count, inside, lower, lefts, rights) = pool(keys, columns, 5)
        is_link = (inside >= 0.9 * count) & (lower >= 0.8 * is_lower.mean() * count)
        is_link &= np.minimum(lefts, rights) >= np.minimum(1.2 * np.sqrt(count), 8)
        return cls(False, keys[is_link & (count >= 0.003 * len(words.titles.raw.texts))])

    def stretches(self, words: TitleWords) -> Stretches:
        if self.is_english:
            return Stretches(words, in_classes(words.spelling_keys, *LINKS))
        return Stretches(words, np.isin(words.spelling_keys, self.links))


def _count_usage(words: TitleWords, stretches: Stretches) -> PhraseTable:
    before, after = words.neighbours(-1), words.neighbours(1)
    has_digit = np.append(words.spellings.has_digit[words.spelling], False)
    is_lower = words.spellings.shape("lower case")[words.spelling]
    openings = KeyNumbering().number(words.phrase_keys(words.title_start, np.arange(words.size)))
    is_common_opening = (np.bincount(openings)[openings] >= 3) & (words.place > 0)
    company = (keys_at(words, places) for places in (words.title_start, before, after))
    columns = (
        *(are_first_with(words.keys, others) for others in company),
        *(before < 0, after < 0, stretches.opens, stretches.closes, stretches.rank == 0),
        *(np.append(stretches.is_link, False)[before], has_digit[after], has_digit[before]),
        *(~is_lower & (before >= 0), is_common_opening),
        words.place / (words.title_end - words.title_start),
    )
    keys, (count, *sums) = pool(words.keys, columns, 2)
    variety = [np.log(column) / 3 for column in (count, *sums[:3])]
    frequency = np.log1p(300 * count / max(len(words.titles.raw.texts), 300)) / 3
    return PhraseTable.of(keys, (*variety, frequency, *(own / (count + 0.5) for own in sums[3:])))


def _count_listed(entries: TitleWords, language: ShopLanguage) -> PhraseTable:
    """Of words and pairs of words, and of whole entries."""
    stretches = language.stretches(entries)
    singles, pairs = np.flatnonzero(~stretches.is_link), np.flatnonzero(~stretches.closes)
    longer = np.flatnonzero((entries.place == 0) & (entries.title_end - entries.title_start > 2))
    firsts = np.concatenate((singles, pairs, longer))
    lasts = np.concatenate((singles, pairs + 1, entries.title_end[longer] - 1))
    opens, closes = stretches.opens[firsts], stretches.closes[lasts]
    is_whole = (entries.place[firsts] == 0) & (lasts + 1 == entries.title_end[lasts])
    columns = is_whole, opens & closes, closes & ~opens, opens & ~closes, ~opens & ~closes
    keys, (_, whole, alone, *counts) = pool(entries.phrase_keys(firsts, lasts), columns, 1)
    return PhraseTable.of(keys, (whole > 0, alone > 0, *(np.log1p(own) / 2 for own in counts)))


@dataclass(frozen=True)
class ShopWords:
    """How the titles use each word that they have twice, and how the list uses its own."""

    language: ShopLanguage
    usage: PhraseTable
    listed: PhraseTable
    listed_stems: Keys

    @classmethod
    def count(cls, words: TitleWords, entries: TitleWords) -> "ShopWords":
        language = ShopLanguage.of(words)
        usage = _count_usage(words, language.stretches(words))
        return cls(language, usage, _count_listed(entries, language), entries.stem_keys(_STEM))

    @cached_property
    def _stems(self) -> PhraseTable:
        return PhraseTable.of(self.listed_stems, [np.ones(len(self.listed_stems))])

    def related(self, words: TitleWords) -> Floats2:
        """[spelling, RELATED]: `Bäckerbrötchen` is a `Brötchen`, and `Tomaten` is like `Tomate`."""
        related = np.zeros((len(words.spelling_keys), len(RELATED)), np.float32)
        related[:, 1] = self._stems.holds(words.stem_keys(_STEM))
        for size in range(_SHORTEST_PART, _LONGEST_PART + 1):
            endings = words.ending_keys(size, whole=False)
            related[self.listed.holds(endings), 0] = 1
            related[self.usage.holds(endings), 2] = 1
        return related

    def listed_weights(self, words: TitleWords, stretches: Stretches) -> Doubles:
        """[word]: a first guess at the heads, from the list alone. A title's sum is at most 1."""
        _, alone, ending, opening, _ = self.listed[words.spelling_keys].T
        edge = ending if self.language.is_english else np.maximum(ending, opening)
        compound = 0.0 if self.language.is_english else 0.7 * self.related(words)[:, 0]
        guesses = np.maximum(np.maximum(alone, np.minimum(edge, 0.7)), compound)
        weights = (guesses * ~words.spellings.has_digit)[words.spelling] * ~stretches.is_link
        return np.asarray(weights / np.maximum(words.per_title(weights), 1))

    def to_model(self) -> Model:
        arrays = self.usage.arrays("usage") | self.listed.arrays("listed")
        arrays |= {"links": self.language.links, "stems": self.listed_stems}
        return Model("shop-words", 1, {"english": self.language.is_english}, arrays)

    @classmethod
    def from_model(cls, model: Model) -> "ShopWords":
        return cls(
            ShopLanguage(model.setting("english", bool), model.array("links", np.uint64, None)),
            PhraseTable.from_model(model, "usage", USAGE),
            PhraseTable.from_model(model, "listed", LISTED),
            model.array("stems", np.uint64, None),
        )


def context_keys(words: TitleWords, stretches: Stretches, shop: ShopWords) -> Keys2:
    """[CONTEXTS, word]."""
    before, after = (keys_at(words, words.neighbours(step)) for step in (-1, 1))
    usage = shop.usage[words.spelling_keys][:, USAGE.index("continues a common opening")]
    is_brand = (words.place == 0) | (usage > 0.6)[words.spelling]
    plain_words = np.cumsum(~is_brand)
    after_brand = np.where(is_brand, 0, plain_words - plain_words[words.title_start])
    from_end = np.minimum(stretches.end - np.arange(words.size), 4)
    case = words.spellings.shapes[:, 4:] @ 2.0 ** np.arange(7, dtype=np.float32)
    contexts = (
        words.keys,
        *(words.ending_keys(size)[words.spelling] for size in (4, 6)),
        *(before, after, combine_all(before, words.keys), combine_all(words.keys, after)),
        np.minimum(words.place, 8),
        4 * from_end + np.minimum(stretches.rank, 3),
        np.minimum(after_brand, 6),
        16 * words.gap_before + words.gap_after,
        2 * case[words.spelling] + (words.gap_before > HYPHEN),
    )
    return np.array([context.astype(np.uint64) for context in contexts])


def head_rates(words: TitleWords, contexts: Keys2, heads: Doubles) -> list[PhraseTable]:
    """For each of CONTEXTS, how often a word there is the head, given each word's chance of that.

    lift = log((heads + 1) / (expected + 1)), where a title's chance is expected to lie evenly.
    So a shop whose heads come first gives the first place a high lift.
    """
    even = words.per_title(heads) / (words.title_end - words.title_start)
    tables = []
    for keys in contexts:
        kept, (count, hits, expected) = pool(keys, (heads, even), 2)
        lift = np.log((hits + 1) / (expected + 1)) / 2
        tables.append(PhraseTable.of(kept, (np.maximum(lift, -1.5), np.sqrt(hits / (count + 1)))))
    return tables


def joined_rates(*each: Sequence[PhraseTable]) -> list[PhraseTable]:
    """Rates over the same contexts, side by side, so that one look-up finds them all."""
    return [
        PhraseTable(tables[0].keys, np.hstack([table.values for table in tables]))
        for tables in zip(*each, strict=True)
    ]
