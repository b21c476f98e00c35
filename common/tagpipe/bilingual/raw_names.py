"""Persons, places and organisations in raw English or Chinese, with their offsets: ne-find."""

import os
import re
import threading
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tagpipe.bilingual.chinese_words import chinese_table, unit_offsets
from tagpipe.bilingual.english_runs import as_translated
from tagpipe.bilingual.english_words import EnglishWords
from tagpipe.bilingual.entity_tags import KINDS
from tagpipe.bilingual.span_chances import NameTagger, likeliest_names, load_tagger, place_keys
from tagpipe.errors import UsageError
from tagpipe.formats.named_rows import Name
from tagpipe.ragged import bounds_of
from tagpipe.resources.models import cached_model, how_to_get
from tagpipe.text.neighbours import Column
from tagpipe.text.plain import Offsets, visible
from tagpipe.text.scripts import language_of_text
from tagpipe.text.sentences import sentence_offsets
from tagpipe.text.strings import to_cells
from tagpipe.text.tokenize import choose_tokenizer

LANGUAGES = ("en", "zh")
THRESHOLD = 0.5
_PUBLISHED = {"en": "dslim/bert-base-NER", "zh": "NAME"}
_BRACKET = re.compile(" *[（(]")
_GLOSS = re.compile(r" *[（(] *([A-ZÀ-Þ][A-Za-zÀ-ɏ.'’&-]*(?: [A-Za-zÀ-ɏ.'’&-]+)*) *[）)]")
_MODIFIER_ENDING = re.compile(r"-(?:based|born|led|backed|owned|run|bound|listed|made|style|era)$")


class RawNameFinder:
    """Each text has its own language, unless one is given. A tagger is loaded at its first use."""

    def __init__(self, model: str | os.PathLike[str] | None, language: str | None) -> None:
        if language not in (None, *LANGUAGES):
            raise UsageError(f"the language is en or zh, not {language!r}")
        self._model, self._language = model, language
        self._taggers: dict[str, NameTagger] = {}
        self._loading = threading.Lock()
        if language or model:  # so that a fault shows before any output
            self._tagger(language or "")
        elif not any(cached_model(f"ne-{own}") for own in LANGUAGES):
            raise _no_tagger(*LANGUAGES)

    def annotate(self, texts: Sequence[str], threshold: float = THRESHOLD) -> list[list[Name]]:
        """Each text's names in order. The likeliest is its main one."""
        names: list[list[Name]] = [[] for _ in texts]
        languages = [self._language or language_of_text(text) for text in texts]
        for language in LANGUAGES:
            own = [n for n, text in enumerate(texts) if languages[n] == language and text.strip()]
            found = self._in_language([texts[n] for n in own], language, threshold) if own else []
            for number, mine in zip(own, found, strict=True):
                mine = _with_glosses(texts[number], mine) if language == "zh" else mine
                best = max(mine, key=lambda name: name.probability, default=None)
                names[number] = [name._replace(main=name is best) for name in mine]
        return names

    def _tagger(self, language: str) -> NameTagger:
        """A named model serves both languages."""
        key = "" if self._model else language
        with self._loading:
            if key not in self._taggers:
                if not (path := self._model or cached_model(f"ne-{language}")):
                    raise _no_tagger(language)
                self._taggers[key] = load_tagger(path, language or "zh")
            return self._taggers[key]

    def _in_language(self, texts: list[str], language: str, threshold: float) -> list[list[Name]]:
        tokenizer = choose_tokenizer(language)
        tokens: list[str] = []
        places: list[Offsets] = []  # of what the tagger labels: tokens, or Chinese units
        lengths, ends = [], []
        for text in texts:
            for first, last in sentence_offsets(text):
                offsets = [(first + a, first + b) for a, b in tokenizer.offsets(text[first:last])]
                if language == "en":
                    offsets = [part for own in offsets for part in _parts(text, *own)]
                lengths.append(len(offsets))
                for start, end in offsets:
                    token = text[start:end]
                    if language == "zh":
                        places += [(start + a, start + b) for a, b in unit_offsets(token)]
                    else:
                        token = visible(token) or token
                        places.append((start, end))
                    tokens.append(token)
            ends.append(len(places))
        if not tokens:
            return [[] for _ in texts]

        words, bounds = Column.of(to_cells(tokens)), bounds_of(lengths)
        is_english = language == "en"
        table = (
            EnglishWords(words, bounds).table() if is_english else chinese_table(words, bounds)[0]
        )
        chances = self._tagger(language).chances(table)
        chosen = likeliest_names(chances, threshold)
        rows = np.searchsorted(place_keys(*chances[:2]), place_keys(*chosen[:2]))
        probabilities = chances.by_kind[rows, chosen.kinds].round(3).tolist()
        if is_english:  # Pope Francis is Francis, and Henry takes his VIII
            before, chosen = chosen, as_translated(EnglishWords(words, bounds), chosen)
            places_before = np.searchsorted(before.starts, chosen.starts, "right") - 1
            probabilities = [probabilities[place] for place in places_before]
        found = [*zip(*(array.tolist() for array in chosen), probabilities, strict=True)]
        cuts = np.searchsorted(chosen.starts, [0, *ends]).tolist()
        return [
            [
                _name(text, places[a][0], places[b - 1][1], *rest)
                for a, b, *rest in found[first:last]
            ]
            for text, (first, last) in zip(texts, pairwise(cuts), strict=True)
        ]


def _parts(text: str, start: int, end: int) -> list[Offsets]:
    """`Oslo-based` is three tokens, so that the place can be a name."""
    if text[start].isupper() and (ending := _MODIFIER_ENDING.search(text, start + 1, end)):
        hyphen = ending.start()
        return [(start, hyphen), (hyphen, hyphen + 1), (hyphen + 1, end)]
    return [(start, end)]


def _name(text: str, start: int, end: int, kind: int, probability: float) -> Name:
    return Name(text[start:end], start, end, probability, False, "", "", KINDS[kind], False)


def _with_glosses(text: str, names: list[Name]) -> list[Name]:
    """In 吉玛（Zimmer）, the original spelling is a name of the same type."""
    kept: list[Name] = []
    for name in names:
        if kept and name.start < kept[-1].end:
            continue
        if (bracket := _BRACKET.search(name.text, 1)) and not re.search("[）)]", name.text):
            name = name._replace(
                text=name.text[: bracket.start()], end=name.start + bracket.start()
            )
        kept.append(name)
        if gloss := _GLOSS.match(text, name.end):
            kept.append(name._replace(text=gloss[1], start=gloss.start(1), end=gloss.end(1)))
    return kept


def _no_tagger(*languages: str) -> UsageError:
    names = [f"ne-{language}" for language in languages]
    return UsageError(
        f"there is no {' or '.join(names)} tagger in the cache; {how_to_get(*names)}, or "
        f"--model {_PUBLISHED[languages[0]]} uses a published one at once, with tagpipe[neural]"
    )
