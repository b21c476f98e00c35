"""How probable each span of a sentence is as a name, by a CRF or by a published tagger."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from tagpipe.bilingual.columns import Row
from tagpipe.bilingual.entity_tags import KINDS, Span, kind_of
from tagpipe.errors import DataError
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Floats2
from tagpipe.tagging.crf import Crf

if TYPE_CHECKING:
    from tagpipe.neural.encoder import PublishedTagger

_FAINT = 0.02  # less probable spans are not looked at
_COLUMNS = {"zh": 4, "en": 2}

# For each start and end: the probability of a name of each type.
Chances = dict[tuple[int, int], dict[str, float]]


class NameTagger(Protocol):
    @property
    def is_pretrained(self) -> bool:
        """Whether it knows names from far more text than its labelled sentences."""

    def chances(self, sentences: list[list[Row]]) -> list[Chances]: ...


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
            message = f"the model reads {columns} columns, but ne-tag makes {_COLUMNS[language]}"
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

    def chances(self, sentences: list[list[Row]]) -> list[Chances]:
        chances: list[Chances] = [{} for _ in sentences]
        if not sentences:
            return chances
        joined, kinds = Sentences.from_rows(sentences), self.kinds
        found, offsets = self.crf.posteriors(joined, _FAINT), joined.bounds.tolist()
        for (number, start, end, label), chance in zip(*(p.tolist() for p in found), strict=True):
            if kind := kinds[label]:
                place = start - offsets[number], end - offsets[number]
                by_kind = chances[number].setdefault(place, {})
                by_kind[kind] = by_kind.get(kind, 0.0) + chance
        return chances


@dataclass(frozen=True)
class _PublishedNames:
    tagger: "PublishedTagger"
    is_pretrained = True

    @property
    def kinds(self) -> list[str | None]:
        return list(map(_label_kind, self.tagger.labels))

    def chances(self, sentences: list[list[Row]]) -> list[Chances]:
        found = self.tagger.log_probabilities([[row[0] for row in rows] for rows in sentences])
        return [label_chances(np.exp(scores), self.tagger.labels) for scores in found]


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
    chances: Chances = {}
    for start in np.flatnonzero(opens >= _FAINT).tolist():
        so_far, end = float(opens[start]), start + 1
        while so_far >= _FAINT:
            if (chance := so_far * (1 - float(continues[end]))) >= _FAINT:
                shares = by_kind[start:end].sum(axis=0) / named[start:end].sum()
                chances[start, end] = dict(zip(KINDS, (chance * shares).tolist(), strict=True))
            so_far, end = so_far * float(continues[end]), end + 1
    return chances


def likeliest_spans(chances: Chances, threshold: float) -> list[Span]:
    """The likeliest spans that do not overlap, each with its likeliest type."""
    chosen: list[Span] = []
    for (start, end), by_kind in sorted(chances.items(), key=lambda item: -sum(item[1].values())):
        is_free = not any(span.start < end and start < span.end for span in chosen)
        if is_free and sum(by_kind.values()) >= threshold:
            chosen.append(Span(start, end, max(by_kind, key=by_kind.__getitem__)))
    return sorted(chosen)


def mixed(one: Chances, other: Chances, share: float) -> Chances:
    """The mean of two opinions, in which the first has this share."""
    chances: Chances = {}
    for opinion, weight in (one, share), (other, 1 - share):
        for place, by_kind in opinion.items():
            sums = chances.setdefault(place, {})
            for kind, chance in by_kind.items():
                sums[kind] = sums.get(kind, 0.0) + weight * chance
    return chances


def word_chances(chances: Chances, length: int) -> list[dict[str, float]]:
    """For each word, the probability that it is in a name of each type."""
    words: list[dict[str, float]] = [{} for _ in range(length)]
    for (start, end), by_kind in chances.items():
        for word in words[start:end]:
            for kind, chance in by_kind.items():
                word[kind] = word.get(kind, 0.0) + chance
    return words
