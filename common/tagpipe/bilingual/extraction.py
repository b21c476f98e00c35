"""Pairs of entities from tags and links, and a corpus's list of names."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, NamedTuple

from tagpipe.bilingual.entity_tags import KINDS, EntitySpan, entity_spans, is_word
from tagpipe.bilingual.lexicon import suffix_translations
from tagpipe.formats.pairs.names import ListedName
from tagpipe.formats.pairs.stream import Pair
from tagpipe.formats.partials import Record, Shapes
from tagpipe.translit.readings import HAN

THRESHOLD = 0.5
_NEEDLESS_SPACE = re.compile(r"(?<![0-9A-Za-zÀ-ɏ]) | (?![0-9A-Za-zÀ-ɏ])")


class EntityPair(NamedTuple):
    chinese: str
    english: str
    kind: str
    confidence: float


def extract_entities(pair: Pair, threshold: float = THRESHOLD) -> list[EntityPair]:
    """Linked entities, each used once, in Chinese order. The type is the English entity's."""
    english, chinese = entity_spans(pair.en_tags), entity_spans(pair.zh_tags)
    if not (english and chinese):
        return []
    zh_owner = {i: span for span in chinese for i in range(span.start, span.end)}
    en_owner = {j: span for span in english for j in range(span.start, span.end)}
    between: dict[tuple[EntitySpan, EntitySpan], dict[tuple[int, int], float]] = {}
    for (i, j), confidence in (pair.confidences or dict.fromkeys(pair.links, 1.0)).items():
        if i in zh_owner and j in en_owner:
            between.setdefault((zh_owner[i], en_owner[j]), {})[i, j] = confidence
    scored = []
    for (zh, en), links in between.items():
        confidence = _confidence(pair, zh, en, links)
        if confidence >= threshold:
            # In 法兰克（Frank）, the characters are the translation and the letters a gloss.
            is_gloss = not HAN.search("".join(pair.zh[zh.start : zh.end]))
            scored.append((confidence * (0.6 if is_gloss else 1), confidence, zh, en))
    chosen: dict[EntitySpan, EntityPair] = {}
    used = set()
    for _, confidence, zh, en in sorted(scored, key=lambda item: -item[0]):
        if zh not in chosen and en not in used:
            used.add(en)
            names = join_chinese(pair.zh[zh.start : zh.end]), " ".join(pair.en[en.start : en.end])
            chosen[zh] = EntityPair(*names, en.kind, confidence)
    return [chosen[zh] for zh in sorted(chosen)]


def _confidence(
    pair: Pair, zh: EntitySpan, en: EntitySpan, links: dict[tuple[int, int], float]
) -> float:
    """The geometric mean of how far each side is accounted for by the other."""
    zh_sums = {i: 0.0 for i in range(zh.start, zh.end) if is_word(pair.zh[i])}
    english = [j for j in range(en.start, en.end) if is_word(pair.en[j])]
    en_best = dict.fromkeys([j for j in english if not pair.en[j].islower()] or english, 0.0)
    for (i, _), confidence in links.items():
        if i in zh_sums:
            zh_sums[i] = min(1.0, zh_sums[i] + confidence)
    for i, j in links:
        if j in en_best:
            en_best[j] = max(en_best[j], zh_sums.get(i, 0.0))
    if not (zh_sums and en_best):
        return 0.0
    # A closing suffix is as sure as the rest, and so is its English: 桐庐 县, Tonglu County.
    last = zh.end - 1
    if last in zh_sums and len(zh_sums) > 1 and (meanings := suffix_translations(pair.zh[last])):
        zh_sums[last] = max(zh_sums.values())
        en_best |= {j: zh_sums[last] for j in en_best if pair.en[j].lower() in meanings}
    characters = sum(len(pair.zh[i]) for i in zh_sums)
    zh_share = sum(value * len(pair.zh[i]) for i, value in zh_sums.items()) / characters
    return float((zh_share * sum(en_best.values()) / len(en_best)) ** 0.5)


def join_chinese(tokens: Sequence[str]) -> str:
    """Tokens as running text: spaces stay only between Latin words."""
    return _NEEDLESS_SPACE.sub("", " ".join(tokens))


class NameCounts:
    """How often each pair of names is used, as each type, and how confidently."""

    SHAPES: ClassVar[Shapes] = {"name": (str, str, str, int, int)}  # of a partial result

    def __init__(self, entities: Iterable[EntityPair] = ()) -> None:
        self._uses: Counter[tuple[str, str, str]] = Counter()
        self._sums: Counter[tuple[str, str, str]] = Counter()  # of confidence, in billionths
        self.merge(("name", *entity[:3], 1, round(entity.confidence * 1e9)) for entity in entities)

    def merge(self, records: Iterable[Record]) -> None:
        for _, chinese, english, kind, uses, confidence in records:
            self._uses[chinese, english, kind] += uses
            self._sums[chinese, english, kind] += confidence

    def records(self) -> Iterator[Record]:
        return (("name", *key, uses, self._sums[key]) for key, uses in self._uses.items())

    def ranked(self) -> Iterator[ListedName]:
        """Each distinct pair with its commonest type and mean confidence, the most used first."""
        uses: Counter[tuple[str, str]] = Counter()
        sums: Counter[tuple[str, str]] = Counter()
        for key, count in self._uses.items():
            uses[key[:2]] += count
            sums[key[:2]] += self._sums[key]
        for name in sorted(+uses, key=lambda name: (-uses[name], -sums[name], name)):
            kind = max(KINDS, key=lambda kind: self._uses[*name, kind])
            yield ListedName(*name, kind, uses[name], sums[name] / 1e9 / uses[name])
