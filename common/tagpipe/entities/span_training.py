"""Training the span model so that every name looks new to it.

Strings fall into folds, and a span's inputs are counted from the strings of the other folds. So
the network learns what the rest of a dictionary says about a name, which is all that it will know
of one that the dictionary lacks. Each string counts about once, however often it occurs.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse

from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.entities.span_model import (
    CLASS_VIEWS,
    SPELLING_VIEWS,
    VIEWS,
    Memory,
    SpanModel,
    class_keys,
    spelling_keys,
    with_edge,
)
from tagpipe.entities.word_classes import NO_CLASS, induce_classes
from tagpipe.kernels import span_net as net
from tagpipe.kernels.arrays import Doubles, Floats, Floats2, Ints, Ints2, Keys
from tagpipe.kernels.hashing import build_table, look_up_all
from tagpipe.kernels.span_net import SpanNetwork, StemmedText, Tables
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE, UNKNOWN
from tagpipe.neural.classifier import fit_network
from tagpipe.text.strings import KeyNumbering

_FOLDS = 10
_MAX_SPANS = 1_500_000  # outside names, from which chance is counted
_MAX_EXAMPLES = 150_000  # of either answer
_OCCURRENCES = 5  # of a string, at most, that its contexts count for
_NAME_EAGERNESS = 3.0  # names are few, so more of a common one's occurrences are kept
_ONE_HOT = 2  # the value of such an input, near the size of the log counts beside it
_LEAST_RATE = 0.02  # at which strings are sampled, of a length that names hardly have
_SMOOTHING = 0.1
_KNOWN_BONUS = 3.0  # log odds, for a string that is always labelled
_LOWEST_REMEMBERED = -7.5  # log odds
_OUTSIDE = -1

# The parts that are counted: a slot, and the one length of span that it is counted for, if any.
_PARTS = (
    *((slot, 0) for slot in (net.BEFORE, net.AFTER, net.ONLY, net.FIRST, net.LAST, net.SECOND)),
    *((slot, 2) for slot in (net.FIRST, net.LAST)),
)


class Samples(NamedTuple):
    """Spans of the training text, one item of each array for each."""

    slots: Ints2  # the words in them
    places: Floats2  # log of one more than the tokens before and after
    lengths: Ints
    types: Ints  # or _OUTSIDE
    folds: Ints
    occurrences: Floats  # of the span's string
    thinning: Floats  # how many spans this one stands for

    def take(self, chosen: np.ndarray) -> "Samples":
        return Samples(*(array[chosen] for array in self))

    @property
    def weights(self) -> Floats:
        return np.minimum(_OCCURRENCES / self.occurrences, np.float32(1))


def train_span_model(
    corpus: LabelledCorpus, penalty: float, random: np.random.Generator
) -> SpanModel:
    keys = spelling_keys(with_edge(corpus.vocabulary))
    forms = KeyNumbering()
    form_of = forms.number(keys[:, 0].copy())
    classes = induce_classes(corpus, form_of[1:], random)
    classes[form_of[net.EDGE]] = NO_CLASS - 1
    classed = np.flatnonzero(classes[:, 0] != NO_CLASS)
    values = KeyNumbering()
    rows = values.number(np.hstack((keys, class_keys(classes[form_of]))).ravel())
    stems = keys[:, VIEWS.index("stem")].copy()
    text = StemmedText(corpus.words + 1, corpus.bounds, stems)

    names = corpus.spans
    longest = int(np.clip((names[:, STOP] - names[:, START]).max(), 2, net.LONGEST_SPAN))
    samples = _sample(corpus, text, names, longest, random)
    counter = _Counter(samples, rows.reshape(len(keys), -1), len(corpus.types))
    network = _train_network(samples, counter, longest, random)

    known_values = values.keys()[counter.order]
    class_values = class_keys(np.vstack((classes[classed], [NO_CLASS] * len(CLASS_VIEWS))))
    class_rows = look_up_all(build_table(known_values), class_values.ravel())
    no_memory = Memory(np.empty(0, np.uint64), np.empty(0, np.int32), np.empty(0, np.float32), 0.0)
    model = SpanModel(
        known_values,
        forms.keys()[classed],
        class_rows.reshape(class_values.shape),
        counter.tables(),
        network,
        no_memory,
    )
    return replace(
        model, memory=_remember(model, corpus, net.name_keys(text, names), names, penalty)
    )


def _sample(
    corpus: LabelledCorpus,
    text: StemmedText,
    names: Ints2,
    longest: int,
    random: np.random.Generator,
) -> Samples:
    """The names, and all occurrences of a share of the other strings, most of the usual lengths."""
    name_table = build_table(net.name_keys(text, names))
    lengths = np.minimum(names[:, STOP] - names[:, START], longest)
    usual = np.bincount(lengths[name_table.values[name_table.values >= 0]], minlength=longest + 1)
    rates: Doubles = np.maximum(usual[1:] / usual.max(), _LEAST_RATE)
    rates *= min(1.0, _MAX_SPANS / (rates.sum() * len(text.words)))
    salt = random.integers(2**63, dtype=np.uint64)
    spans, sentence, token = [names], 0, 0
    for block in corpus.blocks():
        part = text._replace(words=block.words + 1, bounds=block.bounds)
        others = net.sample_spans(part, block.labels == UNKNOWN, rates, salt)
        others = others[look_up_all(name_table, net.name_keys(part, others)) < 0]
        spans.append(others + np.array([sentence, token, token, _OUTSIDE], np.int32))
        sentence, token = sentence + len(block), token + len(block.words)
    rows = np.concatenate(spans)
    strings = KeyNumbering().number(net.name_keys(text, rows))
    lengths = np.minimum(rows[:, STOP] - rows[:, START], longest)
    before = rows[:, START] - text.bounds[rows[:, SENTENCE]]
    after = text.bounds[rows[:, SENTENCE] + 1] - rows[:, STOP]
    return Samples(
        net.slot_words(text, rows),
        np.log1p(np.column_stack((before, after)), dtype=np.float32),
        lengths,
        rows[:, TYPE].copy(),
        random.integers(_FOLDS, size=strings.max() + 1, dtype=np.int32)[strings],
        np.bincount(strings).astype(np.float32)[strings],
        np.where(rows[:, TYPE] == _OUTSIDE, 1 / rates[lengths - 1], 1).astype(np.float32),
    )


class _Counter:
    """How often each value of each view plays each part: in all folds, or all but one."""

    def __init__(self, samples: Samples, rows: Ints2, types: int) -> None:
        self.types, self.words = types, len(rows)
        near_name = np.zeros(int(rows.max()) + 1, np.bool_)
        name_words = samples.slots[samples.types != _OUTSIDE]
        near_name[rows[np.unique(name_words[name_words != net.NO_WORD])]] = True
        self.order = np.argsort(~near_name, kind="stable")
        self.rows: Ints2 = np.argsort(self.order).astype(np.int32)[rows]
        places = self.rows.ravel(), np.repeat(np.arange(len(rows)), len(VIEWS))
        self.values_of_words = scipy.sparse.csr_array((np.ones(rows.size, np.float32), places))
        self.near_names = self.values_of_words[: int(near_name.sum())]
        self.in_names, self.anywhere = self._count(samples)
        named, total = self.in_names[:, :, -1].sum(axis=0), self.anywhere.sum(axis=0)
        self.chance = (named + 1) / (total + 1)
        self.inputs = _choose_inputs(types)

    def tables(self, left_out: Samples | None = None) -> Tables:
        in_names, anywhere = self._count(left_out) if left_out else (np.float32(0), np.float32(0))
        counts = self.in_names - in_names, (self.anywhere - anywhere) * self.chance
        named, by_chance = (
            np.log1p(np.maximum(c, 0) / _SMOOTHING, dtype=np.float32) for c in counts
        )
        return Tables(named, by_chance, self.inputs)

    def _count(self, samples: Samples) -> tuple[np.ndarray, np.ndarray]:
        anywhere = np.zeros((self.words, len(_PARTS)), np.float32)
        in_names = np.zeros((self.near_names.shape[0], len(_PARTS), self.types + 1), np.float32)
        for part, (slot, length) in enumerate(_PARTS):
            words = samples.slots[:, slot]
            plays = (words != net.NO_WORD) & ((samples.lengths == length) | (length == 0))
            weights = (
                samples.weights if slot in (net.BEFORE, net.AFTER) else 1 / samples.occurrences
            )
            anywhere[:, part] = np.bincount(words[plays], weights[plays], self.words)
            plays &= samples.types != _OUTSIDE
            by_type = weights[plays], (words[plays], samples.types[plays])
            named = scipy.sparse.csr_array(by_type, shape=(self.words, self.types))
            in_names[:, part, :-1] = (self.near_names @ named).toarray()
        in_names[:, :, -1] = in_names.sum(axis=2)
        return in_names, self.values_of_words @ anywhere


def _choose_inputs(types: int) -> Ints2:
    """Each slot sees its own part through many views, and every part through the stem and class."""
    word, stem, middle_class = (VIEWS.index(name) for name in ("word", "stem", "class"))
    whole_word = [word, stem, VIEWS.index("shape"), *range(len(SPELLING_VIEWS), len(VIEWS))]
    inner_parts = [_PARTS.index((slot, 0)) for slot in (net.ONLY, net.FIRST, net.LAST, net.SECOND)]
    ratios = [net.OWN_RATIO, net.ANY_RATIO][: min(types, 2)]
    inputs = set()
    for slot in range(net.SLOTS):
        own = _PARTS.index((min(slot, net.SECOND), 0))
        views = range(len(VIEWS)) if slot in (net.ONLY, net.FIRST, net.LAST) else whole_word
        inputs |= {(slot, view, own, ratio) for view in views for ratio in ratios}
        for part in {own, *inner_parts, *(p for p, (s, _) in enumerate(_PARTS) if s == slot)}:
            inputs |= {(slot, v, part, ratio) for v in (stem, middle_class) for ratio in ratios}
            inputs.add((slot, stem, part, net.OWN_COUNT))
        inputs.add((slot, word, _PARTS.index((net.BEFORE, 0)), net.CHANCE))  # the word's frequency
    return np.array(sorted(inputs), np.int32)


class _Questions(NamedTuple):
    """The network's examples: is this sample a name of this type?"""

    samples: np.ndarray  # places in the `Samples`
    types: np.ndarray
    weights: np.ndarray  # how many such questions each stands for


def _ask(samples: Samples, types: int, random: np.random.Generator) -> _Questions:
    """A name is asked as its own type and as one other; any other span, as a random type."""
    names = np.flatnonzero(samples.types != _OUTSIDE)
    others = np.flatnonzero(samples.types == _OUTSIDE)
    any_type = random.integers(types, size=len(others))
    kinds = [(_Questions(names, samples.types[names], np.ones(len(names))), _NAME_EAGERNESS)]
    kinds += [(_Questions(others, any_type, np.full(len(others), types)), 1.0)]
    if types > 1:
        wrong_type = (samples.types[names] + random.integers(1, types, len(names))) % types
        kinds += [(_Questions(names, wrong_type, np.full(len(names), types - 1)), 1.0)]
    drawn = [_thinned(asked, samples, eagerness, random) for asked, eagerness in kinds]
    return _Questions(*map(np.concatenate, zip(*drawn, strict=True)))


def _thinned(
    asked: _Questions, samples: Samples, eagerness: float, random: np.random.Generator
) -> _Questions:
    """Each is kept with the chance eagerness * its sample's weight, or less if there are too many.

    Those kept weigh more, so that the sum of the weights stays as it was.
    """
    weights = samples.weights[asked.samples]
    chances = np.minimum(weights * min(eagerness, _MAX_EXAMPLES / (weights.sum() + 1)), 1)
    kept = random.random(len(chances)) < chances
    raised = asked.weights.astype(np.float32) * weights / chances
    return _Questions(asked.samples[kept], asked.types[kept], raised[kept])


def _train_network(
    samples: Samples, counter: _Counter, longest: int, random: np.random.Generator
) -> SpanNetwork:
    """The inputs are the words' counts, the length, the two places and the type, side by side."""
    asked = _ask(samples, counter.types, random)
    examples, types = samples.take(asked.samples), asked.types.astype(np.int32)
    starts = np.cumsum([len(counter.inputs), longest, 2])  # of all but the first
    inputs = np.zeros((len(types), starts[-1] + counter.types), np.float32)
    counts, lengths, places, kinds = np.split(inputs, starts, axis=1)
    for fold in range(_FOLDS):
        tables, own = counter.tables(samples.take(samples.folds == fold)), examples.folds == fold
        counts[own] = net.span_inputs(tables, counter.rows, examples.slots[own], types[own])
    lengths[np.arange(len(types)), examples.lengths - 1] = _ONE_HOT
    places[:] = examples.places
    kinds[np.arange(len(types)), types] = _ONE_HOT

    weights = (asked.weights * examples.thinning).astype(np.float32)
    layers = fit_network(inputs, examples.types == types, weights, net.HIDDEN, random)
    for_counts, for_lengths, for_places, for_kinds = np.split(layers.hidden, starts)
    # The decoder adds a length's and a type's row as it stands, so they take in _ONE_HOT here.
    return SpanNetwork(
        words=for_counts,
        lengths=_ONE_HOT * for_lengths + layers.hidden_bias,
        places=for_places,
        types=_ONE_HOT * for_kinds,
        output=np.append(layers.output, layers.output_bias),
    )


def _remember(
    model: SpanModel, corpus: LabelledCorpus, keys: Keys, names: Ints2, penalty: float
) -> Memory:
    """The names, and the other strings of the text that the network could take for names."""
    strings = KeyNumbering()
    name_of = strings.number(keys)
    named, name_table = strings.count, build_table(strings.keys())
    seen = np.zeros(named)
    for block in corpus.blocks():
        text, layers = model.read(block.sentences)
        recalled = look_up_all(name_table, net.string_keys(text, model.longest).ravel())
        seen += np.bincount(recalled[recalled >= 0], minlength=named)
        if penalty:
            odds = [net.score_spans(text, model.network, own, t) for t, own in enumerate(layers)]
            every = np.full(model.longest, np.inf)  # as rates of sampling
            spans = net.sample_spans(text, block.labels == UNKNOWN, every, np.uint64(0))
            best = np.max(odds, axis=0)[spans[:, STOP] - 1, spans[:, STOP] - spans[:, START] - 1]
            strings.number(net.name_keys(text, spans[best > _LOWEST_REMEMBERED]))
    labelled = np.zeros((named, len(corpus.types)))
    np.add.at(labelled, (name_of, names[:, TYPE]), 1)
    types, bonuses = np.full(strings.count, -1, np.int32), np.zeros(strings.count, np.float32)
    types[:named] = labelled.argmax(axis=1)
    bonuses[:named] = _KNOWN_BONUS * labelled.max(axis=1) / np.maximum(seen, labelled.sum(axis=1))
    return Memory(strings.keys(), types, bonuses, penalty)
