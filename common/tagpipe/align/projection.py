"""Carrying span labels across links, from one side of a pair to the other.

A span goes to the run of tokens with the highest sum, where a token counts for its link to the
span, and against if it is linked elsewhere or not at all. So a stray link is left out, and a free
word inside a name is taken in. Spans never overlap: the best supported one chooses first.

An article or a preposition often has no counterpart, and is linked to the name beside it. So a name
loses those at its edges, and those inside it, as in `Bank of the West`, never count against it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.formats.labelled.labels import DEFAULT_TYPE, read_labels
from tagpipe.formats.labelled.span_tags import tagged_spans
from tagpipe.formats.pairs.stream import Link, Pair
from tagpipe.formats.sentences import read_sentences

_ELSEWHERE, _UNLINKED = -0.7, -0.3  # beside a link to the span, which is worth up to 1
_SMALL_WORDS = frozenset(
    """the a an of in on at to for from by with into about 's ’s ' ’
    le la les l' l’ un une de d' d’ du des à au aux en dans par pour sur el los las una del al con
    por para der die das den dem ein eine im am vom zum zur von zu bei mit nach aus für
    il lo gli di della nel o os do da dos no na em 的 在 了 于 从 对 向""".split()  # noqa: SIM905
)


class ProjectedSpan(NamedTuple):
    start: int
    end: int
    type: str


@dataclass
class Projector:
    """Projects pairs, and counts their spans."""

    tokens: int = 0
    spans: int = 0
    carried: int = 0
    _usual: int = 0  # the side that was read last, which serves for a pair without tags

    def project(self, pair: Pair, side: int | None) -> int:
        """Fill the other side's tags from those of `side`, and return the side that was filled.

        By default, the first side is read unless only the second has tags.
        """
        if side is None:
            if pair.zh_tags or pair.en_tags:
                self._usual = int(not pair.zh_tags)
            side = self._usual
        tags, size = (pair.en_tags, len(pair.zh)) if side else (pair.zh_tags, len(pair.en))
        weights = {
            (j, i) if side else (i, j): pair.confidences.get((i, j), 1.0) for i, j in pair.links
        }
        spans = _spans_of(tags)
        words, others = (pair.en, pair.zh) if side else (pair.zh, pair.en)
        found = project_spans(spans, weights, size, words, others)
        self.tokens += size
        self.spans += len(spans)
        self.carried += len(found)
        (pair.zh_tags if side else pair.en_tags)[:] = _tags_of(found, size)
        return 1 - side


def project_spans(
    spans: Sequence[ProjectedSpan],
    links: dict[Link, float],
    size: int,
    words: Sequence[str] = (),
    others: Sequence[str] = (),
) -> list[ProjectedSpan]:
    """`links` go from the spans' side to one of `size` tokens, each with its probability.

    `words` are the spans' side, and `others` the other's.
    """
    background = [_UNLINKED] * size
    for _, j in links:
        background[j] = _ELSEWHERE
    for j, word in enumerate(others):
        if word in _SMALL_WORDS:
            background[j] = 0.0
    wishes = []
    for span in spans:
        gains = background.copy()
        for (i, j), weight in links.items():
            if span.start <= i < span.end:
                gains[j] = max(gains[j], weight)
        wishes.append((gains, span))
    taken: set[int] = set()
    found = []
    for gains, span in sorted(wishes, key=lambda wish: -_best_run(wish[0], set())[0]):
        _, start, end = _best_run(gains, taken)
        if end:
            if others:
                start, end = _trimmed(others, start, end, words[span.start : span.end])
            found.append(ProjectedSpan(start, end, span.type))
            taken.update(range(start, end))
    return sorted(found)


def _trimmed(
    words: Sequence[str], start: int, end: int, original: Sequence[str]
) -> tuple[int, int]:
    """Without small words at its edges, if the rest may be a name and the original has none there.

    A capital inside a sentence is the name's own, as in `The Hague`.
    """

    def is_small(at: int) -> bool:
        return (words[at] if at else words[at].lower()) in _SMALL_WORDS

    kept = [at for at in range(start, end) if not is_small(at)]
    if not kept or words[kept[0]].islower():
        return start, end
    return (
        start if original[0] in _SMALL_WORDS else kept[0],
        end if original[-1] in _SMALL_WORDS else kept[-1] + 1,
    )


def _best_run(gains: Sequence[float], taken: set[int]) -> tuple[float, int, int]:
    """The highest sum of adjacent gains that are not taken, and its range; or else all 0."""
    best, total, start = (0.0, 0, 0), 0.0, 0
    for position, gain in enumerate(gains):
        total += gain
        if position in taken or total <= 0:
            total, start = 0.0, position + 1
        elif total > best[0]:
            best = total, start, position + 1
    return best


def _spans_of(tags: Sequence[str]) -> list[ProjectedSpan]:
    return [ProjectedSpan(*span) for span in tagged_spans(tags)]


def _tags_of(spans: Iterable[ProjectedSpan], size: int) -> list[str]:
    tags = ["O"] * size
    for start, end, span_type in spans:
        tags[start:end] = [f"B-{span_type}", *[f"I-{span_type}"] * (end - start - 1)]
    return tags


def with_labels(pairs: Iterable[Pair], labels: Source, side: int | None) -> Iterator[Pair]:
    """The pairs with one side's tags from a conll file; by default, the side that has its words.

    A pair with no words on that side has no sentence there.
    """
    sentences = _labelled_sentences(labels)
    for pair in pairs:
        sides, pair.zh_tags, pair.en_tags = (pair.zh, pair.en), [], []
        if any(sides) if side is None else sides[side]:
            words, tags = next(sentences, ([], []))
            if side is None:
                side = int(_shared(words, pair.en) > _shared(words, pair.zh))
            if len(words) != len(sides[side]):
                fault = f"has {len(words)} tokens from {quoted(words[0])}" if words else "has ended"
                raise DataError(
                    f"the pair at line {pair.line} has {len(sides[side])} tokens, but this file "
                    f"{fault}; give a labelled sentence for each pair, with the same tokens",
                    labels.name,
                )
            (pair.en_tags if side else pair.zh_tags)[:] = tags
        yield pair
    if next(sentences, None):
        raise DataError("more sentences than there are pairs; give one for each", labels.name)


def _shared(one: Sequence[str], other: Sequence[str]) -> int:
    return sum(a.lower() == b.lower() for a, b in zip_longest(one, other, fillvalue=""))


def _labelled_sentences(source: Source) -> Iterator[tuple[list[str], list[str]]]:
    for block in read_sentences([source], "conll"):
        block.require_columns(2, "a word and a label")
        found, _, types = read_labels(block)
        names = ["_".join(name.split()) or DEFAULT_TYPE for name in types]
        spans: list[list[ProjectedSpan]] = [[] for _ in range(len(block))]
        for sentence, start, end, number in found.tolist():
            first = int(block.bounds[sentence])
            spans[sentence].append(ProjectedSpan(start - first, end - first, names[number]))
        for words, mine in zip(block.strings(), spans, strict=True):
            if words and words != ["-DOCSTART-"]:
                yield words, _tags_of(mine, len(words))
