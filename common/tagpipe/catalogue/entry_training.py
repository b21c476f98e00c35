"""The part of name-train that settles the list's entries, and trains the category model on them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tagpipe.catalogue.categories import CategoryModel, Products
from tagpipe.catalogue.entries import EntryChooser, entries_named
from tagpipe.catalogue.names import NameModel
from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.review_file import Decision
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.dictionary import Dictionary
from tagpipe.errors import quoted
from tagpipe.formats.category_paths import PATH_SEPARATOR
from tagpipe.formats.dictionary import Entries
from tagpipe.kernels.hashing import ABSENT
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import log, progress
from tagpipe.text.strings import join_cells, pick, to_cells, to_strings
from tagpipe.threads import in_batches, map_in_order

_MOST_BLOCKS = 30  # of unlabelled titles, from which the category model learns


def with_decisions(
    dictionary: Dictionary, decisions: Sequence[Decision], default_type: str = ""
) -> Dictionary:
    """With the accepted names. One that is listed already takes the type that it was given."""
    accepted = [decision for decision in decisions if decision.keep]
    listed = entries_named(dictionary, [decision.entry for decision in accepted]).tolist()
    pairs = list(zip(accepted, listed, strict=True))
    if retyped := {entry: own.type for own, entry in pairs if entry != ABSENT and own.type}:
        types = (
            retyped.get(n, dictionary.types[own]) for n, own in enumerate(dictionary.entry_types)
        )
        block, name = Entries(dictionary.entries, to_cells(types), dictionary.ids), dictionary.name
        dictionary = Dictionary(
            [block], "", dictionary.comparison, whole_entries=dictionary.whole_entries
        )
        dictionary.name = name
    new = {own.entry: own.type or default_type for own, entry in pairs if entry == ABSENT}
    return dictionary.joined(new.items()) if new else dictionary


def untrained_entries(dictionary: Dictionary, decisions: Sequence[Decision]) -> EntryChooser:
    respellings = {own.proposed: own.entry for own in decisions if own.keep and own.proposed}
    return EntryChooser(dictionary, None, respellings)


def _are_categories(model: NameModel, raw: RawText, listed: int) -> bool:
    """A list of products has most titles' names. One of categories has paths, ids or few names."""
    entries, ids = (
        to_strings(pick(own, range(0, listed, listed // 100 + 1)))
        for own in (model.dictionary.entries, model.dictionary.ids)
    )
    if any(ids) or any(map(PATH_SEPARATOR.search, entries)):
        return True
    named = model.entries.products(model.find_names(Titles(raw))).entries
    assert named is not None
    return bool(((named != ABSENT) & (named < listed)).mean() < 0.5)


def train_categories(
    model: NameModel,
    blocks: Sequence[RawText],
    listed: int,
    encoder: Encoder | None = None,
    threads: int = 1,
) -> EntryChooser:
    """From the titles with their names, and the rows whose category the user gave.

    The first `listed` entries are the user's own list, and the others are accepted names.
    """
    if (
        model.namer
        and 0 < listed < len(model.dictionary)
        and _are_categories(model, blocks[0], listed)
    ):
        model = replace(model, entries=replace(model.entries, category_count=listed))
    categories = model.entries.categories()
    if not model.namer:  # in prose, a name's sentence does not tell its entry
        trained, _ = CategoryModel.train(categories, Products(to_cells([])), None, encoder)
        return replace(model.entries, model=trained)

    corrected = {text: entry for text, entry in model.corrections.categories.items() if entry}
    given = entries_named(model.dictionary, [*corrected.values()])
    given[given >= model.entries.category_count] = ABSENT
    if unlisted := [
        own for own, entry in zip(corrected.values(), given, strict=True) if entry == ABSENT
    ]:
        log.warning(
            f"{model.dictionary.name} lacks the category {quoted(unlisted[0])}, so the "
            f"{len(unlisted)} rows with such a one keep it but teach nothing; add it to the list"
        )
    examples = [RawText.of(texts, model.flags) for texts in in_batches(corrected, 1000)]
    sample = [*examples, *blocks[:: (len(blocks) - 1) // _MOST_BLOCKS + 1]]
    named = map_in_order(
        lambda raw: model.entries.products(model.find_names(Titles(raw))), sample, threads
    )
    titles, names, chances, entries, _ = zip(*progress(named, "naming", len(sample)), strict=True)
    products = Products(
        join_cells(titles), join_cells(names), np.concatenate(chances), np.concatenate(entries)
    )
    known = np.pad(given, (0, products.size - len(given)), constant_values=ABSENT)
    trained, _ = CategoryModel.train(categories, products, known, encoder, are_corrections=True)
    return replace(model.entries, model=trained)
