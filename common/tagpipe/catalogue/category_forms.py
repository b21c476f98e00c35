"""The ways to say a category: `Chair & Sofa Cushions` is `sofa cushion` and `couch cushion`."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tagpipe.catalogue.category_words import Phrase, Rewording, phrases_of, rewordings
from tagpipe.entities.entry_names import names_of
from tagpipe.kernels.category_evidence import CONJUNCT, MEMBER, WHOLE

_CONJUNCTION = re.compile(r"\s*[,/／、&+]\s*| (?:and|or|y|e|o|und|oder|et|ou|и) ")
_ENGLISH_LIST = re.compile(r"(?:&|\band|\bor|,) .*\w[^su]s$")
_ASIDE = re.compile(r"\s*[(（]([^()（）]*)[)）]")
_MOST_REWORDED = 50_000  # categories; a longer list has its own synonyms
_LONGEST_REWORDED, _LONGEST_WITH_MEMBERS = 4, 3  # words


class Form(NamedTuple):
    category: int
    text: str
    kind: int


def forms_of(names: Sequence[str]) -> list[Form]:
    """First each category's whole name, in order."""
    forms = [Form(category, name, WHOLE) for category, name in enumerate(names)]
    for category, name in enumerate(names):
        forms += [Form(category, part, CONJUNCT) for part in _conjuncts(name) if part != name]
    return forms + list(_reworded(forms)) if len(names) <= _MOST_REWORDED else forms


def _conjuncts(name: str) -> list[str]:
    """English conjuncts may share a word. In other languages each is taken as it stands."""
    bare = _ASIDE.sub("", name)
    if not _CONJUNCTION.search(bare):
        return [bare] if bare else []
    shared = names_of(bare, "", plurals=100, entries=100) if _ENGLISH_LIST.search(bare) else []
    return shared or [part for part in _CONJUNCTION.split(bare) if part]


def _table_for(phrases: Sequence[Phrase]) -> dict[Phrase, list[Rewording]]:
    """Of the list's own languages, since Spanish `pan` is bread."""
    distinct = set(phrases) | {(word,) for phrase in phrases for word in phrase}
    hits = {name: len(distinct & table.keys()) for name, table in rewordings().items()}
    merged: dict[Phrase, list[Rewording]] = {}
    for language in sorted(hits, key=hits.__getitem__):
        if 2 * hits[language] > max(hits.values()):
            merged |= rewordings()[language]
    return merged


def _reworded(forms: Sequence[Form]) -> Iterator[Form]:
    phrases = phrases_of(form.text for form in forms)
    table = _table_for(phrases)
    seen = {(form.category, phrase) for form, phrase in zip(forms, phrases, strict=True)}
    listed = set(phrases)
    for form, phrase in zip(forms, phrases, strict=True):
        for reworded, kind in _rewordings_of(phrase, table):
            # A member that the list has as a category of its own belongs there.
            if (form.category, reworded) not in seen and (kind != MEMBER or reworded not in listed):
                seen.add((form.category, reworded))
                yield Form(form.category, " ".join(reworded), kind)


def _rewordings_of(phrase: Phrase, table: dict[Phrase, list[Rewording]]) -> Iterator[Rewording]:
    """With one part replaced. A member of a kind replaces only a short name's first or last."""
    size = len(phrase)
    parts = [(start, end) for start in range(size) for end in range(start + 1, size + 1)]
    for start, end in parts if size <= _LONGEST_REWORDED else [(0, size)]:
        is_edge = start == 0 or end == size
        takes_members = end - start == size or (is_edge and size <= _LONGEST_WITH_MEMBERS)
        for other, kind in table.get(phrase[start:end], ()):
            if kind != MEMBER or takes_members:
                yield Rewording(phrase[:start] + other + phrase[end:], kind)
