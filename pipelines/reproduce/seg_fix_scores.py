"""Scoring entity pairs and segmentation against the labelled PUD sentences of the bitext."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from tagpipe.bilingual.entity_tags import EntitySpan
from tagpipe.bilingual.extraction import extract_entities
from tagpipe.errors import DataError
from tagpipe.formats.pairs.stream import Pair, parse_links

from ..prepare.seg_fix_corpora import character_spans, read_labelled
from .labels import label_rows


class Reference(NamedTuple):
    """What is known of one pair. Positions count the Chinese characters."""

    pair: Pair
    entities: list[EntitySpan]
    cuts: set[int]  # between the treebank's words
    names: Counter[tuple[str, str]]


class Score(NamedTuple):
    precision: float
    recall: float
    f: float


def squeezed(words: Iterable[str]) -> str:
    return "".join("".join(words).split())


def read_references(split: str, pairs: Iterable[Pair]) -> list[Reference]:
    """The scored sentences of "tune" or "report", found among `pairs` by their English."""
    english, chinese = (
        {name: (words, spans) for name, words, spans in read_labelled(file)}
        for file in ("uner-pud/en_pud-ud-test.iob2", "uner-pud/zh_pud-ud-test.iob2")
    )
    rows = {squeezed(english[row[1]][0]): row for row in label_rows(f"pud_links.{split}.tsv")}
    references = []
    for pair in pairs:
        if row := rows.pop(squeezed(pair.en), None):
            (en_words, en_spans), (zh_words, zh_spans) = english[row[1]], chinese[row[2]]
            text = squeezed(pair.zh)  # Simplified, character for character
            if len(text) != len(squeezed(zh_words)):
                raise DataError(f"the Chinese of {row[1]} is not PUD's; prepare the bitext again")
            entities = character_spans(zh_words, zh_spans)
            names = Counter(
                (text[slice(*entities[i][:2])], squeezed(en_words[slice(*en_spans[j][:2])]))
                for i, j in parse_links(row[3])
            )
            references.append(Reference(pair, entities, set(accumulate(map(len, zh_words))), names))
    if rows:
        raise DataError(f"{len(rows)} sentences of PUD are not in the bitext; prepare it again")
    return references


def score_names(references: Sequence[Reference], pairs: Sequence[Pair]) -> Score:
    """A found pair is right when both strings match, white space ignored."""
    right = found = 0
    for reference, pair in zip(references, pairs, strict=True):
        names = Counter((squeezed(e.chinese), squeezed(e.english)) for e in extract_entities(pair))
        right += (names & reference.names).total()
        found += names.total()
    wanted = sum(reference.names.total() for reference in references)
    return Score(100 * right / max(found, 1), 100 * right / wanted, 200 * right / (found + wanted))


def score_cuts(references: Sequence[Reference], pairs: Sequence[Pair]) -> tuple[float, float]:
    """The percentages of entities with an edge inside a token, and with that or a cut word."""
    inside = wrong = 0
    for reference, pair in zip(references, pairs, strict=True):
        cuts = set(accumulate(map(len, pair.zh), initial=0))
        for start, end, _ in reference.entities:
            hidden = not {start, end} <= cuts
            inside += hidden
            wrong += hidden or any(start < cut < end for cut in cuts - reference.cuts)
    total = sum(len(reference.entities) for reference in references)
    return 100 * inside / total, 100 * wrong / total
