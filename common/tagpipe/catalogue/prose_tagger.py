"""The CRF that learns names in prose from labels. It needs no template from the user.

    score[token, state] = the sum over OFFSETS of word_scores[word at that offset, offset, state]
                          + the weights of the token's templates + its encoder's vector @ weights

A word's scores depend on the word alone (`prose_words.py`), so they are worked out once for each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.prose_pooling import ProseBlock
from tagpipe.catalogue.prose_words import Sparse, WordTable, own_features, shared_features
from tagpipe.files.model import Model
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles2, Floats, Floats2, Ints, Ints2, Keys
from tagpipe.kernels.lattice import Lattice
from tagpipe.kernels.spans import START, STOP, label_spans
from tagpipe.neural.encoder import Encoder
from tagpipe.tagging.states import States, span_states_for
from tagpipe.tagging.tagger import LatticeTagger, Spans
from tagpipe.tagging.templates import Templates, parse_templates
from tagpipe.text.neighbours import Column, Neighbours
from tagpipe.text.strings import KeyIndex
from tagpipe.threads import in_batches

KIND, VERSION = "prose-tagger", 1
LEAST_POSTERIOR = 0.01
OFFSETS = {0: 1.0, -1: 0.6, 1: 0.6, -2: 0.3, 2: 0.3}  # with the value of that word's features

# With their values. Columns: the word, its place in a match, its place in a definition.
_TEMPLATES = {
    "U0:%x[0,1]": 1.5,
    "U1:%x[-1,1]/%x[0,1]": 0.7,
    "U2:%x[0,1]/%x[1,1]": 0.7,
    "U3:%x[0,1]/%shape[0,0]": 0.5,
    "U4:%fold[-1,0]/%fold[0,0]": 0.3,
    "U5:%fold[0,0]/%fold[1,0]": 0.3,
    "U6:%shape[-1,0]/%shape[0,0]": 0.5,
    "U7:%shape[0,0]/%shape[1,0]": 0.5,
    "U8:%fold[-1,0]/%shape[0,0]": 0.3,
    "U9:%shape[0,0]/%fold[1,0]": 0.3,
    "UA:%x[0,2]": 1.0,
}
_TEMPLATE_VALUES = np.array([*_TEMPLATES.values()], np.float32)
_MATCH_LEAD = 2.0
_CACHED_SCORES = 1 << 22
_ENCODED_AT_ONCE = 200  # sentences


class FeatureKeys(NamedTuple):
    shared: Keys
    own: Keys
    templates: Keys


class TaggerWeights(NamedTuple):
    shared: Floats2  # [feature, offset and state]
    numbers: Floats2  # [the word table's column, offset and state]
    own: Floats2  # [feature, state]
    templates: Floats2  # [feature, state]
    encoded: Floats2  # [the encoder's unit, state]
    moves: Floats2  # [1, move]

    @staticmethod
    def shapes(
        features: Sequence[int], numbers: int, units: int, states: States
    ) -> list[tuple[int, int]]:
        """`features` are the counts of `FeatureKeys`."""
        (shared, own, templates), size = features, len(states)
        around = [(rows, len(OFFSETS) * size) for rows in (shared, numbers)]
        return [*around, (own, size), (templates, size), (units, size), (1, states.moves)]


class WordFeatures(NamedTuple):
    """Each has a row for each word."""

    shared: Sparse
    numbers: Floats2
    own: Sparse

    def scores(self, weights: TaggerWeights) -> Floats2:
        """[word, offset and state]"""
        # As a sparse matrix, a row is summed in one order whatever its batch.
        scores: Floats2 = self.shared @ weights.shared + Sparse(self.numbers) @ weights.numbers
        scores[:, : weights.own.shape[1]] += self.own @ weights.own
        return scores


@cache
def _templates() -> Templates:
    return parse_templates(_TEMPLATES)


def template_keys(block: ProseBlock, matches: Ints2) -> np.ndarray:
    """[token, template]"""
    in_match = label_spans(matches, block.size)
    long, short = block.definitions
    in_definition = np.zeros(block.size, np.int32)
    for number, tokens in enumerate((long[:, START], long[:, STOP] - 1, short[:, START]), 1):
        in_definition[tokens] = number
    columns = [
        Column([*map(str, range(places.max(initial=0) + 1))], places).cells()
        for places in (in_match, in_definition)
    ]
    table = Sentences.from_columns([block.sentences.column(0), *columns], block.sentences.bounds)
    return _templates().keys(table)


def template_matrix(features: Ints2, width: int) -> Sparse:
    """[token, feature], from [token, template], where -1 is none."""
    is_known = features >= 0
    values = np.broadcast_to(_TEMPLATE_VALUES, features.shape)[is_known]
    bounds = np.append(0, np.cumsum(is_known.sum(axis=1)))
    return Sparse((values, features[is_known], bounds), shape=(len(features), width))


def context_matrix(words: Ints, bounds: Ints, distinct: int) -> Sparse:
    """[token, word and offset]: the value of each word at its offset from the token."""
    near = Neighbours(bounds)
    places = np.column_stack([near.shifted(offset) for offset in OFFSETS])
    values = np.array([*OFFSETS.values()], np.float32) * (places >= 0)
    columns = words[places] * len(OFFSETS) + np.arange(len(OFFSETS))
    starts = np.arange(len(words) + 1) * len(OFFSETS)
    shape = len(words), distinct * len(OFFSETS)
    return Sparse((values.ravel(), columns.ravel(), starts), shape=shape)


def match_scores(matches: Ints2, size: int, states: States) -> Floats2:
    """[token, state]: the lead that the dictionary's labels have before anything is learnt."""
    labels = label_spans(matches, size)[:, None]
    return np.asarray(_MATCH_LEAD * ((labels == states.span_labels) & (labels > 0)), np.float32)


def encoded(encoder: Encoder, sentences: Sentences) -> Floats2:
    """[token, unit]"""
    batches = in_batches(sentences.strings(), _ENCODED_AT_ONCE)
    return np.concatenate([vectors for batch in batches for vectors in encoder.words(batch)])


class ScoredLattice(LatticeTagger):
    """Sentences whose tokens have their scores already. It reads just those sentences."""

    def __init__(self, states: States, emit: np.ndarray, moves: Floats2) -> None:
        self.types, self.span_labels = states.types, states.span_labels
        self._states, self._emit, self._moves = states, emit, moves.astype(np.float64)
        self.cells_per_token, self._done = len(states), 0

    def lattice(self, sentences: Sentences) -> Lattice:
        """Pieces must come in order."""
        first, self._done = self._done, self._done + sentences.size
        emit: Doubles2 = self._emit[first : self._done].astype(np.float64)
        return self._states.lattice(emit, self._moves, np.zeros(sentences.size, np.int32))


@dataclass(frozen=True)
class ProseTagger:
    states: States
    table: WordTable
    keys: FeatureKeys
    weights: TaggerWeights
    encoder: Encoder | None
    centre: Floats  # [unit], of the encoder's vectors
    _scored: dict[str, bytes] = field(default_factory=dict, init=False)

    @cached_property
    def _indexes(self) -> list[KeyIndex]:
        return [*map(KeyIndex, self.keys)]

    def posteriors(self, block: ProseBlock, matches: Ints2) -> Spans:
        """`matches` are the dictionary's, with the types that training gave them."""
        if not block.size:
            return Spans(np.empty((0, 4), np.int32), np.empty(0))
        words, sentences, weights = block.words, block.sentences, self.weights
        context = context_matrix(words.numbers, sentences.bounds, len(words.names))
        emit = context @ self._word_scores(words.names).reshape(-1, len(self.states))
        features = self._indexes[2].find(template_keys(block, matches))
        emit += template_matrix(features, len(self.keys.templates)) @ weights.templates
        emit += match_scores(matches, block.size, self.states)
        if self.encoder:
            emit += (encoded(self.encoder, sentences) - self.centre) @ weights.encoded
        lattice = ScoredLattice(self.states, emit, weights.moves)
        return lattice.posteriors(sentences, LEAST_POSTERIOR)

    def _word_scores(self, words: Sequence[str]) -> Floats2:
        """Recent words are remembered. Threads share them, so any may be gone at any time."""
        width = self.weights.shared.shape[1]
        scores = dict(zip(words, map(self._scored.get, words), strict=True))
        if new := [word for word, own in scores.items() if own is None]:
            features = WordFeatures(
                shared_features(new).matrix(self._indexes[0], len(self.keys.shared)),
                self.table.numbers(new),
                own_features(new).matrix(self._indexes[1], len(self.keys.own)),
            )
            rows = (row.tobytes() for row in features.scores(self.weights))
            learnt = dict(zip(new, rows, strict=True))
            if len(self._scored) * max(width, 64) > _CACHED_SCORES:
                self._scored.clear()
            self._scored.update(learnt)
            scores.update(learnt)
        joined = b"".join(filter(None, scores.values()))
        return np.frombuffer(joined, np.float32).reshape(len(words), width)

    def to_model(self) -> Model:
        arrays: dict[str, np.ndarray] = {"centre": self.centre, **self.weights._asdict()}
        arrays |= {f"{name}_keys": keys for name, keys in self.keys._asdict().items()}
        model = Model(KIND, VERSION, {"types": self.states.types}, arrays)
        if self.encoder:
            model.settings["encoder"] = self.encoder.record()
        model.add_part("words", self.table.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model) -> "ProseTagger":
        types = [*map(str, model.expect({KIND: VERSION}).setting("types", list))]
        model.require(bool(types), "it has no types")
        states, table = span_states_for(types), WordTable.from_model(model.part("words"))
        keys = FeatureKeys(
            *(model.array(f"{n}_keys", np.uint64, None) for n in FeatureKeys._fields)
        )
        encoder = Encoder.of_model(model) if "encoder" in model.settings else None
        units = encoder.width if encoder else 0
        shapes = TaggerWeights.shapes([*map(len, keys)], table.width, units, states)
        named = zip(TaggerWeights._fields, shapes, strict=True)
        weights = TaggerWeights(*(model.array(name, np.float32, *shape) for name, shape in named))
        return cls(states, table, keys, weights, encoder, model.array("centre", np.float32, units))
