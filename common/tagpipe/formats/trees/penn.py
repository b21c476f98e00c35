"""Constituency trees, and Penn brackets in and out.

Nothing here recurses, so a tree's depth is bounded only by the reader's limit.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source

Value = TypeVar("Value")

ROOT = "ROOT"
ROOT_LABELS = frozenset({ROOT, "TOP", ""})
OUTERMOST_LABELS = ROOT_LABELS | {"Root", "root", "Top", "S1", "VROOT"}  # roots only at the top
EMPTY_TAG = "-NONE-"
MAX_DEPTH = 1000

_TOKEN = re.compile(r"[()]|[^() \t\u3000]+")
# Tags before a tree, or else a whole line of markup or of the Penn Treebank's heading.
_MARKUP = re.compile(r"^\s*(?:(?:<[^<>]*>\s*)+(?=\(.*\(|\(\s*$)|(?:<(?!tree )[/?!A-Za-z]|\*x\*).*)")
_COMMENT = re.compile(r"\s*(?:;;|//|%%|#(?!.*\)\s*$))")
_COMMENT_START, _COMMENT_END = ("/*", "/~*"), ("*/", "*~/")  # CorpusSearch's
_OLD_LINE_END = re.compile(r"\r(?=[ \t\r]*(?:[(<]|$))")  # a lone CR, unless it is in a word
_CLOSING_TAGS = re.compile(r"(?:</\w+>)+")
_NEW_TREE = re.compile(r"\((?:ROOT\b|TOP\b|\s*\()|\s*</?(?i:s|su|segment)(?:>\s*$|\s+\w+=)")
_INDENTED_PHRASE = re.compile(r"\s+\((?!ROOT\b|TOP\b|\s*\()")
_MEND = "mend its brackets (in a word, write -LRB- and -RRB-)"


@dataclass(slots=True)
class Tree:
    """A phrase with children, or a leaf: a tag with its word. Words are held unescaped."""

    label: str
    children: list["Tree"] = field(default_factory=list)
    word: str = ""

    def walk(self) -> Iterator[tuple["Tree", bool]]:
        """Each node as it is entered (True) and each phrase again as it is left (False)."""
        stack = [(self, True)]
        while stack:
            node, entering = visit = stack.pop()
            yield visit
            if entering and not node.word:
                stack.append((node, False))
                stack += [(child, True) for child in reversed(node.children)]

    def fold(self, combine: Callable[["Tree", list[Value]], Value]) -> Value:
        """Call `combine(node, its children's values)` from the leaves up, left to right."""
        values: list[Value] = []
        for node, entering in self.walk():
            if node.word or not entering:
                first = len(values) - len(node.children)
                values[first:] = [combine(node, values[first:])]
        return values[0]

    def leaves(self) -> list["Tree"]:
        found, stack = [], [self]
        while stack:
            if (node := stack.pop()).word:
                found.append(node)
            else:
                stack += node.children[::-1]
        return found

    def words(self) -> list[str]:
        return [leaf.word for leaf in self.leaves()]

    def phrases(self) -> Iterator[tuple["Tree", int, int]]:
        """Each phrase with its start and end, children before parents."""
        starts: list[int] = []
        position = 0
        for node, entering in self.walk():
            if node.word:
                position += 1
            elif entering:
                starts.append(position)
            else:
                yield node, starts.pop(), position

    def __str__(self) -> str:
        parts: list[str] = []
        stack: list[Tree | None] = [self]  # None closes a phrase
        while stack:
            if (node := stack.pop()) is None:
                parts.append(")")
            elif node.word:
                parts.append(f" ({escape(node.label)} {escape(node.word)})")
            else:
                parts.append(f" ({escape(node.label)}")
                stack += None, *node.children[::-1]
        return "".join(parts)[1:]


def escape(word: str) -> str:
    return word.replace("(", "-LRB-").replace(")", "-RRB-")


def unescape(word: str) -> str:
    return word.replace("-LRB-", "(").replace("-RRB-", ")")


def parse_tree(text: str) -> Tree:
    """The one tree in a string."""
    trees = [tree for _, tree in read_trees(Source(text.encode()))]
    if len(trees) != 1:
        raise DataError(f"{len(trees)} trees, but one is needed")
    return trees[0]


def read_trees(source: Source, max_depth: int = MAX_DEPTH) -> Iterator[tuple[int, Tree]]:
    """Each tree in any layout, with the line where it begins. SGML between trees is skipped."""
    return ((line, tree) for line, tree in read_trees_and_blanks(source, max_depth) if tree)


def read_trees_and_blanks(source: Source, max_depth: int) -> Iterator[tuple[int, Tree | None]]:
    """With None for each blank line between trees."""
    reader = _Reader(source, max_depth)
    for number, line in source.lines(takes_cr=True):
        if not reader.stack and not line.strip():
            yield number, None
        for part in _OLD_LINE_END.split(line):
            for tree in reader.read(number, part):
                yield reader.first_line, tree
    if reader.stack:
        raise reader.unclosed("the end of the file")
    if reader.comment_line:
        raise reader.fault("the comment that begins here has no end", reader.comment_line)


class _Reader:
    def __init__(self, source: Source, max_depth: int) -> None:
        self.source, self.max_depth = source, max_depth
        self.stack: list[Tree] = []
        self.first_line = 0  # of the open tree, or the last one
        self.margin_line = 0  # likewise, not counting what looks like the rest of a tree
        self.comment_line = 0  # where the open comment began
        self.leaves = 0
        self.wants_label = False

    def fault(self, message: str, line: int | None = None) -> DataError:
        return DataError(message, self.source.name, line or self.first_line)

    def unclosed(self, place: str) -> DataError:
        missing = f'{len(self.stack)} ")" missing at {place}'
        return self.fault(f"the tree that begins here is unbalanced: {missing}; {_MEND}")

    def read(self, number: int, line: str) -> Iterator[Tree]:
        """The trees that end on this line; none if a bracket on it is unmatched."""
        stack = self.stack
        if not stack:
            line = "" if self.is_comment(number, line) else _MARKUP.sub("", line, 1)
        elif _NEW_TREE.match(line) and not self.wants_label:
            raise self.unclosed(f"line {number}")
        tokens, ended = _TOKEN.findall(line), []
        for at, token in enumerate(tokens):
            if token == "(":
                self.open(number, line)
            elif stack and token == ")":
                node, self.wants_label = stack.pop(), False
                ended += [] if stack else [node]
            elif stack:
                self.take_text(token, number)
            elif token == ")":
                extra = f'a ")" too many at line {number}'
                message = f"the tree that begins here is unbalanced: {extra}; {_MEND}"
                raise self.fault(message, self.margin_line or number)
            elif not (ended and _CLOSING_TAGS.fullmatch("".join(tokens[at:]))):
                message = f"{quoted(token)} stands outside any tree; give trees in Penn brackets"
                raise self.fault(message, number)
        yield from ended

    def is_comment(self, number: int, line: str) -> bool:
        if not self.comment_line and not line.lstrip().startswith(_COMMENT_START):
            return bool(_COMMENT.match(line))
        self.comment_line = (
            0 if line.rstrip().endswith(_COMMENT_END) else self.comment_line or number
        )
        return True

    def open(self, number: int, line: str) -> None:
        node, stack = Tree(""), self.stack
        if not stack:
            # An indented phrase after a finished tree is what a stray ")" leaves behind.
            if not self.first_line or not _INDENTED_PHRASE.match(line):
                self.margin_line = number
            self.first_line, self.leaves = number, 0
        elif stack[-1].word:
            cause = f'{quoted(stack[-1].word)} at line {number} has no ")" after it'
            raise self.fault(f"the tree that begins here is unbalanced: {cause}; {_MEND}")
        elif len(stack) >= self.max_depth:
            message = f"a tree nested over {self.max_depth} deep; check its brackets"
            raise self.fault(f"{message}, or raise --max-depth")
        else:
            stack[-1].children.append(node)
        stack.append(node)
        self.wants_label = True

    def take_text(self, token: str, number: int) -> None:
        node, limit = self.stack[-1], self.source.reading.max_tokens
        if self.wants_label:
            node.label, self.wants_label = token, False
        elif node.word or node.children:
            cause = f"{quoted(token)} at line {number} has no tag"
            raise self.fault(f"in the tree that begins here, {cause}; write (TAG word)")
        elif self.leaves == limit:
            message = f"a tree of over {limit} tokens; check that its brackets balance"
            raise self.fault(f"{message}, or raise --max-tokens")
        else:
            node.word = unescape(token)
            self.leaves += 1
