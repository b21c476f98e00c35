"""Names from a dictionary and raw text."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from tagpipe.api.arguments import Features, Path, Sentence, blocks_of, is_paper, require_many
from tagpipe.api.prose import Labels, given_labels
from tagpipe.api.text import Texts, text_of
from tagpipe.catalogue.corrections import locate
from tagpipe.catalogue.name_mining import mine_names
from tagpipe.catalogue.name_training import BLOCK_TEXTS, NameTraining, train_names, without_training
from tagpipe.catalogue.names import NameModel
from tagpipe.catalogue.review_file import CATEGORY, NAME, CorrectedCell, Review
from tagpipe.catalogue.span_probe import LAYERS
from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.entities.dictionary import Annotator, Comparison, Dictionary
from tagpipe.entities.memm import KIND, NAMES_KIND, NAMES_VERSION, VERSION, Memm
from tagpipe.entities.memm_training import MemmTraining, train_memm
from tagpipe.entities.mining import EntryPools, span_lines
from tagpipe.entities.recognizer import Recognizer
from tagpipe.errors import DataError, UsageError, quoted
from tagpipe.files.model import Model, load_model
from tagpipe.files.source import Source
from tagpipe.formats import dictionary as dictionary_format
from tagpipe.formats.labelled.labels import DEFAULT_TYPE
from tagpipe.formats.named_rows import Name, RowCategory, category_of
from tagpipe.formats.sentences import Sentences
from tagpipe.neural.encoder import Encoder
from tagpipe.tagging.selection import Selection
from tagpipe.tagging.tagger import Spans
from tagpipe.text.han import HAN_RANGES
from tagpipe.text.plain import Offsets
from tagpipe.text.tokenize import split_fine
from tagpipe.threads import in_batches

__all__ = ["EntityFinder", "Name", "NewEntry", "RowCategory", "Span"]

# A file; entries with their types, or types with their entries; or entries, or (entry, type).
Entries = Path | Mapping[str, str] | Mapping[str, Iterable[str]] | Iterable[str | tuple[str, str]]

_FIELD = re.compile("(?:(?!\r\n)[^ \t\n\u3000])+")  # as `tokens_of` splits a string
# What no tokeniser leaves: a bracket or comma on a word, or a long run of Chinese.
_UNTOKENISED = re.compile(rf'^[(\["]\w[^)\]]*$|^[^(\[]*\w[)\]"]$|\w[)\]]?,$|[{HAN_RANGES}]{{8}}')
_RAW_SHARE = 0.05  # of sentences


class _SpanFields(NamedTuple):
    start: int
    end: int  # excluded
    type: str
    probability: float
    text: str
    known: bool  # whether the dictionary has it


class Span(_SpanFields):
    """`start` and `end` count tokens. Its characters are attributes, outside the tuple."""

    char_start: int | None = None  # None if the sentence was a list of tokens
    char_end: int | None = None

    def __repr__(self) -> str:
        characters = f"char_start={self.char_start}, char_end={self.char_end}"
        return f"{super().__repr__()[:-1]}, {characters})"


class NewEntry(NamedTuple):
    entry: str
    type: str
    score: float
    mentions: int


class _Words(NamedTuple):
    """A sentence's tokens for the model, and where each lies in what the caller gave."""

    tokens: list[str]
    places: list[int]  # among the caller's tokens
    offsets: list[Offsets]  # in `string`
    string: str | None


class EntityFinder:
    """A model of name-train, or one of memm-train and a dictionary of known entries."""

    def __init__(self, model: NameModel | Memm, dictionary: Dictionary) -> None:
        self._model, self._dictionary = model, dictionary
        self._memm = model.memm if isinstance(model, NameModel) else model
        self._recognizer = Recognizer(self._memm, dictionary)
        self._names = model if isinstance(model, NameModel) else None
        # Those that the MEMM was trained on, until `annotate` learns from them.
        self._texts: list[str] = []

    def __getstate__(self) -> dict[str, Any]:
        parts = {"model": self._model.to_model(), "dictionary": self._dictionary.to_model()}
        if self._names and self._names is not self._model:
            parts["names"] = self._names.to_model()
        return {**parts, "texts": self._texts}

    def __setstate__(self, state: dict[str, Any]) -> None:
        EntityFinder.__init__(
            self, _opened(state["model"]), Dictionary.from_model(state["dictionary"])
        )
        self._texts = state["texts"]
        if "names" in state:
            self._names = NameModel.from_model(state["names"])

    @classmethod
    def train(
        cls,
        sentences: Iterable[Sentence | None],
        dictionary: Entries = (),
        *,
        maybe: Entries = (),
        features: Features = "default",
        raw: bool | None = None,
        examples: Mapping[str, str] | None = None,
        encoder: Path | None = None,
        categories: Mapping[str, str] | None = None,
        labels: Labels | None = None,
    ) -> "EntityFinder":
        """From raw texts as name-train does, or from tokens as dict-annotate and memm-train do.

        Unless `raw` says which, the sentences show it. `examples` maps texts to their right names,
        and `categories` maps texts to their right entries. `labels` are as for --labels: a file,
        or sentences, each as (text, [(start, end, type)]) or as a list of (word, label).
        """
        training = MemmTraining("paper" if is_paper(features) else "default")
        listed = list(_each_words(sentences))
        if labels is not None and raw is not False:
            raw = True
        elif raw is None:
            untokenised = sum(len(w.tokens) > len(set(w.places)) for w in listed)
            raw = bool(examples or categories or encoder) or untokenised > _RAW_SHARE * len(listed)
        elif not raw and (examples or categories or encoder or labels is not None):
            raise UsageError("examples, categories, labels and encoder need raw; drop raw=False")
        texts = [" ".join(w.tokens) if w.string is None else w.string for w in listed]
        known, doubtful = (_dictionary(entries, loose=raw) for entries in (dictionary, maybe))
        if raw:
            settings = NameTraining(
                memm=training,
                maybe=doubtful,
                review=_review(examples or {}, categories or {}),
                encoder=Encoder.load(encoder, LAYERS) if encoder else None,
                labels=() if labels is None else given_labels(labels),
            )
            model = train_names(texts, known, settings)
            return cls(model, model.dictionary)
        annotate = Annotator(known, doubtful).annotate
        blocks = blocks_of(words.tokens for words in listed)
        corpus = LabelledCorpus.of((block, annotate(block)) for block in blocks).with_used_types()
        finder = cls(train_memm(corpus, training), known)
        finder._texts = texts
        return finder

    @classmethod
    def load(cls, path: Path, dictionary: Entries = ()) -> "EntityFinder":
        model = _opened(load_model(path, {KIND: VERSION, NAMES_KIND: NAMES_VERSION}))
        memm = model.memm if isinstance(model, NameModel) else model
        given = _dictionary(
            dictionary, memm.span_types[0] if len(memm.span_types) == 1 else DEFAULT_TYPE
        )
        if isinstance(model, NameModel) and not len(given):
            return cls(model, model.dictionary)
        return cls(model, given)

    def save(self, path: Path) -> None:
        """Trained on tokens, it is the model alone; give the dictionary to `load` again."""
        self._model.to_model().save(path)

    def annotate(self, texts: Texts) -> list[list[Name]]:
        """The names of each raw text, as name-find gives them, with the main one first."""
        return [
            sorted((name for name in names if name.text), key=lambda name: not name.main)
            for names in self._annotated(texts, every=True)
        ]

    def categorise(self, texts: Texts) -> list[RowCategory]:
        """The entry of each raw text, as in name-find's row. A title with no name may have one."""
        nothing = RowCategory("", "", "", None, ())
        return [
            category_of(own[0]) if own else nothing for own in self._annotated(texts, every=False)
        ]

    def propose(self, texts: Texts, *, min_count: int = 1) -> list[NewEntry]:
        """The names in raw texts that the dictionary lacks, as name-mine lists them."""
        require_many(texts)
        found = mine_names(self._for_raw_text(), map(text_of, _many(texts)), min_count=min_count)
        return [NewEntry(*proposal[:4]) for proposal in found]

    def _annotated(self, texts: Texts, every: bool) -> Iterator[list[Name]]:
        require_many(texts)
        model, blocks = self._for_raw_text(), in_batches(map(text_of, _many(texts)), BLOCK_TEXTS)
        return (names for block in blocks for names in model.annotate(block, every))

    def _for_raw_text(self) -> NameModel:
        if self._names is None:
            if self._texts:
                loose = self._dictionary.joined([], Comparison(loose=True))
                self._names = train_names(self._texts, loose, NameTraining(), memm=self._memm)
            else:
                self._names = without_training(self._memm, self._dictionary)
            self._texts = []
        return self._names

    def find(
        self,
        sentences: Iterable[Sentence | None],
        *,
        threshold: float = 0.1,
        top: int = 0,
        disjoint: bool = False,
    ) -> list[list[Span]]:
        """Each sentence's spans, as memm-decode --posteriors gives them."""
        answers: list[list[Span]] = []
        for batch, block, found in self._decode(sentences, Selection(threshold, top, disjoint)):
            known = self._dictionary.holds_spans(block, found.rows).tolist()
            firsts = block.bounds.tolist()
            own: list[list[Span]] = [[] for _ in batch]
            rows = zip(found.rows.tolist(), found.probabilities.tolist(), known, strict=True)
            for (sentence, start, end, kind), chance, is_known in rows:
                start, end = start - firsts[sentence], end - firsts[sentence]
                name = self._recognizer.types[kind]
                own[sentence].append(_span(batch[sentence], start, end, name, chance, is_known))
            answers += own
        return answers

    def mine(
        self, sentences: Iterable[Sentence | None], *, threshold: float = 0.1
    ) -> list[NewEntry]:
        """The names that the dictionary lacks, best first, from spans that do not overlap."""
        decoded = self._decode(sentences, Selection(threshold, disjoint=True))
        lines = (span_lines(block, found, self._recognizer.types) for _, block, found in decoded)
        pools = EntryPools()
        pools.read(lines, self._dictionary)
        return [NewEntry(*found[:4]) for found in pools.rank()]

    def _decode(
        self, sentences: Iterable[Sentence | None], selection: Selection
    ) -> Iterator[tuple[list[_Words], Sentences, Spans]]:
        for batch in in_batches(_each_words(sentences), BLOCK_TEXTS):
            (block,) = blocks_of(words.tokens for words in batch)
            yield batch, block, self._recognizer.likely_spans(block, selection)


def _opened(model: Model) -> NameModel | Memm:
    return NameModel.from_model(model) if model.kind == NAMES_KIND else Memm.from_model(model)


def _many(items: object) -> Iterable[Any]:
    if not isinstance(items, Iterable) or hasattr(items, "columns"):
        raise UsageError(f"give a list or one column of texts, not {type(items).__name__}")
    return items


def _each_words(sentences: Iterable[Sentence | None]) -> Iterator[_Words]:
    """A string is split at spaces, and further wherever it is plainly not tokenised."""
    require_many(sentences)
    for sentence in _many(sentences):
        if isinstance(sentence, Iterable) and not isinstance(sentence, str | bytes):
            tokens = list(sentence)
            yield _Words(tokens, list(range(len(tokens))), [], None)
            continue
        string, places, offsets = text_of(sentence), [], []
        for place, field in enumerate(_FIELD.finditer(string)):
            parts = split_fine.offsets(field[0]) if _UNTOKENISED.search(field[0]) else []
            for start, end in parts or [(0, len(field[0]))]:
                places.append(place)
                offsets.append((field.start() + start, field.start() + end))
        yield _Words([string[start:end] for start, end in offsets], places, offsets, string)


def _span(words: _Words, start: int, end: int, kind: str, chance: float, known: bool) -> Span:
    places = words.places[start:end]
    gaps = ["", *(" " * bool(step) for step in np.diff(places))]
    text = "".join(gap + token for gap, token in zip(gaps, words.tokens[start:end], strict=True))
    span = Span(places[0], places[-1] + 1, kind, chance, text, known)
    if words.offsets:
        span.char_start, span.char_end = words.offsets[start][0], words.offsets[end - 1][1]
    return span


def _review(names: Mapping[str, str], categories: Mapping[str, str]) -> Review:
    cells = [
        CorrectedCell(text_of(text), CATEGORY, text_of(own)) for text, own in categories.items()
    ]
    for text, name in names.items():
        if not (example := locate(text_of(text), text_of(name))):
            raise DataError(
                f"{quoted(name)} is not in its example, {quoted(text)}; copy it from there"
            )
        cells.append(CorrectedCell(example.text, NAME, example.name, example.start))
    return Review(cells=cells)


def _dictionary(
    entries: Entries, default_type: str = DEFAULT_TYPE, loose: bool = False
) -> Dictionary:
    comparison = Comparison(loose=loose)
    if isinstance(entries, str | os.PathLike):
        return Dictionary([Source(entries)], default_type, comparison)
    rows = [(" ".join(text_of(e).split()), text_of(kind), "") for e, kind in _typed(entries)]
    return Dictionary([dictionary_format.Entries.of(rows)], default_type, comparison)


def _typed(entries: object) -> Iterator[tuple[object, object]]:
    if isinstance(entries, Mapping):
        for key, value in entries.items():
            if isinstance(value, Iterable) and not isinstance(value, str):
                yield from ((entry, key) for entry in value)
            else:
                yield key, value
        return
    for item in _many(entries):
        if not isinstance(item, tuple | list):
            yield item, ""
        elif len(item) == 2:
            yield item[0], item[1]
        else:
            raise UsageError(f"an entry is a string or (entry, type), not {quoted(repr(item))}")
