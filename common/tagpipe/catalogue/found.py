"""The names that were found in a block of texts, as spans of its tokens."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.category_rows import Choices
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.comparison import Comparison
from tagpipe.kernels.arrays import Flags, Ints2, Keys
from tagpipe.kernels.spans import SENTENCE, START, STOP
from tagpipe.tagging.tagger import Spans

UNTYPED = -1  # the type of a product's name, which takes that of its entry

# Types whose entries describe a product, and are never the product itself.
_ATTRIBUTE_TYPES = re.compile(
    r"(brand|maker|manufacturer|vendor|colou?r|material|size|pattern|style|gender|model|attribute"
    r"|feature|unit|quantity|flavou?r|org|per|person|loc|gpe)s?([ _-]?name)?"
    r"|品牌|颜色|材质|型号|尺码|属性",
    re.I,
)


class Found(NamedTuple):
    """A span's type is the recognizer's, or UNTYPED."""

    titles: Titles
    spans: Spans  # in order; they may overlap
    is_main: Flags
    is_shown: Flags  # the main names, and other likely ones that overlap nothing
    categories: Choices | None = None  # [text], of titles


class Rejections(NamedTuple):
    """The names that the user said are none."""

    keys: Keys
    comparison: Comparison

    def hold(self, titles: Titles, spans: Ints2) -> Flags:
        if not len(self.keys):
            return np.zeros(len(spans), np.bool_)
        return np.isin(span_keys(titles, spans, self.comparison), self.keys)


def are_products(types: Sequence[str]) -> Flags:
    return _are_products(tuple(types))


@lru_cache(4)  # a list may have thousands of types, and each block asks
def _are_products(types: tuple[str, ...]) -> Flags:
    return np.array([not _ATTRIBUTE_TYPES.fullmatch(name) for name in types], np.bool_)


def folds_as_titles(comparison: Comparison) -> bool:
    """If so, the tokens that `Titles` has folded need not be folded again."""
    return comparison.loose and not (comparison.keep_case or comparison.keep_width)


def span_keys(titles: Titles, spans: Ints2, comparison: Comparison) -> Keys:
    if folds_as_titles(comparison):
        return titles.keys(spans[:, START], spans[:, STOP])
    return comparison.span_keys(titles.raw.sentences, spans)


def best_of_each_text(spans: Ints2, *ranks: np.ndarray) -> np.ndarray:
    """Indices. The first rank decides, and the next breaks its ties; then the first span wins."""
    keys: list[np.ndarray] = [-rank.astype(np.float64) for rank in ranks[::-1]]
    order = np.lexsort([*keys, spans[:, SENTENCE]])
    return order[np.flatnonzero(np.diff(spans[order, SENTENCE], prepend=-1))]


def chosen_beside(spans: Ints2, chosen: np.ndarray) -> np.ndarray:
    """[span]: of the `chosen` spans, one at most in a text, that of its own text, or -1."""
    of_text = np.full(spans[:, SENTENCE].max(initial=0) + 1, -1)
    of_text[spans[chosen, SENTENCE]] = chosen
    return np.asarray(of_text[spans[:, SENTENCE]])


def overlap(spans: Ints2, others: Ints2) -> Flags:
    """Row by row."""
    return np.asarray((spans[:, START] < others[:, STOP]) & (others[:, START] < spans[:, STOP]))
