"""A number as a spreadsheet shows it: 42 under `00000` is 00042, and 0.15 under `0%` is 15%."""

import operator
import re
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

_PIECE = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|.', re.S | re.I)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+(?:\.\d+)?)\]")
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">": operator.gt,
    ">=": operator.ge,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?")
_EXACT = Context(prec=400, rounding=ROUND_HALF_UP)


@dataclass(frozen=True, slots=True)
class FormattedNumber:
    """A cell whose format changes how its number looks."""

    value: float
    number_format: str
    shown: str

    def for_json(self) -> float | str:
        """A price is a number, but a code such as 00042 or 555-0100 is text."""
        return self.shown if re.match(r"0\d|\(?\d+[)-] ?\d", self.shown) else self.value


def formatted(value: float, number_format: str) -> float | FormattedNumber:
    """Scientific and fraction formats are ignored, since they would hide most of the digits."""
    pieces, has_sign = _section(value, _sections(number_format))
    if not pieces or not {"E", "e", "/", "@"}.isdisjoint(pieces):
        return value
    shown = _written(abs(value), pieces).strip()
    if value < 0 and has_sign and re.search("[1-9]", shown):
        shown = f"-{shown}"
    return FormattedNumber(value, number_format, shown)


@lru_cache(1024)
def _sections(number_format: str) -> list[list[str]]:
    """For positive numbers, negative ones and zero, unless they have conditions of their own."""
    sections: list[list[str]] = [[]]
    for piece in _PIECE.findall(number_format):
        if piece == ";":
            sections.append([])
        else:
            sections[-1].append(piece)
    return sections[:3]


def _section(value: float, sections: list[list[str]]) -> tuple[list[str], bool]:
    """The section that applies, and whether a minus sign must be added to it."""
    conditions = [next(filter(None, map(_CONDITION.match, pieces)), None) for pieces in sections]
    if any(conditions):
        for pieces, test in zip(sections, conditions, strict=True):
            if not test or _TESTS[test[1]](value, float(test[2])):
                return pieces, True
        return [], True
    if value < 0 and sections[1:]:
        return sections[1], False
    return sections[2] if value == 0 and sections[2:] else sections[0], True


def _written(value: float, pieces: list[str]) -> str:
    slots = [at for at, piece in enumerate(pieces) if piece in _DIGITS]
    texts = [str(value) if piece.lower() == "general" else _literal(piece) for piece in pieces]
    if not slots:
        return "".join(texts)
    point = pieces.index(".") if "." in pieces else len(pieces)
    wholes, decimals = [at for at in slots if at < point], [at for at in slots if at > point]
    commas = [at for at, piece in enumerate(pieces) if piece == "," and at > slots[0]]
    thousands = sum(at > slots[-1] for at in commas)  # each such comma divides by 1,000
    number = Decimal(f"{value:.15g}").scaleb(2 * pieces.count("%") - 3 * thousands)
    rounded = number.quantize(Decimal(1).scaleb(-len(decimals)), context=_EXACT)
    whole, _, fraction = f"{rounded:f}".partition(".")

    whole = whole.lstrip("0").zfill(sum(pieces[at] == "0" for at in wholes))
    fraction = fraction.rstrip("0").ljust(sum(pieces[at] == "0" for at in decimals), "0")
    for at in [*slots, *commas]:
        texts[at] = ""
    for at, digit in zip(decimals, fraction, strict=False):
        texts[at] = digit
    if len(commas) > thousands:
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", whole)
    else:
        for at in reversed(wholes[1:]):
            whole, texts[at] = whole[:-1], whole[-1:]
    first = min(slots[0], point)
    texts[first] = whole + texts[first]  # the first slot takes all the digits that are left
    return "".join(texts)


def _literal(piece: str) -> str:
    if piece[0] == "[":  # a colour or a condition, or a currency as in [$€-407]
        return piece[2:-1].partition("-")[0] if piece[1:2] == "$" else ""
    if len(piece) > 1 and piece[0] in '"\\':
        return piece[1:-1] if piece[0] == '"' else piece[1]
    return "" if piece[0] in "_*" else piece  # those two only pad
