"""The dictionary paper's reranker (section 5.1): a maximum entropy choice among the k best paths.

A candidate is judged by its probability, its number of spans, and for each span the words in and
around it and how many candidates of the list hold it too.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tagpipe.files.model import Model, Stored
from tagpipe.formats.labelled.kbest import KbestLists
from tagpipe.formats.labelled.labels import read_labels
from tagpipe.kernels.arrays import Doubles, Ints2, Keys, Longs
from tagpipe.kernels.hashing import KeyTable, build_table, combine_all, look_up_all
from tagpipe.text import letters
from tagpipe.text.strings import KeyNumbering, cell_keys, to_cells

KIND, VERSION = "reranker", 1
_LEAST_PROBABILITY = 1e-6  # the stream has six decimals


class ListFeatures(NamedTuple):
    """One item of each array for each feature of each candidate."""

    candidates: Longs
    keys: Keys
    values: Doubles


def describe(lists: KbestLists, spans: Ints2, types: list[str]) -> ListFeatures:
    """`spans` are those of the candidates."""
    sentences, everyone = lists.candidates, np.arange(len(lists.ranks))
    list_of = np.cumsum(lists.ranks == 0) - 1
    probabilities = lists.probabilities.round(6) + _LEAST_PROBABILITY
    owners, starts, stops, kinds = spans.T.astype(np.int64)
    first, end = sentences.bounds[owners], sentences.bounds[owners + 1]
    words = np.append(cell_keys(letters.fold(sentences.column(0))), np.uint64(0))
    kind = cell_keys(to_cells(types))[kinds]

    def word(place: Longs) -> Keys:
        return words[np.where((place >= first) & (place < end), place, -1)]

    same = KeyNumbering().number(_key("", list_of[owners], starts - first, stops - first, kind))
    share = np.bincount(same, probabilities[owners])[same]
    share = share / np.bincount(list_of, probabilities)[list_of[owners]]
    before, opening, closing, after = word(starts - 1), word(starts), word(stops - 1), word(stops)
    contexts = {
        "before": (before,),
        "first": (opening,),
        "last": (closing,),
        "after": (after,),
        "two before": (word(starts - 2), before),
        "left edge": (before, opening),
        "ends": (opening, closing),
        "right edge": (closing, after),
        "two after": (after, word(stops + 1)),
        "length": (np.minimum(stops - starts, 8),),
        "candidates with it": (np.minimum(np.bincount(same)[same], 10),),
    }
    span_counts = np.bincount(owners, minlength=len(everyone))
    groups = [(owners, _key(name, kind, *parts), 1.0) for name, parts in contexts.items()]
    valued: list[tuple[Longs, Keys, Doubles | float]] = [
        (owners, _key("share of the list", 0 * owners), np.log(share)),
        (everyone, _key("log probability", 0 * everyone), np.log(probabilities)),
        (everyone, _key("rank", np.minimum(lists.ranks, 9)), 1.0),
        (everyone, _key("spans", np.minimum(span_counts, 4)), 1.0),
    ]
    columns = [(c, keys, np.broadcast_to(value, len(c))) for c, keys, value in [*groups, *valued]]
    return ListFeatures(*map(np.concatenate, zip(*columns, strict=True)))


def _key(name: str, *parts: np.ndarray) -> Keys:
    keys = np.repeat(cell_keys(to_cells([name])), len(parts[0]))
    for part in parts:
        keys = combine_all(keys, part.astype(np.uint64))
    return keys


def best_of_each(scores: Doubles, ranks: Longs) -> Longs:
    """The index of each list's highest score; of equals, the first."""
    starts = np.flatnonzero(ranks == 0)
    chosen: Longs = np.lexsort((-scores, np.cumsum(ranks == 0)))[starts]
    return chosen


@dataclass
class Reranker(Stored):
    features: Keys
    weights: Doubles
    settings: dict[str, Any] = field(default_factory=dict)
    highlights: list[str] = field(default_factory=list)

    @cached_property
    def _lookup(self) -> tuple[KeyTable, Doubles]:
        return build_table(self.features), np.append(self.weights, 0.0)

    def rerank(self, lists: KbestLists) -> bytes:
        """The best candidate of each list, as conll."""
        spans, _, types = read_labels(lists.candidates)
        candidates, keys, values = describe(lists, spans, types)
        table, weights = self._lookup
        scores = np.bincount(
            candidates, weights[look_up_all(table, keys)] * values, len(lists.ranks)
        )
        return lists.candidates.select(
            best_of_each(scores.astype(np.float64), lists.ranks)
        ).to_conll()

    def to_model(self) -> Model:
        arrays = {"features": self.features, "weights": self.weights}
        return Model(KIND, VERSION, self.settings, arrays, self.highlights)

    @classmethod
    def from_model(cls, model: Model) -> "Reranker":
        model.expect({KIND: VERSION})
        features = model.array("features", np.uint64, None)
        return cls(features, model.array("weights", np.float64, len(features)), model.settings)


def general_features() -> dict[str, int]:
    """The keys of the features that hold no word, by name."""
    counts = {"log probability": 1, "share of the list": 1, "rank": 10, "spans": 5}
    return {
        f"{name} {value}" if count > 1 else name: key
        for name, count in counts.items()
        for value, key in enumerate(_key(name, np.arange(count)).tolist())
    }
