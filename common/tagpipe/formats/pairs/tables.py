"""Raw sentence pairs as people keep them: a translation memory, or two columns of a table."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.files.tables import Row, column_place, read_cells
from tagpipe.files.workbooks import cell_text, is_workbook, read_sheets
from tagpipe.files.xml import opening_text
from tagpipe.formats.pairs.memories import (
    OpenedSource,
    SegmentPair,
    choose_pairs,
    peek,
    primary_language,
)
from tagpipe.formats.pairs.memory_units import Segment, is_memory, language_tag, read_units
from tagpipe.text.han import HAN
from tagpipe.threads import in_batches

_OPENING_ROWS, _TITLE_ROWS, _BATCH = 50, 10, 1000
_KANA = re.compile("[\u3041-\u30fa]")
_WORD = re.compile(r"[^\W\d_]+")
# Titles of a column of text, with its language if they name one.
_TITLES = {
    "zh": r"(simplified |traditional )?(chinese|mandarin)|cn|ch[st]"
    r"|([简繁][体體])?中文|[汉漢][语語]",
    "en": r"english|英文|英语|英語",
    "ja": r"japanese|日文|日语|日本語",
    "": r"source|target|src|tgt|trg|original|translation|原文|译文|譯文",
}
_TITLE = r"(text |sentence )?({})( text| sentence| segment|原文|译文|句子)?( ?[(（].*[)）])?"
_TAG = re.compile(r"(zh|zho|en|eng|ja|ko|fr|de|es|pt|it|nl|ru|ar|hu|pl|tr|vi|th)([- ]\w{2,8}){0,2}")


class _Column(NamedTuple):
    place: int
    language: str


def read_raw_pairs(
    source: Source, languages: Sequence[str] = (), columns: Sequence[str] = ()
) -> Iterator[list[SegmentPair]]:
    """Batches of pairs, in the order of `languages` or `columns`, or else of the file."""
    if is_workbook(source):
        yield from _table_pairs(source, _first_sheet(source), languages, columns)
        return
    with source.open() as stream:
        head = peek(stream)
        if is_memory(source, head):
            yield from choose_pairs(source.name, read_units(source, stream), languages)
        else:
            opened = OpenedSource(source.path, source.reading, stream)
            has_bars = re.match(r"[^\t\n]* \|\|\|[^\t\n]*$", opening_text(head), re.M)
            rows = _rows_at_bars(opened) if has_bars else read_cells(opened)
            yield from _table_pairs(source, rows, languages, columns)


def _first_sheet(source: Source) -> Iterator[Row]:
    for _, rows in islice(read_sheets(source), 1):
        yield from (Row(line, [cell_text(value).strip() for value in row]) for line, row in rows)


def _rows_at_bars(source: Source) -> Iterator[Row]:
    """fast_align's `a ||| b`."""
    for line, text in source.lines():
        yield Row(line, [side.strip() for side in f" {text} ".split(" ||| ")])


def _table_pairs(
    source: Source, rows: Iterator[Row], languages: Sequence[str], columns: Sequence[str]
) -> Iterator[list[SegmentPair]]:
    eager = source.reading.eager
    batches = in_batches(rows, 1 if eager else _BATCH)
    first: list[Row] = []
    for batch in batches:  # until there is a row to judge by
        first += batch
        if any(_is_full(row) and not _is_header(row, columns) for row in first[-len(batch) :]):
            break
        if len(first) > _TITLE_ROWS:
            break
    if not any(any(row.cells) for row in first):
        yield [(Segment("", ""), Segment("", ""))] * len(first)
        return
    top = [row for row in first[:_TITLE_ROWS] if _is_full(row)][:1]
    header = next((row for row in top if _is_header(row, columns)), None)
    below = [row for row in first if not header or row.line > header.line]
    one, other = _choose_columns(source, header, below[:_OPENING_ROWS], languages, columns)
    widths = sorted(len(row.cells) for row in below[:_OPENING_ROWS] if _is_full(row)) or [0]
    width = len(header.cells) if header else widths[(len(widths) - 1) // 2]
    for batch in chain([below], batches):
        ragged = next((row for row in batch if any(row.cells[width:])), None)
        good = [row for row in batch if not ragged or row.line < ragged.line]
        yield [(_segment(row, one), _segment(row, other)) for row in good]
        if ragged:
            message = f"{len(ragged.cells)} cells, but the table has {width} columns"
            remedy = "quote a cell that holds the separator"
            raise DataError(f"{message}; {remedy}", source.name, ragged.line)


def _segment(row: Row, column: _Column) -> Segment:
    text = row.cells[column.place] if column.place < len(row.cells) else ""
    return Segment(column.language, " ".join(text.split()))


def _is_full(row: Row) -> bool:
    return sum(map(bool, row.cells)) >= 2


def _is_header(row: Row, columns: Sequence[str]) -> bool:
    if any(column_place(row.cells, name) is not None for name in columns if not name.isdecimal()):
        return True
    languages = [language for cell in row.cells if (language := _title_language(cell)) is not None]
    # 中文 beside "Chinese" is a pair, and no header.
    return len(languages) >= 2 and (len(set(languages)) > 1 or not languages[0])


def _title_language(title: str) -> str | None:
    """The language that a column's title names, "" for "Source" and the like, or else None."""
    folded = title.strip().casefold().replace("_", " ")
    if _TAG.fullmatch(folded):
        return folded.replace(" ", "-")
    fitting = (tag for tag, names in _TITLES.items() if re.fullmatch(_TITLE.format(names), folded))
    return next(fitting, None)


def _choose_columns(
    source: Source,
    header: Row | None,
    rows: list[Row],
    languages: Sequence[str],
    names: Sequence[str],
) -> tuple[_Column, _Column]:
    titles = header.cells if header else []
    width = max([len(titles), *(len(row.cells) for row in rows)])
    texts = [" ".join("".join(row.cells[p : p + 1]) for row in rows) for p in range(width)]
    titled = {
        p: tag for p, title in enumerate(titles) if (tag := _title_language(title)) is not None
    }
    found = [_Column(p, titled.get(p) or _script_language(texts[p])) for p in range(width)]
    first_line = (header or next(row for row in rows if any(row.cells))).line
    if names:
        chosen = [found[_named_place(source, name, titles, width, first_line)] for name in names]
    else:
        # Without titles, the columns with the most words: numbers, dates and labels have few.
        by_words = sorted(range(width), key=lambda p: -_size(texts[p]))
        places = list(titled) or [place for place in by_words if _holds_text(rows, place)]
        chosen = _in_languages([found[p] for p in places], languages)
    if len(chosen) < 2:
        wanted = " and ".join(languages) or "two columns of text"
        remedy = "give a table with both sides, or name them with --columns (PAIR_COLUMNS= in Make)"
        raise DataError(f"cannot find {wanted} in this table; {remedy}", source.name, first_line)
    if names and languages:
        chosen = _in_languages(chosen, languages) or [
            _Column(column.place, language_tag(tag))
            for column, tag in zip(chosen, languages, strict=True)
        ]
    return chosen[0], chosen[1]


def _in_languages(columns: list[_Column], languages: Sequence[str]) -> list[_Column]:
    """A column for each language, or none at all. With no languages, the best two in order."""
    if not languages:
        return sorted(columns[:2])
    chosen: list[_Column] = []
    for tag in map(language_tag, languages):
        free = [column for column in columns if column not in chosen]
        fitting = [column for column in free if column.language == tag]
        fitting += [c for c in free if primary_language(c.language) == primary_language(tag)]
        if primary_language(tag) not in ("zh", "ja"):
            fitting += [column for column in free if column.language == "und"]
        if not fitting:
            return []
        chosen.append(fitting[0])
    return chosen


def _named_place(source: Source, name: str, titles: list[str], width: int, line: int) -> int:
    place = column_place(titles, name)
    if place is None and name.isdecimal() and 0 < int(name) <= width:
        place = int(name) - 1
    if place is None:
        remedy = f"give a title of the header, or a number from 1 to {width}"
        raise DataError(f"no column {quoted(name)}; {remedy}", source.name, line)
    return place


def _holds_text(rows: list[Row], place: int) -> bool:
    cells = [cell for row in rows for cell in row.cells[place : place + 1] if cell]
    return 2 * sum(bool(_WORD.search(cell)) for cell in cells) > len(cells)


def _size(text: str) -> int:
    """Distinct words, a Chinese character counting as one."""
    return len({*_WORD.findall(HAN.sub(" ", text)), *HAN.findall(text)})


def _script_language(text: str) -> str:
    """ "zh", "ja", or else "und", the tag for an undetermined language."""
    han, kana = len(HAN.findall(text)), len(_KANA.findall(text))
    if 2 * (han + kana) < len(_WORD.findall(HAN.sub(" ", text))) or not han + kana:
        return "und"
    return "ja" if 5 * kana > han else "zh"
