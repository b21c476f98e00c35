"""A tree in the forms that other programs and people read. Each ends its record with a newline."""

import re
import unicodedata
from collections.abc import Callable
from html import escape as escape_xml

from tagpipe.formats import moses, niutrans
from tagpipe.formats.trees.penn import EMPTY_TAG, ROOT, ROOT_LABELS, Tree, escape

_NOT_XML = re.compile("[\0-\x1f\x85\u2028\u2029\ufffe\uffff]")
_COLUMN, _ROW, _MARGIN = 8.4, 40, 12  # pixels; a column is one Latin letter at 14 px


def _spoken(tree: Tree) -> list[Tree]:
    return [leaf for leaf in tree.leaves() if leaf.label != EMPTY_TAG]


def _below_root(tree: Tree) -> list[Tree]:
    return tree.children if tree.label in ROOT_LABELS and not tree.word else [tree]


def to_penn(tree: Tree) -> str:
    return f"{tree}\n"


def to_words(tree: Tree) -> str:
    return " ".join(leaf.word for leaf in _spoken(tree)) + "\n"


def to_tagged(tree: Tree) -> str:
    return " ".join(f"{leaf.word}/{leaf.label}" for leaf in _spoken(tree)) + "\n"


def to_conll(tree: Tree) -> str:
    return "".join(f"{leaf.word}\t{leaf.label}\n" for leaf in _spoken(tree)) + "\n"


def to_niutrans(tree: Tree) -> str:
    """NiuTrans reads one tree inside the outer brackets, so several keep a root over them."""
    below = _below_root(tree)
    top = below[0] if len(below) == 1 else Tree(tree.label or ROOT, below)
    return f"( {niutrans.escape(str(top)) if tree.leaves() else '()'} )\n"


def to_moses(tree: Tree) -> str:
    parts = []
    for node, entering in tree.walk() if tree.leaves() else ():
        if entering:
            label = node.label.strip("-") if node.label in ("-LRB-", "-RRB-") else node.label
            parts.append(f'<tree label="{moses.escape(label or "TOP")}">')
        if node.word:
            parts.append(moses.escape(node.word))
        if node.word or not entering:
            parts.append("</tree>")
    return " ".join(parts) + "\n"


def to_indented(tree: Tree) -> str:
    """Penn brackets with a line for each phrase; a phrase of words alone keeps them on its line."""
    parts: list[str] = []
    flat: list[bool] = []  # for each open phrase
    for node, entering in tree.walk():
        if not entering:
            flat.pop()
            parts.append(")")
            continue
        if flat:
            parts.append(" " if flat[-1] else "\n" + "  " * len(flat))
        if node.word:
            parts.append(str(node))
        else:
            parts.append(f"({escape(node.label)}")
            flat.append(all(child.word for child in node.children))
    return "".join(parts) + "\n"


def to_svg(tree: Tree) -> str:
    """A whole SVG document on one line."""
    # By node: the width that it needs, and that its children need.
    widths: dict[int, tuple[float, float]] = {}

    def measure(node: Tree, children: list[float]) -> float:
        own = _COLUMN * max(_columns(node.label), _columns(node.word)) + _MARGIN
        widths[id(node)] = max(own, sum(children)), sum(children)
        return widths[id(node)][0]

    width = tree.fold(measure) + 2 * _MARGIN
    lines, texts, lowest = [], [], 0
    placed: list[tuple[Tree, float, int]] = [(tree, _MARGIN, 2 * _MARGIN)]
    for node, left, y in placed:
        room, filled = widths[id(node)]
        x, left = left + room / 2, left + (room - filled) / 2
        texts.append(_text(node.label, x, y, "#1f4e8c"))
        if node.word:
            texts.append(_text(node.word, x, y + _ROW // 2, "#000"))
        for child in node.children:
            lines.append(f"M{x:.0f} {y + 5}L{left + widths[id(child)][0] / 2:.0f} {y + _ROW - 14}")
            placed.append((child, left, y + _ROW))
            left += widths[id(child)][0]
        lowest = max(lowest, y + _ROW)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{lowest}" '
        f'viewBox="0 0 {width:.0f} {lowest}" font-family="monospace" font-size="14" '
        f'text-anchor="middle"><rect width="100%" height="100%" fill="#fff"/>'
        f'<path stroke="#888" d="{"".join(lines)}"/>{"".join(texts)}</svg>\n'
    )


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _text(text: str, x: float, y: int, colour: str) -> str:
    shown = escape_xml(_NOT_XML.sub("\ufffd", text))
    return f'<text x="{x:.0f}" y="{y}" fill="{colour}">{shown}</text>'


WRITERS: dict[str, Callable[[Tree], str]] = {
    "penn": to_penn,
    "moses": to_moses,
    "niutrans": to_niutrans,
    "words": to_words,
    "tagged": to_tagged,
    "conll": to_conll,
    "indented": to_indented,
    "svg": to_svg,
}
