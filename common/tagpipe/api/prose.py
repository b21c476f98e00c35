"""Names in prose: those that any news has, and a user's own labels."""

import os
from collections.abc import Iterable, Sequence
from operator import index

from tagpipe.api.arguments import Path, Rows, blocks_of, require_many
from tagpipe.api.text import Texts, text_of
from tagpipe.bilingual.raw_names import THRESHOLD, RawNameFinder
from tagpipe.catalogue.prose_labels import LabelledText, labelled_texts, read_labelled_texts
from tagpipe.errors import DataError, UsageError, quoted
from tagpipe.files.source import Source
from tagpipe.formats.named_rows import Name
from tagpipe.threads import in_batches

__all__ = ["NameRecognizer"]

# A labelled file; or sentences, each a text with its (start, end, type), or (word, label) pairs.
Labels = Path | Iterable[tuple[str, Iterable[tuple[int, int, str]]] | Rows]

_BLOCK_TEXTS = 1000


class NameRecognizer:
    """Finds persons, places and organisations in raw English or Chinese, as ne-find does."""

    def __init__(self, model: Path | None = None, *, lang: str | None = None) -> None:
        """`model` is from crf-train or Hugging Face. By default, the cached taggers are used."""
        self._arguments, self._finder = (model, lang), RawNameFinder(model, lang)

    def __getstate__(self) -> tuple[Path | None, str | None]:
        return self._arguments

    def __setstate__(self, state: tuple[Path | None, str | None]) -> None:
        self._arguments, self._finder = state, RawNameFinder(*state)

    def annotate(self, texts: Texts, *, threshold: float = THRESHOLD) -> list[list[Name]]:
        """The names of each text, in order."""
        require_many(texts)
        blocks = in_batches(map(text_of, texts), _BLOCK_TEXTS)
        return [names for block in blocks for names in self._finder.annotate(block, threshold)]


def given_labels(labels: Labels) -> list[LabelledText]:
    """For `EntityFinder.train`."""
    if isinstance(labels, str | os.PathLike):
        return read_labelled_texts([Source(labels)])
    texts = []
    for item in labels:
        if isinstance(item, str) or not isinstance(item, Sequence):
            raise UsageError("a label is (text, [(start, end, type)]), or a list of (word, label)")
        if len(item) == 2 and isinstance(item[0], str):
            texts.append(_with_spans(item[0], item[1]))
        else:
            texts += labelled_texts(blocks_of([item]))  # type: ignore[list-item]
    return texts


def _with_spans(text: str, spans: Iterable[object]) -> LabelledText:
    names: list[tuple[int, int, str]] = []
    for span in spans:
        if not isinstance(span, tuple | list) or len(span) != 3:
            raise UsageError(f"a name is (start, end, type), not {quoted(repr(span))}")
        start, end, kind = index(span[0]), index(span[1]), " ".join(text_of(span[2]).split())
        is_inside = 0 <= start < end <= len(text) and text[start:end].strip()
        if not (is_inside and kind) or any(
            start < last and first < end for first, last, _ in names
        ):
            fault = "lies outside it, has no type, or overlaps another name"
            raise DataError(f"{span!r} in {quoted(text)} {fault}; correct it")
        names.append((start, end, kind))
    return LabelledText(text, names)
