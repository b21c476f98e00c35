"""Decoder input in which known names carry their translations."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tagpipe.bilingual.entity_tags import kind_of
from tagpipe.entities.dictionary import Comparison, Dictionary
from tagpipe.formats import moses, niutrans
from tagpipe.formats.pairs.names import ListedName
from tagpipe.formats.sentences import Sentences, split_tokens
from tagpipe.notices import log
from tagpipe.text.neighbours import Column
from tagpipe.text.strings import to_cells

# NiuTrans ignores $org without a word.
_NIUTRANS_TYPES = {"PER": "$person", "LOC": "$loc"}


class Translation(NamedTuple):
    text: str
    kind: str
    probability: float


class Marked(NamedTuple):
    start: int
    end: int
    translations: list[Translation]  # the best first


class NameMarker:
    """Finds the names of one language, leftmost-longest, however they are spaced."""

    def __init__(
        self,
        names: Iterable[ListedName],
        lang: str = "zh",
        top: int = 1,
        spell: Callable[[str], Sequence[str]] = split_tokens,
    ) -> None:
        """`spell` gives a translation's tokens. English keeps its case: "bush" is no name."""
        pairs = [
            (n.chinese, n.english, n) if lang == "zh" else (n.english, n.chinese, n) for n in names
        ]
        comparison = Comparison(keep_case=lang == "en")
        keys = comparison.keys(to_cells(source for source, _, _ in pairs)).tolist()
        groups: dict[int, tuple[str, list[tuple[str, ListedName]]]] = {}
        for key, (source, target, name) in zip(keys, pairs, strict=True):
            if key and (tokens := spell(target)):
                groups.setdefault(key, (source, []))[1].append((" ".join(tokens), name))
        self.translations = [_ranked(group)[:top] for _, group in groups.values()]
        self.dictionary = Dictionary.of((source for source, _ in groups.values()), comparison)

    def find(self, sentences: Sentences) -> Iterator[list[Marked]]:
        """The names of each sentence."""
        found = self.dictionary.find(sentences)
        firsts = np.searchsorted(found[:, 0], np.arange(len(sentences) + 1)).tolist()
        rows = found.tolist()
        for offset, first, last in zip(sentences.bounds.tolist(), firsts, firsts[1:], strict=False):
            yield [
                Marked(start - offset, end - offset, self.translations[entry])
                for _, start, end, entry in rows[first:last]
            ]

    def write(self, sentences: Sentences, system: str, lower: bool = False) -> str:
        words = Column.of(sentences.column(0)).renamed(str.lower if lower else str)
        escape = moses.escape if system == "moses" else niutrans.escape
        tokens = words.renamed(lambda word: escape(moses.one_token(word))).strings()
        places, lines = pairwise(sentences.bounds.tolist()), []
        for line, (start, end), names in zip(
            sentences.lines.tolist(), places, self.find(sentences), strict=True
        ):
            if system == "moses":
                lines.append(moses_line(tokens[start:end], names))
            else:
                lines.append(niutrans_line(tokens[start:end], names))
                _check_for_niutrans(tokens[start:end], names, f"{sentences.file}:{line}")
        return "".join(f"{line}\n" for line in lines)


def _ranked(group: list[tuple[str, ListedName]]) -> list[Translation]:
    """P(translation) = its share of the name's uses, times its mean confidence."""
    uses = sum(name.uses for _, name in group)
    kinds: dict[str, str] = {}
    chances: dict[str, float] = {}
    for text, name in sorted(group, key=lambda item: -item[1].uses):
        chances[text] = chances.get(text, 0.0) + name.uses * name.confidence / uses
        kinds.setdefault(text, kind_of(f"B-{name.kind}") or "")
    ordered = sorted(chances, key=lambda text: -chances[text])
    return [Translation(text, kinds[text], max(chances[text], 1e-4)) for text in ordered]


def moses_line(words: Sequence[str], names: Sequence[Marked]) -> str:
    """The words are escaped already, here and below."""
    parts = list(words)
    for start, end, translations in names:
        texts = "||".join(moses.escape(t.text) for t in translations)
        chances = "||".join(f"{t.probability:.4g}" for t in translations)
        parts[start] = f'<np translation="{texts}" prob="{chances}"> {parts[start]}'
        parts[end - 1] += " </np>"
    return " ".join(parts)


def niutrans_line(words: Sequence[str], names: Sequence[Marked]) -> str:
    """Both ends of an annotation are included. Every name's best translation gets room first."""
    annotations = sorted(
        (
            rank,
            start,
            f"{start} ||| {end - 1} ||| {niutrans.escape(text)} ||| "
            f"{_NIUTRANS_TYPES.get(kind, '$ne')} ||| {' '.join(words[start:end])}",
        )
        for start, end, translations in names
        for rank, (text, kind, _) in enumerate(translations)
    )
    fitting = [a for a in annotations if len(a[2].encode()) < niutrans.MAX_BYTES]
    kept = sorted(fitting[: niutrans.MAX_ANNOTATIONS], key=lambda annotation: annotation[1])
    return " ".join(words) + " |||| " * bool(kept) + "".join(f"{{{text}}}" for _, _, text in kept)


def _check_for_niutrans(words: Sequence[str], names: Sequence[Marked], place: str) -> None:
    size = len(" ".join(words).encode())
    if len(words) > niutrans.MAX_WORDS or size > niutrans.MAX_BYTES:
        limits = f"{niutrans.MAX_WORDS} words or {niutrans.MAX_BYTES} bytes"
        fate = f", and only {niutrans.MAX_ANNOTATIONS} names are marked"
        fate *= len(names) > niutrans.MAX_ANNOTATIONS
        log.warning(f"{place}: NiuTrans does not take over {limits}{fate}; split the sentence")
