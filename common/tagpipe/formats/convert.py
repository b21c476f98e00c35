"""Between text, conll, CoNLL-U, jsonl, Moses's factors and NiuTrans's text."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tagpipe.errors import DataError, UsageError, quoted
from tagpipe.files.source import Source
from tagpipe.formats import moses, niutrans
from tagpipe.formats.conllu import FIELDS, format_conllu, read_conllu
from tagpipe.formats.jsonl import format_jsonl, parse_jsonl
from tagpipe.formats.labels import is_span_label, label_names, number_labels, read_labels
from tagpipe.formats.sentences import Sentences, read_sentences, split_tokens
from tagpipe.text.strings import pick, to_cells, to_strings
from tagpipe.threads import in_batches

Rows = Sequence[Sequence[str]]

_BATCH = 500
_LABEL_KEY = "Label="
_UD_COLUMNS = ("form", "upos", "xpos")


def read_any(
    sources: Iterable[Source], form: str | None, columns: Sequence[str] | None = None
) -> Iterator[Sentences]:
    """Sentences in any of the forms. `columns` are numbers from 0, or CoNLL-U's field names."""
    if form == "conllu":
        if unknown := set(columns or ()) - {*FIELDS, "label"}:
            raise UsageError(
                f"CoNLL-U has no column {min(unknown)}; choose from {','.join(FIELDS)}"
            )
        for source in sources:
            yield from _batches(_conllu_rows(source, columns or _UD_COLUMNS), source)
        return
    if columns and not all(column.isdecimal() for column in columns):
        raise UsageError("--columns takes numbers from 0; names are for --from conllu")
    readers = {"jsonl": _jsonl_rows, "factored": _factored_rows, "niutrans": _niutrans_rows}
    if read := readers.get(form or ""):
        blocks: Iterable[Sentences] = (b for s in sources for b in _batches(read(s), s))
    else:
        blocks = read_sentences(sources, "text" if form == "text" else "conll" if form else None)
    for sentences in blocks:
        if columns and sentences.size:
            numbers = [int(column) for column in columns]
            sentences.require_columns(max(numbers) + 1, "--columns counts from 0")
            sentences = sentences.keep_columns(numbers)
        yield sentences


def convert(
    sentences: Sentences, form: str, scheme: str | None, strict: bool, lower: bool = False
) -> bytes | str:
    """A block in another form, with its last column in another scheme if one is given."""
    if lower:
        words = to_cells(word.lower() for word in to_strings(sentences.column(0)))
        sentences = sentences.with_column(words).keep_columns([-1, *range(1, sentences.width)])
    if scheme and sentences.width > 1:
        spans, unknown, types = read_labels(sentences, strict=strict)
        labels = number_labels(spans, sentences.size, scheme, unknown)
        names = pick(to_cells(label_names(types, scheme)), labels)
        sentences = sentences.keep_columns(range(sentences.width - 1)).with_column(names)
    if form == "conll":
        return sentences.to_conll()
    if form == "jsonl":
        return _to_jsonl(sentences, strict)
    if form in ("text", "niutrans"):
        text = "".join(" ".join(map(moses.one_token, w)) + "\n" for w in sentences.strings())
        return text if form == "text" else niutrans.escape(text)
    columns = [sentences.strings(column) for column in range(sentences.width)]
    records = (list(zip(*record, strict=True)) for record in zip(*columns, strict=True))
    if form == "factored":
        return "".join(moses.factored_line(rows) + "\n" for rows in records)
    return "".join(format_conllu(_ud_words(rows)) for rows in records)


def _to_jsonl(sentences: Sentences, strict: bool) -> str:
    if sentences.width == 1:
        return format_jsonl(sentences, ["O"] * sentences.size, np.empty((0, 4), np.int32), [])
    spans, _, types = read_labels(sentences, strict=strict, others_are_outside=True)
    rest = sentences.keep_columns(range(sentences.width - 1))
    return format_jsonl(rest, to_strings(sentences.column(-1)), spans, types)


def _ud_words(rows: Rows) -> list[list[str]]:
    """Span labels go to MISC. Of the other columns, one is XPOS, and two are UPOS and XPOS."""
    labelled = all(len(row) > 1 and is_span_label(row[-1]) for row in rows)
    words = []
    for number, (word, *tags) in enumerate(rows, 1):
        misc = [_LABEL_KEY + tags.pop()] if labelled else []
        misc += [f"Column{column}={tag}" for column, tag in enumerate(tags[2:], 3)]
        upos, xpos = ["_", "_", *tags[:2]][-2:]
        misc_field = "|".join(item.replace("|", "\\p") for item in misc) or "_"
        words.append([str(number), word, "_", upos, xpos, "_", "_", "_", "_", misc_field])
    return words


def _conllu_rows(source: Source, columns: Sequence[str]) -> Iterator[tuple[int, Rows]]:
    def cell(word: list[str], column: str) -> str:
        if column != "label":
            return word[FIELDS.index(column)]
        labels = (item for item in word[-1].split("|") if item.startswith(_LABEL_KEY))
        return next(labels, "").removeprefix(_LABEL_KEY).replace("\\p", "|") or "O"

    for sentence in read_conllu(source):
        yield sentence.line, [[cell(word, column) for column in columns] for word in sentence.words]


def _jsonl_rows(source: Source) -> Iterator[tuple[int, Rows]]:
    for number, line in source.lines():
        yield number, parse_jsonl(line, source.name, number)


def _factored_rows(source: Source) -> Iterator[tuple[int, Rows]]:
    for number, line in source.lines():
        rows = [token.split("|") for token in split_tokens(line)]
        if empty := [row for row in rows if not all(row)]:
            message = f"{quoted('|'.join(empty[0]))} has an empty factor; write a bar as &#124;"
            raise DataError(message, source.name, number)
        yield number, [[moses.unescape(factor) for factor in row] for row in rows]


def _niutrans_rows(source: Source) -> Iterator[tuple[int, Rows]]:
    for number, line in source.lines():
        plain = re.sub("(?i)-rrb-", ")", re.sub("(?i)-lrb-", "(", niutrans.unescape(line)))
        yield number, [[word] for word in split_tokens(plain)]


def _batches(records: Iterator[tuple[int, Rows]], source: Source) -> Iterator[Sentences]:
    for batch in in_batches(_of_one_width(records, source), 1 if source.reading.eager else _BATCH):
        lines, sentences = zip(*batch, strict=True)
        yield Sentences(Sentences.from_rows(sentences).tokens, np.array(lines), source.name)


def _of_one_width(
    records: Iterator[tuple[int, Rows]], source: Source
) -> Iterator[tuple[int, Rows]]:
    width, limit = 0, source.reading.max_tokens
    for line, rows in records:
        if len(rows) > limit:
            message = f"a sentence of over {limit} tokens; split it, or raise --max-tokens"
            raise DataError(message, source.name, line)
        for row in rows:
            width = width or len(row)
            if len(row) != width:
                counts = f"{len(row)} columns, but the first token has {width}"
                raise DataError(f"{quoted(row[0])} has {counts}; even them out", source.name, line)
        yield line, rows
