"""Pairs of entities from tags and links, and a corpus's list of names."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tagpipe.bilingual.entity_tags import KINDS, Span, entity_spans, is_word
from tagpipe.bilingual.lexicon import suffix_translations
from tagpipe.formats.names import Name
from tagpipe.formats.pairs import Pair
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
    between: dict[tuple[Span, Span], dict[tuple[int, int], float]] = {}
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
    chosen: dict[Span, EntityPair] = {}
    used = set()
    for _, confidence, zh, en in sorted(scored, key=lambda item: -item[0]):
        if zh not in chosen and en not in used:
            used.add(en)
            names = join_chinese(pair.zh[zh.start : zh.end]), " ".join(pair.en[en.start : en.end])
            chosen[zh] = EntityPair(*names, en.kind, confidence)
    return [chosen[zh] for zh in sorted(chosen)]


def _confidence(pair: Pair, zh: Span, en: Span, links: dict[tuple[int, int], float]) -> float:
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


def count_names(entities: Iterable[EntityPair]) -> Iterator[Name]:
    """Each distinct pair with its commonest type and mean confidence, the most used first."""
    uses: Counter[tuple[str, str]] = Counter()
    kinds: Counter[tuple[str, str, str]] = Counter()
    sums: dict[tuple[str, str], float] = {}
    for chinese, english, kind, confidence in entities:
        uses[chinese, english] += 1
        kinds[chinese, english, kind] += 1
        sums[chinese, english] = sums.get((chinese, english), 0.0) + confidence
    for name in sorted(uses, key=lambda name: (-uses[name], -sums[name], name)):
        kind = max(KINDS, key=lambda kind: kinds[*name, kind])
        yield Name(*name, kind, uses[name], sums[name] / uses[name])
