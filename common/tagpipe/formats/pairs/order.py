"""Which side of a file of pairs is Chinese, and whether a side has been cut into words."""

import re
from collections.abc import Iterable, Sequence

from tagpipe.files.source import Block
from tagpipe.notices import log
from tagpipe.text.han import HAN, HAN_RANGES

# Scripts that are written without spaces: Han, kana, Thai, Lao, Myanmar and Khmer.
UNSPACED_RANGES = f"{HAN_RANGES}\u3040-\u30ff\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"

_SAMPLED_LINES = 300
_SIDES = re.compile(r"\t| \|\|\| ")
_SPELT_WORD = re.compile(f"[^\\W\\d_{UNSPACED_RANGES}]+")
_CJK = re.compile(f"[{HAN_RANGES}\u3040-\u30ff]")
_UNSPACED = re.compile(f"[{UNSPACED_RANGES}]")
_LONGEST_WORDS = {_CJK: 4, _UNSPACED: 12}  # a mean of more letters a token is running text
# Lines that may break their file's order, by the first bytes of common Han characters. The key
# says whether the file has its Chinese second.
_SUSPECT = {
    False: re.compile(rb"\n([^\t\n|\xe4-\xe9]*[\t|][^\n\xe4-\xe9]*[\xe4-\xe9][^\n]*)"),
    True: re.compile(rb"\n([^\t\n|\xe4-\xe9]*[\xe4-\xe9][^\n]*)"),
}


def chinese_is_second(pairs: Iterable[Sequence[str]]) -> bool:
    """Whether most of these pairs of sentences have Chinese second, beside spelt words."""
    return sum(map(_vote, pairs)) > 0


def _vote(sides: Sequence[str]) -> int:
    """1 if the second side alone is Chinese, -1 if the first is, and 0 if one cannot tell."""
    if len(sides) < 2:
        return 0
    spelt = [len(_SPELT_WORD.findall(side)) for side in sides[:2]]
    chinese = [len(HAN.findall(sides[side])) > spelt[side] for side in (0, 1)]
    if chinese[0] == chinese[1] or not spelt[chinese[0]]:
        return 0
    return 1 if chinese[1] else -1


def _opening_pairs(block: Block) -> list[list[str]]:
    lines = block.data.split(b"\n", _SAMPLED_LINES)[:-1]
    return [_SIDES.split(line.decode()) for line in lines]


class SideOrder:
    """The order of one file, as most of its opening lines have it."""

    def __init__(self) -> None:
        self._second: bool | None = None
        self._warned = False

    def is_chinese_second(self, block: Block) -> bool:
        """Give it each block in turn. The first line that has the other order gets a warning."""
        if self._second is None:
            if not re.search(rb"[\xe3-\xe9]", block.data):
                return False
            votes = [vote for vote in map(_vote, _opening_pairs(block)) if vote]
            if not votes:
                return False
            self._second = (sum(votes) or votes[0]) > 0
        if not self._warned:
            self._warn_of_odd_line(block, self._second)
        return self._second

    def _warn_of_odd_line(self, block: Block, second: bool) -> None:
        data = b"\n" + block.data
        for match in _SUSPECT[second].finditer(data):
            if _vote(_SIDES.split(match[1].decode())) == (-1 if second else 1):
                line = block.first_line + data.count(b"\n", 0, match.start())
                log.warning(
                    f"{block.file}:{line}: the sides of this pair look swapped, beside those of "
                    "the file's other pairs; mend or drop such lines if they are many"
                )
                self._warned = True
                return


def warn_if_unsegmented(block: Block) -> bool:
    """Say so if a side of the block's opening lines is running text in a script without spaces."""
    pairs = [sides for sides in _opening_pairs(block) if len(sides) > 1]
    for side, name in enumerate(("first", "second")):
        text = " ".join(sides[side] for sides in pairs)
        others = sum(len(sides[1 - side].split()) for sides in pairs)
        tokens = len(text.split())
        for letters, longest in _LONGEST_WORDS.items():
            if len(letters.findall(text)) > longest * tokens and others > 2 * tokens:
                log.warning(
                    f"{block.file}:{block.first_line}: the {name} side is not segmented into "
                    "words, so its links will be useless; cut it first, as text-tokenize "
                    "--lang zh does Chinese"
                )
                return True
    return False
