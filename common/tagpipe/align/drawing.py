"""A picture of links, as SVG: each pair's two sentences, one above the other, joined by lines."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from tagpipe.files.xml import escape_xml
from tagpipe.formats.pairs.links import LinkRecord
from tagpipe.formats.pairs.stream import Link, Pair

_FONT, _LETTER, _GAP = 15, 9.1, 14  # pixels: the font's size, a narrow letter's width, a space
_MARGIN, _LABEL, _DROP, _PAIR_HEIGHT, _KEY_HEIGHT = 16, 56, 72, 144, 32
_STROKES = {  # with gold links, the key names them
    "right": 'stroke="#0072b2"',
    "wrong": 'stroke="#d55e00"',
    "missed": 'stroke="#777" stroke-dasharray="4 4"',
}


class Drawn(NamedTuple):
    number: int  # of the record
    pair: Pair
    gold: LinkRecord | None


def draw_pairs(pairs: Sequence[Drawn]) -> str:
    """A link is fainter if it is less likely, and tells its words and probability on hovering."""
    has_key = any(drawn.gold for drawn in pairs)
    top = _MARGIN + _KEY_HEIGHT * has_key
    longest = max((_length(side) for _, p, _ in pairs for side in (p.zh, p.en)), default=0)
    width, height = round(max(longest, 300) + _LABEL + 2 * _MARGIN), top + _PAIR_HEIGHT * len(pairs)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="monospace" font-size="{_FONT}">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
        *(_key() if has_key else ()),
    ]
    for place, drawn in enumerate(pairs):
        lines.append(f'<g transform="translate({_MARGIN} {top + place * _PAIR_HEIGHT})">')
        lines += [*_pair(drawn), "</g>"]
    return "\n".join([*lines, "</svg>\n"])


def _key() -> Iterator[str]:
    for place, (name, stroke) in enumerate(_STROKES.items()):
        x = _MARGIN + _LABEL + 100 * place
        yield f'<path d="M{x} {_MARGIN}h24" stroke-width="2" {stroke}/>'
        yield f'<text x="{x + 30}" y="{_MARGIN + 5}" fill="#555">{name}</text>'


def _pair(drawn: Drawn) -> Iterator[str]:
    pair, high, low = drawn.pair, _FONT + 6, _FONT + 6 + _DROP
    span = max(_length(pair.zh), _length(pair.en))
    upper, lower = _centres(pair.zh, span), _centres(pair.en, span)
    yield f'<text y="{_FONT}" fill="#777" font-size="12">{drawn.number}</text>'
    for (i, j), kind in _kinds(drawn):
        probability = pair.confidences.get((i, j))
        title = f"{i}-{j} {pair.zh[i]} {pair.en[j]}"
        title += "" if probability is None else f" {probability:.2f}"
        opacity = 1 if probability is None else max(probability, 0.15)
        yield (
            f'<line x1="{upper[i]:.1f}" y1="{high}" x2="{lower[j]:.1f}" y2="{low}" '
            f'{_STROKES[kind]} stroke-width="1.8" opacity="{opacity:.2f}">'
            f"<title>{escape_xml(title)}</title></line>"
        )
    for side, (words, centres, y) in enumerate(
        ((pair.zh, upper, _FONT), (pair.en, lower, low + _FONT))
    ):
        linked = {link[side] for link in pair.links}
        for position, (word, x) in enumerate(zip(words, centres, strict=True)):
            style = f'text-anchor="middle" fill="{"black" if position in linked else "#777"}"'
            yield f'<text x="{x:.1f}" y="{y}" {style}>{escape_xml(word)}</text>'


def _kinds(drawn: Drawn) -> Iterable[tuple[Link, str]]:
    found = dict.fromkeys(drawn.pair.links, "right")
    if drawn.gold:
        found |= dict.fromkeys(found.keys() - set(drawn.gold.links), "wrong")
        found |= dict.fromkeys(set(drawn.gold.links) - drawn.gold.possible - found.keys(), "missed")
    return sorted(found.items())


def _width(word: str) -> float:
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in word)
    marks = sum(unicodedata.category(letter) in ("Mn", "Cf") for letter in word)
    return _FONT * wide + _LETTER * max(len(word) - wide - marks, 0)


def _length(words: Sequence[str]) -> float:
    return sum(map(_width, words)) + _GAP * len(words)


def _centres(words: Sequence[str], span: float) -> list[float]:
    """The shorter sentence is spread out, so that lines stay upright."""
    extra = (span - _length(words)) / max(len(words), 1)
    widths = [_width(word) + _GAP + extra for word in words]
    return [_LABEL + end - width / 2 for end, width in zip(accumulate(widths), widths, strict=True)]
