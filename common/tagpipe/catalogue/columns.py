"""The model of column-train: for each column of a sheet, what belongs in a row's cell."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

import numpy as np

from tagpipe.catalogue.categories import CategoryModel, Choices, Products
from tagpipe.catalogue.column_choice import (
    FEATURES,
    Guesses,
    KnownValues,
    best_guesses,
    gather_candidates,
)
from tagpipe.catalogue.column_words import FoldedTitles, ValueDictionary
from tagpipe.files.model import Model, Stored, load_model, pack_strings
from tagpipe.kernels.arrays import Doubles, Ints, Ints2
from tagpipe.kernels.hashing import ABSENT
from tagpipe.text.strings import to_cells

if TYPE_CHECKING:  # they load scipy, which class columns need not wait for
    from tagpipe.catalogue.column_features import TokenFeatures, WordUsage
    from tagpipe.catalogue.column_tagger import ValueTagger

KIND, VERSION = "columns", 1
LAYERS = (1 / 2,)  # of an encoder, as shares of its depth
ALMOST_CERTAIN = 0.9999  # a probability of 1 is kept for what the user has said

# A column that could not be learnt is kept only for the sake of its corrections.
Kind = Literal["class", "span", "both", "corrections"]


class ColumnAccuracy(NamedTuple):
    """Of one column, on held-out cells. Shares are from 0 to 1."""

    cells: int  # that were given
    right: float  # of the cells that are filled by default
    filled: float  # of the cells that should have a value
    threshold: float | None  # the lowest at which 90% are right, if there is one
    filled_at_threshold: float


def correction_key(title: str) -> str:
    return " ".join(title.split())


@dataclass(frozen=True)
class LearntColumn:
    name: str
    kind: Kind
    values: list[str]  # as the sheet spells them; a class "" stands for none
    counts: Ints  # [value]: the cells that have it
    corrections: Mapping[str, str]  # by `correction_key`; "" for none
    is_closed: bool = False  # whether `values` are all that is allowed
    holds_json: bool = False  # whether its cells are numbers, lists or the like, rather than text
    classes: CategoryModel | None = None
    tagger: "ValueTagger | None" = None
    choice_weights: Doubles | None = None  # with a tagger
    mentions: Ints2 | None = None  # with a tagger; see KnownValues

    @cached_property
    def dictionary(self) -> ValueDictionary:
        return ValueDictionary(self.values, self.counts)

    @property
    def known(self) -> KnownValues:
        assert self.mentions is not None
        return KnownValues(self.dictionary, self.counts, self.mentions, self.is_closed)

    @cached_property
    def spellings(self) -> np.ndarray:
        """`values`, and "" for ABSENT."""
        return np.array([*self.values, ""], object)

    def class_guesses(self, choices: Choices) -> Guesses:
        values, probabilities = self.spellings[choices.categories], choices.probabilities
        is_none = (values == "") & (choices.categories != ABSENT)
        if not is_none.any():
            return Guesses(values, probabilities, np.zeros(len(values)))
        at = np.arange(len(values))[:, None], np.argsort(is_none, axis=1, kind="stable")
        none = (probabilities * is_none).sum(axis=1)
        return Guesses(values[at], np.where(is_none, 0.0, probabilities)[at], none)

    def guess(
        self, titles: Sequence[str], seen: "tuple[FoldedTitles, TokenFeatures] | None"
    ) -> Guesses:
        choices = self.classes.choose(Products(to_cells(titles))) if self.classes else None
        if self.tagger and seen and self.choice_weights is not None:
            words, features = seen
            candidates = gather_candidates(words, *self.tagger.find(features), choices, self.known)
            probabilities = candidates.probabilities(self.choice_weights)
            guesses = best_guesses(words, candidates, probabilities, self.spellings)
        else:
            guesses = self.class_guesses(choices) if choices else Guesses.empty(len(titles))
        guesses.probabilities.clip(max=ALMOST_CERTAIN, out=guesses.probabilities)
        for row, title in enumerate(titles):
            if not title.strip():
                guesses.settle(row, "")
            elif self.corrections and (value := self.corrected(title)) is not None:
                guesses.settle(row, value)
        return guesses

    def corrected(self, title: str) -> str | None:
        return self.corrections.get(correction_key(title))

    def cell(self, value: str) -> object:
        """A value in the type that the column's cells have."""
        try:
            parsed = json.loads(value) if self.holds_json else value
        except ValueError:
            return value
        return parsed if json.dumps(parsed, ensure_ascii=False) == value else value

    def to_model(self) -> Model:
        settings = {key: getattr(self, key) for key in ("name", "kind", "is_closed", "holds_json")}
        # In an array rather than the settings, which model-info prints.
        texts = pack_strings([json.dumps([self.values, self.corrections])])
        model = Model("column", 1, settings, {"texts": texts, "counts": self.counts})
        if self.classes:
            model.add_part("classes", self.classes.to_model())
        if self.tagger and self.choice_weights is not None:
            model.add_part("tagger", self.tagger.to_model())
            model.arrays |= {"choice_weights": self.choice_weights, "mentions": self.known.mentions}
        return model

    @classmethod
    def from_model(cls, model: Model, words: "WordUsage | None") -> "LearntColumn":
        values, corrections = _texts(model)
        kind = model.setting("kind", str)
        classes = tagger = choice_weights = mentions = None
        model.require(kind in get_args(Kind), "a column is of no known kind")
        if kind in ("class", "both"):
            classes = CategoryModel.from_model(model.part("classes"))
        if kind in ("span", "both"):
            from tagpipe.catalogue.column_tagger import ValueTagger

            tagger = ValueTagger.from_model(model.part("tagger"), words.width if words else 0)
            choice_weights = model.array("choice_weights", np.float64, FEATURES)
            mentions = model.array("mentions", np.int32, len(values), 2)
        return cls(
            model.setting("name", str),
            kind,
            values,
            model.array("counts", np.int32, len(values)),
            corrections,
            model.setting("is_closed", bool),
            model.setting("holds_json", bool),
            classes,
            tagger,
            choice_weights,
            mentions,
        )


@dataclass(frozen=True)
class ColumnModel(Stored):
    title: str  # the column that holds the text
    columns: list[LearntColumn]
    words: "WordUsage | None"  # if some column has a tagger
    accuracies: Mapping[str, ColumnAccuracy]  # of the columns that had given cells

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def guess(self, titles: Sequence[str]) -> list[Guesses]:
        """For each column. A row's answer depends on its title alone; threads may share a model."""
        seen = None
        if self.words:
            words = FoldedTitles.of(titles)
            dictionaries = [column.dictionary for column in self.columns if column.tagger]
            seen = words, self.words.describe(words, dictionaries)
        return [column.guess(titles, seen) for column in self.columns]

    def to_model(self) -> Model:
        accuracies = {name: own._asdict() for name, own in self.accuracies.items()}
        settings = {"title": self.title, "columns": self.names, "accuracy": accuracies}
        model = Model(KIND, VERSION, settings, {})
        if self.words:
            model.add_part("words", self.words.to_model())
        for number, column in enumerate(self.columns):
            model.add_part(f"column{number}", column.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model) -> "ColumnModel":
        model.expect({KIND: VERSION})
        words = None
        if "words" in model.setting("parts", dict):
            from tagpipe.catalogue.column_features import WordUsage

            words = WordUsage.from_model(model.part("words"))
        columns = [LearntColumn.from_model(part, words) for part in _column_parts(model)]
        told = model.setting("accuracy", dict)
        try:
            accuracies = {name: ColumnAccuracy(**own) for name, own in told.items()}
        except TypeError:
            raise model.damaged("its accuracies cannot be read") from None
        return cls(model.setting("title", str), columns, words, accuracies)


def column_values(path: str | os.PathLike[str]) -> dict[str, list[str]]:
    """The values that each column of a model knows. No encoder is loaded for this."""
    parts = _column_parts(load_model(path, {KIND: VERSION}))
    return {part.setting("name", str): [v for v in _texts(part)[0] if v] for part in parts}


def _column_parts(model: Model) -> list[Model]:
    return [model.part(f"column{n}") for n in range(len(model.setting("columns", list)))]


def _texts(model: Model) -> tuple[list[str], dict[str, str]]:
    try:
        values, corrections = json.loads("".join(model.strings("texts")))
        return [*map(str, values)], {title: str(value) for title, value in corrections.items()}
    except (ValueError, TypeError, AttributeError):
        raise model.damaged("a column's values cannot be read") from None
