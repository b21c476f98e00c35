"""What a name's other mentions, and the definitions of abbreviations, say of each span.

A *belief* is the probability that a string is a name wherever it stands free, outside any longer
name. A span's new probability is (1 - share) * its own + share * how free it is * that belief.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tagpipe.entities.abbreviations import MOST_TOKENS, Definitions, find_definitions
from tagpipe.entities.comparison import DASH, singular
from tagpipe.entities.votes import tally
from tagpipe.files.model import Model
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles, Floats2, Ints, Ints2, Keys, Keys2
from tagpipe.kernels.hashing import combine_all
from tagpipe.kernels.spans import START, STOP, TYPE
from tagpipe.ragged import owners_of
from tagpipe.tagging.tagger import Spans
from tagpipe.text.neighbours import Column
from tagpipe.text.strings import KeyIndex, cell_keys, to_cells

LONGEST = 8  # tokens of a string that is pooled
FIRM_SHARE = 0.85  # of a definition or a label
_WHOLE = 1 << 20  # a probability of 1, as a whole number
_MENTIONS_SHARE = 0.5
_LEAST_POOLED = 0.15  # the probability that some mention must have
_OWN_SHARE = 0.2  # of an abbreviation's own probability, where it is defined
_DEFINED_ONE_IN = 100  # mentions; an abbreviation that is defined more rarely is believed less


@lru_cache(1 << 16)
def stem(word: str) -> str:
    return "-" if word == DASH else singular(word.lower())


@lru_cache(1 << 16)
def _spelling(word: str) -> str:
    """Capitals count only inside a word, so that `WAS` is not `was`, but `Gout` is `gout`."""
    return stem(word) if word[1:] == word[1:].lower() else word


class ProseBlock:
    """Sentences, with what several steps ask of their words."""

    def __init__(self, sentences: Sentences) -> None:
        self.sentences, self.size = sentences, sentences.size
        self.words, self.owners = Column.of(sentences.column(0)), owners_of(sentences.bounds)

    @cached_property
    def definitions(self) -> Definitions:
        return find_definitions(self.words, self.sentences.bounds)

    @cached_property
    def strings(self) -> Keys2:
        """[length - 1, first token]: that string's key, or 0 if it runs past its sentence."""
        words = cell_keys(to_cells(map(_spelling, self.words.names)))[self.words.numbers]
        keys = np.tile(words, (LONGEST, 1))
        for more in range(1, LONGEST):
            keys[more] = combine_all(keys[more - 1], np.roll(words, -more))
        room = self.sentences.bounds[self.owners + 1] - np.arange(self.size)
        keys[np.arange(LONGEST)[:, None] >= room] = 0
        return keys


class Beliefs(NamedTuple):
    keys: Keys
    types: Ints
    probabilities: Doubles
    shares: Doubles

    @classmethod
    def of(cls, keys: Keys, types: np.ndarray, masses: Doubles, share: float) -> "Beliefs":
        """From mentions. A string gets its likeliest type, and the sum of its masses for that."""
        distinct, numbers = np.unique(keys, return_inverse=True)
        votes = tally(numbers, types, masses)
        winners = votes.winners(len(distinct), 0)
        sums = votes.votes[votes.classes == winners[votes.items]]
        return cls(distinct, winners.astype(np.int32), sums, np.full(len(distinct), share))

    def take(self, chosen: np.ndarray) -> "Beliefs":
        return Beliefs(*(array[chosen] for array in self))

    def before(self, others: "Beliefs") -> "Beliefs":
        """These, and the others' for any further strings."""
        more = others.take(~np.isin(others.keys, self.keys))
        return Beliefs._make(np.append(getattr(self, n), getattr(more, n)) for n in self._fields)


@dataclass(frozen=True)
class StringMemory:
    """Beliefs that a model keeps."""

    beliefs: Beliefs

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.beliefs.keys)

    def applied(self, block: ProseBlock, spans: Spans) -> Spans:
        if not len(self.beliefs.keys):
            return spans
        held = self._index.find(block.strings)
        return _mixed(block, spans, _freedom(spans, block.size), self.beliefs, held)

    def to_model(self) -> Model:
        return Model("string-memory", 1, {}, self.beliefs._asdict())

    @classmethod
    def from_model(cls, model: Model, types: int) -> "StringMemory":
        keys = model.array("keys", np.uint64, None)
        numbers = (model.array(name, np.float64, len(keys)) for name in Beliefs._fields[2:])
        return cls(Beliefs(keys, model.indices("types", types, len(keys)), *numbers))


def judged(block: ProseBlock, posteriors: Spans, memory: StringMemory) -> Spans:
    """With the model's beliefs, and those of each text. No text's answer depends on another."""
    if not block.size:
        return posteriors
    spans = memory.applied(block, posteriors)
    salts = combine_all(block.owners.astype(np.uint64), np.ones(block.size, np.uint64))
    strings = block.strings ^ salts
    freedom = _freedom(spans, block.size)
    beliefs = _beliefs(block, spans, strings, freedom)
    return _mixed(block, spans, freedom, beliefs, KeyIndex(beliefs.keys).find(strings))


def corpus_beliefs(block: ProseBlock, spans: Spans) -> Beliefs:
    """Pooled over all the sentences."""
    return _beliefs(block, spans, block.strings, _freedom(spans, block.size))


def labelled_beliefs(block: ProseBlock, names: Ints2, matches: Ints2) -> Beliefs:
    """For the labelled names, and for the dictionary's matches, which labels may contradict."""
    rows = np.concatenate((names, matches))
    rows[len(names) :, TYPE] = 0
    spans = _short(Spans(rows, np.append(np.ones(len(names)), np.zeros(len(matches)))))
    keys = _keys(block.strings, spans.rows)
    beliefs = Beliefs.of(keys, spans.rows[:, TYPE], spans.probabilities, FIRM_SHARE)
    free = _sum_by_string(beliefs, block.strings, _freedom(spans, block.size))
    means = np.minimum(beliefs.probabilities / np.maximum(free, 1), 1)
    return beliefs._replace(probabilities=means).take(free > 0)


def _beliefs(block: ProseBlock, spans: Spans, strings: Keys2, freedom: Floats2) -> Beliefs:
    short = _short(spans)
    keys = _keys(strings, short.rows)
    is_pooled = np.isin(keys, keys[short.probabilities > _LEAST_POOLED])
    types, masses = short.rows[is_pooled, TYPE], short.probabilities[is_pooled]
    mentioned = Beliefs.of(keys[is_pooled], types, masses, _MENTIONS_SHARE)
    free = _sum_by_string(mentioned, strings, freedom)
    means = np.minimum(mentioned.probabilities / (free + 1e-6), 1)
    mentioned = mentioned._replace(probabilities=means)
    return _abbreviations(block, spans, strings, mentioned).before(mentioned)


def _abbreviations(block: ProseBlock, spans: Spans, strings: Keys2, mentioned: Beliefs) -> Beliefs:
    """An abbreviation is as likely as a name that ends where its long form does."""
    long, short = block.definitions
    votes = tally(spans.rows[:, STOP], spans.rows[:, TYPE], spans.probabilities)
    ending_types = votes.winners(block.size + 1, 0)
    is_best = votes.classes == ending_types[votes.items]
    ending = np.bincount(votes.items[is_best], votes.votes[is_best], block.size + 1)
    keys, ends = _keys(strings, short), long[:, STOP]
    defined = Beliefs.of(keys, ending_types[ends], np.minimum(ending[ends], 1), FIRM_SHARE)
    definitions = np.unique(keys, return_counts=True)[1]
    held = KeyIndex(defined.keys).find(strings[: MOST_TOKENS + 1])
    mentions = np.bincount(held[held >= 0], minlength=len(defined.keys))
    trust = (1 - _OWN_SHARE) * definitions / (definitions + mentions / _DEFINED_ONE_IN)
    places = KeyIndex(mentioned.keys).find(defined.keys)
    own = (1 - trust) * np.append(mentioned.probabilities, 0)[places]
    spelt_out = trust * defined.probabilities / definitions
    types = np.where(spelt_out >= own, defined.types, np.append(mentioned.types, 0)[places])
    return defined._replace(types=types.astype(np.int32), probabilities=spelt_out + own)


def _short(spans: Spans) -> Spans:
    return spans.take(spans.rows[:, STOP] - spans.rows[:, START] <= LONGEST)


def _keys(table: np.ndarray, rows: Ints2) -> np.ndarray:
    """The spans' cells of a table [length - 1, first token]."""
    return np.asarray(table[rows[:, STOP] - rows[:, START] - 1, rows[:, START]])


def _sum_by_string(beliefs: Beliefs, strings: Keys2, values: Floats2) -> Doubles:
    held = KeyIndex(beliefs.keys).find(strings)
    places = np.flatnonzero(held >= 0)
    sums = np.bincount(held.take(places), values.take(places), len(beliefs.keys))
    return sums.astype(np.float64)


def _freedom(spans: Spans, size: int) -> Floats2:
    """[length - 1, first token]: the probability that no longer name holds that span."""
    starts, stops = spans.rows[:, START], spans.rows[:, STOP]
    lengths, width = stops - starts, size + 1
    # A name holds each span of a length that starts from its own start up to its stop - length.
    changes = np.zeros((LONGEST, width), np.int32)
    for length in range(1, LONGEST + 1):
        is_longer = lengths > length
        # Whole numbers add up exactly, so that no sentence's sum depends on those before it.
        masses = np.round(spans.probabilities[is_longer] * _WHOLE).astype(np.int32)
        np.add.at(changes[length - 1], starts[is_longer], -masses)
        np.add.at(changes[length - 1], stops[is_longer] - length + 1, masses)
    changes[:, 0] += _WHOLE
    free = np.cumsum(changes, axis=1, out=changes)[:, :-1]
    return np.multiply(np.maximum(free, 0), 1 / _WHOLE, dtype=np.float32)


def _mixed(
    block: ProseBlock, spans: Spans, freedom: Floats2, beliefs: Beliefs, held: Ints2
) -> Spans:
    """held[length - 1, first token] is that string's belief, or -1."""
    is_short = spans.rows[:, STOP] - spans.rows[:, START] <= LONGEST
    shares = np.zeros(len(spans.rows))
    shares[is_short] = np.append(beliefs.shares, 0)[_keys(held, spans.rows[is_short])]
    more, starts = np.divmod(np.flatnonzero(held >= 0), block.size)
    own = beliefs.take(held[more, starts])
    rows = np.column_stack((block.owners[starts], starts, starts + more + 1, own.types))
    added = own.shares * freedom[more, starts] * own.probabilities
    return summed(
        np.concatenate((spans.rows, rows)), np.append((1 - shares) * spans.probabilities, added)
    )


def summed(rows: np.ndarray, masses: Doubles) -> Spans:
    """In order, with each span of each type once."""
    order = np.lexsort((rows[:, TYPE], rows[:, STOP], rows[:, START]))
    is_new = np.diff(rows[order], axis=0, prepend=-1).any(axis=1)
    sums = np.bincount(np.cumsum(is_new) - 1, masses[order]).astype(np.float64)
    return Spans(rows[order[is_new]].astype(np.int32), np.minimum(sums, 1))
