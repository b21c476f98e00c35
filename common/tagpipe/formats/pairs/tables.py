"""Raw sentence pairs as people keep them: a translation memory, or two columns of a table."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files import kinds
from tagpipe.files.delimited import Row
from tagpipe.files.source import OpenedSource, Source, peek
from tagpipe.files.tables import column_place, listed_titles, read_cells
from tagpipe.files.workbooks import Workbook, cell_text, is_workbook
from tagpipe.files.xml import opening_text
from tagpipe.formats.json_records import read_json_records
from tagpipe.formats.pairs.memories import SegmentPair, choose_pairs
from tagpipe.formats.pairs.memory_units import Segment, is_memory, read_units
from tagpipe.formats.record_files import listed_records
from tagpipe.notices import log
from tagpipe.text.han import HAN
from tagpipe.text.languages import is_tag, language_tag, named_language, primary_language, script_of
from tagpipe.threads import in_batches

_OPENING_ROWS, _TITLE_ROWS, _BATCH = 50, 10, 1000
_KANA = re.compile("[\u3041-\u30fa]")
_WORD = re.compile(r"[^\W\d_]+")
# Titles of a column of text that name no language, and the words that may stand round any title.
_SIDE = re.compile(
    r"source|target|src|tgt|trg|original|translation|translated|default|"
    r"(?:source|target|src|tgt) (?:text|sentence|segment|string)|(?:sentence|text|lang) ?[12ab]|"
    r"msgid|msgstr|原文|译文|譯文"
)
_TITLE = re.compile(
    r"(?:(?:text|sentence|source|target|title|name)[ :]+)?[(（]?(.+?)[)）]?"
    r"(?: text| sentence| segment| content| string| translation|原文|译文|句子)?"
    r"(?: ?[(（](.*)[)）])?"
)
_LOCALE_TITLE = re.compile(r"(?i)(target[ _]?)?(locale|language|lang)([ _]?code)?")


class _Column(NamedTuple):
    place: int
    language: str


def read_raw_pairs(
    source: Source, languages: Sequence[str] = (), columns: Sequence[str] = ()
) -> Iterator[list[SegmentPair]]:
    """Batches of pairs, in the order of `languages` or `columns`, or else of the file."""
    if is_workbook(source):
        yield from _workbook_pairs(source, languages, columns)
        return
    with source.open() as stream:
        head = peek(stream)
        if is_memory(source, head):
            yield from choose_pairs(source.name, read_units(source, stream), languages)
            return
        opened, text = OpenedSource(source.path, source.reading, stream), opening_text(head)
        if kinds.markup_kind(text) == kinds.JSON:
            yield from _table_pairs(source, _json_rows(opened, columns), languages, columns)
            return
        has_bars = re.match(r"[^\t\n]* \|\|\|[^\t\n]*$", text, re.M)
        rows = _rows_at_bars(opened) if has_bars else read_cells(opened)
        yield from _table_pairs(source, rows, languages, columns)


def _workbook_pairs(
    source: Source, languages: Sequence[str], columns: Sequence[str]
) -> Iterator[list[SegmentPair]]:
    """The first sheet with a header, or else the first; and each other that has the same header."""
    sheets = []
    for name, sheet in Workbook(source).sheets():
        rows = (Row(line, [cell_text(value).strip() for value in row]) for line, row in sheet)
        top = list(islice(rows, _OPENING_ROWS))
        first = next(filter(_is_full, top), None)
        titles = first.cells if first and _is_header(first, columns) else []
        if top:
            sheets.append((name, titles, first is not None, chain(top, rows)))
    best = max(sheets, key=lambda sheet: (bool(sheet[1]), sheet[2]), default=None)
    passed = []
    for candidate in sheets:
        name, titles, _, all_rows = candidate
        if candidate is best or (best and titles and titles == best[1]):
            yield from _table_pairs(source, all_rows, languages, columns, is_sheet=True)
        else:
            passed.append(quoted(name))
    if passed:
        remedy = "--sheet chooses one"
        log.warning(f"{source.name}: these sheets are not read: {', '.join(passed)}; {remedy}")


def _json_rows(source: Source, columns: Sequence[str]) -> Iterator[Row]:
    """The records as a table, whose header, on line 0, has their keys. Inner objects are opened."""

    def flat(record: object) -> dict[str, str]:
        if not isinstance(record, dict):
            return {
                str(n): cell_text(v)
                for n, v in enumerate(record if isinstance(record, list) else [])
            }
        inner = (
            value if isinstance(value, dict) else {key: value} for key, value in record.items()
        )
        return {key: cell_text(value) for part in inner for key, value in part.items()}

    values = read_json_records(source.blocks(), source.name)
    top = list(islice(values, _OPENING_ROWS))
    if len(top) == 1 and (listed := listed_records(top[0][1], None)):
        top = [(top[0][0], record) for record in listed]
    keys = list(dict.fromkeys(key for _, record in top for key in flat(record)))
    if len(top) == 1 and isinstance(top[0][1], dict) and not _is_header(Row(1, keys), columns):
        message = "one JSON object whose keys name no languages; give an object for each pair"
        raise DataError(message, source.name)
    records = ((line, flat(record)) for line, record in chain(top, values))
    rows = (Row(line, [record.get(key, "") for key in keys]) for line, record in records)
    return chain([Row(0, keys)], rows)


def _rows_at_bars(source: Source) -> Iterator[Row]:
    """fast_align's `a ||| b`."""
    for line, text in source.lines():
        yield Row(line, [side.strip() for side in f" {text} ".split(" ||| ")])


def _table_pairs(
    source: Source,
    rows: Iterator[Row],
    languages: Sequence[str],
    columns: Sequence[str],
    is_sheet: bool = False,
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
    locale = _locale_column(header, below)
    named = languages if locale is None else ()
    one, other = _choose_columns(source, header, below[:_OPENING_ROWS], named, columns)
    batches = chain([below], batches)
    if not is_sheet:  # where no separator can split a cell
        widths = sorted(len(row.cells) for row in below[:_OPENING_ROWS] if _is_full(row)) or [0]
        width = len(header.cells) if header else widths[(len(widths) - 1) // 2]
        batches = _within_width(source, batches, width)
    if locale is None:
        yield from ([(_segment(r, one), _segment(r, other)) for r in batch] for batch in batches)
    else:
        yield from _pairs_in_one_locale(source, batches, one, other, locale, languages)


def _within_width(source: Source, batches: Iterator[list[Row]], width: int) -> Iterator[list[Row]]:
    for batch in batches:
        ragged = next((row for row in batch if any(row.cells[width:])), None)
        yield [row for row in batch if not ragged or row.line < ragged.line]
        if ragged:
            message = f"{len(ragged.cells)} cells, but the table has {width} columns"
            remedy = "quote a cell that holds the separator"
            raise DataError(f"{message}; {remedy}", source.name, ragged.line)


def _locale_column(header: Row | None, rows: list[Row]) -> int | None:
    """In a shop's export, one column says which language each row is translated into."""
    for place, title in enumerate(header.cells if header else ()):
        cells = [cell for row in rows for cell in row.cells[place : place + 1] if cell]
        if _LOCALE_TITLE.fullmatch(title) and cells and all(map(_locale, cells)):
            named = [title for title in header.cells if _title_language(title)] if header else []
            return None if named[1:] else place
    return None


def _locale(cell: str) -> str:
    return language_tag(cell) if is_tag(cell) else named_language(cell) or ""


def _pairs_in_one_locale(
    source: Source,
    batches: Iterator[list[Row]],
    one: _Column,
    other: _Column,
    locale: int,
    languages: Sequence[str],
) -> Iterator[list[SegmentPair]]:
    """That of `languages` which the rows have, or else that of the first row."""
    asked, left_out = [language_tag(name) for name in languages], Counter[str]()
    wanted, is_turned = "", False
    for batch in batches:
        tags = [_locale("".join(row.cells[locale : locale + 1])) for row in batch]
        if not wanted:
            held = [_Column(0, tag) for tag in dict.fromkeys(tags) if tag]
            fitting = (
                [(side, c.language) for side in (1, 0) for c in _fitting(held, asked[side])]
                if asked
                else [(1, c.language) for c in held]
            )
            side, wanted = fitting[0] if fitting else (1, "")
            is_turned = side == 0
            one = one._replace(language=asked[1 - side]) if asked else one
        left_out.update(tag for tag in tags if tag and tag != wanted)
        rows = (row for row, tag in zip(batch, tags, strict=True) if tag in (wanted, ""))
        pairs = (
            (_segment(row, one), _segment(row, other._replace(language=wanted))) for row in rows
        )
        yield [(b, a) if is_turned else (a, b) for a, b in pairs]
    others = ", ".join(f"{count} in {tag}" for tag, count in left_out.items())
    if not wanted:
        raise DataError(f"no row is in {' or '.join(languages)}; it has {others}", source.name)
    if others:
        remedy = "pairs-convert --langs takes another language"
        log.warning(f"{source.name}: read the rows in {wanted}, and left out {others}; {remedy}")


def _segment(row: Row, column: _Column) -> Segment:
    text = row.cells[column.place] if column.place < len(row.cells) else ""
    return Segment.of(column.language, text)


def _is_full(row: Row) -> bool:
    return sum(map(bool, row.cells)) >= 2


def _is_header(row: Row, columns: Sequence[str]) -> bool:
    if row.line == 0 or any(
        column_place(row.cells, n) is not None for n in columns if not n.isdecimal()
    ):
        return True
    languages = [language for cell in row.cells if (language := _title_language(cell)) is not None]
    if len(languages) == 1:  # as in `English, Wolof`
        is_named = any(len(cell) > 3 and named_language(cell) for cell in row.cells)
        return is_named and all(re.fullmatch(r"[\w#() -]{0,30}", cell) for cell in row.cells)
    # 中文 beside "Chinese" is a pair, and no header.
    return len(languages) >= 2 and (len(set(languages)) > 1 or not languages[0])


def _title_language(title: str) -> str | None:
    """The language that a column's title names, "" for "Source" and the like, or else None."""
    folded = " ".join(title.casefold().replace("_", " ").split())
    if len(folded) > 50 or not (parts := _TITLE.fullmatch(folded)):
        return None
    name, aside = parts[1], parts[2] or ""
    if language := named_language(folded) or named_language(name):
        exact = named_language(aside) or ""  # as in `French (fr-CA)`
        return exact if primary_language(exact) == primary_language(language) else language
    if _SIDE.fullmatch(name) or _SIDE.fullmatch(folded.partition(" (")[0]):
        return named_language(aside) or ""
    return None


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
        named = [place for place, tag in titled.items() if tag]
        places = named if named[1:] else sorted(titled, key=lambda place: not titled[place])
        if len(places) < 2:
            places += [p for p in by_words if _holds_text(rows, p) and p not in places]
        chosen = _in_languages([found[p] for p in places], languages)
        if chosen[1:] and named[2:] and not languages:
            read = " and ".join(quoted(titles[column.place]) for column in chosen)
            held = listed_titles([titles[place] for place in named])
            log.warning(f"{source.name}: read {read} out of {held}; --langs takes others")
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
        fitting = _fitting(free, tag)
        if primary_language(tag) not in ("zh", "ja"):
            fitting += [column for column in free if column.language == "und"]
        if not fitting:
            return []
        chosen.append(fitting[0])
    return chosen


def _fitting(columns: list[_Column], tag: str) -> list[_Column]:
    """Those with the tag, then those in its script, and then those whose script is not said."""
    same = [c for c in columns if primary_language(c.language) == primary_language(tag)]
    same = [c for c in same if len({script_of(c.language), script_of(tag)} - {""}) < 2]
    return sorted(
        same, key=lambda c: (c.language != tag, bool(script_of(tag)) and not script_of(c.language))
    )


def _named_place(source: Source, name: str, titles: list[str], width: int, line: int) -> int:
    place = column_place(titles, name)
    if place is None and name.isdecimal() and 0 < int(name) <= width:
        place = int(name) - 1
    if place is None:
        choices = f"one of {listed_titles(titles, name)}, or " if titles else ""
        remedy = f"give {choices}a number from 1 to {width}"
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
