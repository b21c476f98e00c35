"""A trained linear-chain CRF: tagging with it, saving it and opening it."""

import itertools
import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tagpipe.files.model import Model, Stored, map_file, parse_model
from tagpipe.files.source import Reading, Source
from tagpipe.formats.labelled.crfpp import is_crfpp, read_text_model
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles2, Ints, Ints2, Keys
from tagpipe.kernels.hashing import combine_all
from tagpipe.kernels.lattice import Lattice
from tagpipe.kernels.spans import ROLES
from tagpipe.kernels.weight_rows import WeightRows, sum_rows
from tagpipe.tagging.network import TaggingNetwork
from tagpipe.tagging.states import States
from tagpipe.tagging.tagger import LatticeTagger
from tagpipe.tagging.templates import Templates, parse_templates
from tagpipe.tagging.weights import full_rows, load_rows, store_rows
from tagpipe.text.strings import KeyIndex, KeyNumbering, first_places

KIND, VERSION = "crf", 2  # 2 lists the weights of most features, and may have a network
_FEW_MOVES = 1 << 19  # scores, in all the matrices of moves that a model can give


@dataclass(frozen=True, eq=False)
class WeightedFeatures:
    """The features of the U templates, or of the B templates, with their weights."""

    templates: Templates
    keys: Keys  # [feature]
    rows: WeightRows  # [feature, state or move]
    width: int  # the number of states or moves

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.keys)

    def find(self, sentences: Sentences) -> Ints2:
        """[token, template]: a row of the weights, or -1."""
        return self._index.find(self.templates.keys(sentences))

    def scores(self, sentences: Sentences) -> Doubles2:
        """[token, state or move]"""
        return sum_rows(self.find(sentences), self.rows, self.width)

    def distinct_scores(self, sentences: Sentences) -> tuple[Doubles2, Ints]:
        """Scores for each set of features that some token has, and each token's row of them."""
        features, sets = self.find(sentences), np.zeros(sentences.size, np.uint64)
        for template in features.T:
            sets = combine_all(sets, template.astype(np.uint64))
        numbers = KeyNumbering().number(sets)
        return sum_rows(features[first_places(numbers, 0)], self.rows, self.width), numbers


class LabelMarginals(NamedTuple):
    labels: list[str]
    probabilities: Doubles2  # [token, label]


@dataclass(eq=False)
class Crf(LatticeTagger, Stored):
    """Made by `train_crf` or `Crf.load`."""

    states: States
    emit: WeightedFeatures
    move: WeightedFeatures
    training: dict[str, Any] = field(default_factory=dict)  # for model-info
    highlights: list[str] = field(default_factory=list)
    scale: float = 1.0  # of all scores
    network: TaggingNetwork | None = None  # its scores are added to the templates'

    def __post_init__(self) -> None:
        self.types, self.span_labels = self.states.types, self.states.span_labels
        varying = sum(bool(template.macros) for template in self.move.templates.items)
        matrices = (len(self.move.keys) + 1) ** varying  # at most
        for_each_token = varying and matrices * self.states.moves > _FEW_MOVES
        self.cells_per_token = len(self.states) + (self.states.moves if for_each_token else 0)
        self.least_tokens = 1 if for_each_token else len(self.states)
        one_word = Sentences.from_words([["."]])
        self._shared_moves = None if varying else self.move.distinct_scores(one_word)

    @property
    def templates(self) -> Templates:
        return replace(
            self.emit.templates, items=self.emit.templates.items + self.move.templates.items
        )

    @property
    def columns(self) -> int:
        """How many columns the input needs."""
        own = self.network.templates.columns if self.network else 1
        return max(self.emit.templates.columns, self.move.templates.columns, own)

    @property
    def labels(self) -> list[str]:
        """In byte order, or in a CRF++ model's own."""
        return _distinct(self.states.names, self.states.chained)

    def lattice(self, sentences: Sentences) -> Lattice:
        sentences.require_columns(self.columns, "the model's templates read that many")
        emit = self.emit.scores(sentences)
        moves, matrix = self._shared_moves or self.move.distinct_scores(sentences)
        if self.network:
            emit, moves = emit + self.network.state_scores(sentences), moves + self.network.moves
        if self.scale != 1:
            emit, moves = emit * self.scale, moves * self.scale
        return self.states.lattice(emit, moves, matrix)

    def tag(self, sentences: Sentences) -> list[list[str]]:
        """The best labels of each sentence."""
        labels = [self.states.names[state] for state in self.best_states(sentences).tolist()]
        return [labels[start:end] for start, end in itertools.pairwise(sentences.bounds.tolist())]

    def label_marginals(self, sentences: Sentences, scheme: str | None = None) -> LabelMarginals:
        """The probability of each label at each token."""
        names = self.states.written(scheme)
        labels = _distinct(names, self.states.chained)
        by_state, summed = self.marginals(sentences), np.zeros((sentences.size, len(labels)))
        for state, name in enumerate(names):
            summed[:, labels.index(name)] += by_state[:, state]
        return LabelMarginals(labels, summed)

    def summary(self) -> str:
        """One line about the training."""
        counts = {name: self.training[name] for name in ("sentences", "tokens", "passes")}
        counts |= {
            "labels": len(self.labels),
            "features": len(self.emit.keys) + len(self.move.keys),
        }
        dev = f"; {self.training['dev']:.2f} on the dev file" if "dev" in self.training else ""
        return ", ".join(f"{count} {name}" for name, count in counts.items()) + dev

    def to_model(self) -> Model:
        settings = {
            "labels": self.labels,
            "columns": self.columns,
            "features": len(self.emit.keys) + len(self.move.keys),
            "training": self.training,
            "templates": self.templates.texts,
            "states": self.states.names,
            "types": self.types,
            "chained": self.states.chained,
        }
        arrays: dict[str, np.ndarray] = {"span_labels": self.span_labels}
        for name, features in ("emit", self.emit), ("move", self.move):
            arrays |= {f"{name}_keys": features.keys} | store_rows(features.rows, name, self.scale)
        model = Model(KIND, VERSION, settings, arrays, list(self.highlights))
        if self.network:
            self.network.scaled(self.scale).add_to(model)
        return model

    @classmethod
    def from_model(cls, model: Model) -> "Crf":
        model.expect({KIND: VERSION})
        lists = [model.setting(name, list) for name in ("states", "types", "templates")]
        model.require(all(isinstance(x, str) for x in itertools.chain(*lists)), "a name is no text")
        names, types, texts = lists
        labels = model.indices("span_labels", 1 + ROLES * len(types), len(names))
        states = States(names, labels, types, model.setting("chained", bool))
        model.require(states.is_whole(), "its states do not fit together")
        templates = parse_templates(texts, model.file)

        def features(name: str, letter: str, width: int) -> WeightedFeatures:
            keys = model.array(f"{name}_keys", np.uint64, None)
            rows = load_rows(model, name, len(keys), width)
            return WeightedFeatures(templates.of_kind(letter), keys, rows, width)

        emit, move = features("emit", "U", len(states)), features("move", "B", states.moves)
        network = TaggingNetwork.of_model(model, states) if "network" in model.settings else None
        training = model.setting("training", dict)
        return cls(states, emit, move, training, model.highlights, network=network)

    @classmethod
    def load(cls, path: str | os.PathLike[str], encoding: str | None = None) -> "Crf":
        """Open a model from crf-train, or a text model from CRF++ (in `encoding`, if not UTF-8)."""
        data, source = map_file(path), Source(path, Reading(encoding, encoding_is_fallback=True))
        if not is_crfpp(bytes(data[:16])):
            return cls.from_model(parse_model(data, source.name))
        text = read_text_model(bytes(data), source)
        templates = parse_templates(text.templates, source.name)
        emit, move = (
            WeightedFeatures(templates.of_kind(kind), keys, full_rows(weights), weights.shape[1])
            for kind, (keys, weights) in (("U", text.features["U"]), ("B", text.features["B"]))
        )
        return cls(States.plain(text.labels), emit, move, scale=text.cost_factor)


def _distinct(names: list[str], ordered: bool) -> list[str]:
    return sorted(set(names)) if ordered else names
