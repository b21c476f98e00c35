"""How probable each span of a sentence is as a name, by a CRF or by a published tagger."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from tagpipe.bilingual.entity_tags import KINDS, kind_of
from tagpipe.errors import DataError
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles2, Floats2
from tagpipe.kernels.spans import START, STOP, TYPE, choose_spans
from tagpipe.ragged import bounds_of, owners_of, ranges
from tagpipe.tagging.crf import Crf

if TYPE_CHECKING:
    from tagpipe.neural.encoder import PublishedTagger

_FAINT = 0.02  # less probable spans are not looked at
_COLUMNS = {"zh": 4, "en": 3}

PER, LOC, ORG = range(len(KINDS))


class Names(NamedTuple):
    """Spans that do not overlap. Tokens are numbered through a block."""

    starts: np.ndarray
    ends: np.ndarray
    kinds: np.ndarray  # places in KINDS

    def take(self, chosen: np.ndarray) -> "Names":
        return Names(*(array[chosen] for array in self))


class Chances(NamedTuple):
    """Distinct spans in order, with the probability that each is a name."""

    starts: np.ndarray
    ends: np.ndarray
    by_kind: Doubles2  # [span, type]

    @classmethod
    def none(cls) -> "Chances":
        return cls(np.empty(0, int), np.empty(0, int), np.empty((0, len(KINDS))))

    @classmethod
    def summed(cls, starts: np.ndarray, ends: np.ndarray, by_kind: Doubles2) -> "Chances":
        """From spans in any order, which may repeat."""
        keys, numbers = np.unique(place_keys(starts, ends), return_inverse=True)
        sums = [np.bincount(numbers, column, len(keys)) for column in by_kind.T]
        return cls(*np.divmod(keys, 1 << 32), np.column_stack(sums).astype(np.float64))

    def names(self) -> Names:
        """Each span with its likeliest type."""
        return Names(self.starts, self.ends, self.by_kind.argmax(axis=1))


def place_keys(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """start * 2^32 + end, by which spans are sorted and compared."""
    return np.asarray(starts.astype(np.int64) << 32 | ends)


class NameTagger(Protocol):
    @property
    def is_pretrained(self) -> bool:
        """Whether it knows names from far more text than its labelled sentences."""

    def chances(self, sentences: Sentences) -> Chances: ...


def load_tagger(name: str | os.PathLike[str], language: str) -> NameTagger:
    """A CRF's file, or else a token-classification model's folder or name on Hugging Face."""
    name = os.fspath(name)
    is_hub_name = name.count("/") == 1 and not os.path.exists(os.path.dirname(name) or "/")
    tagger: _CrfNames | _PublishedNames
    if os.path.isdir(name) or (is_hub_name and not name.endswith(".model")):
        from tagpipe.neural.encoder import PublishedTagger

        tagger = _PublishedNames(PublishedTagger(name))
    else:
        tagger = _CrfNames(Crf.load(name))
        if (columns := tagger.crf.columns) > _COLUMNS[language]:
            message = f"the model reads {columns} columns, but it is given {_COLUMNS[language]}"
            raise DataError(f"{message}; train it on words and labels alone", name)
    if not any(tagger.kinds):
        raise DataError(
            "the model has no label for PER, LOC or ORG; give one that tags names", name
        )
    return tagger


@dataclass(frozen=True)
class _CrfNames:
    crf: Crf

    @property
    def is_pretrained(self) -> bool:
        return self.crf.network is not None

    @property
    def kinds(self) -> list[str | None]:
        return [kind_of(f"B-{name}") for name in self.crf.types]

    def chances(self, sentences: Sentences) -> Chances:
        rows, probabilities = self.crf.posteriors(sentences, _FAINT)
        is_kind = np.array([[own == kind for kind in KINDS] for own in self.kinds])[rows[:, TYPE]]
        named = is_kind.any(axis=1)
        by_kind = is_kind[named] * probabilities[named, None]
        return Chances.summed(rows[named, START], rows[named, STOP], by_kind)


@dataclass(frozen=True)
class _PublishedNames:
    tagger: "PublishedTagger"
    is_pretrained = True

    @property
    def kinds(self) -> list[str | None]:
        return list(map(_label_kind, self.tagger.labels))

    def chances(self, sentences: Sentences) -> Chances:
        found = self.tagger.log_probabilities(sentences.strings())
        parts = [Chances.none()]
        for first, scores in zip(sentences.bounds.tolist(), found, strict=False):
            starts, ends, by_kind = label_chances(np.exp(scores), self.tagger.labels)
            parts.append(Chances(first + starts, first + ends, by_kind))
        return Chances(*map(np.concatenate, zip(*parts, strict=True)))


def _label_kind(label: str) -> str | None:
    return kind_of(label) or kind_of(f"I-{label}")


def label_chances(probabilities: Floats2, labels: Sequence[str]) -> Chances:
    """From [word, label], taking the words as independent, as such a tagger does.

    P(span) = P(its first word opens a name) * P(each other continues it) * P(the next does not).
    An I-X after a word outside any name opens one, and so does a bare X.
    """
    kinds = np.array([[_label_kind(label) == kind for kind in KINDS] for label in labels])
    is_opener = np.array([label[:2] in ("B-", "S-", "U-", "B_") for label in labels])
    by_kind = probabilities @ kinds  # [word, kind]
    named = by_kind.sum(axis=1)
    continues = np.append(probabilities @ (kinds.any(axis=1) & ~is_opener), 0.0)
    opens = named - continues[:-1] * np.append(0.0, named)[:-1]
    places, chances = [], []
    for start in np.flatnonzero(opens >= _FAINT).tolist():
        so_far, end = float(opens[start]), start + 1
        while so_far >= _FAINT:
            if (chance := so_far * (1 - float(continues[end]))) >= _FAINT:
                shares = by_kind[start:end].sum(axis=0) / named[start:end].sum()
                places.append((start, end))
                chances.append(chance * shares)
            so_far, end = so_far * float(continues[end]), end + 1
    starts, ends = np.array(places, int).reshape(-1, 2).T
    return Chances(starts, ends, np.reshape(chances, (-1, len(KINDS))))


def likeliest_names(chances: Chances, threshold: float) -> Names:
    """The likeliest spans that do not overlap."""
    totals = chances.by_kind.sum(axis=1)
    names, totals = chances.names().take(totals >= threshold), totals[totals >= threshold]
    # Only spans that overlap compete, so each group of those serves as a sentence.
    reached = np.maximum.accumulate(np.append(0, names.ends))
    groups = np.cumsum(names.starts >= reached[:-1])
    rows = np.column_stack((groups, *names)).astype(np.int32)
    return names.take(choose_spans(rows, totals, int(reached[-1]), 0, True))


def word_chances(chances: Chances, size: int) -> Doubles2:
    """[token, type]: the probability that it is in a name of that type."""
    lengths = chances.ends - chances.starts
    tokens, spans = ranges(chances.starts, lengths), owners_of(bounds_of(lengths))
    sums = [np.bincount(tokens, column[spans], size) for column in chances.by_kind.T]
    return np.column_stack(sums).astype(np.float64)
