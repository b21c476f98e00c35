"""The dictionary stream: `entry TAB type`, and lists as people and other programs keep them."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files import kinds, tables
from tagpipe.files.source import Block, OpenedSource, Source, peek
from tagpipe.files.table_writers import without_guard
from tagpipe.files.tables import TableLayout
from tagpipe.files.workbooks import Workbook, cell_text, is_workbook
from tagpipe.files.xml import opening_text
from tagpipe.formats.category_paths import (
    PATH_SEPARATOR,
    Fields,
    Levels,
    PathStyle,
    find_levels,
    level_paths,
    path_style,
    with_plain_paths,
)
from tagpipe.formats.dictionary_columns import (
    ABSENT,
    NONE_CHOSEN,
    TITLES,
    ChosenColumns,
    Places,
    announce,
    choose_places,
    fields,
)
from tagpipe.formats.json_dictionary import json_entries
from tagpipe.formats.termbase import read_terms
from tagpipe.kernels.tokens import Cells, split_table
from tagpipe.notices import log
from tagpipe.text.han import HAN
from tagpipe.text.strings import as_array, to_cells
from tagpipe.threads import in_batches

_PUBLISHED_PATH = re.compile(r"(?:(\d+) - |(\S+) +: )?(.*)")  # Google's ids, and Shopify's
_JIEBA_LINE = re.compile(r"(.+?)(?: +(\d+))?(?: +([a-z]{1,4}))?")  # word, count, part of speech
_MINED_LINE = re.compile(r"[^\t]+\t[^\t]*\t\d+\.\d{4}\t\d+(\t|$)")  # as dict-mine writes it
_GUARDED = re.compile(rb"'[\"=+@-]")  # against spreadsheets' formulae
_QUOTED = re.compile(rb'(?:^|[\t\n]) *"')
_MINED_COLUMNS = 5
_BATCH_ROWS = 20_000
_FORMS = {"\t": "tab-separated", ",": "CSV", ";": "CSV with semicolons", "|": "CSV with bars"}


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
        yield from _in_blocks(_workbook_rows(source, chosen))
        return
    with source.open() as stream:
        if kinds.markup_kind(opening_text(peek(stream))) == kinds.XML:
            yield from _in_blocks(read_terms(source, stream))
            log.info(f"{source.name}: read as TBX: the terms of every language, typed by subject")
        else:
            opened = OpenedSource(source.path, source.reading, stream)
            yield from _text_entries(opened, chosen, always_tell)


def _text_entries(source: Source, chosen: ChosenColumns, always_tell: bool) -> Iterator[Entries]:
    opening, blocks = tables.opening_lines(source)
    filled = [line.strip() for line in opening if line.strip()]
    if re.match(r'\{\s*"|\[\s*(\{|"[^"]*"\s*[,\]]|$)', "\n".join(filled)):
        return _in_blocks(json_entries(source, _filled_lines(blocks), chosen))
    kinds.refuse_markup("\n".join(opening), source.name, "a list, a table, JSON or TBX")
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
    quoting = tables.quoting_of(own)
    if not any(chosen) and (levels := find_levels([row.cells for row in top])):
        every = list(range(max(levels.columns[-1], levels.id_column or 0) + 1))
        below = tables.below_header(blocks, top, levels.header_rows - 1)
        rows = tables.table_rows(source, TableLayout(delimiter, every, None, quoting), below)
        yield from _in_blocks(_level_rows(source.name, (row.cells for row in rows), levels))
        return
    places = choose_places([row.cells for row in top], chosen, source.name)
    header = top[places.header] if places.header != ABSENT else None
    width = max((len(row.cells) for row in top), default=1)
    is_plain = places[1:] == (0, 1, ABSENT) or (places.entry == 0 and width == 1)
    if always_tell or not is_plain:
        announce(source.name, _FORMS[delimiter], header.cells if header else [], places)
    if width == 1 and not header:  # further down, an entry may have a type after all
        places = places._replace(type=1)
    layout = TableLayout(delimiter, list(places[1:]), header, quoting)
    blocks = tables.below_header(blocks, top, places.header)

    style = _style(source.name, [row.cells for row in top], places)
    if (
        style
        or delimiter != "\t"
        or source.suffix == ".csv"
        or _QUOTED.search("\n".join(own).encode())
    ):
        entries = _rows_and_appended(source, layout, blocks, width)
        yield from _in_blocks(with_plain_paths(entries, style) if style else entries)
        return
    for block in blocks:
        has_quotes = b'"' in block.data and _QUOTED.search(block.data)
        if has_quotes or _GUARDED.search(block.data) or places[1:3] != (0, 1):
            yield from _in_blocks(_rows_and_appended(source, layout, [block], width))
            continue
        data = as_array(block.data)
        starts, ends, _ = split_table(data, block.data.count(b"\n"), max(layout.places) + 1)
        yield Entries(
            *(Cells(data, starts[p], ends[p] if p >= 0 else starts[p]) for p in places[1:])
        )


def _style(file: str, top: Sequence[Sequence[str]], places: Places) -> PathStyle | None:
    entries = [fields(row, places)[0] for row in top]
    title = entries[places.header] if places.header != ABSENT else ""
    if style := path_style(title, entries[places.header + 1 :]):
        count = "one or more paths" if style.has_several else "a path"
        log.info(f"{file}: each entry is {count}: the last step is the name, the first the type")
    return style


def _level_rows(file: str, rows: Iterable[Sequence[str]], levels: Levels) -> Iterator[Fields]:
    log.info(f"{file}: read as a tree: a row's last level is the name, its first the type")
    return level_paths(rows, levels)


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
    """The first sheet that has entries, and every later one whose entries have the same title."""
    fault, first_title, passed = None, None, []
    for name, sheet in Workbook(source).sheets():
        rows = ([" ".join(cell_text(v).split()) for v in values] for _, values in sheet if values)
        if not (top := list(itertools.islice(rows, tables.OPENING_ROWS))):
            continue
        levels = None if any(chosen) else find_levels(top)
        try:
            places = Places(0, 0, 0, 0) if levels else choose_places(top, chosen, source.name)
        except DataError as error:
            fault = fault or error
            passed.append(name)
            continue
        titles = top[places.header] if places.header != ABSENT else []
        title = "levels" if levels else fields(titles, places)[0].casefold()
        if first_title is not None and (title != first_title or not title):
            passed.append(name)
            continue
        first_title = title
        if levels:
            yield from _level_rows(
                source.name, itertools.chain(top[levels.header_rows :], rows), levels
            )
            continue
        announce(source.name, f"a workbook, sheet {quoted(name)}", titles, places)
        entries = (fields(row, places) for row in itertools.chain(top[places.header + 1 :], rows))
        style = _style(source.name, top, places)
        yield from with_plain_paths(entries, style) if style else entries
    if fault and first_title is None:
        raise fault
    if passed:
        names = ", ".join(map(quoted, passed))
        log.warning(f"{source.name}: these sheets are not read: {names}; --dict-sheet chooses one")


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
