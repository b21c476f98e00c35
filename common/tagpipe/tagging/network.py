"""A tagging head over a pretrained encoder, whose scores join those of a CRF's templates.

It is a BiLSTM-CRF of its own, trained apart from the templates: together, they would learn the
training set by heart and leave it nothing to learn. It may also learn a column of tags.
"""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from tagpipe.files.model import Model
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Floats2, Ints2, Keys
from tagpipe.neural.encoder import Encoder
from tagpipe.neural.layers import Shapes, Weights
from tagpipe.neural.recurrent import MARKER, Body, Sentence
from tagpipe.neural.trained import Affine, TrainedBody
from tagpipe.tagging.states import States
from tagpipe.tagging.templates import Templates, parse_templates
from tagpipe.text.strings import KeyIndex

UNITS = 128
_SPELLING = ("%lower[0,0]", "%shape[0,0]", "%lower.suffix[0,0,2]", "%lower.suffix[0,0,3]")
_BATCH_TOKENS = 2048
_REMEMBERED_CELLS = 1 << 22


def input_templates(columns: Sequence[int]) -> Templates:
    """The word's spelling, and the cells of the other columns."""
    macros = [*_SPELLING, *(f"%x[0,{column}]" for column in columns if column)]
    return parse_templates([f"U{number}:{macro}" for number, macro in enumerate(macros)])


def network_shapes(body: Body, states: States, tags: int) -> Shapes:
    heads = {"scores": (1, body.head_inputs, len(states) + tags), "moves": (1, 1, states.moves)}
    return body.shapes(heads)


def as_sentence(features: Ints2, vectors: Any) -> Sentence:
    """From [token, template], where a feature below 0 is absent."""
    tokens, templates = np.nonzero(features >= 0)
    rows = np.array([0, len(features) + 1, *tokens + 1], np.int32)
    numbers = np.array([MARKER, MARKER, *features[tokens, templates] + 1], np.int32)
    return Sentence(len(features), rows, numbers, vectors)


class _Recent(threading.local):
    """A block's scores are asked for twice: for its paths and marginals, or tags and chunks."""

    def __init__(self) -> None:
        self.scores: dict[tuple[tuple[str, ...], ...], Floats2] = {}
        self.cells = 0


@dataclass(frozen=True, eq=False)
class TaggingNetwork:
    encoder: Encoder
    templates: Templates  # its inputs beside the encoder's vectors
    keys: Keys  # [feature]
    tags: list[str]  # empty unless it learnt a column of tags
    weights: Weights
    _recent: _Recent = field(default_factory=_Recent, repr=False)

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.keys)

    @cached_property
    def _layers(self) -> tuple[TrainedBody, Affine]:
        return TrainedBody(self.weights), Affine.of(self.weights["scores"][0])

    @cached_property
    def _columns(self) -> list[int]:
        return sorted({item.macros[0].view.column for item in self.templates.items})

    @property
    def moves(self) -> Floats2:
        """[1, move]"""
        moves: Floats2 = self.weights["moves"][0]
        return moves

    def state_scores(self, sentences: Sentences) -> Floats2:
        """[token, state]"""
        scores = self._scores(sentences)
        return scores[:, : scores.shape[1] - len(self.tags)]

    def tag_scores(self, sentences: Sentences) -> Floats2:
        """[token, tag]"""
        scores = self._scores(sentences)
        return scores[:, scores.shape[1] - len(self.tags) :]

    def _scores(self, sentences: Sentences) -> Floats2:
        found = [np.empty((0, self.weights["scores"].shape[2]), np.float32)]
        if not sentences.size:
            return found[0]
        recent, (body, head) = self._recent, self._layers
        if recent.cells > _REMEMBERED_CELLS:
            recent.scores, recent.cells = {}, 0
        columns = (map(tuple, sentences.strings(column)) for column in self._columns)
        texts = list(zip(*columns, strict=True))
        features = self._index.find(self.templates.keys(sentences))
        places = dict(zip(texts, pairwise(sentences.bounds.tolist()), strict=True))
        for batch in _batches([text for text in places if text not in recent.scores]):
            encoded = self.encoder.words([text[0] for text in batch])
            states, bounds = body.states(
                [
                    as_sentence(features[slice(*places[text])], vectors)
                    for text, vectors in zip(batch, encoded, strict=True)
                ]
            )
            for text, scores in zip(batch, np.split(head(states), bounds[1:-1]), strict=True):
                recent.scores[text] = scores[1:-1]
                recent.cells += scores.size + 16 * len(scores)  # its words take room too
        return np.concatenate(found + [recent.scores[text] for text in texts])

    def scaled(self, factor: float) -> "TaggingNetwork":
        """With all its scores multiplied."""
        heads = {name: self.weights[name] * np.float32(factor) for name in ("scores", "moves")}
        return replace(self, weights=self.weights | heads, _recent=_Recent())

    def add_to(self, model: Model) -> None:
        model.settings["encoder"] = self.encoder.record()
        model.settings["network"] = {"templates": self.templates.texts, "tags": self.tags}
        model.arrays["network_keys"] = self.keys
        model.arrays |= {f"network/{name}": array for name, array in self.weights.items()}

    @classmethod
    def of_model(cls, model: Model, states: States) -> "TaggingNetwork":
        about = model.setting("network", dict)
        texts, tags = about.get("templates"), about.get("tags")
        for names in texts, tags:
            are_names = isinstance(names, list) and all(isinstance(x, str) for x in names)
            model.require(are_names, "its network is not described")
        templates = parse_templates(texts, model.file)
        whole = all(item.macros for item in templates.items) and texts[:1] == [f"U0:{_SPELLING[0]}"]
        model.require(whole, "its network's inputs are unknown")
        encoder, keys = Encoder.of_model(model), model.array("network_keys", np.uint64, None)
        word = model.array("network/words", np.float32, 1, None, None).shape[2]
        state = model.array("network/carry0", np.float32, 2, None, None).shape[1]
        shapes = network_shapes(Body(len(keys) + 1, word, state, encoder.width), states, len(tags))
        weights = {
            name: model.array(f"network/{name}", np.float32, *shape)
            for name, shape in shapes.items()
        }
        return cls(encoder, templates, keys, tags, weights)


def _batches(texts: list[Any]) -> Iterator[list[Any]]:
    """Sentences of like length."""
    batch: list[Any] = []
    for text in sorted(texts, key=lambda text: len(text[0])):
        if batch and (len(batch) + 1) * len(text[0]) > _BATCH_TOKENS:
            yield batch
            batch = []
        batch.append(text)
    if batch:
        yield batch
