"""Lower case, shape and the fold by which names are compared, for many strings at once."""

import unicodedata
from collections.abc import Callable
from functools import cache

import numpy as np

from tagpipe.kernels.letters import find_characters, replace_characters
from tagpipe.kernels.tokens import Cells
from tagpipe.text.strings import to_cells

_PLAIN_PUNCTUATION = str.maketrans("‘’“”‐‑–", "''\"\"---", "\xad\u200b\ufeff")


def lower(cells: Cells) -> Cells:
    return _rewrite(cells, str.lower)


def shape(cells: Cells) -> Cells:
    """Runs of capitals, small letters, digits and uncased letters as A, a, 0 and 字."""
    return _rewrite(cells, _shape_of, squeeze=True)


def fold(cells: Cells, keep_case: bool = False, keep_width: bool = False) -> Cells:
    """Without white space, and without differences of case, width and style of quote or dash."""
    return _rewrite(cells, _folder(keep_case, keep_width))


@cache
def _folder(keep_case: bool, keep_width: bool) -> Callable[[str], str]:
    @cache
    def fold_character(character: str) -> str:
        # Decomposed, so that é equals e and an accent. The dot that İ leaves behind is dropped.
        text = unicodedata.normalize("NFD" if keep_width else "NFKD", character)
        if not keep_case:
            text = text.casefold().replace("\u0307", "")
        return "".join((text if keep_width else text.translate(_PLAIN_PUNCTUATION)).split())

    return fold_character


def _shape_of(character: str) -> str:
    if character.isalpha():
        return "A" if character.isupper() else "a" if character.islower() else "字"
    return "0" if character.isdigit() else character


def _rewrite(cells: Cells, image_of: Callable[[str], str], squeeze: bool = False) -> Cells:
    occurs = find_characters(cells)
    points = np.flatnonzero(occurs)
    images: dict[str, int] = {}
    choice = np.zeros(len(occurs), np.int32)
    choice[points] = [images.setdefault(image_of(chr(p)), len(images)) for p in points.tolist()]
    return replace_characters(cells, choice, to_cells(images), squeeze)
