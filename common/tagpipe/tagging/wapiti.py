"""The macros of Wapiti's patterns: %t tests a regular expression, and %m gives what it matches.

An expression has `^ $ . ? *`, where `*` takes as little as it can, and the classes below, whose
capitals are their complements. Classes are ASCII, as in Wapiti, but `.` is a character, not a byte.
"""

import re
import string
from functools import cache

from tagpipe.kernels.tokens import Cells
from tagpipe.text.strings import Vocabulary, pick, to_cells

MACROS = ("t", "m")

_CLASSES = {
    "a": "A-Za-z",
    "d": "0-9",
    "l": "a-z",
    "p": re.escape(string.punctuation),
    "s": r"\s",
    "u": "A-Z",
    "w": "0-9A-Za-z",
}
_ITEM = re.compile(r"(\\.|.)([?*]?)", re.S)


def apply_macro(name: str, expression: str, cells: Cells) -> Cells:
    seen = Vocabulary()
    numbers = seen.number(cells)
    matches = map(_compiled(expression).search, seen.strings)
    if name == "t":
        return pick(to_cells("true" if match else "false" for match in matches), numbers)
    return pick(to_cells(match[0] if match else "" for match in matches), numbers)


@cache
def _compiled(expression: str) -> re.Pattern[str]:
    start = "^" if expression.startswith("^") else ""
    items = _ITEM.findall(expression[len(start) :])
    end = "$" if items[-1:] == [("$", "")] else ""
    body = (
        _atom(atom) + repeat.replace("*", "*?") for atom, repeat in items[: -1 if end else None]
    )
    return re.compile(start + "".join(body) + end, re.S)


def _atom(atom: str) -> str:
    if atom == ".":
        return atom
    if len(atom) == 2 and (members := _CLASSES.get(atom[1].lower())):
        return f"[^{members}]" if atom[1].isupper() else f"[{members}]"
    return re.escape(atom[-1])
