"""What the networks see of a word, and of a candidate name. No feature names a word."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.heads.lexicon import (
    DESCRIPTIONS,
    ENGLISH,
    PRODUCT_USES,
    english_traits,
    product_uses,
)
from tagpipe.catalogue.heads.statistics import (
    CONTEXTS,
    LISTED,
    RATES,
    RELATED,
    USAGE,
    ShopWords,
    are_first_with,
    context_keys,
    keys_at,
    pool,
)
from tagpipe.catalogue.heads.words import TitleWords
from tagpipe.catalogue.phrase_tables import PhraseTable
from tagpipe.catalogue.spellings import GAPS, HYPHEN, SHAPES
from tagpipe.catalogue.title_scorer import CandidateFeatures
from tagpipe.kernels.arrays import Doubles, Floats2, Ints, Keys2, Longs
from tagpipe.kernels.hashing import combine_all
from tagpipe.text.strings import KeyNumbering

WORD_TRAITS = (*SHAPES, *ENGLISH, *USAGE, *LISTED, *RELATED, "English shop")
RATE_COLUMNS = tuple(f"{source} {name}" for source in ("listed", "head") for name in RATES)
PHRASE_USAGE = ("count", "brands", "left neighbours", "right neighbours")
MOST_WORDS = 4  # of a name, unless the list has it
_RIVALS = (
    "later in its stretch",
    "earlier in its stretch",
    "in earlier stretches",
    "in later ones",
)
_LEAST_HEAD = 0.04  # the probability from which a word's phrases are candidates


class ShopTitles:
    """A block of titles, read with what is known of their shop."""

    def __init__(self, words: TitleWords, shop: ShopWords) -> None:
        self.words, self.shop = words, shop
        self.stretches = shop.language.stretches(words)

    @cached_property
    def contexts(self) -> Keys2:
        return context_keys(self.words, self.stretches, self.shop)

    @cached_property
    def same_word(self) -> Ints:
        """[word]: a number that it shares with its repetitions in its title."""
        return KeyNumbering().number(
            combine_all(self.words.owners.astype(np.uint64), self.words.keys)
        )

    @cached_property
    def traits(self) -> Floats2:
        """[spelling + 1, WORD_TRAITS]. The last row, of zeros, is for the word -1."""
        words, shop = self.words, self.shop
        keys, is_english = words.spelling_keys, shop.language.is_english
        parts = (
            words.spellings.shapes,
            english_traits(words) if is_english else np.zeros((len(keys), len(ENGLISH))),
            *(shop.usage[keys], shop.listed[keys], shop.related(words)),
            np.full((len(keys), 1), is_english),
        )
        traits = np.zeros((len(keys) + 1, len(WORD_TRAITS)), np.float32)
        np.concatenate(parts, axis=1, out=traits[:-1], casting="unsafe")
        return traits

    def trait(self, *names: str) -> np.ndarray:
        """[word]: the sum of these."""
        by_spelling = sum(self.traits[:, WORD_TRAITS.index(name)] for name in names)
        return np.asarray(by_spelling)[self.words.spelling]

    def add_word(self, features: CandidateFeatures, subject: str, places: np.ndarray) -> None:
        rows = np.append(self.words.spelling, np.int32(-1))[places]
        features.add_table(subject, WORD_TRAITS, self.traits, rows)


def _add_choice(
    features: CandidateFeatures, subject: str, names: Sequence[object], choices: np.ndarray
) -> None:
    """One of `names` for each candidate. A larger number is the last."""
    rows = np.minimum(choices, len(names) - 1)
    features.add_table(subject, [*map(str, names)], np.eye(len(names), dtype=np.float32), rows)


def _word_templates(block: ShopTitles) -> Keys2:
    """[word, template]: the words in and around it, to which corrected rows give weights."""
    lexical = block.contexts[[*map(CONTEXTS.index, ("word", "word before", "word after"))]]
    keys: Keys2 = lexical.T + (np.arange(len(lexical), dtype=np.uint64) << np.uint64(56))
    return keys


def describe_words(block: ShopTitles, rates: Sequence[PhraseTable]) -> CandidateFeatures:
    """Each word as a candidate for its title's head."""
    words, stretches = block.words, block.stretches
    features, every = CandidateFeatures(_word_templates(block)), np.arange(words.size)
    for subject, places in ("word", every), ("before", words.neighbours(-1)):
        block.add_word(features, subject, places)
    block.add_word(features, "after", np.where(words.gap_after > HYPHEN, -1, every + 1))
    _add_choice(features, "gap before", GAPS, words.gap_before)
    _add_choice(features, "gap after", GAPS, words.gap_after)
    _add_choice(features, "words left in its stretch", range(4), stretches.end - every - 1)
    _add_choice(features, "stretches before", range(4), stretches.rank)
    _add_choice(features, "place", range(4), words.place)
    opener = np.where(np.roll(stretches.is_link, 1), len(GAPS), words.gap_before)[stretches.start]
    _add_choice(features, "its stretch follows", (*GAPS, "a link"), opener)

    found = {}
    for context, keys, table in zip(CONTEXTS, block.contexts, rates, strict=True):
        found[context] = table.values, table.rows(keys)
        rate_names = RATE_COLUMNS[: table.values.shape[1]]
        features.add_table(context, rate_names, table.values[found[context][1]])

    pairs = words.phrase_keys(every, np.where(stretches.closes, -1, every + 1))
    pair_traits = _listed_phrases(block, pairs)
    names = (*LISTED, *PRODUCT_USES)
    features.add_table("with the word after", names, pair_traits)
    features.add_table("with the word before", names, pair_traits, every - 1)

    def came_before(values: np.ndarray) -> np.ndarray:
        running: np.ndarray = np.cumsum(values > 0) - (values > 0)
        return np.asarray(running > running[words.title_start])

    same_word = np.bincount(block.same_word)[block.same_word]
    columns = {
        "is a link": stretches.is_link,
        "bears a trademark": words.bears_trademark,
        "follows a trademark": np.roll(words.bears_trademark, 1) & (words.place > 0),
        "is cut off": words.titles.raw.is_cut[words.tokens],
        "words before": np.log1p(words.place, dtype=np.float32) / 2,
        "words after": np.log(words.title_end - every, dtype=np.float32) / 2,
        "repeats": np.log(same_word, dtype=np.float32),
        "for came before": came_before(block.trait("for")),
        "with came before": came_before(block.trait("with")),
        "and came before": came_before(
            block.trait("and") + (words.gap_before == GAPS.index("and sign"))
        ),
        "a link came before": came_before(stretches.is_link),
    }
    values, rows = found["word"]
    describes = block.trait("colour", "material", "measure", "audience") > 0
    strengths = {
        "listed words": block.shop.listed_weights(words, stretches) * ~describes,
        "products": np.minimum(block.trait("share at a product's end"), 1) ** 2 * ~describes,
        "accessories": block.trait("accessory"),
        "goods": np.minimum(block.trait("goods", "food"), 1) * (1 - block.trait("flavour")),
    }
    if values.shape[1] > len(RATES):
        strengths["heads"] = values[rows, -1] ** 2
    for kind, strength in strengths.items():
        for place, sums in zip(_RIVALS, _rivals(block, strength), strict=True):
            columns[f"{kind} {place}"] = sums
    features.add(columns)
    return features


def _rivals(block: ShopTitles, strength: np.ndarray) -> Floats2:
    """[_RIVALS, word]: `Fan` has a later rival in `Fan Rod`, and an earlier in `Rod for Fan`."""
    words, stretches = block.words, block.stretches
    # Whole numbers, so that a title's sums are the same in any block.
    running = np.append(np.int32(0), np.cumsum((255 * strength).astype(np.int32), dtype=np.int32))
    start, end = running[stretches.start], running[stretches.end]
    sums = (
        *(end - running[1:], running[:-1] - start),
        *(start - running[words.title_start], running[words.title_end] - end),
    )
    shares = np.array(sums, np.float32)
    return np.asarray(shares / (shares + 128))


def _listed_phrases(block: ShopTitles, keys: np.ndarray) -> Floats2:
    """[phrase, LISTED and PRODUCT_USES]."""
    public = product_uses()[keys] * np.float32(block.shop.language.is_english)
    return np.hstack((block.shop.listed[keys], public))


class WordRuns(NamedTuple):
    """Runs of words that begin or end at a likely head, in order."""

    firsts: Longs
    lasts: Longs
    chances: Doubles  # that the head is at one of its ends


def candidate_names(block: ShopTitles, heads: Doubles, listed: Longs) -> WordRuns:
    """A name grows to the left within its stretch, or to the right up to a punctuation mark.

    listed[match] has the first and the last word of each of the list's matches.
    """
    words, stretches = block.words, block.stretches
    is_number = words.spellings.shape("number")[words.spelling]
    cannot_end = stretches.is_link | is_number | words.titles.raw.is_cut[words.tokens]
    likely = np.flatnonzero((heads >= _LEAST_HEAD) & ~cannot_end)
    runs = [(likely, likely), (listed[:, 0], listed[:, 1])]
    leftwards = rightwards = likely
    for step in range(1, MOST_WORDS):
        leftwards = leftwards[leftwards - step >= stretches.start[leftwards]]
        rightwards = rightwards[words.gap_after[rightwards + step - 1] <= HYPHEN]
        whole = rightwards[~cannot_end[rightwards + step]]
        runs += (leftwards - step, leftwards), (whole, whole + step)
    firsts, lasts = (np.concatenate(ends).astype(np.int64) for ends in zip(*runs, strict=True))
    places = np.unique(firsts << 32 | lasts)
    firsts, lasts = places >> 32, places & 0xFFFFFFFF
    return WordRuns(firsts, lasts, np.maximum(heads[firsts], heads[lasts]))


def count_phrases(words: TitleWords, firsts: Longs, lasts: Longs) -> PhraseTable:
    """[PHRASE_USAGE] of the candidates that occur twice or more."""
    keys = words.phrase_keys(firsts, lasts)
    places = words.title_start[firsts], words.neighbours(-1)[firsts], words.neighbours(1)[lasts]
    kept, counts = pool(keys, (are_first_with(keys, keys_at(words, own)) for own in places), 2)
    return PhraseTable.of(kept, [np.log(column) / 3 for column in counts])


def describe_names(
    block: ShopTitles, names: WordRuns, heads: Doubles, phrases: PhraseTable, heads_first: float
) -> CandidateFeatures:
    """`heads_first` is the share of the shop's titles that open with their head."""
    words, (firsts, lasts, _) = block.words, names
    keys, lengths = words.phrase_keys(firsts, lasts), lasts - firsts + 1
    before = np.where(words.gap_before[firsts] > HYPHEN, -1, firsts - 1)
    after = np.where(words.gap_after[lasts] > HYPHEN, -1, lasts + 1)
    is_head_last = heads[lasts] >= heads[firsts]
    features = CandidateFeatures(keys[:, None])
    block.add_word(features, "first", np.where(lengths > 1, firsts, -1))
    block.add_word(features, "last", lasts)
    block.add_word(features, "before", before)
    _add_choice(features, "gap before", GAPS, words.gap_before[firsts])
    _add_choice(features, "gap after", GAPS, words.gap_after[lasts])
    _add_choice(features, "words to the left", range(MOST_WORDS), (lengths - 1) * is_head_last)
    _add_choice(features, "words to the right", range(MOST_WORDS), (lengths - 1) * ~is_head_last)

    counts = {}
    related = {
        "it": keys,
        "with the word before": words.phrase_keys(before, lasts),
        "with the word after": words.phrase_keys(firsts, after),
        "its last two": words.phrase_keys(np.where(lengths > 1, lasts - 1, -1), lasts),
    }
    for subject, own in related.items():
        table = np.hstack((phrases[own], _listed_phrases(block, own)))
        features.add_table(subject, (*PHRASE_USAGE, *LISTED, *PRODUCT_USES), table)
        counts[subject] = table[:, 0]

    def share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return np.asarray(np.exp(1.5 * np.minimum(part - whole, 0)) * (part > 0))

    def inside(values: np.ndarray) -> np.ndarray:
        running = np.append(0, np.cumsum(values > 0))
        return np.asarray(running[lasts + 1] > running[firsts])

    padded, count = np.append(heads, 0), block.trait("count")
    starts = np.flatnonzero(words.place == 0)
    best = np.maximum.reduceat(heads, starts)[np.searchsorted(starts, firsts, "right") - 1]
    same_word = np.bincount(block.same_word, heads)[block.same_word]
    chances = {
        "first is the head": heads[firsts],
        "last is the head": heads[lasts],
        "an end is the head": names.chances,
        "an end's word is the head": np.maximum(same_word[firsts], same_word[lasts]),
        "the word before is the head": padded[before],
        "the word after is the head": padded[after],
        "the best head": best,
        "there is a head": words.per_title(heads)[firsts],
    }
    features.add(
        {
            **chances,
            **{f"{name}, log": np.log(own + 0.01) / 3 + 1 for name, own in chances.items()},
            "share of its first word": share(counts["it"], count[firsts]),
            "share of its last word": share(counts["it"], count[lasts]),
            "share with the word before": share(counts["with the word before"], counts["it"]),
            "share with the word after": share(counts["with the word after"], counts["it"]),
            "opens the title": words.place[firsts] == 0,
            "opens its stretch": block.stretches.opens[firsts],
            "ends its stretch": block.stretches.closes[lasts],
            "hyphen inside": inside(words.gap_before == HYPHEN) & (lengths > 1),
            "link inside": inside(block.stretches.is_link),
            "trademark inside": inside(words.bears_trademark),
            "digit inside": inside(words.spellings.has_digit[words.spelling]),
            "description inside": inside(block.trait(*DESCRIPTIONS)),
            "heads come first": np.full(len(firsts), heads_first),
        }
    )
    return features
