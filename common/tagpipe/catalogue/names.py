"""The catalogue job, from the top: raw texts in, their names and entries out.

`NameModel.annotate` takes a block of texts through four steps.

1. Cut them into tokens that keep their offsets (`raw_text.py`).
2. Find the names. A *title* names one product (`title_names.py`). In *prose*, or with a list of
   something other than products, every mention counts (`prose.py`).
3. Put back what the user has corrected (`corrections.py`).
4. Give each name its entry in the user's list, and each title its category (`entries.py`).

`name_training.py` makes the model, and `name_mining.py` gathers the names that the list lacks.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from tagpipe.catalogue import prose
from tagpipe.catalogue.categories import CategoryModel, Choices
from tagpipe.catalogue.corrections import Corrections
from tagpipe.catalogue.entries import EntryChooser, entries_named, take
from tagpipe.catalogue.found import UNTYPED, Found, Rejections
from tagpipe.catalogue.heads.finder import HeadFinder
from tagpipe.catalogue.nearest import NearestEntries
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.catalogue.span_probe import SpanProbe
from tagpipe.catalogue.title_names import TitleNamer
from tagpipe.catalogue.title_ranker import TitleRanker
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.dictionary import Comparison, Dictionary
from tagpipe.entities.memm import NAMES_KIND, NAMES_VERSION, Memm
from tagpipe.entities.recognizer import Recognizer
from tagpipe.files.model import Model, Stored
from tagpipe.formats.named_rows import Name, RowCategory, category_alone, category_of, in_category
from tagpipe.kernels.arrays import Flags
from tagpipe.kernels.matching import covered_tokens
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.tagging.tagger import Spans


@dataclass
class NameModel(Stored):
    flags: TokenFlags
    memm: Memm
    threshold: float  # for the MEMM's spans
    namer: TitleNamer | None  # None for prose
    entries: EntryChooser
    corrections: Corrections
    rejections: Rejections
    settings: dict[str, Any] = field(default_factory=dict)  # how it was trained
    probe: SpanProbe | None = None
    in_prose: prose.ListedProse | prose.LabelledProse | None = None  # None: the MEMM's spans

    @property
    def dictionary(self) -> Dictionary:
        return self.entries.dictionary

    @cached_property
    def recognizer(self) -> Recognizer:
        return Recognizer(self.memm, self.dictionary)

    def annotate(self, texts: Sequence[str], every: bool = True) -> list[list[Name]]:
        """Each text's names, or with `every` false just its main one."""
        found = self.find(texts)
        return self.describe(found, found.is_shown if every else found.is_main)

    def find(self, texts: Sequence[str]) -> Found:
        found = self.find_names(Titles(RawText.of(texts, self.flags)))
        return found._replace(categories=self.entries.of_titles(found)) if self.namer else found

    def find_names(self, titles: Titles) -> Found:
        if self.namer:
            found = self.namer.find(
                titles, self.recognizer, self.threshold, self.rejections, self.probe
            )
        else:
            found = self._in_prose(titles)
        return self._with_corrected_names(found) if len(self.corrections.texts) else found

    def _in_prose(self, titles: Titles) -> Found:
        find = self.in_prose.find if self.in_prose else prose.mentions
        spans = find(titles.raw, self.recognizer, self.threshold, self.probe)
        spans = spans.take(~self.rejections.hold(titles, spans.rows))
        return Found(titles, spans, *prose.main_and_shown(spans, titles.size))

    def _with_corrected_names(self, found: Found) -> Found:
        """A corrected title has just its given names. Prose also keeps those apart from them."""
        titles, spans = found.titles, found.spans
        corrected, given = self.corrections.recall(titles.raw)
        given[:, TYPE] = UNTYPED
        is_replaced = np.isin(spans.rows[:, SENTENCE], corrected)
        covered = np.append(0, np.cumsum(covered_tokens(given, titles.size)))
        is_apart = covered[spans.rows[:, STOP]] == covered[spans.rows[:, START]]
        has_name = np.isin(spans.rows[:, SENTENCE], given[:, SENTENCE])
        kept = ~is_replaced | (is_apart & has_name & (spans.rows[:, TYPE] != UNTYPED))
        rows = np.concatenate((spans.rows[kept], given))
        order = np.lexsort((rows[:, STOP], rows[:, START]))
        is_first = np.diff(given[:, SENTENCE], prepend=-1) != 0
        return Found(
            titles,
            Spans(rows, np.append(spans.probabilities[kept], np.ones(len(given)))).take(order),
            np.append((found.is_main & ~is_replaced)[kept], is_first)[order],
            np.append(found.is_shown[kept], np.ones(len(given), np.bool_))[order],
        )

    def describe(self, found: Found, chosen: Flags) -> list[list[Name]]:
        """The chosen names of each text, in order.

        A title that has a category but no name, such as `Bosch SPI46`, gets a `category_alone`.
        """
        names = self.chosen_names(found, chosen)
        texts = found.titles.raw.texts
        if found.categories is not None:
            has_name = np.isin(np.arange(len(texts)), found.spans.rows[found.is_main, SENTENCE])
            nameless = np.setdiff1d(
                np.flatnonzero(~has_name), self.corrections.recall(found.titles.raw)[0]
            )
            categories = self._row_categories(take(found.categories, nameless))
            for text, category in zip(nameless.tolist(), categories, strict=True):
                if category.entry:
                    names[text].insert(0, category_alone(category))
        if self.corrections.categories or self.corrections.types:
            names = [self._as_corrected(*both) for both in zip(texts, names, strict=True)]
        return names

    def chosen_names(self, found: Found, chosen: Flags) -> list[list[Name]]:
        raw, (rows, probabilities) = found.titles.raw, found.spans.take(chosen)
        choices, listed = self.entries.of_names(found, chosen, self.recognizer.types)
        categories = self._row_categories(choices)
        accepted = np.flatnonzero(listed >= self.entries.category_count)  # with the user's own type
        for place, kind in zip(accepted, self.entries.spell(listed[accepted])[2], strict=True):
            categories[place] = categories[place]._replace(type=kind)
        only_type = self.dictionary.types[0] if len(self.dictionary.types) == 1 else ""
        has_labels = isinstance(self.in_prose, prose.LabelledProse)  # whose types come first
        columns = zip(
            rows[:, [SENTENCE, TYPE]].tolist(),
            raw.strings(rows),
            *(offsets.tolist() for offsets in raw.offsets(rows)),
            probabilities.round(3).tolist(),
            (listed >= 0).tolist(),
            categories,
            found.is_main[chosen].tolist(),
            strict=True,
        )
        names: list[list[Name]] = [[] for _ in raw.texts]
        for (owner, own_type), text, start, end, probability, known, category, main in columns:
            has_own_type = own_type != UNTYPED and (has_labels or not known)
            kind = self.recognizer.types[own_type] if has_own_type else category.type or only_type
            name = Name(
                text, start, end, probability, known, category.entry, category.id, kind, main
            )
            name.entry_probability, name.alternatives = category.probability, category.alternatives
            names[owner].append(name)
        return names

    def _row_categories(self, choices: Choices) -> list[RowCategory]:
        entries, ids, types = self.entries.spell(choices.categories[:, 0])
        others = (self.entries.spell(column)[0] for column in choices.categories.T[1:])
        alternatives = [tuple(filter(None, own)) for own in zip(*others, strict=True)]
        probabilities = [
            chance if entry and not math.isnan(chance) else None
            for entry, chance in zip(
                entries, choices.probabilities[:, 0].round(3).tolist(), strict=True
            )
        ]
        return [*map(RowCategory, entries, ids, types, probabilities, alternatives)]

    def _as_corrected(self, text: str, names: list[Name]) -> list[Name]:
        """With the category and the types that the user gave this text."""
        if (given := self.corrections.categories.get(text)) is not None:
            (entry,), (entry_id,), (kind,) = self.entries.spell(
                entries_named(self.dictionary, [given])
            )
            category = RowCategory(entry or given, entry_id, kind, 1.0, ())
            if not any(name.main for name in names):
                names = [category_alone(category), *names]
            names = [in_category(name, category) if name.main else name for name in names]
        for place, name in enumerate(names):
            if kind := self.corrections.type_of(text, name.start, name.end):
                names[place] = in_category(name, category_of(name)._replace(type=kind))
        return names

    def to_model(self) -> Model:
        settings = self.settings | {"tokens": self.flags._asdict(), "threshold": self.threshold}
        settings["category_count"] = min(self.entries.category_count, len(self.dictionary))
        settings["respellings"] = dict(self.entries.respellings)
        model = Model(NAMES_KIND, NAMES_VERSION, settings, {"rejected": self.rejections.keys})
        is_released = isinstance(self.entries.model, NearestEntries)
        parts = {
            "dictionary": self.dictionary,
            "memm": self.memm,
            "nearest" if is_released else "categories": self.entries.model,
            "corrections": self.corrections,
            "ranker": self.namer.ranker if self.namer else None,
            "heads": self.namer.finder if self.namer else None,
            "probe": self.probe,
            "prose": self.in_prose,
        }
        for name, part in parts.items():
            if part is not None:
                model.add_part(name, part.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model) -> "NameModel":
        model.expect({NAMES_KIND: NAMES_VERSION})
        flags, parts = model.setting("tokens", dict), model.setting("parts", dict)
        model.require(set(flags) == set(TokenFlags._fields), "its settings are impossible")
        dictionary = Dictionary.from_model(model.part("dictionary"))
        if "nearest" in parts:  # version 1, which also rejected names loosely under --exact
            nearest = NearestEntries.from_model(model.part("nearest"), dictionary.entry_types)
            entries, comparison = EntryChooser(dictionary, nearest), Comparison(loose=True)
        else:
            categories = CategoryModel.from_model(model.part("categories"))
            respellings = {k: str(v) for k, v in model.setting("respellings", dict).items()}
            entries, comparison = (
                EntryChooser(
                    dictionary, categories, respellings, model.setting("category_count", int)
                ),
                dictionary.comparison,
            )
        namer = None
        if "ranker" in parts:
            finder = HeadFinder.from_model(model.part("heads")) if "heads" in parts else None
            namer = TitleNamer(finder, TitleRanker.from_model(model.part("ranker")))
        opened = cls(
            TokenFlags(**flags),
            Memm.from_model(model.part("memm")),
            model.setting("threshold", float),
            namer,
            entries,
            Corrections.from_model(model.part("corrections")),
            Rejections(model.array("rejected", np.uint64, None), comparison),
            {name: value for name, value in model.settings.items() if name != "parts"},
            SpanProbe.from_model(model.part("probe")) if "probe" in parts else None,
        )
        if "prose" in parts:
            opened.in_prose = prose.open_prose(model.part("prose"), opened.recognizer)
        return opened
