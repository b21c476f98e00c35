"""The phrase and rule tables of Moses and NiuTrans.

source ||| target ||| scores ||| anything more      Moses: probabilities
source ||| target [||| X] ||| scores ||| ...        NiuTrans: natural logarithms
"""

import math
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from tagpipe.errors import quoted
from tagpipe.files.source import Block, Source
from tagpipe.formats import moses, niutrans

_SEPARATOR = "|||"
_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SCORES = re.compile(rf"(?: {_NUMBER})+ ?")
_MOSES_PARENT = re.compile(r" \[[^ \[\]]+\]$")
_MOSES_FACTORS = re.compile(r"\|[^ ]*")


class Rule(NamedTuple):
    fields: list[str]  # with the spaces around them; none for an empty line
    scores: int  # which of them

    def with_scores(self, added: str) -> str:
        """The line, with the text of `spell_scores` after its scores."""
        if not self.fields:
            return "\n"
        fields = list(self.fields)
        fields[self.scores] = fields[self.scores].rstrip(" ") + added + " "
        return _SEPARATOR.join(fields).rstrip(" ") + "\n"


class PhraseRules(NamedTuple):
    """Some consecutive lines of one table."""

    rules: list[Rule]
    system: str
    width: int  # scores on each line


@lru_cache(1 << 12)  # most phrases get the same
def spell_scores(system: str, probabilities: tuple[float, ...]) -> str:
    """In the system's own scale, each after a space."""
    return "".join(f" {p if system == 'moses' else math.log(p):.6g}" for p in probabilities)


def plain_phrase(side: str, system: str) -> str:
    """One side's words, without escapes, factors and the label of the whole rule."""
    if system == "niutrans":
        return niutrans.unescape(side)
    if "[" in side or "|" in side:
        side = _MOSES_FACTORS.sub("", _MOSES_PARENT.sub("", side))
    return moses.unescape(side)


def read_rules(sources: Iterable[Source], system: str | None = None) -> Iterator[PhraseRules]:
    """Without `system`, the first line of each file shows it. Lines before a bad one come first."""
    for source in sources:
        reader = _Reader(system)
        for block in source.blocks():
            yield from reader.read(block)


class _Reader:
    def __init__(self, system: str | None) -> None:
        self.system, self.width, self.width_line = system, 0, 0

    def read(self, block: Block) -> Iterator[PhraseRules]:
        rules: list[Rule] = []
        fault = None
        try:
            for number, line in enumerate(block.lines(), block.first_line):
                rules.append(self._rule(line, number))
        except ValueError as error:
            fault = block.error(str(error), len(rules))
        yield PhraseRules(rules, self.system or "moses", self.width)
        if fault:
            raise fault

    def _rule(self, line: str, number: int) -> Rule:
        if "  " in line:
            line = re.sub("  +", " ", line)
        if not (line := line.strip(" ")):
            return Rule([], 0)
        fields = line.split(_SEPARATOR)
        place = 2 if fields[2:] and _SCORES.fullmatch(fields[2]) else 0
        if not place and fields[3:] and _SCORES.fullmatch(fields[3]):
            place = 3
        if not place or not fields[0]:
            raise ValueError(f"{quoted(line)} is no rule; write source ||| target ||| scores")
        width = len(fields[place].split())
        if not self.width:
            self.width, self.width_line = width, number
            scores = [float(score) for score in fields[place].split()]
            self.system = self.system or ("moses" if scores[0] > 0 <= min(scores) else "niutrans")
        if width != self.width:
            counts = f"{width} scores, but line {self.width_line} has {self.width}"
            raise ValueError(f"{counts}; is the table cut off, or joined from two?")
        return Rule(fields, place)
