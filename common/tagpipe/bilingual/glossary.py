"""A corpus's names as a translator wants them: spelt as in the text, each with an example."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tagpipe.bilingual.extraction import EntityPair, NameCounts, join_chinese
from tagpipe.errors import UsageError
from tagpipe.files.source import Source
from tagpipe.formats.pairs.glossary import KEEP, Languages, Term, Wording
from tagpipe.formats.pairs.names import ListedName
from tagpipe.formats.pairs.quoting import TokenSides, join_tokens, quote_pairs
from tagpipe.formats.pairs.stream import Pair
from tagpipe.text.languages import primary_language
from tagpipe.translit.readings import simplify

_SURE = 0.75  # a pair that matches only half of one side, 唐纳德 and Donald Trump, has 0.71
_OFTEN, _RIVAL_FACTOR = 5, 10
_IDEAL_WORDS = 12  # of an example
_TRADITIONAL_SHARE = 0.05  # of the characters; about a third differ in Traditional text
_IDENTIFIER = re.compile(r"[^ ]*(?:[0-9_]|[A-Z]{2})[^ ]*")  # no person is spelt so


class _Example(NamedTuple):
    merit: tuple[float, int]
    record: int
    sides: TokenSides


def make_glossary(
    found: Iterable[tuple[int, Pair, Sequence[EntityPair]]], text: Source | None = None
) -> list[Term]:
    """From each record's number, pair and entities. `text` has the records before tokenising."""
    examples: dict[tuple[str, str], _Example] = {}  # the surest sentence pair, of a handy length

    def entities() -> Iterator[EntityPair]:
        for record, pair, some in found:
            for entity in some:
                merit = round(entity.confidence, 1), -abs(len(pair.en) - _IDEAL_WORDS)
                if entity[:2] not in examples or merit > examples[entity[:2]].merit:
                    examples[entity[:2]] = _Example(merit, record, (pair.zh, pair.en))
                yield entity

    names = _trusted(_without_shouting(list(NameCounts(entities()).ranked())))
    chosen = [examples[name[:2]] for name in names]
    quoted = quote_pairs(text, {example.record: example.sides for example in chosen})
    terms = []
    for name, example in zip(names, chosen, strict=True):
        zh, en = quoted[example.record]
        chinese = _wording(name.chinese, zh.text if zh else join_chinese(example.sides[0]))
        english = _wording(name.english, en.text if en else join_tokens(example.sides[1]))
        terms.append(Term(chinese, english, _kind(name), name.uses, name.confidence))
    return terms


def _kind(name: ListedName) -> str:
    """A tagger takes an unknown word with capitals for a person, but QPCR is none."""
    if _squeezed(name.chinese).casefold() == _squeezed(name.english).casefold():
        return KEEP
    return "" if name.kind == "PER" and _IDENTIFIER.fullmatch(name.english) else name.kind


def _without_shouting(names: list[ListedName]) -> list[ListedName]:
    """A dateline's BEIJING counts towards Beijing."""
    merged: dict[tuple[str, str], ListedName] = {}
    for name in names:  # the most used spelling comes first
        key = name.chinese, name.english.casefold()
        first = merged.get(key)
        merged[key] = first._replace(uses=first.uses + name.uses) if first else name
    return sorted(merged.values(), key=lambda name: -name.uses)


def _trusted(names: list[ListedName]) -> list[ListedName]:
    """Without rare pairs that are doubtful, or whose two sides each have a far commoner partner."""
    most_used: dict[tuple[int, str], int] = {}  # by side and spelling
    kept = []
    for name in names:
        rivals = [most_used.setdefault(side, name.uses) for side in enumerate(name[:2])]
        is_stray = min(rivals) >= _RIVAL_FACTOR * name.uses
        if not is_stray and (name.confidence >= _SURE or name.uses >= _OFTEN):
            kept.append(name)
    return kept


def _squeezed(text: str) -> str:
    return "".join(text.split())


def _wording(name: str, sentence: str) -> Wording:
    """The name as the sentence spaces it: Lloyd's, and not Lloyd 's."""
    written = re.search(r"\s*".join(map(re.escape, _squeezed(name))), sentence)
    return Wording(name if name in sentence or not written else written[0], sentence)


def choose_languages(terms: Sequence[Term], tags: Sequence[str] = ()) -> Languages:
    """`tags` are the source's and the target's. By default, Chinese is the source."""
    if not tags:
        text = "".join(term.chinese.example for term in terms)
        differing = sum(map(str.__ne__, text, simplify(text)))
        return Languages("zh-TW" if differing > _TRADITIONAL_SHARE * len(text) else "zh-CN", "en")
    is_chinese = [primary_language(tag.lower()) == "zh" for tag in tags]
    if sum(is_chinese) != 1:
        raise UsageError(f"one of --langs {','.join(tags)} must be Chinese, as in en-GB,zh-CN")
    side = is_chinese.index(True)
    return Languages(tags[side], tags[1 - side], english_first=side == 1)
