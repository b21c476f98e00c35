"""Translation memories as the pairs stream: two languages of each unit, tokenised.

Unit n becomes line n. A unit that lacks one of the languages keeps its line, with that side empty.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from tagpipe.errors import DataError
from tagpipe.files.kinds import refuse_markup
from tagpipe.files.source import Block, OpenedSource, Source, peek
from tagpipe.files.xml import opening_text
from tagpipe.formats.pairs.memory_units import Segment, Unit, is_memory, read_units
from tagpipe.notices import log
from tagpipe.text.elisions import ELIDING_LANGUAGES
from tagpipe.text.han import HAN
from tagpipe.text.languages import language_tag, primary_language, script_of
from tagpipe.text.tokenize import (
    split_chinese,
    split_eliding,
    split_english,
    split_fine,
    split_spaced,
)

SegmentPair = tuple[Segment, Segment]

_TOKENIZERS = {"en": split_english, "ja": split_fine} | dict.fromkeys(
    ELIDING_LANGUAGES, split_eliding
)
_NO_SEGMENT = Segment("", "")


def blocks_of_pairs(source: Source) -> Iterator[Block]:
    """As `source.blocks()`, but a memory comes as lines of pairs, its source language first."""
    with source.open() as stream:
        if not is_memory(source, head := peek(stream)):
            if b"\t" not in head and b"|||" not in head:
                refuse_markup(opening_text(head), source.name, "what pairs-convert makes of it")
            yield from OpenedSource(source.path, source.reading, stream).blocks()
            return
        line = 1
        for pairs in choose_pairs(source.name, read_units(source, stream)):
            yield Block(format_segments(pairs), source.name, line)
            line += len(pairs)


def choose_pairs(
    file: str, chunks: Iterable[list[Unit]], languages: Sequence[str] = ()
) -> Iterator[list[SegmentPair]]:
    """The two `languages` of each unit; by default, the two that most opening units have."""
    asked = [language_tag(name) for name in languages]
    wanted: list[str] = []
    seen, taken = set[str](), set[str]()
    rivals = set[tuple[str, str]]()  # tags that one unit has both of, such as pt-br and pt-pt
    units = whole = 0
    for chunk in chunks:
        for tags in {tuple(segment.language for segment in unit) for unit in chunk}:
            seen.update(tags)
            rivals.update((one, other) for one in tags for other in tags if one != other)
        wanted = wanted or (_nearest_tags(chunk, asked) if asked else _commonest_tags(chunk))
        pairs = [_pair(unit, wanted, asked or ["", ""], rivals) for unit in chunk]
        taken.update(segment.language for pair in pairs for segment in pair)
        units += len(pairs)
        whole += sum(bool(one.text and other.text) for one, other in pairs)
        yield pairs
    held = ", ".join(sorted(seen - {""})) or "no named language"
    chosen = " and ".join(filter(None, asked or wanted)) or "two languages"
    if units and not whole:
        raise DataError(f"no unit has both {chosen}; the memory holds {held}", file)
    if not languages and seen - taken - {""}:
        log.warning(f"{file}: read {chosen} out of {held}; pairs-convert --langs takes others")
    mixed = {script_of(tag) for tag in taken} >= {"hans", "hant"}
    if mixed and {script_of(tag) for tag in wanted} != {"hans", "hant"}:
        log.warning(f"{file}: Simplified and Traditional Chinese are both read; --langs takes one")
    if whole < units:
        log.warning(f"{file}: {units - whole} of {units} units do not have both {chosen}")


def _commonest_tags(units: list[Unit]) -> list[str]:
    """The source and a target. Two forms of one language count only if there is no other."""
    counts = Counter((unit[0].language, other.language) for unit in units for other in unit[1:])

    def fitness(tags: tuple[str, str]) -> tuple[bool, int]:
        return primary_language(tags[0]) != primary_language(tags[1]), counts[tags]

    return list(max(counts, key=fitness, default=()))


def _nearest_tags(units: list[Unit], asked: Sequence[str]) -> list[str]:
    """For each tag that was asked for, the memory's own that fits it best."""
    counts = Counter(segment.language for unit in units for segment in unit)
    nearest: list[str] = []
    for tag in asked:
        free = [own for own in counts if own == tag or own not in (*asked, *nearest)]
        fitting = [own for own in free if _may_stand_for(own, tag)]
        fitness = {
            own: (own == tag, {*tag.split("-")} <= {*own.split("-")}, counts[own])
            for own in fitting
        }
        nearest.append(max(fitting, key=fitness.__getitem__, default=tag))
    return nearest


def _may_stand_for(own: str, asked: str) -> bool:
    """Another region may, but not another script."""
    scripts = {script_of(own), script_of(asked)} - {""}
    return primary_language(own) == primary_language(asked) and len(scripts) < 2


def _pair(
    unit: Unit, wanted: Sequence[str], asked: Sequence[str], rivals: set[tuple[str, str]]
) -> SegmentPair:
    """Each side takes its own tag, or else another region's, or else untagged text."""
    if not wanted:
        return (unit[0] if unit else _NO_SEGMENT), _NO_SEGMENT

    def has_tag(segment: Segment, side: int) -> bool:
        return segment.language == wanted[side]

    def has_language(segment: Segment, side: int) -> bool:
        fits = _may_stand_for(segment.language, asked[side] or primary_language(wanted[side]))
        return fits and (segment.language, wanted[side]) not in rivals

    def may_be(segment: Segment, side: int) -> bool:
        takes_han = primary_language(wanted[side]) in ("zh", "ja")
        return not segment.language and takes_han == bool(HAN.search(segment.text))

    sides, free = [_NO_SEGMENT, _NO_SEGMENT], list(unit)
    # Between zh-cn and zh-tw, only the whole tag tells.
    is_one_language = primary_language(wanted[0]) == primary_language(wanted[1]) != ""
    for matches in (has_tag,) if is_one_language else (has_tag, has_language, may_be):
        for side in (0, 1):
            if sides[side] is _NO_SEGMENT and (
                found := next((s for s in free if matches(s, side)), None)
            ):
                sides[side] = found
                free.remove(found)
    return sides[0], sides[1]


def format_segments(pairs: Iterable[SegmentPair], tokenised: bool = True) -> bytes:
    """Lines of two columns."""
    shown = _tokenised if tokenised else lambda segment: segment.text
    return "".join(f"{shown(one)}\t{shown(other)}\n" for one, other in pairs).encode()


def _tokenised(segment: Segment) -> str:
    language = primary_language(segment.language)
    if language == "zh" or (not language and HAN.search(segment.text)):
        return " ".join(split_chinese(segment.text))
    return " ".join(_TOKENIZERS.get(language, split_spaced)(segment.text))
