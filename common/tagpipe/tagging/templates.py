"""Feature templates in CRF++'s syntax, with more macros.

%x[row,column]                       the cell
%lower[..]  %fold[..]  %shape[..]    see text/letters.py
%prefix[row,column,n]  %suffix[..]   n characters
%lower.suffix[0,0,3]                 one after another

Wapiti's patterns are read too: lines that begin with u, b or *, and %t and %m (see wapiti.py).
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Keys2
from tagpipe.kernels.letters import take_affixes
from tagpipe.kernels.template_features import LITERAL, Program, describe_strings, feature_keys
from tagpipe.kernels.tokens import Cells
from tagpipe.ragged import bounds_of
from tagpipe.tagging import wapiti
from tagpipe.text import letters
from tagpipe.text.strings import to_cells, to_strings

MAX_REACH = 100

_MACRO = re.compile(
    r"%([a-z.]+|[XTM])\[ *([-+]?[0-9]{1,9}) *, *([0-9]{1,9}) *"
    r'(?:, *([0-9]{1,9}) *|, *"((?:\\.|[^\\"])*)" *)?\]'
)
# The kinds of template that a line's first character makes.
_KINDS = {"U": [""], "B": [""], "u": ["U"], "b": ["B"], "*": ["U", "B"]}
_REWRITES: dict[str, Callable[[Cells], Cells]] = {
    "x": lambda cells: cells,
    "lower": letters.lower,
    "fold": letters.fold,
    "shape": letters.shape,
}
_AFFIXES = ("prefix", "suffix")
_WORD_FEATURES = (
    "",
    "%x[0,0]",
    *(f"%fold[{row},0]" for row in range(-2, 3)),
    *(f"%shape[{row},0]" for row in range(-1, 2)),
    *(f"%fold.suffix[0,0,{length}]" for length in range(1, 6)),
    *(f"%fold.prefix[0,0,{length}]" for length in range(2, 5)),
    *(f"%fold.suffix[{row},0,3]" for row in (-1, 1)),
    *(
        f"%{a}[-1,0]/%{b}[0,0]"
        for a, b in (("fold", "fold"), ("shape", "shape"), ("fold", "shape"))
    ),
    *(f"%{a}[0,0]/%{b}[1,0]" for a, b in (("fold", "fold"), ("shape", "shape"), ("shape", "fold"))),
)
_COLUMN_FEATURES = (
    *(f"%x[{row},#]" for row in range(-2, 3)),
    *(f"%x[{row},#]/%x[{row + 1},#]" for row in range(-2, 2)),
    "%x[-1,#]/%x[0,#]/%x[1,#]",
    "%fold[0,0]/%x[0,#]",
)


class ColumnView(NamedTuple):
    """A column, seen through some steps."""

    column: int
    steps: tuple[str, ...]
    length: int  # of an affix
    expression: str = ""  # of %t or %m


class Macro(NamedTuple):
    view: ColumnView
    row: int


class Template(NamedTuple):
    text: str
    pieces: tuple[str | Macro, ...]
    line: int

    @property
    def macros(self) -> list[Macro]:
        return [piece for piece in self.pieces if isinstance(piece, Macro)]


@dataclass(frozen=True)
class Templates:
    """A list of templates, ready to be applied to sentences."""

    items: tuple[Template, ...]
    file: str = "<template>"

    def __len__(self) -> int:
        return len(self.items)

    @property
    def texts(self) -> list[str]:
        return [template.text for template in self.items]

    @property
    def columns(self) -> int:
        """How many columns the input needs."""
        return max((view.column + 1 for view in self._views), default=0)

    def of_kind(self, letter: str) -> "Templates":
        """Those that begin with U, or with B."""
        return Templates(tuple(item for item in self.items if item.text[0] == letter), self.file)

    def keys(self, sentences: Sentences) -> Keys2:
        """[token, template]. The sentences must have `columns` columns."""
        keys = np.empty((len(self._views), sentences.size), np.uint64)
        powers = np.empty_like(keys)
        if sentences.size:
            for number, cells in enumerate(_look(sentences, self._views)):
                keys[number], powers[number] = describe_strings(cells)
        return feature_keys(self._program, keys, powers, sentences.bounds)

    def expand(self, sentences: Sentences, token: int, template: int) -> str:
        """One feature as text, for people to read."""
        index = int(np.searchsorted(sentences.bounds, token, "right")) - 1
        sentence, position = sentences.select(np.array([index])), token - sentences.bounds[index]

        def text_of(piece: str | Macro) -> str:
            if isinstance(piece, str):
                return piece
            row, cells = position + piece.row, to_strings(_look(sentence, [piece.view])[0])
            return cells[row] if 0 <= row < len(cells) else _padding(row - (row > 0) * len(cells))

        return "".join(map(text_of, self.items[template].pieces))

    @cached_property
    def _views(self) -> list[ColumnView]:
        return list(dict.fromkeys(macro.view for item in self.items for macro in item.macros))

    @cached_property
    def _program(self) -> Program:
        literals: list[str] = []
        views, offsets = [], []
        for piece in (piece for item in self.items for piece in item.pieces):
            views.append(LITERAL if isinstance(piece, str) else self._views.index(piece.view))
            offsets.append(len(literals) if isinstance(piece, str) else piece.row)
            literals += [piece] if isinstance(piece, str) else []
        return Program(
            bounds_of([len(item.pieces) for item in self.items]),
            np.array(views, np.int32),
            np.array(offsets, np.int32),
            describe_strings(to_cells(literals)),
            describe_strings(to_cells(map(_padding, range(-MAX_REACH, MAX_REACH)))),
        )


def parse_templates(lines: Iterable[str], file: str = "<template>") -> Templates:
    """Empty lines and lines that begin with # are skipped."""
    items = []
    for number, line in enumerate(lines, 1):
        text = line.strip(" \t")
        if text and not text.startswith("#"):
            try:
                items += [Template(full, _pieces(full), number) for full in _spelt_out(text)]
            except ValueError as error:
                raise DataError(str(error), file, number) from None
    return Templates(tuple(items), file)


def default_templates(columns: int) -> Templates:
    """For data whose first column is the word, and which has so many before the label."""
    features = list(_WORD_FEATURES)
    for column in range(1, columns):
        features += [feature.replace("#", str(column)) for feature in _COLUMN_FEATURES]
    lines = [f"U{number:02}:{feature}" for number, feature in enumerate(features)]
    return parse_templates([*lines, "B"], "<default template>")


def read_templates(source: Source) -> Templates:
    return parse_templates((line for _, line in source.lines()), source.name)


def _spelt_out(text: str) -> list[str]:
    """The line's templates, each beginning with U or B."""
    if text[0] not in _KINDS:
        raise ValueError(f"{quoted(text)} is no template; begin it with U or B, or # for a comment")
    return [letter + text for letter in _KINDS[text[0]]]


def _pieces(text: str) -> tuple[str | Macro, ...]:
    pieces: list[str | Macro] = []
    while (start := text.find("%")) >= 0:
        match = _MACRO.match(text, start)
        if match is None:
            raise ValueError(f"cannot read the macro {quoted(text[start:])}; write %x[row,column]")
        pieces += [text[:start], _macro(match)]
        text = text[match.end() :]
    return tuple(piece for piece in [*pieces, text] if piece != "")


def _macro(match: re.Match[str]) -> Macro:
    name, row, column, length, expression = match.groups()
    steps = (name.lower(), "lower") if name.isupper() else tuple(name.split("."))
    if bool(set(steps) & set(wapiti.MACROS)) != (expression is not None):
        raise ValueError(f"{match[0]}: %t and %m, and only they, take an expression in quotes")
    if not set(steps) <= {*_REWRITES, *_AFFIXES, *wapiti.MACROS}:
        raise ValueError(f"unknown macro %{name}; use %{', %'.join([*_REWRITES, *_AFFIXES])}")
    if bool(set(steps) & set(_AFFIXES)) != bool(length) or (length and not int(length)):
        raise ValueError(f"{match[0]}: %prefix and %suffix, and only they, take a length above 0")
    if abs(int(row)) > MAX_REACH:
        raise ValueError(f"{match[0]} looks too far; keep the row within {MAX_REACH}")
    return Macro(ColumnView(int(column), steps, int(length or 0), expression or ""), int(row))


def _padding(place: int) -> str:
    """What stands before the sentence (below 0) or after it (from 0)."""
    return f"_B{place}" if place < 0 else f"_B+{place + 1}"


def _look(sentences: Sentences, views: Sequence[ColumnView]) -> list[Cells]:
    seen: dict[ColumnView, Cells] = {}
    return [_cells_of(sentences, view, seen) for view in views]


def _cells_of(sentences: Sentences, view: ColumnView, seen: dict[ColumnView, Cells]) -> Cells:
    """Not a closure: one that calls itself is a cycle, and would keep the whole block alive."""
    if not view.steps:
        return sentences.column(view.column)
    if view not in seen:
        *earlier, last = view.steps
        length = view.length if set(earlier) & set(_AFFIXES) else 0
        cells = _cells_of(sentences, view._replace(steps=tuple(earlier), length=length), seen)
        if last in wapiti.MACROS:
            seen[view] = wapiti.apply_macro(last, view.expression, cells)
        elif last in _AFFIXES:
            seen[view] = take_affixes(cells, view.length, last == "suffix")
        else:
            seen[view] = _REWRITES[last](cells)
    return seen[view]
