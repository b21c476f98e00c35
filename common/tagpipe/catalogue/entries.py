"""From a name to its entry in the user's list: the one that it spells, or else its category."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tagpipe.catalogue.categories import Categories, CategoryModel, Choices, Products
from tagpipe.catalogue.category_rows import CHOICES
from tagpipe.catalogue.found import UNTYPED, Found, are_products, chosen_beside, overlap, span_keys
from tagpipe.catalogue.heads.lexicon import in_classes
from tagpipe.catalogue.nearest import NearestEntries
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.comparison import loosened
from tagpipe.entities.dictionary import Dictionary
from tagpipe.formats.category_paths import PATH_SEPARATOR
from tagpipe.kernels.arrays import Flags, Ints, Ints2, Keys
from tagpipe.kernels.hashing import ABSENT
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.text.strings import KeyIndex, pick, to_cells, to_strings

_GENERIC_HEADS = "form", "flavour"  # classes of words such as `powder` and `cream`
_GENERIC_DOUBT = 0.5


def entries_named(dictionary: Dictionary, names: Sequence[str]) -> Ints:
    """The entry that each typed category means, or ABSENT: its path, or else its last step."""
    spelt = (" > ".join(map(str.strip, PATH_SEPARATOR.split(name))) for name in names)
    whole, respelt = (dictionary.comparison.keys(to_cells(own)) for own in (names, spelt))
    entries = dictionary.entries_for(whole)
    return np.where(entries == ABSENT, dictionary.entries_for(respelt), entries)


def _words(text: str) -> list[str]:
    return [loosened(word).casefold() for word in re.findall(r"\w+", text)] or [""]


def certain(entries: Ints) -> Choices:
    choices = Choices(
        np.full((len(entries), CHOICES), ABSENT, np.int32), np.zeros((len(entries), CHOICES))
    )
    choices.categories[:, 0], choices.probabilities[:, 0] = entries, 1.0
    return choices


def take(choices: Choices, rows: np.ndarray) -> Choices:
    return Choices(choices.categories[rows], choices.probabilities[rows])


def _replace_rows(choices: Choices, rows: Flags, others: Choices) -> None:
    choices.categories[rows], choices.probabilities[rows] = others


def _put_first(choices: Choices, rows: np.ndarray, entries: Ints) -> None:
    """The others move down. The probabilities keep their places, as such entries are alike."""
    for row, entry in zip(rows.tolist(), entries.tolist(), strict=True):
        others = [own for own in choices.categories[row].tolist() if own != entry]
        choices.categories[row] = [entry, *others][:CHOICES]


@dataclass(frozen=True)
class EntryChooser:
    dictionary: Dictionary
    model: CategoryModel | NearestEntries | None  # the second in version 1; None while training
    respellings: Mapping[str, str] = field(default_factory=dict)  # as the texts have it: the entry
    # The entries from here on are accepted names, which leave their rows in the list's categories.
    category_count: int = 1 << 30

    def categories(self) -> Categories:
        types = self.dictionary.entry_types[: self.category_count]
        is_proper = ~are_products(self.dictionary.types)[types]
        names = pick(self.dictionary.entries, range(len(types)))
        return Categories(names, types, self.dictionary.types, is_proper)

    @cached_property
    def _respelt(self) -> tuple[KeyIndex, Ints]:
        keys = self.dictionary.comparison.keys(to_cells(self.respellings))
        entries = entries_named(self.dictionary, [*self.respellings.values()])
        return KeyIndex(keys), np.append(entries, np.int32(ABSENT))

    def _respelt_entries(self, keys: Keys) -> Ints:
        index, entries = self._respelt
        return np.asarray(entries[index.find(keys)])

    def listed(self, titles: Titles, spans: Ints2) -> tuple[Ints, Flags]:
        """The entry that each span spells, or ABSENT; and whether the user's respelling says so."""
        keys = span_keys(titles, spans, self.dictionary.comparison)
        respelt = self._respelt_entries(keys)
        is_respelt = respelt != ABSENT
        return np.where(is_respelt, respelt, self.dictionary.entries_for(keys)), is_respelt

    def products(self, found: Found) -> Products:
        """Each title with its main name, if it has one."""
        raw, (rows, probabilities) = found.titles.raw, found.spans.take(found.is_main)
        size, owners = len(raw.texts), rows[:, SENTENCE]
        names = np.full(size, "", object)
        chances, entries = np.zeros(size), np.full(size, ABSENT, np.int32)
        names[owners], chances[owners] = raw.strings(rows), probabilities
        entries[owners] = self.listed(found.titles, rows)[0]
        entries[entries >= self.category_count] = ABSENT
        return Products(to_cells(raw.texts), to_cells(names), chances, entries)

    @cached_property
    def _is_listed_once(self) -> Flags:
        keys = self.dictionary.keys[: len(self.dictionary)]
        _, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
        return np.asarray(counts[places] == 1)

    def of_titles(self, found: Found) -> Choices | None:
        """A name that is one whole entry has that entry, unless corrections teach another."""
        if not isinstance(self.model, CategoryModel):
            return None
        products = self.products(found)
        choices, spans = self.model.choose(products), found.spans.rows[found.is_main]
        assert products.entries is not None
        rows, entries = spans[:, SENTENCE], products.entries[spans[:, SENTENCE]]
        firsts = choices.categories[rows, 0]
        differs = (entries != ABSENT) & (entries != firsts) & ~self.model.were_given(firsts)
        if differs.any():
            keys = span_keys(found.titles, spans[differs], self.dictionary.comparison)
            rows, entries = rows[differs], entries[differs]
            is_whole = (keys == self.dictionary.keys[entries]) & self._is_listed_once[entries]
            _put_first(choices, rows[is_whole], entries[is_whole])
        is_new = (products.entries == ABSENT) & ~self.model.were_given(choices.categories[:, 0])
        self._doubt_generic_heads(found.titles, spans[is_new[spans[:, SENTENCE]]], choices)
        return choices

    def _doubt_generic_heads(self, titles: Titles, names: Ints2, choices: Choices) -> None:
        """`Cumin Powder` shares only its form with `Detergent Powder`, and is another product."""
        names = names[names[:, STOP] - names[:, START] > 1]
        names = names[in_classes(titles.keys(names[:, STOP] - 1, names[:, STOP]), *_GENERIC_HEADS)]
        entries = self.spell(choices.categories[names[:, SENTENCE], 0])[0]
        texts = zip(names[:, SENTENCE].tolist(), titles.raw.strings(names), entries, strict=True)
        for row, name, entry in texts:
            *modifiers, head = _words(name)
            if {*modifiers, head} & {*_words(entry)} == {head}:
                choices.probabilities[row] *= _GENERIC_DOUBT

    def of_names(self, found: Found, chosen: Flags, types: Sequence[str]) -> tuple[Choices, Ints]:
        """The categories of the chosen spans, and the entry that each spells.

        A title's main name has the title's category, and any other is judged alone, within its own
        type among `types`.
        """
        titles, rows = found.titles, found.spans.rows[chosen]
        entries, is_respelt = self.listed(titles, rows)
        is_respelt &= entries < self.category_count
        is_new, choices = entries == ABSENT, certain(entries)
        if found.categories is not None:
            mains = chosen_beside(found.spans.rows, np.flatnonzero(found.is_main))[chosen]
            is_main = (mains >= 0) & overlap(rows, found.spans.rows[mains]) & ~is_respelt
            is_main &= rows[:, TYPE] == UNTYPED
            _replace_rows(choices, is_main, take(found.categories, rows[is_main, SENTENCE]))
            is_new &= ~is_main
        if is_new.any():
            numbers = {name: number for number, name in enumerate(self.dictionary.types)}
            listed_types = np.array(
                [*(numbers.get(name, ABSENT) for name in types), ABSENT], np.int32
            )
            nearest = self._nearest(titles, rows[is_new], listed_types[rows[is_new, TYPE]])
            _replace_rows(choices, is_new, nearest)
        return choices, entries

    def _nearest(self, titles: Titles, rows: Ints2, types: Ints) -> Choices:
        if isinstance(self.model, NearestEntries):  # which gives no probability
            is_product = are_products(self.dictionary.types)
            choices = certain(self.model.find(titles, rows, types, is_product).astype(np.int32))
            choices.probabilities[:] = np.nan
            return choices
        assert self.model is not None
        names = to_cells(titles.raw.strings(rows))
        return self.model.choose(Products(names, names, types=types))

    def spell(self, entries: np.ndarray) -> tuple[list[str], list[str], list[str]]:
        """Each entry as the list has it, its id and its type; all empty for ABSENT."""
        dictionary = self.dictionary
        distinct, places = np.unique(entries, return_inverse=True)
        listed = np.maximum(distinct, 0)
        columns = np.empty((3, len(distinct)), object)
        columns[0] = to_strings(pick(dictionary.entries, listed))
        columns[1] = to_strings(pick(dictionary.ids, listed))
        columns[2] = [dictionary.types[kind] for kind in dictionary.entry_types[listed].tolist()]
        columns[:, distinct == ABSENT] = ""
        names, ids, types = columns[:, places].tolist()
        return names, ids, types
