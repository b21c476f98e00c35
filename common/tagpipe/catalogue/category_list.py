"""The user's categories, indexed: their tree, their forms, and the terms that those are made of."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.category_forms import forms_of
from tagpipe.catalogue.category_matrices import (
    kept,
    largest,
    matrix_arrays,
    pruned,
    row_sums,
    rows_of,
    sparse,
    stored_matrix,
)
from tagpipe.catalogue.category_rows import Categories
from tagpipe.catalogue.category_words import roles_of, split_texts
from tagpipe.files.model import Model
from tagpipe.formats.category_paths import PATH_SEPARATOR
from tagpipe.kernels.arrays import Floats, Floats2, Ints, Ints2, Keys
from tagpipe.kernels.category_evidence import ACCESSORY, CONJUNCT, FILLER, LEVELS, LINK, Listing
from tagpipe.kernels.category_features import TRAITS, Feature
from tagpipe.kernels.category_sparse import Largest, Sparse, transpose
from tagpipe.kernels.category_words import SplitWords, grams_of, link_words
from tagpipe.kernels.hashing import ABSENT, KeyTable, build_table, look_up_all
from tagpipe.kernels.tokens import Cells
from tagpipe.ragged import bounds_of, owners_of
from tagpipe.text.han import HAN
from tagpipe.text.strings import KeyNumbering, cell_keys, pick, to_cells, to_strings

Path = tuple[str, ...]

_FOR_ACCESSORIES = re.compile(r"acces+[oó][ri]|\bparts\b|zubeh|配件", re.I)
_ACCESSORY_LIKENESS = 0.7  # of `cover` or `stand` to `accessories`
_POSTINGS, _GRAM_POSTINGS = 40, 48  # the most forms of a term, and terms of a trigram
_PAIR_SHARE = 0.4  # beside a word's
_PAIR_BONUS = 0.3  # in the postings, which may lack the form under the pair's common words


def paths_of(categories: Categories) -> list[Path]:
    """A type stands above a name that has no path, if there are several types."""
    paths = [tuple(PATH_SEPARATOR.split(name)) for name in to_strings(categories.names)]
    if categories.types is None or len(categories.type_names) < 2:
        return paths
    if 2 * len(categories.type_names) > len(paths) > 100:  # such types are ids, not departments
        return paths
    return [
        path if path[1:] or path[0] == above else (above, *path)
        for path, kind in zip(paths, categories.types.tolist(), strict=True)
        for above in [categories.type_names[kind]]
    ]


class _Tree(NamedTuple):
    parents: Ints
    branches: Ints2


def _tree_of(paths: list[Path]) -> _Tree:
    parents = np.full(len(paths), ABSENT, np.int32)
    branches = np.full((len(paths), LEVELS), ABSENT, np.int32)
    if any(path[1:] for path in paths):
        listed = {path: category for category, path in reversed(list(enumerate(paths)))}
        numbers: dict[tuple[int, Path], int] = {}
        for category, path in enumerate(paths):
            parents[category] = listed.get(path[:-1], ABSENT)
            for branch in enumerate((path[:2], path[:-1] or path)):
                branches[category, branch[0]] = len(paths) + numbers.setdefault(
                    branch, len(numbers)
                )
    return _Tree(parents, branches)


def _is_chinese(paths: list[Path]) -> bool:
    """A "word" is then a single character, which says less, and a pair says more."""
    sample = paths[:: len(paths) // 100 + 1]
    return 2 * sum(1 for path in sample if HAN.search(path[-1])) > len(sample)


def _traits(paths: list[Path], parents: Ints, conjuncts: np.ndarray) -> Floats2:
    traits = np.zeros((len(paths), TRAITS), np.float32)
    depths, namesakes = np.array([len(path) for path in paths]), Counter(p[-1] for p in paths)
    traits[:, Feature.IS_CHINESE] = _is_chinese(paths)
    traits[parents[parents >= 0], Feature.HAS_CHILDREN] = 1
    traits[:, Feature.IS_TOP] = np.where(depths == 1, traits[:, Feature.HAS_CHILDREN], 0)
    traits[:, Feature.NAMESAKES] = [1 - 1 / namesakes[path[-1]] for path in paths]
    traits[:, Feature.CONJOINED] = conjuncts / (conjuncts + 2)
    is_for_accessories = [
        bool(_FOR_ACCESSORIES.search(" ".join(path[1:][-2:] or path))) for path in paths
    ]
    traits[:, Feature.FOR_ACCESSORIES] = is_for_accessories
    return traits


def _sequences(words: SplitWords, terms: KeyNumbering) -> Sparse:
    """[text, term]: a word, a pair, a word, ... The value is 0 for a word such as `and`."""
    is_entry = np.ones((len(words.keys), 2), np.bool_)
    is_entry[words.bounds[:-1][np.diff(words.bounds) > 0], 0] = False
    keys = np.column_stack((np.where(words.opens, np.uint64(0), words.pairs), words.keys))
    is_word = ~np.isin(roles_of(words.keys), (FILLER, LINK))
    is_pair = is_word & np.roll(is_word, 1) & ~words.opens
    values = np.column_stack((_PAIR_SHARE * is_pair, is_word)).astype(np.float32)
    bounds = bounds_of(np.maximum(2 * np.diff(words.bounds) - 1, 0))
    return Sparse(bounds, terms.number(keys[is_entry]), values[is_entry])


def _shares(matrix: Sparse, rarities: Floats) -> Sparse:
    weights = matrix.values * rarities[matrix.columns] + np.float32(1e-4)
    totals = row_sums(matrix.bounds, weights)
    return matrix._replace(values=(weights / totals[owners_of(matrix.bounds)]).astype(np.float32))


def _path_terms(paths: list[Path], terms: KeyNumbering, own: Sparse) -> Sparse:
    """[category, term] above it and not in its `own` name: 1 in the parent's name, else 0."""
    texts = to_cells(
        text for path in paths for text in (", ".join(path[:-2]), *path[-2:-1], "")[:2]
    )
    both = _sequences(split_texts(texts), terms)
    both = kept(both, both.values > 0 if _is_chinese(paths) else both.values == 1)
    owners = owners_of(both.bounds).astype(np.int64)
    keys = owners // 2 << 32 | both.columns
    entries = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    own_keys = owners_of(own.bounds).astype(np.int64) << 32 | own.columns
    entries = entries[~np.isin(keys[entries], own_keys)]
    values = both.values[entries] * (owners[entries] % 2)
    return sparse(owners[entries] // 2, both.columns[entries], values, len(paths))


def _trigrams(stems: Cells) -> tuple[Keys, Ints, Floats]:
    """Each word's keys, their bounds, and the values that give a word the length 1."""
    keys, bounds = grams_of(stems, 3, 3)
    sizes = np.maximum(np.diff(bounds) - 1, 1)
    values = np.repeat(sizes**-0.5, np.diff(bounds)).astype(np.float32)
    values[bounds[:-1]] = 0  # the word's own key
    return keys, bounds, values


@dataclass(frozen=True)
class CategoryList:
    listing: Listing
    term_keys: Keys
    gram_keys: Keys
    gram_terms: Sparse  # [trigram, term]

    @classmethod
    def of(cls, categories: Categories) -> "CategoryList":
        paths, terms = paths_of(categories), KeyNumbering()
        count, found = len(paths), forms_of([path[-1] for path in paths])
        owners = np.array([form.category for form in found], np.int32)
        kinds = np.array([form.kind for form in found], np.uint8)
        words = split_texts(to_cells(form.text for form in found))
        del found
        forms = _sequences(words, terms)
        names = rows_of(forms, np.arange(count))
        above = _path_terms(paths, terms, names)

        uses = np.bincount(names.columns, minlength=terms.count)
        rarities = np.log1p(count / (np.maximum(uses, 1) + 0.5)) / np.log1p(max(count, 1) / 1.5)
        rarities = rarities.astype(np.float32)
        rarities[forms.columns[forms.values == 0]] = 0
        is_indexed = forms.values > 0
        if categories.is_proper is not None:
            is_indexed &= ~categories.is_proper[owners[owners_of(forms.bounds)]]
        bonus = np.where(forms.values < 1, _PAIR_BONUS, 0)
        forms = _shares(forms, rarities)
        tree = _tree_of(paths)
        listing = Listing(
            forms,
            owners,
            kinds,
            _postings(
                kept(forms._replace(values=forms.values + bonus), is_indexed), kinds, terms.count
            ),
            rarities,
            _shares(above, rarities),
            *tree,
            np.zeros(count, np.int32)
            if categories.types is None
            else categories.types.astype("i4"),
            _traits(paths, tree.parents, np.bincount(owners[kinds == CONJUNCT], minlength=count)),
        )
        return cls(listing, terms.keys(), *_spellings(words, terms))

    def __len__(self) -> int:
        return len(self.listing.types)

    @property
    def width(self) -> int:
        """How many categories and branches there are."""
        return max(len(self), int(self.listing.branches.max(initial=0)) + 1)

    @cached_property
    def terms(self) -> KeyTable:
        return build_table(self.term_keys)

    @cached_property
    def _grams(self) -> KeyTable:
        return build_table(self.gram_keys)

    def links(self, stems: Cells) -> Largest:
        """[word]: the terms that it stands for."""
        keys, bounds, values = _trigrams(stems)
        grams = Sparse(bounds, look_up_all(self._grams, keys), values)
        grams = kept(grams, (grams.columns >= 0) & (values > 0))
        alike = largest(grams, self.gram_terms, len(self.term_keys), 3)
        links = link_words(stems, self.terms, alike)
        if (general := look_up_all(self.terms, cell_keys(to_cells(["accessory"])))[0]) != ABSENT:
            is_accessory = roles_of(cell_keys(stems)) == ACCESSORY
            ranks = (links.columns[is_accessory, :-1] != ABSENT).sum(axis=1)
            links.columns[is_accessory, ranks] = general
            links.values[is_accessory, ranks] = _ACCESSORY_LIKENESS
        return links

    def to_model(self) -> Model:
        arrays = {"term_keys": self.term_keys, "gram_keys": self.gram_keys}
        arrays |= matrix_arrays("gram_terms", self.gram_terms)
        for name, part in self.listing._asdict().items():
            arrays |= matrix_arrays(name, part) if isinstance(part, Sparse) else {name: part}
        return Model("category-list", 1, {}, arrays)

    @classmethod
    def from_model(cls, model: Model) -> "CategoryList":
        model.expect({"category-list": 1})
        terms, grams = (model.array(name, np.uint64, None) for name in ("term_keys", "gram_keys"))
        types = model.array("types", np.int32, None)
        count, owners = len(types), model.indices("form_categories", len(types), None)
        model.require(len(owners) >= count, "its categories lack names")
        listing = Listing(
            stored_matrix(model, "forms", len(owners), len(terms)),
            owners,
            model.array("form_kinds", np.uint8, len(owners)),
            stored_matrix(model, "postings", len(terms), len(owners)),
            model.array("rarities", np.float32, len(terms)),
            stored_matrix(model, "paths", count, len(terms)),
            model.indices("parents", count, count, lowest=ABSENT),
            model.indices("branches", (1 + LEVELS) * count, count, LEVELS, lowest=ABSENT),
            types,
            model.array("traits", np.float32, count, TRAITS),
        )
        return cls(
            listing, terms, grams, stored_matrix(model, "gram_terms", len(grams), len(terms))
        )


def _postings(forms: Sparse, kinds: np.ndarray, term_count: int) -> Sparse:
    """[term, form]: those of which it is the largest share; of equals, the user's own."""
    is_own = kinds[owners_of(forms.bounds)] <= CONJUNCT
    shares = np.where(is_own, forms.values + 0.05, forms.values).astype(np.float32)
    return pruned(transpose(forms._replace(values=shares), term_count), len(kinds), _POSTINGS)


def _spellings(words: SplitWords, terms: KeyNumbering) -> tuple[Keys, Sparse]:
    """The trigrams of the terms that are words, and the terms of each. Numbers are left out."""
    numbers, firsts = np.unique(terms.number(words.keys), return_index=True)
    is_spelt = words.stems.data[words.stems.starts[firsts]] > ord("9")
    keys, bounds, values = _trigrams(pick(words.stems, firsts[is_spelt]))
    grams = KeyNumbering()
    is_gram = values > 0
    rows, columns = grams.number(keys[is_gram]), numbers[is_spelt][owners_of(bounds)][is_gram]
    matrix = sparse(rows, columns, values[is_gram], grams.count)
    return grams.keys(), pruned(matrix, terms.count, _GRAM_POSTINGS)
