"""Translation memories as the pairs stream: two languages of each unit, tokenised.

Unit n becomes line n. A unit that lacks one of the languages keeps its line, with that side empty.
"""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import cast

from tagpipe.errors import DataError
from tagpipe.files.source import Block, Source
from tagpipe.formats.pairs.memory_units import Segment, Unit, is_memory, language_tag, read_units
from tagpipe.notices import log
from tagpipe.text.elisions import ELIDING_LANGUAGES
from tagpipe.text.han import HAN
from tagpipe.text.tokenize import (
    split_chinese,
    split_eliding,
    split_english,
    split_fine,
    split_spaced,
)

SegmentPair = tuple[Segment, Segment]

_SAME_LANGUAGE = {"zho": "zh", "chi": "zh", "cmn": "zh", "yue": "zh", "eng": "en", "jpn": "ja"}
_TOKENIZERS = {"en": split_english, "ja": split_fine} | dict.fromkeys(
    ELIDING_LANGUAGES, split_eliding
)
_NO_SEGMENT = Segment("", "")


def blocks_of_pairs(source: Source) -> Iterator[Block]:
    """As `source.blocks()`, but TMX or XLIFF comes as lines of pairs, its source language first."""
    with source.open() as stream:
        if not is_memory(source, peek(stream)):
            yield from OpenedSource(source.path, source.reading, stream).blocks()
            return
        line = 1
        for pairs in choose_pairs(source.name, read_units(source, stream)):
            yield Block(format_segments(pairs), source.name, line)
            line += len(pairs)


def peek(stream: io.BufferedIOBase) -> bytes:
    """The next bytes of a stream from `Source.open`, which stay to be read."""
    return cast(io.BufferedReader, stream).peek(1 << 12)


@dataclass(frozen=True)
class OpenedSource(Source):
    """A source that has been opened to peek at it. A pipe cannot be opened again."""

    stream: io.BufferedIOBase | None = None

    def open(self) -> AbstractContextManager[io.BufferedIOBase]:  # type: ignore[override]
        return nullcontext(self.stream) if self.stream else super().open()


def choose_pairs(
    file: str, chunks: Iterable[list[Unit]], languages: Sequence[str] = ()
) -> Iterator[list[SegmentPair]]:
    """The two `languages` of each unit; by default, the first two of the first unit with two."""
    wanted, seen = [language_tag(name) for name in languages], set[str]()
    units = whole = 0
    for chunk in chunks:
        seen.update(segment.language for unit in chunk for segment in unit)
        if not wanted:
            first = next((unit for unit in chunk if len(unit) > 1), [])
            wanted = [segment.language for segment in first[:2]]
        pairs = [_pair(unit, wanted) for unit in chunk]
        units += len(pairs)
        whole += sum(bool(one.text and other.text) for one, other in pairs)
        yield pairs
    held = ", ".join(sorted(seen - {""})) or "no named language"
    chosen = " and ".join(filter(None, wanted)) or "two languages"
    if units and not whole:
        raise DataError(f"no unit has both {chosen}; the memory holds {held}", file)
    if not languages and len({primary_language(tag) for tag in seen - {""}}) > 2:
        log.warning(f"{file}: read {chosen} out of {held}; pairs-convert --langs takes others")
    if whole < units:
        log.warning(f"{file}: {units - whole} of {units} units do not have both {chosen}")


def primary_language(tag: str) -> str:
    """zh for zh-hant-tw, and for cmn."""
    primary = tag.partition("-")[0]
    return _SAME_LANGUAGE.get(primary, primary)


def _pair(unit: Unit, wanted: Sequence[str]) -> SegmentPair:
    """Each side takes its own tag, or else its language in any region, or else untagged text."""
    if not wanted:
        return (unit[0] if unit else _NO_SEGMENT), _NO_SEGMENT
    sides, free = [_NO_SEGMENT, _NO_SEGMENT], list(unit)
    # Between zh-cn and zh-tw, only the whole tag tells.
    is_one_language = primary_language(wanted[0]) == primary_language(wanted[1]) != ""
    for matches in (_has_tag,) if is_one_language else (_has_tag, _has_language, _may_be):
        for side, tag in enumerate(wanted):
            found = next((segment for segment in free if matches(segment, tag)), None)
            if found and sides[side] is _NO_SEGMENT:
                sides[side] = found
                free.remove(found)
    return sides[0], sides[1]


def _has_tag(segment: Segment, tag: str) -> bool:
    return segment.language == tag


def _has_language(segment: Segment, tag: str) -> bool:
    return primary_language(segment.language) == primary_language(tag)


def _may_be(segment: Segment, tag: str) -> bool:
    takes_han = primary_language(tag) in ("zh", "ja")
    return not segment.language and takes_han == bool(HAN.search(segment.text))


def format_segments(pairs: Iterable[SegmentPair], tokenised: bool = True) -> bytes:
    """Lines of two columns."""
    shown = _tokenised if tokenised else lambda segment: segment.text
    return "".join(f"{shown(one)}\t{shown(other)}\n" for one, other in pairs).encode()


def _tokenised(segment: Segment) -> str:
    language = primary_language(segment.language)
    if language == "zh" or (not language and HAN.search(segment.text)):
        return " ".join(split_chinese(segment.text))
    return " ".join(_TOKENIZERS.get(language, split_spaced)(segment.text))
