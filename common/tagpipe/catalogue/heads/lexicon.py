"""What the installed tables know of English words. Other languages do without them."""

from functools import cache

import numpy as np

from tagpipe.catalogue.heads.words import TitleWords
from tagpipe.catalogue.phrase_tables import PhraseTable
from tagpipe.entities.comparison import Comparison
from tagpipe.files.installed import table_rows
from tagpipe.kernels.arrays import Flags, Floats2, Keys
from tagpipe.text.strings import cell_keys, to_cells

LINKS = ("for", "with", "and", "other link")
CLASSES = (
    *LINKS,
    *("colour", "material", "audience", "measure", "quality", "bundle", "accessory", "goods"),
    *("form", "container", "flavour", "food"),
)
DESCRIPTIONS = ("colour", "audience", "measure")
SENSES = ("noun for a thing", "adjective", "ordinary word")
PRODUCT_USES = ("is a product", "ends products", "is inside products", "share at a product's end")
_ENDINGS = {
    "agent ending": ("er", "or", "ers", "ors"),
    "ing ending": ("ing",),
    "ed ending": ("ed",),
    "adjective ending": ("ess", "oof", "ful", "ous", "ble", "ic", "al", "ive", "ish", "ant", "y"),
    "plural": ("s",),
    "possessive": ("'s", "’s"),
}
ENGLISH = (*CLASSES, *SENSES, *PRODUCT_USES, *_ENDINGS)


@cache
def _classes() -> PhraseTable:
    rows = [(name, word) for name, words in table_rows("title_words.tsv") for word in words.split()]
    keys, numbers = np.unique(
        Comparison(loose=True).keys(to_cells(word for _, word in rows)), return_inverse=True
    )
    values = np.zeros((len(CLASSES), len(keys)))
    values[[CLASSES.index(name) for name, _ in rows], numbers] = 1
    return PhraseTable.of(keys, list(values))


def _grouped_table(name: str) -> tuple[Keys, np.ndarray]:
    """Each row has some numbers, and then the folded words that share them."""
    rows = list(table_rows(name))
    groups = [row[-1].split() for row in rows]
    values = np.repeat(np.array([row[:-1] for row in rows], float), [*map(len, groups)], axis=0)
    return cell_keys(to_cells(word for group in groups for word in group)), values.T


@cache
def _senses() -> PhraseTable:
    keys, (things, adjectives) = _grouped_table("word_senses.tsv")
    return PhraseTable.of(keys, (things / 9, adjectives / 9, np.ones(len(keys))))


@cache
def product_uses() -> PhraseTable:
    """[PRODUCT_USES] of words and pairs of words, in two public lists of products."""
    keys, (whole, at_end, inside) = _grouped_table("product_words.tsv")
    share = at_end / (at_end + inside + 0.5)
    return PhraseTable.of(keys, (whole, np.log1p(at_end) / 2, np.log1p(inside) / 2, share))


def are_english(words: TitleWords) -> Flags:
    """[spelling]."""
    return _senses().holds(words.spelling_keys) | _classes().holds(words.spelling_keys)


def in_classes(keys: Keys, *names: str) -> Flags:
    """Whether each word is in any of these CLASSES."""
    return np.asarray(_classes()[keys][:, [CLASSES.index(name) for name in names]].any(axis=1))


def are_adjectives(keys: Keys) -> Flags:
    return np.asarray(_senses()[keys][:, SENSES.index("adjective")] > 0.9)


def english_traits(words: TitleWords) -> Floats2:
    """[spelling, ENGLISH]."""
    keys = words.spelling_keys
    endings = [words.spellings.end_in(*own) for own in _ENDINGS.values()]
    tables = _classes()[keys], _senses()[keys], product_uses()[keys]
    return np.column_stack((*tables, *endings)).astype(np.float32)
