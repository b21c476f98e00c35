"""The dictionary stream: `entry TAB type`, and lists as people and other programs keep them."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files import tables
from tagpipe.files.source import Block, Source
from tagpipe.files.table_writers import without_guard
from tagpipe.files.tables import Row, TableLayout
from tagpipe.files.workbooks import cell_text, is_workbook, read_sheets
from tagpipe.formats.dictionary_columns import (
    ABSENT,
    NONE_CHOSEN,
    TITLES,
    ChosenColumns,
    Places,
    choose_places,
)
from tagpipe.kernels.tokens import Cells, split_table
from tagpipe.notices import log
from tagpipe.text.han import HAN
from tagpipe.text.strings import as_array, to_cells
from tagpipe.threads import in_batches

PATH_SEPARATOR = re.compile(r"\s+[>›»]\s+|(?<=[^\0-\x7f])>|>(?=[^\0-\x7f])")
_PUBLISHED_PATH = re.compile(r"(?:(\d+) - |(\S+) +: )?(.*)")  # Google's ids, and Shopify's
_JIEBA_LINE = re.compile(r"(.+?)(?: +(\d+))?(?: +([a-z]{1,4}))?")  # word, count, part of speech
_MINED_LINE = re.compile(r"[^\t]+\t[^\t]*\t\d+\.\d{4}\t\d+(\t|$)")  # as dict-mine writes it
_GUARDED = re.compile(rb"'[\"=+@-]")  # against spreadsheets' formulae
_MINED_COLUMNS = 5
_BATCH_ROWS = 20_000
_FORMS = {"\t": "tab-separated", ",": "CSV", ";": "CSV with semicolons", "|": "CSV with bars"}

Fields = Sequence[str]  # entry, type, id


class Entries(NamedTuple):
    """A block of a dictionary. Any cell may be empty."""

    names: Cells
    types: Cells
    ids: Cells

    @classmethod
    def of(cls, rows: Sequence[Fields]) -> "Entries":
        return cls(*(to_cells(row[column] for row in rows) for column in range(3)))


def read_entries(
    source: Source, chosen: ChosenColumns = NONE_CHOSEN, always_tell: bool = False
) -> Iterator[Entries]:
    """One notice says how the file is read, unless it is simply entries and their types."""
    if is_workbook(source):
        return _in_blocks(_workbook_rows(source, chosen))
    opening, blocks = tables.opening_lines(source)
    filled = [line.strip() for line in opening if line.strip()]
    if filled and re.match(r'\{\s*"|\[\s*(\{|"[^"]*"\s*[,\]]|$)', filled[0]):
        return _in_blocks(_json_rows(source, blocks, chosen))
    if not any(chosen) and not any("\t" in line for line in filled):
        if source.suffix != ".csv" and _are_paths([line for line in filled if line[0] != "#"]):
            return _in_blocks(_path_rows(source, blocks))
        if _is_jieba_list(filled):
            return _in_blocks(_jieba_rows(source, blocks))
    return _table_entries(source, opening, blocks, chosen, always_tell)


def _in_blocks(rows: Iterable[Fields]) -> Iterator[Entries]:
    return map(Entries.of, in_batches(rows, _BATCH_ROWS))


def _filled_lines(blocks: Iterable[Block]) -> Iterator[tuple[int, str]]:
    for block in blocks:
        lines = enumerate(block.lines(), block.first_line)
        yield from ((number, text.strip()) for number, text in lines if text.strip())


def _announce(source: Source, form: str, titles: Sequence[str], places: Places) -> None:
    def column(place: int) -> str:
        return quoted(titles[place]) if titles[place:] and titles[place] else f"column {place + 1}"

    parts = zip(("entries", "types", "ids"), places[1:], strict=True)
    told = ", ".join(f"{what} from {column(place)}" for what, place in parts if place != ABSENT)
    log.info(
        f"{source.name}: read as {form}: {told}{'' if places.type != ABSENT else '; no types'}"
    )


def _fields(cells: Sequence[str], places: Places) -> Fields:
    return [cells[place] if 0 <= place < len(cells) else "" for place in places[1:]]


# Tables


def _table_entries(
    source: Source,
    opening: list[str],
    blocks: Iterator[Block],
    chosen: ChosenColumns,
    always_tell: bool,
) -> Iterator[Entries]:
    own = _before_appended_rows(source, opening)
    named = [[name.casefold()] for name in chosen if name and not name.isdecimal()]
    delimiter = tables.table_delimiter(source, own, named or TITLES, wants_columns=any(chosen))
    top = tables.opening_rows(source, own, delimiter)
    places = choose_places([row.cells for row in top], chosen, source.name)
    header = top[places.header] if places.header != ABSENT else None
    width = max((len(row.cells) for row in top), default=1)
    is_plain = places[1:] == (0, 1, ABSENT) or (places.entry == 0 and width == 1)
    if always_tell or not is_plain:
        _announce(source, _FORMS[delimiter], header.cells if header else [], places)
    if width == 1 and not header:  # further down, an entry may have a type after all
        places = places._replace(type=1)
    layout = TableLayout(delimiter, list(places[1:]), header)
    blocks = tables.below_header(blocks, top, places.header)

    if delimiter != "\t" or source.suffix == ".csv":
        yield from _in_blocks(_rows_and_appended(source, layout, blocks, width))
        return
    for block in blocks:
        has_quotes = source.suffix != ".tsv" and b'"' in block.data
        if has_quotes or _GUARDED.search(block.data) or places[1:3] != (0, 1):
            yield from _in_blocks(_rows_and_appended(source, layout, [block], width))
            continue
        data = as_array(block.data)
        starts, ends, _ = split_table(data, block.data.count(b"\n"), max(layout.places) + 1)
        yield Entries(
            *(Cells(data, starts[p], ends[p] if p >= 0 else starts[p]) for p in places[1:])
        )


def _before_appended_rows(source: Source, opening: list[str]) -> list[str]:
    """The opening lines, less the tab-separated ones that were appended to another layout."""
    first_tab = next((n for n, line in enumerate(opening) if "\t" in line), len(opening))
    mined = next((n for n, line in enumerate(opening) if _MINED_LINE.match(line)), len(opening))
    above = [line for line in opening[:first_tab] if line.strip()]
    is_csv = len(above) > 1 and any(all(mark in line for line in above) for mark in ",;")
    if is_csv and (source.suffix == ".csv" or mined == first_tab):
        return opening[:first_tab]
    has_own_rows = any(line.count("\t") < _MINED_COLUMNS - 1 for line in opening[:mined] if line)
    return opening[:mined] if has_own_rows else opening


def _rows_and_appended(
    source: Source, layout: TableLayout, blocks: Iterable[Block], width: int
) -> Iterator[Fields]:
    """A row of `entry TAB type` counts as that, whatever the file's own layout is."""
    appended: list[Fields] = []

    def is_appended(line: str) -> bool:
        if width < _MINED_COLUMNS and _MINED_LINE.match(line):
            return True
        before, tab, after = line.partition("\t")
        is_csv = layout.delimiter != "\t"
        has_no_mark = layout.delimiter not in before + after.strip()[:1] and '"' not in before
        return is_csv and bool(tab and before.strip() and after.strip()) and has_no_mark

    def own_lines(block: Block) -> Block:
        if b"\t" not in block.data:
            return block
        lines = block.lines()
        for index in (n for n, line in enumerate(lines) if is_appended(line)):
            entry, kind = lines[index].split("\t")[:2]
            appended.append((without_guard(entry.strip()), without_guard(kind.strip()), ""))
            lines[index] = ""
        return block._replace(data="".join(f"{line}\n" for line in lines).encode())

    for row in tables.table_rows(source, layout, map(own_lines, blocks)):
        yield [without_guard(cell) for cell in row.cells]
    yield from appended


def _workbook_rows(source: Source, chosen: ChosenColumns) -> Iterator[Fields]:
    """The first sheet that is filled, or that has the column which was named."""
    fault = None
    for name, sheet in read_sheets(source):
        every = (Row(n, [" ".join(cell_text(v).split()) for v in values]) for n, values in sheet)
        rows = (row.cells for row in every if any(row.cells))
        top = list(itertools.islice(rows, tables.OPENING_ROWS))
        try:
            places = choose_places(top, chosen, source.name)
        except DataError as error:
            fault = fault or error
            continue
        titles = top[places.header] if places.header != ABSENT else []
        _announce(source, f"a workbook, sheet {quoted(name)}", titles, places)
        yield from (_fields(row, places) for row in itertools.chain(top[places.header + 1 :], rows))
        return
    if fault:
        raise fault


# Other programs' lists


def _are_paths(lines: list[str]) -> bool:
    paths = sum(bool(PATH_SEPARATOR.search(line)) for line in lines)
    return 2 * paths >= len(lines) > 0


def _path_rows(source: Source, blocks: Iterable[Block]) -> Iterator[Fields]:
    log.info(
        f"{source.name}: read as a taxonomy: a path's last step is the name, its first the type"
    )
    for _, line in _filled_lines(blocks):
        if _MINED_LINE.match(line):
            yield *line.split("\t")[:2], ""
        elif line[0] != "#" and (parts := _PUBLISHED_PATH.fullmatch(line)):
            yield parts[3], PATH_SEPARATOR.split(parts[3])[0], parts[1] or parts[2] or ""


def _is_jieba_list(lines: list[str]) -> bool:
    """Chinese words, some with a count or a tag after a space. `维生素 c` is an entry, though."""
    parts = [match for line in lines if (match := _JIEBA_LINE.fullmatch(line))]
    words = [match for match in parts if HAN.search(match[1]) and " " not in match[1]]
    tagged = [m for m in words if m[2] or re.fullmatch(r"n[rstz]?|vn?|eng", m[3] or "")]
    counted = sum(bool(match[2] and match[3]) for match in parts)
    return 2 * counted > len(lines) or (
        2 * len(words) > len(lines) and 4 * len(tagged) > len(words)
    )


def _jieba_rows(source: Source, blocks: Iterable[Block]) -> Iterator[Fields]:
    log.info(f"{source.name}: read as jieba's list: counts and parts of speech are left out")
    for _, line in _filled_lines(blocks):
        if "\t" in line:
            yield *line.split("\t")[:2], ""
        elif parts := _JIEBA_LINE.fullmatch(line):
            yield parts[1], "", ""


def _json_rows(source: Source, blocks: Iterable[Block], chosen: ChosenColumns) -> Iterator[Fields]:
    """spaCy's patterns, or any records or strings, as JSONL or as one JSON list."""
    records = _json_records(source, blocks)
    top = list(itertools.islice(records, tables.OPENING_ROWS))
    keys = list(dict.fromkeys(key for _, record in top for key in record))

    def cells(record: dict[str, Any]) -> list[str]:
        return [_pattern_text(record.get(key)) for key in keys]

    if not chosen.entry and "pattern" in keys:
        chosen = chosen._replace(entry="pattern")
    places = choose_places([keys, *(cells(record) for _, record in top)], chosen, source.name)
    _announce(source, "spaCy's patterns" if "pattern" in keys else "JSON", keys, places)
    skipped = []
    for line, record in itertools.chain(top, records):
        fields = _fields(cells(record), places)
        if not fields[0] and record.get(keys[places.entry]):
            skipped.append(line)
        yield fields
    if skipped:
        log.warning(
            f"{source.name}:{skipped[0]}: {len(skipped)} patterns from here on are no fixed words, "
            "and are left out; write each of their spellings as an entry"
        )


def _json_records(source: Source, blocks: Iterable[Block]) -> Iterator[tuple[int, dict[str, Any]]]:
    lines = _filled_lines(blocks)
    first = next(lines)
    if first[1].startswith("["):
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
        for item in value if isinstance(value, list) else [value]:
            yield number, item if isinstance(item, dict) else {"entry": item}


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
