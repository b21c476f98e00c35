"""The names that an entry gives besides itself: a path's last step, and each conjoined name."""

import re

from tagpipe.entities.comparison import is_plural
from tagpipe.formats.category_paths import PATH_SEPARATOR
from tagpipe.text.han import HAN

# An entry without one of these gives no other name.
MAY_GIVE_NAMES = re.compile("[>&/,]| and | or |›|»|、|／".encode())

_CONJUNCTION = re.compile(r",? (?:&|&amp;|and|or|/) |, ")
_CHINESE_LIST = re.compile("[/／、]")
_PROPER_TYPES = re.compile(
    r"brand|maker|manufacturer|vendor|company|org|per|loc|gpe|work|title|品牌", re.I
)
_MOST_PARTS = 6
_LEAST_CATEGORIES = 20


def names_of(entry: str, kind: str, plurals: int, entries: int) -> list[str]:
    """Other spellings to match. `plurals` of a sample of the list's `entries` end in a plural.

    Such a list names categories. In any other, `Black & Decker` and `signs and symptoms` are one
    name each, and only a plural after `&` is split.
    """
    steps = PATH_SEPARATOR.split(entry)
    name = steps[-1].strip()
    names = [name] if steps[1:] else []
    if _PROPER_TYPES.fullmatch(kind):
        return names
    if HAN.search(name):
        parts = [part.strip() for part in _CHINESE_LIST.split(name)]
        are_words = all(len(part) > 1 and HAN.search(part) for part in parts)
        return names + parts * (are_words and len(parts) > 1)
    parts = _CONJUNCTION.split(name)
    if not 1 < len(parts) <= _MOST_PARTS or not all(part[:1].isalnum() for part in parts):
        return names
    are_categories = 2 * plurals > entries
    is_plural_pair = is_plural(name.split()[-1]) and (are_categories or " &" in name)
    if steps[1:] or is_plural_pair or (are_categories and entries >= _LEAST_CATEGORIES):
        names += _conjoined([part.split() for part in parts])
    return names


def _conjoined(parts: list[list[str]]) -> list[str]:
    """Chair & Sofa Cushions share their last word; Bird Ladders & Perches share their first."""
    first, last = parts[0], parts[-1]
    names = []
    for words in parts:
        if words is not last and len(last) > 1 and not is_plural(words[-1]):
            names.append(words + (last[1:] if len(words) == 1 else last[-1:]))
        elif words is not first and len(words) == 1 and len(first) > 1:
            names.append(first[:-1] + words)
        else:
            names.append(words)
    return [" ".join(words) for words in names]
