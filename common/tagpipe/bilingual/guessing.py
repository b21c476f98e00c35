"""Finding names with no trained tagger: by jieba's tags, and by English capitals."""

import re
from collections.abc import Container, Sequence

from tagpipe.bilingual import lexicon
from tagpipe.bilingual.columns import character_class, english_class, sentence_openers
from tagpipe.bilingual.entity_tags import Span
from tagpipe.translit.readings import simplify

_NUMERAL = re.compile("[IVX]{2,}|V|X")  # I is mostly the pronoun
_NO_NAME = ("function", "date", "title", "people", "thing")


def guess_chinese(words: Sequence[str]) -> list[Span]:
    spans: list[Span] = []
    for at, word in enumerate(words):
        kind, last = _chinese_kind(word), spans[-1] if spans else Span(-3, -3, "")
        dotted = last.end == at - 1 and words[at - 1] in lexicon.CONNECTORS - {"-", "－", "–"}
        if kind and (dotted or (last.end == at and kind == last.kind == "PER")):
            spans[-1] = Span(last.start, at + 1, "PER")
        elif kind:
            spans.append(Span(at, at + 1, kind))
        elif last.end == at and last.kind != "PER" and lexicon.suffix_translations(word):
            is_place = lexicon.suffix_translations(word) & lexicon.word_lists()["location"]
            spans[-1] = Span(last.start, at + 1, "LOC" if is_place else "ORG")
    return spans


def _chinese_kind(word: str) -> str | None:
    """By the dictionary; a word that it lacks is a person if it is spelt like one."""
    entry = lexicon.look_up(word)
    if len(word) < 2 or (entry.frequency and entry.kind != "PER"):
        return entry.kind if len(word) > 1 else None
    classes = list(map(character_class, simplify(word)))
    foreign = all(name.startswith("hanT") for name in classes)
    native = len(word) <= 3 and classes[0].startswith("han") and "S" in classes[0]
    return "PER" if foreign or (native and (len(word) == 3 or not entry.frequency)) else None


def guess_english(words: Sequence[str], heard: Container[int] = ()) -> list[Span]:
    """Runs of capitalised words. `heard` holds the words that the Chinese side transliterates."""
    spans, at, opens = [], 0, sentence_openers(words)
    while at < len(words):
        end = _run_end(words, at)
        if end > at and (span := _name_in_run(words, at, end, opens[at] and at not in heard)):
            spans.append(span)
        at = max(end, at + 1)
    return spans


def as_translated(words: Sequence[str], spans: Sequence[Span]) -> list[Span]:
    """Names with the edges that Chinese gives them.

    Pope Francis is Francis, as 教皇 is no part of the name; but Henry takes its VIII, as 八世 is.
    """
    moved: list[Span] = []
    for start, end, kind in spans:
        start = max(start, moved[-1].end if moved else 0)
        while kind == "PER" and start < end - 1 and english_class(words[start]) == "title":
            start += 1
        if start >= end or (end - start == 1 and english_class(words[start]) == "title"):
            continue
        has_numeral = kind == "PER" and _NUMERAL.fullmatch("".join(words[end : end + 1]))
        moved.append(Span(start, end + bool(has_numeral), kind))
    return moved


def _run_end(words: Sequence[str], start: int) -> int:
    def is_capital(at: int) -> bool:
        has_capital = at < len(words) and words[at][0].isupper()
        return has_capital and english_class(words[at]) not in ("function", "date")

    end = start
    while is_capital(end):
        end += 1
        if is_capital(end + 1):
            takes_of = english_class(words[end - 1]) in ("location", "organisation")
            if takes_of if words[end] == "of" else english_class(words[end]) == "particle":
                end += 1
    return end


def _name_in_run(words: Sequence[str], start: int, end: int, opens: bool) -> Span | None:
    classes = {at: english_class(words[at]) for at in range(start, end)}
    titles = [at for at in classes if classes[at] == "title"]
    if titles and classes[end - 1] not in ("location", "organisation"):
        return Span(titles[-1] + 1, end, "PER") if titles[-1] + 1 < end else None
    found = set(classes.values())
    if classes[end - 1] in _NO_NAME:
        return None
    is_lone_word = end - start == 1 and not words[start].isupper()
    if is_lone_word and ("location" in found or (opens and "place" not in found)):
        return None
    if "organisation" in found:
        return Span(start, end, "ORG")
    if found & {"place", "location"}:
        return Span(start, end, "LOC")
    if len(words[start]) == 1 == end - start:
        return None
    return Span(start, end, "ORG" if words[end - 1].isupper() else "PER")
