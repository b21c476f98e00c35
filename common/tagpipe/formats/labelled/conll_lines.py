"""The lines of conll files that are no plain tokens: comments, -DOCSTART-, and spaces as words."""

import re
from typing import NamedTuple

import numpy as np

from tagpipe.files.source import Block
from tagpipe.formats.labelled.tags import is_span_label
from tagpipe.kernels.arrays import Longs
from tagpipe.kernels.tokens import NEWLINE, SPACE, TAB
from tagpipe.text.strings import as_array

DOCUMENT_START = "-DOCSTART-"

_FIELD = re.compile("[^ \t\u3000]+")
_ODD_LINE = re.compile(f"\n[ \t]|\n\n#|\u3000|{DOCUMENT_START}".encode())
_SHORT_BYTES = 2000
_NARROW_FIELD = re.compile("[^ ]+")
# As in CoNLL-U, Universal NER, MultiCoNER, CoNLL-2012 and WebAnno.
_SURE_COMMENT = re.compile(
    r"# ?[A-Za-z][\w.:-]*(?: id)? =(?: |$)|# (?:id [^\t]*[0-9]|new(?:doc|par)$)"
    r"|#(?:begin|end) document|#[A-Z]\w+=[^\t]*$"
)
# The numbers above a candidate in k-best output are no comment.
_LIKE_A_COMMENT = re.compile(r"#+(?: (?![ 0-9.]+$)|$)")


class ConllLines(NamedTuple):
    """Lines that are each a token or blank."""

    data: bytes
    numbers: Longs  # [line], in the file


def split_tokens(line: str) -> list[str]:
    """The one definition of a token: what stands between spaces, tabs and U+3000."""
    return _FIELD.findall(line)


def split_columns(line: str) -> list[str]:
    """As the kernel `split_lines` does it, but for a word that is a space."""
    if "\t" in line.rstrip(" \t"):
        return [cell.strip(" ") or " " for cell in line.rstrip(" \t").split("\t") if cell]
    return split_tokens(line)


def is_sure_comment(line: str) -> bool:
    return _SURE_COMMENT.match(line) is not None


class ConllCleaner:
    """Takes one file's blocks in order. Comments stand only above a sentence's first token."""

    def __init__(self, starts_are_tokens: bool = False) -> None:
        self.starts_are_tokens = starts_are_tokens  # as conlleval counts them
        self.document_starts: list[tuple[int, list[str]]] = []  # line and columns of each
        self._width = 0
        self._in_sentence = False
        self._after_aside = False  # then a blank line is no empty sentence

    def clean(self, block: Block) -> ConllLines:
        data = block.data
        self._width = self._width or _plain_width(data)
        numbers = block.first_line + np.arange(np.count_nonzero(as_array(data) == NEWLINE))
        if self._passes(data):
            return ConllLines(data, numbers)
        kept, pieces, done = np.ones(len(numbers), bool), [], 0
        *ended, last = data.split(b"\n\n")
        for piece in filter(None, [*(sentence + b"\n\n" for sentence in ended), last]):
            count = piece.count(b"\n")
            if not self._passes(piece):
                lines = enumerate(piece.decode().split("\n")[:-1], block.first_line + done)
                cleaned = [self._clean_line(line, number) for number, line in lines]
                kept[done : done + count] = [line is not None for line in cleaned]
                piece = "".join(f"{line}\n" for line in cleaned if line is not None).encode()
            pieces.append(piece)
            done += count
        return ConllLines(b"".join(pieces), numbers[kept])

    def _passes(self, data: bytes) -> bool:
        """Whether these lines can stay as they are. If so, they count as read."""
        if self._after_aside or _needs_care(data):
            return False
        self._in_sentence = not (data.endswith(b"\n\n") or data == b"\n")
        return True

    def _clean_line(self, line: str, number: int) -> str | None:
        if line.startswith(DOCUMENT_START) and self._takes_start(split_columns(line), number):
            ends_sentence, self._in_sentence, self._after_aside = self._in_sentence, False, True
            return "" if ends_sentence else None
        if line.startswith("#") and not self._in_sentence and self._is_comment(line):
            self._after_aside = True
            return None
        is_blank = not line.strip(" \t") or ("\t" not in line and not line.strip(" \u3000"))
        is_spare = is_blank and self._after_aside
        self._in_sentence, self._after_aside = not is_blank, False
        if is_spare:
            return None
        may_hold_space = line.startswith(" ") or "\u3000" in line
        return self._with_tabs(line) if may_hold_space and "\t" not in line else line

    def _takes_start(self, columns: list[str], number: int) -> bool:
        is_token = self.starts_are_tokens and len(columns) == (self._width or len(columns))
        if columns[0] != DOCUMENT_START or is_token:
            return False
        self.document_starts.append((number, columns))
        return True

    def _is_comment(self, line: str) -> bool:
        """`#` is a word too, and then its line is as wide as the others."""
        is_odd = self._width not in (0, len(split_columns(line)))
        return is_sure_comment(line) or (is_odd and _LIKE_A_COMMENT.match(line) is not None)

    def _with_tabs(self, line: str) -> str:
        """A line of the wrong width may have U+3000 in a column, or a space as its word."""
        if self._width < 2 or len(split_tokens(line)) == self._width:
            return line
        columns = _NARROW_FIELD.findall(line)
        is_short = len(columns) == self._width - 1
        if is_short and line.startswith(" ") and is_span_label(columns[-1]):
            columns.insert(0, " ")
        return "\t".join(columns) if len(columns) == self._width else line


def _plain_width(data: bytes) -> int:
    """The columns of the first line that leaves no doubt, or 0."""
    for match in re.finditer(rb"^[^#\s].*", data, re.M):
        line = match[0].decode()
        if not line.startswith(DOCUMENT_START) and "\u3000" not in line:
            return len(split_columns(line))
    return 0


def _needs_care(data: bytes) -> bool:
    """Whether any line may be no plain token. On a whole block, arrays beat a search."""
    if data.startswith((b"#", b"\n#", b" ", b"\t")):
        return True
    if len(data) < _SHORT_BYTES:
        return _ODD_LINE.search(data) is not None
    codes = as_array(data)
    is_end = codes[:-1] == NEWLINE
    return bool(
        (is_end & ((codes[1:] == SPACE) | (codes[1:] == TAB))).any()
        or (b"#" in data and (is_end[:-1] & is_end[1:] & (codes[2:] == ord("#"))).any())
        or (b"\xe3" in data and "\u3000".encode() in data)
        or DOCUMENT_START.encode() in data
    )
