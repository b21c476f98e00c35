"""Labelled JSON: tagpipe's own, Hugging Face's, doccano's, Label Studio's, Prodigy's and others'.

A record has either tokens with a tag for each, or raw text with spans. No label is left out
without a warning.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Block
from tagpipe.formats.json_records import read_json_records
from tagpipe.formats.labelled.annotation_spans import (
    GivenSpan,
    given_spans,
    is_inside_a_word,
    place_spans,
)
from tagpipe.formats.labelled.annotations import (
    Annotated,
    AnnotatedSpan,
    find_tokens,
    label_tokens,
    sentence_slices,
)
from tagpipe.formats.labelled.html_spans import as_plain_spans, is_in_html
from tagpipe.formats.labelled.tags import are_span_labels
from tagpipe.notices import log
from tagpipe.text.plain import Offsets
from tagpipe.text.tokenize import Tokenizer, choose_tokenizer

Record = dict[str, Any]
Rows = Sequence[Sequence[str]]  # [token][column]

ANY_KEY = ""
_TOKEN_KEYS = ("tokens", "words", "tokenized_text")
_TEXT_KEYS = ("text", "data", "content", "sentence", "source_text", "full_text")
_LABEL_KEYS = ("ner_tags", "labels", "label", "ner_labels", "ner", "tags")  # the likeliest first
_TAG_KEY = re.compile(r"(?:.+_)?(?:tags?|labels?)|ner|[ux]?pos")
_SPAN_KEYS = ("spans", "entities", "ents", "label", "labels", "annotations")
_OTHER_LABEL_KEYS = ("relations", "cats", "accept", "choices")
_NO_META = {"sents", "offsets", "columns", "start", "end", *_TOKEN_KEYS, *_SPAN_KEYS}
_UNWRITABLE = re.compile("[\t\n\0\ud800-\udfff]")
_NO_TEXT = re.compile("[\0\ud800-\udfff]")
_SHOWN = 5  # spans that are left out get a line each, up to so many


@dataclass(frozen=True)
class JsonReading:
    tokenizer: Tokenizer = field(default_factory=lambda: choose_tokenizer(None))
    keys: Sequence[str] = ()  # of the text or the tokens, then of the labels; by default, found
    label_names: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by key, or ANY_KEY
    utf16: bool = False
    sentences: bool = False  # split raw text into them


class AnnotationReader:
    """Reads one file."""

    def __init__(self, file: str, options: JsonReading | None = None) -> None:
        self.file, self.options = file, options or JsonReading()
        self._line = self._left_out = 0
        self._said: set[str] = set()
        self._found_key: str | None = None  # of the text, once spans have shown it

    def records(self, blocks: Iterable[Block]) -> Iterator[tuple[int, Annotated | Rows]]:
        """Each record with its line, in the form that the file has."""
        for line, record in read_json_records(blocks, self.file):
            self._line = line
            try:
                yield line, [] if record is None else self._read(record)
            except ValueError as fault:
                raise DataError(str(fault), self.file, line) from None
        if self._left_out > _SHOWN:
            log.warning(f"{self.file}: {self._left_out} spans in all were left out")

    def rows(self, blocks: Iterable[Block]) -> Iterator[tuple[int, Rows]]:
        """Each sentence with its line: the word, any other columns, and the label."""
        for line, record in self.records(blocks):
            if not isinstance(record, Annotated):
                yield line, record
                continue
            tokens = record.token_offsets(self.options.tokenizer)
            words = [_as_word(record.text[start:end]) for start, end in tokens]
            labels = self._labels(record, tokens)
            rows = list(zip(words, labels, strict=True))
            if self.options.sentences:
                yield from ((line, rows[s]) for s in sentence_slices(record.text, tokens, labels))
            else:
                yield line, rows

    def _read(self, record: Any) -> Annotated | Rows:
        if isinstance(record, list) and list(map(type, record)) == [str, dict]:  # spaCy's pairs
            record = {"text": record[0], **record[1]}
        if not isinstance(record, dict):
            raise ValueError('this is no record; write an object with "tokens" or "text"')
        if isinstance(record.get("data"), dict) and not {"text", "tokens"} & set(record):
            return self._read_task(record)
        if record.get("answer") in ("reject", "ignore"):  # Prodigy
            self._say("records that were rejected or ignored are read as empty")
            return []
        if record.get("text", "") is None and not any(key in record for key in _TOKEN_KEYS):
            record = record | {"text": ""}
        if missing := [key for key in self.options.keys[:1] if key not in record]:
            raise ValueError(f"no key {quoted(missing[0])} among {_listed(record)}; see --columns")
        if any(is_in_html(item) for v in record.values() if isinstance(v, list) for item in v):
            record = self._without_html(record)
        spans = self._spans_by_key(record)
        words_key = next((k for k in self.options.keys[:1] or _TOKEN_KEYS if k in record), None)
        words = record[words_key] if words_key else None
        text_key = self._text_key(record, spans)
        if words_key and words_key != text_key:
            has_tags = _is_flat(words) and bool(self._tag_keys(record, words_key))
            is_labelled = bool(spans) or "annotation_id" in record
            if has_tags or text_key is None or (_is_flat(words) and not is_labelled):
                return self._read_tokens(record, words_key, spans)
        if text_key is None:
            remedy = "name the key of the text with conll-convert --columns"
            raise ValueError(f'no "tokens" or "text" among the keys {_listed(record)}; {remedy}')
        return self._read_text(record, text_key, spans)

    def _read_task(self, task: Record) -> Annotated | Rows:
        """Label Studio's: the last annotation, or failing that the last prediction."""
        data = {"id": task["id"], **task["data"]} if "id" in task else task["data"]
        done = _results(task.get("annotations") or task.get("completions"))
        if len({repr(given_spans(result)) for result in done}) > 1:
            self._say("a task has annotations that differ; the last of each task is read")
        results = done or _results(task.get("predictions"))
        if results and any(map(is_in_html, results[-1])):
            data = self._without_html({**data, "result": results[-1]})
            results = [data.pop("result")]
        found = [given_spans([item]) for item in (results[-1] if results else ())]
        if None in found:
            self._say("results that are no spans, such as choices and relations, are not read")
        spans = {"result": [span for listed in found for span in listed or ()]}
        if (text_key := self._text_key(data, spans)) is None:
            remedy = "name the key of the text with conll-convert --columns"
            raise ValueError(f'no "text" among the keys {_listed(data)} of "data"; {remedy}')
        annotated = self._read_text(data, text_key, spans)
        if results:
            return annotated
        self._say("tasks that nobody has labelled get the label ?, which means unknown")
        return Annotated(annotated.text, None, annotated.tokens, annotated.meta)

    def _without_html(self, record: Record) -> Record:
        """With the text that its HTML shows, and with spans that count that text's characters."""
        pages = [key for key, value in record.items() if isinstance(value, str) and "<" in value]
        if not (key := next(iter(self.options.keys[:1] or pages), None)) or key not in pages:
            raise ValueError(f"its spans are in HTML, but none of {_listed(record)} holds HTML")
        plain = dict(record)
        for name, value in record.items():
            if isinstance(value, list) and any(map(is_in_html, value)):
                plain[key], plain[name] = as_plain_spans(record[key], value)
        self._found_key = key
        return plain

    def _spans_by_key(self, record: Record) -> dict[str, list[GivenSpan]]:
        named = self.options.keys[1:]
        found = {key: given_spans(record.get(key)) for key in named or record}
        may_be_empty = (*_SPAN_KEYS, *named, "ner")
        return {
            key: spans
            for key, spans in found.items()
            if key not in _TOKEN_KEYS and (spans or (spans == [] and key in may_be_empty))
        }

    def _text_key(self, record: Record, spans: Mapping[str, list[GivenSpan]]) -> str | None:
        """A usual key; or else the one whose text the spans quote; or else the only one."""
        texts = [key for key, value in record.items() if isinstance(value, str)]
        if self.options.keys:
            return self.options.keys[0] if self.options.keys[0] in texts else None
        if usual := [key for key in _TEXT_KEYS if key in texts]:
            return usual[0]
        if any(key in record for key in _TOKEN_KEYS):
            return None
        quoting = [span for listed in spans.values() for span in listed if span.text]
        if quoting:
            texts = [k for k in texts if all(record[k][s.start : s.end] == s.text for s in quoting)]
            self._found_key = texts[0] if texts else None
        texts = [key for key in texts if key != "id"]
        return (
            self._found_key if self._found_key in texts else texts[0] if len(texts) == 1 else None
        )

    def _read_text(
        self, record: Record, text_key: str, by_key: Mapping[str, list[GivenSpan]]
    ) -> Annotated:
        text = record[text_key]
        if _NO_TEXT.search(text):
            raise ValueError(f"{quoted(text)} holds a NUL or half of an emoji; mend the text")
        shift = record["start"] if type(record.get("start")) is int else 0
        tokens = _given_tokens(text, record.get("tokens"))
        spans = []
        for key, given in by_key.items():
            if tokens and key == "spans" and _count_tokens(given, tokens, text):
                offsets = [(tokens[s.start][0], tokens[s.end - 1][1]) for s in given]
            else:
                offsets, note = place_spans(text, given, self.options.utf16, shift)
                if note:
                    self._say(note)
            for span, (start, end) in zip(given, offsets, strict=True):
                name, inner = self._name(span.type, key), text[start:end]
                if inner.strip():
                    start += len(inner) - len(inner.lstrip())
                    spans.append(AnnotatedSpan(start, start + len(inner.strip()), name))
                else:
                    self._leave_out(f"the {name} from {start} to {end} holds no text")
        cutting = (s for s in spans if any(is_inside_a_word(text, edge) for edge in s[:2]))
        if odd := next(cutting, None):
            cause = f"the span {quoted(text[odd.start : odd.end])} cuts a word"
            self._say(f"{cause}; if many do, their offsets have slipped", kind="cut")
        unread = self._unread(record, {text_key, *by_key})
        used = {text_key, *by_key, *_NO_META}
        meta = {key: value for key, value in record.items() if key not in used or key in unread}
        return Annotated(text, spans, tokens, meta)

    def _read_tokens(
        self, record: Record, words_key: str, spans: Mapping[str, list[GivenSpan]]
    ) -> Rows:
        words, others = record[words_key], record.get("columns", [])
        keys = self._tag_keys(record, words_key)
        listed: list[Any] = [words, *others] if isinstance(others, list) else [None]
        tags: list[Any] = [record.get(key) for key in keys]
        if not all(_is_flat(x) and len(x) == len(words) for x in [*listed, *tags]) or not all(
            isinstance(word, str) for word in words
        ):
            names = " and ".join(map(quoted, [words_key, *keys]))
            raise ValueError(
                f"{names} must be {'equally long lists' if keys else 'a list'} of strings"
            )
        columns = [[" " if word.isspace() and _UNWRITABLE.search(word) else word for word in words]]
        columns += [list(map(str, column)) for column in others]
        columns += [[self._name(tag, key) for tag in record[key]] for key in keys]
        used = {words_key, *keys, "spans", "columns", *(["chunks"] if keys else [])}
        if not keys and (by_token := _spans_of_tokens(spans, self.options.keys[1:])):
            columns.append(self._labels_of_token_spans(columns[0], by_token))
            used |= set(by_token)
        elif not keys and record.get("spans"):
            used.remove("spans")
        self._unread(record, used, len(words), spans)
        cells = [cell for column in columns for cell in column]
        if not all(cells) or _UNWRITABLE.search("".join(cells)):
            raise ValueError("a token or a tag is empty, or holds a tab or a line end; mend it")
        return list(zip(*columns, strict=True))

    def _tag_keys(self, record: Record, words_key: str) -> list[str]:
        """Those that have a tag for each token, with the label last."""
        if self.options.keys:
            return [
                key for key in self.options.keys[1:] if not _holds_spans(record, key, words_key)
            ]
        flat = [key for key, value in record.items() if _is_flat(value) and key != words_key]
        has_words = bool(record[words_key])
        keys = [
            key
            for key in flat
            if _TAG_KEY.fullmatch(key) and (record[key] or not has_words or key == "tags")
        ]
        if not keys:
            keys = [key for key in flat if are_span_labels(set(map(str, record[key])))][:1]
        label = next((key for key in _LABEL_KEYS if key in keys), None)
        return sorted(keys, key=lambda key: key == label)

    def _labels_of_token_spans(
        self, words: list[str], by_key: Mapping[str, list[GivenSpan]]
    ) -> list[str]:
        offsets, end = [], -1
        for word in words:
            offsets.append((end + 1, end := end + 1 + len(word)))
        spans = []
        for key, span in ((key, span) for key, given in by_key.items() for span in given):
            if not 0 <= span.start < span.end <= len(words):
                place = f"the span from {span.start} to {span.end}"
                raise ValueError(f'{place} is not within {len(words)} tokens; is "text" missing?')
            start, end = offsets[span.start][0], offsets[span.end - 1][1]
            spans.append(AnnotatedSpan(start, end, self._name(span.type, key)))
        return self._labels(Annotated(" ".join(words), spans), offsets)

    def _labels(self, record: Annotated, tokens: Sequence[Offsets]) -> list[str]:
        labels, left_out = label_tokens(tokens, record.spans)
        for span in left_out:
            self._leave_out(f"{record.describe(span)} overlaps another span, or holds no token")
        return labels

    def _name(self, label: str | int, key: str) -> str:
        """Hugging Face and old doccano write numbers, and keep the names in another file."""
        if isinstance(label, str):
            return _UNWRITABLE.sub(" ", label).strip(" ")
        is_label = key in (*_LABEL_KEYS, *_SPAN_KEYS, *self.options.keys[-1:])
        names = self.options.label_names.get(key)
        names = names or (self.options.label_names.get(ANY_KEY) if is_label else None)
        if names is None:
            self._say(f"{quoted(key)} has numbers; name them with conll-convert --label-names")
            return str(label)
        if not 0 <= label < len(names):
            raise ValueError(
                f"{quoted(key)} has {label}, but --label-names has 0 to {len(names) - 1}"
            )
        return names[label]

    def _unread(
        self, record: Record, used: set[str], tokens: int = -1, spans: Iterable[str] = ()
    ) -> list[str]:
        """The keys that seem to hold labels, but were not read. Each gets a warning."""
        unread = [
            key
            for key, value in record.items()
            if key not in used and value and not self.options.keys[1:]
            if key in (*_SPAN_KEYS, *_OTHER_LABEL_KEYS, *spans)
            or _TAG_KEY.fullmatch(key)
            or (_is_flat(value) and len(value) == tokens > 1)
        ]
        for key in unread:
            self._say(f"{quoted(key)} is not read as labels; conll-convert --columns chooses keys")
        return unread

    def _leave_out(self, cause: str) -> None:
        self._left_out += 1
        if self._left_out <= _SHOWN:
            log.warning(f"{self.file}:{self._line}: {cause}, and is left out")

    def _say(self, message: str, kind: str = "") -> None:
        """Once for each kind, or else for each wording."""
        if (kind or message) not in self._said:
            self._said.add(kind or message)
            log.warning(f"{self.file}:{self._line}: {message}")


def _spans_of_tokens(
    spans: Mapping[str, list[GivenSpan]], named: Sequence[str]
) -> dict[str, list[GivenSpan]]:
    """GLiNER's `ner` includes each span's last token."""
    return {
        key: [span._replace(end=span.end + 1) for span in spans[key]]
        if key == "ner"
        else spans[key]
        for key in named or ("spans", "entities", "ner")
        if key in spans
    }


def _holds_spans(record: Record, key: str, words_key: str) -> bool:
    """An empty list beside some words is no spans, rather than too few tags."""
    return bool(given_spans(record.get(key)) or (record.get(key) == [] and record[words_key]))


def _results(annotations: Any) -> list[list[Any]]:
    listed = annotations if isinstance(annotations, list) else []
    kept = [one for one in listed if isinstance(one, dict) and not one.get("was_cancelled")]
    chosen = [one for one in kept if one.get("ground_truth")] or kept
    return [one["result"] for one in chosen if isinstance(one.get("result"), list)]


def _given_tokens(text: str, tokens: Any) -> list[Offsets] | None:
    """From strings, or from Prodigy's and spaCy's objects. None if they do not fit the text."""
    if not isinstance(tokens, list) or not tokens:
        return None
    words = [_token_text(text, token) for token in tokens]
    return None if None in words else find_tokens(text, map(str, words))


def _token_text(text: str, token: Any) -> str | None:
    if isinstance(token, dict) and "text" not in token:
        start, end = token.get("start"), token.get("end")
        return text[start:end] if isinstance(start, int) and isinstance(end, int) else None
    word = token["text"] if isinstance(token, dict) else token
    return word if isinstance(word, str) else None


def _count_tokens(spans: list[GivenSpan], tokens: list[Offsets], text: str) -> bool:
    """Whether spans beside both text and tokens count tokens, as tagpipe's own do."""
    if not spans or not all(0 <= span.start < span.end <= len(tokens) for span in spans):
        return False
    if all(span.text for span in spans):
        return any(text[span.start : span.end] != span.text for span in spans) and all(
            "".join(text[tokens[s.start][0] : tokens[s.end - 1][1]].split())
            == "".join(str(s.text).split())
            for s in spans
        )
    starts, ends = ({token[side] for token in tokens} for side in (0, 1))
    return not all(span.start in starts and span.end in ends for span in spans)


def _as_word(token: str) -> str:
    return _UNWRITABLE.sub(" ", token)


def _is_flat(value: Any) -> bool:
    return isinstance(value, list) and all(type(item) in (str, int) for item in value)


def _listed(record: Record) -> str:
    return quoted(", ".join(record), 80)
