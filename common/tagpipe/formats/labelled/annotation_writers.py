"""Writing spans for doccano, Label Studio, Prodigy and spaCy, so that people can correct them."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from tagpipe.formats.json_records import json_line
from tagpipe.formats.labelled.annotations import (
    Annotated,
    AnnotatedSpan,
    has_wide_characters,
    utf16_offsets,
)
from tagpipe.formats.labelled.labels import DEFAULT_TYPE, read_labels, respelt
from tagpipe.formats.sentences import Sentences
from tagpipe.notices import log
from tagpipe.text.plain import Offsets
from tagpipe.text.tokenize import Tokenizer

Record = dict[str, Any]


def annotated_sentences(sentences: Sentences, strict: bool) -> Iterator[Annotated]:
    """Each sentence as text. Words are joined by spaces, but for Chinese ones."""
    spans: list[list[tuple[int, int, str]]] = [[] for _ in range(len(sentences))]
    if sentences.width > 1:
        rows, _, types = read_labels(respelt(sentences), strict=strict)
        for sentence, start, end, kind in rows.tolist():
            first = int(sentences.bounds[sentence])
            spans[sentence].append((start - first, end - first, types[kind] or DEFAULT_TYPE))
    for words, found in zip(sentences.strings(), spans, strict=True):
        text, tokens = _joined(words)
        yield Annotated(
            text, [AnnotatedSpan(tokens[a][0], tokens[b - 1][1], t) for a, b, t in found], tokens
        )


def _joined(words: list[str]) -> tuple[str, list[Offsets]]:
    pieces: list[str] = []
    tokens, end = [], 0
    for word in words:
        gap = "" if not pieces or (_is_wide(pieces[-1][-1]) and _is_wide(word[0])) else " "
        pieces.append(gap + word)
        tokens.append((end + len(gap), end := end + len(pieces[-1])))
    return "".join(pieces), tokens


def _is_wide(character: str) -> bool:
    """Korean is as wide as Chinese, but is written with spaces."""
    return unicodedata.east_asian_width(character) in "WF" and not "가" <= character <= "힣"


@dataclass
class AnnotationWriter:
    """Known tokens go along in each form, so that corrected records come back with the same."""

    form: str  # doccano, label-studio, prodigy or spacy
    tokenizer: Tokenizer
    utf16: bool = False
    _warned: bool = field(default=False, init=False)

    def line(self, record: Annotated) -> str:
        record = replace(record, spans=sorted(record.spans or ()))
        write = getattr(self, f"_{self.form.replace('-', '_')}")
        return json_line(write(record))

    def _doccano(self, record: Annotated) -> Record:
        spans = self._counted(record)
        if spans == record.spans != self._counted(record, utf16=True) and not self._warned:
            self._warned = True
            log.warning("doccano counts an emoji as two characters; if spans slip, give --utf16")
        return {**record.meta, "text": record.text, "label": spans, **_words(record)}

    def _label_studio(self, record: Annotated) -> Record:
        """For its template of named entities, whose tags are called `label` and `text`."""
        result = [
            {
                "from_name": "label",
                "to_name": "text",
                "type": "labels",
                "value": {"start": start, "end": end, "text": text, "labels": [name]},
            }
            for (start, end, name), text in zip(self._counted(record), _texts(record), strict=True)
        ]
        data = {**record.meta, "text": record.text, **_words(record)}
        return {"data": data, "predictions": [{"model_version": "tagpipe", "result": result}]}

    def _prodigy(self, record: Annotated) -> Record:
        text, offsets = record.text, record.token_offsets(self.tokenizer)
        tokens = [
            {"text": text[a:b], "start": a, "end": b, "id": n, "ws": text[b : b + 1].isspace()}
            for n, (a, b) in enumerate(offsets)
        ]
        firsts, lasts = ({pair[side]: n for n, pair in enumerate(offsets)} for side in (0, 1))
        spans = [
            {"start": a, "end": b, "token_start": firsts[a], "token_end": lasts[b], "label": name}
            for a, b, name in record.spans or ()
        ]
        return {**record.meta, "text": text, "tokens": tokens, "spans": spans}

    def _spacy(self, record: Annotated) -> Record:
        """As Doc.to_json. White space beyond one space is a token, and `ents` cannot overlap."""
        text, offsets, done = record.text, [], 0
        for start, end in [*record.token_offsets(self.tokenizer), (len(text), len(text))]:
            done += done > 0 and done < start and text[done] == " "
            offsets += [pair for pair in ((done, start), (start, end)) if pair[0] < pair[1]]
            done = end
        tokens = [{"id": n, "start": a, "end": b} for n, (a, b) in enumerate(offsets)]
        found = record.spans or []
        spans = [{"start": a, "end": b, "label": name} for a, b, name in found]
        if all(one.end <= other.start for one, other in pairwise(found)):
            return {**record.meta, "text": text, "tokens": tokens, "ents": spans}
        grouped = {"sc": [span | {"kb_id": ""} for span in spans]}
        return {**record.meta, "text": text, "tokens": tokens, "spans": grouped}

    def _counted(self, record: Annotated, utf16: bool = False) -> list[AnnotatedSpan]:
        spans = list(record.spans or ())
        if not ((utf16 or self.utf16) and has_wide_characters(record.text)):
            return spans
        units = utf16_offsets(record.text)
        return [AnnotatedSpan(units[start], units[end], name) for start, end, name in spans]


def _words(record: Annotated) -> Record:
    return {"tokens": [record.text[a:b] for a, b in record.tokens]} if record.tokens else {}


def _texts(record: Annotated) -> list[str]:
    return [record.text[start:end] for start, end, _ in record.spans or ()]
