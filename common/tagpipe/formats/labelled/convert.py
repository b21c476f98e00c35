"""Between text, conll, CoNLL-U, labelled JSON, Moses's factors and NiuTrans's text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tagpipe.errors import UsageError, quoted
from tagpipe.files.source import Block, Source
from tagpipe.formats import moses, niutrans
from tagpipe.formats.json_records import json_line
from tagpipe.formats.labelled.annotation_reader import AnnotationReader, JsonReading
from tagpipe.formats.labelled.annotation_writers import annotated_sentences
from tagpipe.formats.labelled.annotations import Annotated
from tagpipe.formats.labelled.conllu import FIELDS, LABEL_KEY, conllu_rows, format_conllu
from tagpipe.formats.labelled.jsonl import format_jsonl
from tagpipe.formats.labelled.labels import label_names, number_labels, read_labels, respelt
from tagpipe.formats.labelled.layouts import detect_layout
from tagpipe.formats.labelled.tags import is_span_label
from tagpipe.formats.sentences import (
    Layout,
    Rows,
    Sentences,
    from_records,
    parse_sentences,
    split_tokens,
)
from tagpipe.notices import log
from tagpipe.text.neighbours import Column
from tagpipe.text.strings import pick, to_cells, to_strings


def read_any(
    sources: Iterable[Source],
    form: str | None,
    columns: Sequence[str] | None = None,
    json: JsonReading | None = None,
) -> Iterator[Sentences]:
    """Sentences in any of the forms. `columns` are numbers from 0, or CoNLL-U's or JSON's names."""
    for source in sources:
        yield from _read_file(source, *_opened(source, form), columns or (), json)


def read_annotated(
    sources: Iterable[Source],
    form: str | None,
    columns: Sequence[str],
    json: JsonReading,
    strict: bool,
) -> Iterator[Annotated]:
    """Text with spans. Where the input has raw text, that stays exactly as it is."""
    for source in sources:
        found, blocks = _opened(source, form)
        if found != "jsonl" or _are_numbers(columns) or json.sentences:
            is_first = True
            for sentences in _read_file(source, found, blocks, columns, json):
                if is_first and sentences.width > 2 and not columns:
                    log.warning(f"{source.name}: only the words and the last column are written")
                is_first = False
                yield from annotated_sentences(sentences, strict)
            continue
        reader = AnnotationReader(source.name, replace(json, keys=columns))
        for line, record in reader.records(blocks):
            if isinstance(record, Annotated):
                yield record
            else:
                yield from annotated_sentences(next(from_records([(line, record)], source)), strict)


def _opened(source: Source, form: str | None) -> tuple[str, Iterator[Block]]:
    return (form, source.blocks()) if form else detect_layout(source.blocks(), source.reading.eager)


def _read_file(
    source: Source,
    form: str,
    blocks: Iterator[Block],
    columns: Sequence[str],
    json: JsonReading | None,
) -> Iterator[Sentences]:
    numbers = [int(column) for column in columns] if _are_numbers(columns) else []
    names = () if numbers else columns
    if form == "jsonl":
        reader = AnnotationReader(source.name, replace(json or JsonReading(), keys=names))
        parsed = from_records(reader.rows(blocks), source)
    elif form == "conllu":
        names = FIELDS if numbers else [name.lower() for name in names]
        if unknown := set(names) - {*FIELDS, "label"}:
            listed = ",".join(FIELDS)
            raise UsageError(f"CoNLL-U has no column {min(unknown)}; choose from {listed}")
        parsed = from_records(conllu_rows(source, blocks, names), source)
    elif names:
        raise UsageError("--columns takes numbers from 0; names are for CoNLL-U and JSON")
    elif form in ("factored", "niutrans"):
        split = _factored_rows if form == "factored" else _niutrans_rows
        parsed = from_records(split(blocks), source)
    else:
        layout: Layout = "text" if form == "text" else "conll"
        parsed = parse_sentences(blocks, source, layout, rearrange=not numbers)
    for sentences in parsed:
        if numbers and sentences.size:
            sentences.require_columns(max(numbers) + 1, "--columns counts from 0")
            sentences = sentences.keep_columns(numbers)
        yield sentences


def _are_numbers(columns: Sequence[str]) -> bool:
    return bool(columns) and all(column.isdecimal() for column in columns)


def convert(
    sentences: Sentences, form: str, scheme: str | None, strict: bool, lower: bool = False
) -> bytes | str:
    """A block in another form, with its last column in another scheme if one is given."""
    if lower:
        words = Column.of(sentences.column(0)).renamed(str.lower).cells()
        sentences = sentences.with_column(words).keep_columns([-1, *range(1, sentences.width)])
    if scheme and sentences.width > 1:
        spans, unknown, types = read_labels(respelt(sentences), strict=strict)
        labels = number_labels(spans, sentences.size, scheme, unknown)
        names = pick(to_cells(label_names(types, scheme)), labels)
        sentences = sentences.keep_columns(range(sentences.width - 1)).with_column(names)
    if form == "conll":
        return sentences.to_conll()
    if form == "jsonl":
        return _to_jsonl(sentences, strict)
    if form == "huggingface":
        return _to_hugging_face(sentences)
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


def _to_hugging_face(sentences: Sentences) -> str:
    """With the keys of its CoNLL-2003, for a file that has those columns."""
    between = ["pos_tags", "chunk_tags", *(f"column{n}_tags" for n in range(3, sentences.width))]
    keys = [*["tokens", *between][: max(sentences.width - 1, 1)], "ner_tags"]
    columns = [sentences.strings(column) for column in range(sentences.width)]
    return "".join(
        json_line(dict(zip(keys, row, strict=False))) for row in zip(*columns, strict=True)
    )


def _ud_words(rows: Rows) -> list[list[str]]:
    """Span labels go to MISC. Of the other columns, one is XPOS, and two are UPOS and XPOS."""
    labelled = all(len(row) > 1 and is_span_label(row[-1]) for row in rows)
    words = []
    for number, (word, *tags) in enumerate(rows, 1):
        misc = [LABEL_KEY + tags.pop()] if labelled else []
        misc += [f"Column{column}={tag}" for column, tag in enumerate(tags[2:], 3)]
        upos, xpos = ["_", "_", *tags[:2]][-2:]
        misc_field = "|".join(item.replace("|", "\\p") for item in misc) or "_"
        words.append([str(number), word, "_", upos, xpos, "_", "_", "_", "_", misc_field])
    return words


def _factored_rows(blocks: Iterable[Block]) -> Iterator[tuple[int, Rows]]:
    for block in blocks:
        for index, line in enumerate(block.lines()):
            rows = [token.split("|") for token in split_tokens(line)]
            if empty := [row for row in rows if not all(row)]:
                cause = f"{quoted('|'.join(empty[0]))} has an empty factor"
                raise block.error(f"{cause}; write a bar as &#124;", index)
            yield block.first_line + index, [list(map(moses.unescape, row)) for row in rows]


def _niutrans_rows(blocks: Iterable[Block]) -> Iterator[tuple[int, Rows]]:
    for block in blocks:
        for number, line in enumerate(block.lines(), block.first_line):
            plain = re.sub("(?i)-rrb-", ")", re.sub("(?i)-lrb-", "(", niutrans.unescape(line)))
            yield number, [[word] for word in split_tokens(plain)]
