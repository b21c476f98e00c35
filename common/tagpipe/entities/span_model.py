"""The span model, which scores whole spans for the default MEMM. See kernels/span_net.py."""

import threading
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from tagpipe.files.model import Model
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels import span_net
from tagpipe.kernels.arrays import Floats, Floats2, Floats3, Ints, Ints2, Keys, Keys2
from tagpipe.kernels.hashing import KeyTable, build_table, look_up_all
from tagpipe.kernels.letters import take_affixes
from tagpipe.kernels.span_net import HIDDEN, LONGEST_SPAN, SLOTS, SpanNetwork, StemmedText, Tables
from tagpipe.kernels.tokens import Cells
from tagpipe.text import letters
from tagpipe.text.strings import KeyIndex, KeyNumbering, cell_keys, first_places, pick, to_cells

KIND, VERSION = "span-model", 1

_CACHED_LAYERS = 1 << 16  # 59 MB
_AFFIXES = {"suffix2": 2, "suffix3": 3, "suffix4": 4, "suffix5": 5, "prefix4": 4, "prefix6": 6}
SPELLING_VIEWS = ("word", "stem", "shape", *_AFFIXES)
CLASS_VIEWS = ("coarse class", "class", "fine class")
VIEWS = SPELLING_VIEWS + CLASS_VIEWS
_SALTS = np.arange(len(VIEWS), dtype=np.uint64) << np.uint64(56)


def spelling_keys(words: Cells) -> Keys2:
    """[word, view]. The empty word stands beyond the sentence."""
    folded = letters.fold(words)
    affixes = (take_affixes(folded, n, name.startswith("suffix")) for name, n in _AFFIXES.items())
    keys = [cell_keys(folded), span_net.stem_keys(folded), cell_keys(letters.shape(words))]
    table: Keys2 = np.column_stack([*keys, *map(cell_keys, affixes)])
    return table + _SALTS[: len(SPELLING_VIEWS)]


def class_keys(classes: Ints2) -> Keys2:
    return (classes + 2).astype(np.uint64) + _SALTS[len(SPELLING_VIEWS) :]


def with_edge(words: Cells) -> Cells:
    """The same words, after an empty one."""
    return Cells(words.data, np.insert(words.starts, 0, 0), np.insert(words.ends, 0, 0))


@dataclass(frozen=True)
class Memory:
    """Strings of the training text, and what each adds to a span's score."""

    keys: Keys
    types: Ints  # the type that it was labelled with, or -1
    bonuses: Floats  # for that type
    penalty: float  # for a string that was never labelled

    @cached_property
    def index(self) -> KeyIndex:
        return KeyIndex(self.keys)

    @cached_property
    def additions(self) -> Floats2:
        """[type, string], and a last 0 that ABSENT finds."""
        own = np.arange(self.types.max(initial=0) + 2)[:, None] == self.types
        added = np.where(own, self.bonuses, -self.penalty)
        return np.pad(added, ((0, 0), (0, 1))).astype(np.float32)


class _WordCache:
    """The words that one thread has met lately. A full cache starts again from nothing."""

    def __init__(self, types: int) -> None:
        self.words = KeyNumbering()
        self.stems = np.empty(0, np.uint64)
        self.layers = np.empty((types, 0, SLOTS, HIDDEN), np.float32)

    def clear(self, least: int) -> None:
        self.words, types = KeyNumbering(), len(self.layers)
        if (size := max(_CACHED_LAYERS // types, least)) > len(self.stems):
            self.stems = np.empty(size, np.uint64)
            self.layers = np.empty((types, size, SLOTS, HIDDEN), np.float32)


@dataclass(frozen=True)
class SpanModel:
    values: Keys  # [row of the tables]
    classed_words: Keys
    class_rows: Ints2  # [classed word, class view]; the last row is for all other words
    tables: Tables
    network: SpanNetwork
    memory: Memory
    _threads: threading.local = field(default_factory=threading.local, init=False)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """For pickle, which cannot take the threads' caches."""
        return SpanModel, tuple(getattr(self, part.name) for part in fields(self) if part.init)

    @property
    def longest(self) -> int:
        return len(self.network.lengths)

    def read(self, sentences: Sentences) -> tuple[StemmedText, np.ndarray]:
        """The sentences, and their words' first layers [type, word], until the next call."""
        numbers = KeyNumbering().number(keys := cell_keys(sentences.column(0)))
        firsts = first_places(numbers, 0)
        if not hasattr(self._threads, "cache"):
            self._threads.cache = _WordCache(len(self.network.types))
        cache = self._threads.cache
        if cache.words.count + len(firsts) >= len(cache.stems):
            cache.clear(len(firsts) + 2)
            self._learn(cache, with_edge(to_cells([])), cache.words.number(np.zeros(1, np.uint64)))
        known = cache.words.count
        places = cache.words.number(keys[firsts])
        if len(new := np.flatnonzero(places >= known)):
            self._learn(cache, pick(sentences.column(0), firsts[new]), places[new])
        return StemmedText(places[numbers], sentences.bounds, cache.stems), cache.layers

    def scores(self, sentences: Sentences, weight: float, beyond: float) -> Floats3:
        """[last token, type, length - 1]: weight * log odds + memory. Longer spans get `beyond`."""
        (text, layers), additions = self.read(sentences), self.memory.additions
        recalled = self.memory.index.find(span_net.string_keys(text, self.longest))
        scores = np.empty((sentences.size, len(layers), self.longest + 1), np.float32)
        for span_type, own in enumerate(layers):
            log_odds = span_net.score_spans(text, self.network, own, span_type)
            added = additions[min(span_type, len(additions) - 1)].take(recalled)
            scores[:, span_type, :-1] = np.float32(weight) * log_odds + added
        scores[:, :, -1] = beyond
        return scores

    def _learn(self, cache: "_WordCache", words: Cells, places: Ints) -> None:
        """Work out the first layers of words whose places follow one another."""
        keys, (values, classed_words) = spelling_keys(words), self._indexes
        spellings = look_up_all(values, keys.ravel()).reshape(keys.shape)
        classes = self.class_rows[look_up_all(classed_words, keys[:, 0].copy())]
        rows = np.hstack((spellings, classes))
        cache.stems[places] = keys[:, VIEWS.index("stem")]
        for span_type, layers in enumerate(cache.layers):
            span_net.word_layers(self.tables, self.network, rows, span_type, layers[places[0] :])

    @cached_property
    def _indexes(self) -> tuple[KeyTable, KeyTable]:
        return build_table(self.values), build_table(self.classed_words)

    def to_model(self) -> Model:
        arrays: dict[str, np.ndarray] = {"values": self.values, "classed_words": self.classed_words}
        arrays |= {"class_rows": self.class_rows, **self.tables._asdict(), **self.network._asdict()}
        arrays |= {f"memory_{n}": getattr(self.memory, n) for n in ("keys", "types", "bonuses")}
        settings = {"longest": self.longest, "penalty": float(self.memory.penalty)}
        return Model(KIND, VERSION, settings, arrays)

    @classmethod
    def from_model(cls, model: Model, types: int) -> "SpanModel":
        model.expect({KIND: VERSION})
        values, classed = (
            model.array(name, np.uint64, None) for name in ("values", "classed_words")
        )
        by_chance = model.array("by_chance", np.float32, len(values), None)
        in_names = model.array("in_names", np.float32, None, by_chance.shape[1], types + 1)
        inputs = model.indices("inputs", len(VIEWS), None, 4)
        longest = model.setting("longest", int)
        limits = SLOTS, len(VIEWS), by_chance.shape[1], span_net.CHANCE + 1
        model.require(bool((inputs < limits).all()) and 0 < longest <= LONGEST_SPAN, "bad inputs")
        layers = {"words": len(inputs), "lengths": longest, "places": 2, "types": types}
        network = SpanNetwork(
            **{name: model.array(name, np.float32, size, HIDDEN) for name, size in layers.items()},
            output=model.array("output", np.float32, HIDDEN + 1),
        )
        keys = model.array("memory_keys", np.uint64, None)
        memory = Memory(
            keys,
            model.indices("memory_types", types, len(keys), lowest=-1),
            model.array("memory_bonuses", np.float32, len(keys)),
            model.setting("penalty", float),
        )
        shape = len(classed) + 1, len(CLASS_VIEWS)
        class_rows = model.indices("class_rows", len(values), *shape, lowest=-1)
        return cls(
            values, classed, class_rows, Tables(in_names, by_chance, inputs), network, memory
        )
