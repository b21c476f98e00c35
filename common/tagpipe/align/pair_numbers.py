"""Comparing the numbers of two sentences, however their languages write them."""

import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

_MYRIADS = "万萬亿億만억"  # 10,000 and its square, by which East Asia counts
NUMERAL = re.compile(rf"\d|^[{_MYRIADS}]")
_MYRIAD = re.compile(f"[{_MYRIADS}]")
_NUMBER = re.compile(
    r"""(?: \d{1,3}(?:[.,' ]\d{3})+(?!\d) | \d+ )  # perhaps in groups of three
    (?: [.,]\d+(?![.,]?\d) )?                      # a fraction, but no part of 3.10.2013""",
    re.X,
)
_DATE = re.compile(r"(\d{1,4})\.(\d{1,2})\.(?=\d)")
_NO_DIGIT = re.compile(r"\D")
_NO_FRACTION = re.compile(r"[.,]0{1,2}$")


class NumberCounts(NamedTuple):
    """Dates are regrouped in translation, so the digits 1 to 9 are also compared one by one."""

    shared: int
    fewer: int  # numbers that the other side lacks, on the side that has fewer such
    more: int
    digits: int  # that the other side lacks, on the side that has more such


@lru_cache(1 << 12)
def numbers_in(text: str) -> frozenset[str]:
    """Each number's digits: 1,914.00 and 1 914 both give 1914."""
    found = (_NO_FRACTION.sub("", number) for number in _NUMBER.findall(_DATE.sub(r"\1/\2/", text)))
    digits = (_NO_DIGIT.sub("", number) for number in found)
    plain = (n if n.isascii() else "".join(str(int(digit)) for digit in n) for n in digits)
    return frozenset(number.lstrip("0") for number in plain) - {""}


def compare_numbers(first: str, second: str) -> NumberCounts:
    one, other = numbers_in(first), numbers_in(second)
    if one != other and _MYRIAD.search(first + second):  # 150 万 is 1.5 million
        one, other = (frozenset(n.rstrip("0") for n in side) for side in (one, other))
    if one == other:
        return NumberCounts(len(one), 0, 0, 0)
    unmatched = one - other, other - one
    mine, theirs = (Counter("".join(side).replace("0", "")) for side in unmatched)
    fewer, more = sorted(map(len, unmatched))
    digits = max((mine - theirs).total(), (theirs - mine).total())
    return NumberCounts(len(one & other), fewer, more, digits)
