"""The sentences in which a user has labelled names."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.corrections import token_spans
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.errors import DataError, quoted
from tagpipe.files.model import Model
from tagpipe.files.source import Source
from tagpipe.formats.labelled.labels import DEFAULT_TYPE, Labelling, read_labels
from tagpipe.formats.sentences import Sentences, read_sentences
from tagpipe.kernels.arrays import Flags, Ints, Ints2, Keys
from tagpipe.kernels.matching import covered_tokens
from tagpipe.kernels.spans import SENTENCE, STOP, TYPE
from tagpipe.notices import log
from tagpipe.ragged import bounds_of
from tagpipe.text.han import HAN
from tagpipe.text.strings import KeyIndex, cell_keys, to_cells


class LabelledText(NamedTuple):
    text: str
    names: Sequence[tuple[int, int, str]]  # start and end in characters, and type
    unknown: Sequence[tuple[int, int]] = ()  # stretches that were labelled ?


def read_labelled_texts(sources: Iterable[Source], default_type: str = "") -> list[LabelledText]:
    """From any labelled form. A name without a type gets `default_type`."""
    texts: list[LabelledText] = []
    for source in sources:
        own = list(labelled_texts(read_sentences([source], "conll"), default_type))
        if not own:
            raise DataError("it has no sentences; give a word and its label a line", source.name)
        texts += own
    return texts


def labelled_texts(blocks: Iterable[Sentences], default_type: str = "") -> Iterator[LabelledText]:
    """From columns, with the word first and the label last."""
    default_type = default_type or DEFAULT_TYPE
    for block in blocks:
        block.require_columns(2, "the word, and its label last")
        spans, is_unknown, types = read_labels(block)
        cuts = np.searchsorted(spans[:, SENTENCE], np.arange(len(block) + 1))
        for number, words in enumerate(block.strings()):
            first = int(block.bounds[number])
            spaced = [word + _gap(word, after) for word, after in pairwise([*words, ""])]
            starts = [*accumulate(map(len, spaced), initial=0)]
            ends = [start + len(word) for start, word in zip(starts, words, strict=False)]
            names = [
                (starts[start - first], ends[stop - first - 1], types[kind] or default_type)
                for _, start, stop, kind in spans[cuts[number] : cuts[number + 1]].tolist()
            ]
            unknown = np.flatnonzero(is_unknown[first : first + len(words)])
            if words:
                yield LabelledText("".join(spaced), names, [(starts[n], ends[n]) for n in unknown])


def _gap(word: str, after: str) -> str:
    """Chinese is written without spaces."""
    return "" if not after or HAN.match(word[-1]) or HAN.match(after) else " "


@dataclass(frozen=True)
class ProseLabels:
    """Labelled texts, cut into tokens as raw text is."""

    raw: RawText
    names: Ints2  # in order, and apart
    is_unknown: Flags  # [token]
    types: list[str]
    flags: TokenFlags

    @classmethod
    def of(cls, texts: Sequence[LabelledText], flags: TokenFlags) -> "ProseLabels":
        texts = [own for own in texts if own.text.strip()]
        raw = RawText.of([own.text for own in texts], flags)
        types = sorted({kind for own in texts for _, _, kind in own.names})
        rows: list[tuple[int, ...]] = []
        inside = []
        for number, own in enumerate(texts):
            for start, end, kind in sorted(own.names):
                for _, first, stop, _ in token_spans(raw, [number], np.array([[start, end]])):
                    if (raw.starts[first], raw.ends[stop - 1]) != (start, end):
                        inside.append(own.text[start:end])
                    if not rows or rows[-1][STOP] <= first:
                        rows.append((number, first, stop, types.index(kind)))
        if not rows:
            raise DataError("the labels mark no name; label some as B-TYPE and I-TYPE")
        if inside:
            log.warning(
                f"{len(inside)} labelled names, such as {quoted(inside[0])}, begin or end inside "
                "a token, and are learnt as whole tokens; for Chinese, give --tokenize=--chars"
            )
        owners = [number for number, own in enumerate(texts) for _ in own.unknown]
        unknown = np.array([stretch for own in texts for stretch in own.unknown])
        is_unknown = covered_tokens(token_spans(raw, owners, unknown), raw.sentences.size)
        names = np.array(rows, np.int32)
        used, names[:, TYPE] = np.unique(names[:, TYPE], return_inverse=True)
        return cls(raw, names, is_unknown, [types[kind] for kind in used], flags)

    def __len__(self) -> int:
        return len(self.raw.texts)

    def labelling(self, earlier_types: list[str]) -> Labelling:
        """With types that are numbered on from those."""
        types, names = list(dict.fromkeys([*earlier_types, *self.types])), self.names.copy()
        names[:, TYPE] = np.array([*map(types.index, self.types)])[names[:, TYPE]]
        return Labelling(names, self.is_unknown, types)

    def entries(self) -> list[tuple[str, str]]:
        """The distinct names, with their types."""
        types = [self.types[kind] for kind in self.names[:, TYPE]]
        return list(dict.fromkeys(zip(self.raw.strings(self.names), types, strict=True)))


def _text_keys(texts: Iterable[str]) -> Keys:
    return cell_keys(to_cells("".join(text.split()) for text in texts))


def _letter_bounds(raw: RawText, text: int) -> np.ndarray:
    """Where a text's tokens begin, counting no spaces, and where the last ends."""
    tokens = slice(*raw.sentences.bounds[text : text + 2])
    return bounds_of(raw.ends[tokens] - raw.starts[tokens])


@dataclass(frozen=True)
class LabelMemory:
    """So that a labelled sentence comes back as it was labelled, however it is spaced."""

    texts: Keys
    bounds: Ints  # [text + 1], of its names
    names: Ints2  # [name]: start and end, counting no spaces; and type

    @classmethod
    def of(cls, labels: ProseLabels) -> "LabelMemory":
        """Of a text that is labelled twice, the last. One that is labelled in part is left out."""
        raw, keys = labels.raw, _text_keys(labels.raw.texts)
        whole = np.setdiff1d(np.arange(len(keys)), raw.owners[labels.is_unknown])[::-1]
        kept = np.sort(whole[np.unique(keys[whole], return_index=True)[1]])
        spans = labels.names[np.isin(labels.names[:, SENTENCE], kept)]
        names = [
            (*_letter_bounds(raw, text)[np.array([start, stop]) - raw.sentences.bounds[text]], kind)
            for text, start, stop, kind in spans.tolist()
        ]
        counts = np.bincount(spans[:, SENTENCE], minlength=len(keys))[kept]
        return cls(keys[kept], bounds_of(counts), np.array(names, np.int32).reshape(-1, 3))

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex(self.texts)

    def recall(self, raw: RawText) -> tuple[np.ndarray, Ints2]:
        """Which of the texts were labelled, and their names."""
        places = self._index.find(_text_keys(raw.texts))
        labelled, rows = np.flatnonzero(places >= 0), []
        for text in labelled.tolist():
            first, letters = raw.sentences.bounds[text], _letter_bounds(raw, text)
            for start, end, kind in self.names[slice(*self.bounds[places[text] :][:2])].tolist():
                opening = np.searchsorted(letters, start, "right") - 1
                closing = min(int(np.searchsorted(letters, end)), len(letters) - 1)
                if 0 <= opening < closing:
                    rows.append((text, first + opening, first + closing, kind))
        return labelled, np.array(rows, np.int32).reshape(-1, 4)

    def to_model(self) -> Model:
        arrays = {name: getattr(self, name) for name in ("texts", "bounds", "names")}
        return Model("label-memory", 1, {}, arrays)

    @classmethod
    def from_model(cls, model: Model, types: int) -> "LabelMemory":
        texts, names = (
            model.array("texts", np.uint64, None),
            model.array("names", np.int32, None, 3),
        )
        model.require(set(names[:, 2].tolist()) <= set(range(types)), "a label has no type")
        return cls(texts, model.indices("bounds", len(names) + 1, len(texts) + 1), names)
