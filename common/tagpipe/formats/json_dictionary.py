"""Dictionaries in JSON: spaCy's patterns, records, strings, a mapping or a tree."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

from tagpipe.errors import DataError, quoted
from tagpipe.files.delimited import Line
from tagpipe.files.source import Source
from tagpipe.files.tables import OPENING_ROWS
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.category_paths import Fields, children_of, tree_paths
from tagpipe.formats.dictionary_columns import (
    TITLES,
    ChosenColumns,
    announce,
    choose_places,
    fields,
)
from tagpipe.formats.record_files import Record, listed_records
from tagpipe.notices import log


def json_entries(source: Source, lines: Iterator[Line], chosen: ChosenColumns) -> Iterator[Fields]:
    """`lines` are the filled ones."""
    values = _values(source, lines)
    opening = list(itertools.islice(values, 2))
    line, value = opening[0]
    if len(opening) == 1:
        is_object = isinstance(value, dict) and not _is_record(value, chosen)
        listed = (
            listed_records(value, chosen.entry) if is_object or isinstance(value, list) else None
        )
        is_tree = any(children_of(node) for node in listed or [value] if isinstance(node, dict))
        if is_tree and not any(chosen):
            log.info(f"{source.name}: read as a tree: each name's first ancestor is its type")
            return tree_paths(listed or value)
        if listed:
            opening = [(line, listed)]
        elif is_object:
            return _mapping_entries(source, value, chosen)
    records = (
        (number, item if isinstance(item, dict) else {"entry": item})
        for number, value in itertools.chain(opening, values)
        for item in (value if isinstance(value, list) else [value])
    )
    return _record_entries(source, records, chosen)


def _is_record(value: dict[str, Any], chosen: ChosenColumns) -> bool:
    """Whether a lone object is {"name": "mug", "type": "X"}, rather than {"mug": "X"}."""
    titles = {*TITLES[0], *(name.casefold() for name in chosen if name)}
    named = [v for key, v in value.items() if key.casefold() in titles and isinstance(v, str)]
    return "pattern" in value or (bool(named) and len(value) < 10 and not named[0].isupper())


def _mapping_entries(
    source: Source, mapping: dict[str, Any], chosen: ChosenColumns
) -> Iterator[Fields]:
    values = mapping.values()
    if all(isinstance(v, list) and all(isinstance(item, str) for item in v) for v in values):
        log.info(f"{source.name}: read as JSON: each key is the type of the entries in its list")
        for kind, entries in mapping.items():
            yield from ((_pattern_text(entry), _pattern_text(kind), "") for entry in entries)
    elif not any(isinstance(v, list | dict) for v in values):
        rows = [[_pattern_text(key), _pattern_text(value)] for key, value in mapping.items()]
        places = choose_places(rows[:OPENING_ROWS], chosen, source.name)
        announce(source.name, "a JSON mapping", ["its keys", "its values"], places)
        yield from (fields(row, places) for row in rows)
    elif all(isinstance(v, dict) and any(isinstance(x, str) for x in v.values()) for v in values):
        records = ((1, {"key": key, **value}) for key, value in mapping.items())
        has_names = any(title.casefold() in TITLES[0] for title in next(iter(values)))
        yield from _record_entries(
            source, records, chosen._replace(entry=chosen.entry or (None if has_names else "key"))
        )
    else:
        log.info(f"{source.name}: read as a tree: each name's first ancestor is its type")
        yield from tree_paths(mapping)


def _record_entries(
    source: Source, records: Iterator[Record], chosen: ChosenColumns
) -> Iterator[Fields]:
    top = list(itertools.islice(records, OPENING_ROWS))
    keys = list(dict.fromkeys(key for _, record in top for key in record))

    def cells(record: dict[str, Any]) -> list[str]:
        return [_pattern_text(record.get(key)) for key in keys]

    if not chosen.entry and "pattern" in keys:
        chosen = chosen._replace(entry="pattern")
    places = choose_places([keys, *(cells(record) for _, record in top)], chosen, source.name)
    announce(source.name, "spaCy's patterns" if "pattern" in keys else "JSON", keys, places)
    skipped = []
    for line, record in itertools.chain(top, records):
        found = fields(cells(record), places)
        if not found[0] and record.get(keys[places.entry]):
            skipped.append(line)
        yield found
    if skipped:
        log.warning(
            f"{source.name}:{skipped[0]}: {len(skipped)} patterns from here on are no fixed words, "
            "and are left out; write each of their spellings as an entry"
        )


def _values(source: Source, lines: Iterator[Line]) -> Iterator[tuple[int, Any]]:
    """One value a line, or one over many lines. Appended `entry TAB type` lines are records."""
    first = next(lines)
    if first[1].startswith("[") or not first[1].endswith("}"):
        first = first[0], " ".join([first[1], *(text for _, text in lines)])
    for number, text in itertools.chain([first], lines):
        try:
            value = json.loads(text)
            json.dumps(value, ensure_ascii=False).encode()  # half of a surrogate pair is no text
        except (ValueError, RecursionError):
            if "\t" not in text or text[0] in "[{":
                message = f"{quoted(text)} is not JSON; write one object on each line"
                raise DataError(message, source.name, number) from None
            value = dict(zip(("pattern", "label"), text.split("\t"), strict=False))
        yield number, value


def _pattern_text(value: object) -> str:
    """spaCy's [{"LOWER": "lunch"}, {"LOWER": "box"}] is `lunch box`; a looser pattern is ""."""
    if not isinstance(value, list | dict):
        return " ".join(cell_text(value).split())
    words = []
    for token in value:
        attribute, word = (
            next(iter(token.items()), ("", "")) if isinstance(token, dict) else ("", "")
        )
        is_word = attribute.upper() in ("LOWER", "ORTH", "TEXT", "NORM", "LEMMA")
        if not (is_word and isinstance(word, str) and len(token) == 1):
            return ""
        words.append(word)
    return " ".join(" ".join(words).split())
