"""The part of name-train that settles the list's entries, and trains the category model on them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tagpipe.catalogue.categories import CategoryModel, Products
from tagpipe.catalogue.entries import EntryChooser, categories_of, entries_named
from tagpipe.catalogue.names import NameModel
from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.review_file import Decision
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.dictionary import Dictionary
from tagpipe.errors import quoted
from tagpipe.formats.dictionary import Entries
from tagpipe.kernels.hashing import ABSENT
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import log, progress
from tagpipe.text.strings import join_cells, to_cells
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


def train_categories(
    model: NameModel, blocks: Sequence[RawText], encoder: Encoder | None = None, threads: int = 1
) -> EntryChooser:
    """From the titles with their names, and the rows whose category the user gave."""
    categories = categories_of(model.dictionary)
    if not model.namer:  # in prose, a name's sentence does not tell its entry
        trained, _ = CategoryModel.train(categories, Products(to_cells([])), None, encoder)
        return replace(model.entries, model=trained)

    corrected = {text: entry for text, entry in model.corrections.categories.items() if entry}
    given = entries_named(model.dictionary, [*corrected.values()])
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
