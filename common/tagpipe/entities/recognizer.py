"""A trained model and the dictionary together: what memm-decode writes."""

from dataclasses import dataclass

import numpy as np

from tagpipe.entities.dictionary import Dictionary
from tagpipe.entities.memm import Memm
from tagpipe.formats.labelled.labels import label_names, number_labels
from tagpipe.formats.sentences import Sentences, token_places
from tagpipe.kernels.arrays import Ints, Ints2
from tagpipe.kernels.hashing import build_table, look_up_all
from tagpipe.kernels.lattice import Lattice, Paths
from tagpipe.kernels.matching import covered_tokens
from tagpipe.kernels.spans import OUTSIDE, START, STOP, TYPE, find_spans, label_spans
from tagpipe.kernels.writing import format_ranked
from tagpipe.tagging.selection import Selection, write_spans
from tagpipe.tagging.tagger import LatticeTagger, Spans, in_order
from tagpipe.text.strings import to_cells


class Recognizer(LatticeTagger):
    """A dictionary match always counts as found. Paths label only the tokens that are left."""

    def __init__(self, model: Memm, dictionary: Dictionary | None = None) -> None:
        self.model, self.dictionary = model, dictionary
        self.span_labels, self.cells_per_token = model.span_labels, model.cells_per_token
        known_types = dictionary.types if dictionary else []
        self.types = list(dict.fromkeys([*model.span_types, *known_types]))
        numbers = {name: number for number, name in enumerate(self.types)}
        self._type_of_known = np.array([numbers[name] for name in known_types], np.int32)

    def known(self, sentences: Sentences) -> Ints2:
        if not self.dictionary:
            return np.empty((0, 4), np.int32)
        spans = self.dictionary.match(sentences)
        spans[:, TYPE] = self._type_of_known[spans[:, TYPE]]
        return spans

    def lattice(self, sentences: Sentences) -> Lattice:
        lattice = self.model.lattice(sentences)
        taken = covered_tokens(self.known(sentences), sentences.size)
        lattice.emit[np.ix_(taken, self.span_labels != OUTSIDE)] = -np.inf
        return lattice

    def best_spans(self, sentences: Sentences) -> Spans:
        """Those of the best path."""
        labels = self._labels(sentences, self.best_states(sentences), np.arange(len(sentences)))
        rows = find_spans(labels, sentences.bounds, False)
        return Spans(rows, np.ones(len(rows)))

    def ranked_labels(self, sentences: Sentences, wanted: int) -> tuple[Paths, Ints]:
        """The best paths, as labels rather than states, and their bounds."""
        states, owners, probabilities = self.ranked_paths(sentences, wanted)
        bounds, _ = token_places(sentences.bounds, owners)
        return Paths(self._labels(sentences, states, owners), owners, probabilities), bounds

    def likely_spans(self, sentences: Sentences, selection: Selection) -> Spans:
        """The model's posteriors, which the dictionary does not change, and its matches at 1."""
        found, known = self.model.posteriors(sentences, selection.threshold), self.known(sentences)
        if not len(known):
            return self._typed(sentences, selection.apply(found, sentences.size))
        found = found.take(look_up_all(build_table(_places(known)), _places(found.rows)) < 0)
        # Until they are chosen, matches rank above any probability.
        ranks = np.concatenate((np.full(len(known), 2.0), found.probabilities))
        both = in_order(Spans(np.concatenate((known, found.rows)), ranks))
        chosen = selection.apply(both, sentences.size)
        guessed = chosen.probabilities <= 1
        chosen.rows[guessed] = self._typed(sentences, chosen.take(guessed)).rows
        return Spans(chosen.rows, np.minimum(chosen.probabilities, 1.0))

    def _typed(self, sentences: Sentences, spans: Spans) -> Spans:
        if self.model.typer:
            spans.rows[:, TYPE] = self.model.typer(sentences, spans.rows)
        return spans

    def _labels(self, sentences: Sentences, states: Ints, owners: np.ndarray) -> Ints:
        """Of paths, each through the sentence that owns it."""
        bounds, places = token_places(sentences.bounds, owners)
        labels: Ints = self.span_labels[states]
        if self.model.typer:
            spans = find_spans(labels, bounds, False)
            spans[:, TYPE] = self.model.typer(sentences.select(owners), spans)
            labels = label_spans(spans, len(labels))
        return labels + label_spans(self.known(sentences), sentences.size)[places]


def _places(spans: Ints2) -> np.ndarray:
    return (spans[:, START].astype(np.int64) * 2**32 + spans[:, STOP]).astype(np.uint64)


@dataclass(frozen=True)
class Decoder:
    """Turns blocks of sentences into output: posteriors, k-best lists, or else the best path."""

    recognizer: Recognizer
    selection: Selection | None = None
    nbest: int | None = None
    form: str = "conll"
    scheme: str = "iob2"

    def __call__(self, sentences: Sentences) -> bytes | str:
        recognizer = self.recognizer
        if self.nbest:
            paths, bounds = recognizer.ranked_labels(sentences, self.nbest)
            spans = find_spans(paths.states, bounds, False)
            labels = number_labels(spans, len(paths.states), self.scheme)
            names = to_cells(label_names(recognizer.types, self.scheme))
            return format_ranked(sentences.tokens, names, labels, *paths[1:]).tobytes()
        if self.selection:
            found = recognizer.likely_spans(sentences, self.selection)
        else:
            found = recognizer.best_spans(sentences)
        return write_spans(
            sentences, found, recognizer.types, self.form, self.scheme, bool(self.selection)
        )
