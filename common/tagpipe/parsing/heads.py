"""Head tables: which child of a phrase is its head, and the dependencies that follow."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from tagpipe.errors import DataError, quoted
from tagpipe.files.installed import table_lines
from tagpipe.files.source import Source
from tagpipe.formats.labelled.conllu import format_conllu
from tagpipe.formats.trees.penn import Tree
from tagpipe.parsing.spelling import is_chinese
from tagpipe.parsing.transforms import category, normalize, unmarked, without_head

BUILT_IN = ("xia", "nht", "collins")
_DIRECTIONS = ("left", "right", "left-priority", "right-priority")
_PUNCTUATION = frozenset({"PU", ",", ".", ":", "``", "''", "-LRB-", "-RRB-"})
_ONLY_CHINESE = frozenset({"PU", "IP", "NR", "VV"})
_ANY_PARENT = "*"


class Scan(NamedTuple):
    """One pass over the children, for any of `labels`."""

    from_right: bool
    labels: frozenset[str]


@dataclass(frozen=True)
class HeadTable:
    rules: list[str]  # as in the file, without comments
    scans: dict[str, list[Scan]]

    @classmethod
    def parse(cls, lines: Iterable[str], file: str = "<text>") -> "HeadTable":
        """Read lines `PARENT DIRECTION LABEL...`; a parent's lines are tried in order."""
        table = cls([], {})
        for number, line in enumerate(lines, 1):
            fields = line.split()
            if not fields or fields[0].startswith("#"):
                continue
            if len(fields) < 2 or fields[1] not in _DIRECTIONS:
                remedy = f"write PARENT DIRECTION LABEL..., with one of {', '.join(_DIRECTIONS)}"
                raise DataError(f"{quoted(line)} is not a head rule; {remedy}", file, number)
            parent, direction, *labels = fields
            by_priority = direction.endswith("priority") and labels
            groups = [[label] for label in labels] if by_priority else [labels]
            table.rules.append(" ".join(fields))
            table.scans.setdefault(parent, []).extend(
                Scan(direction.startswith("right"), frozenset(group)) for group in groups
            )
        if not table.rules:
            raise DataError("the head table has no rule; write one like: NP right NN NP", file)
        return table

    @classmethod
    def read(cls, source: Source) -> "HeadTable":
        """A table from a file, or the built-in one if the path is its name."""
        if source.path in BUILT_IN:
            return built_in_table(source.name)
        return cls.parse((line for _, line in source.lines()), source.name)

    def rank(self, parent: str, child: str) -> int:
        """The head is the child of least rank: the last such if that is odd, else the first.

        A child that no rule names comes after all that are named, on the last rule's side, and
        punctuation comes after that.
        """
        scans = self.scans.get(_plain(parent)) or self.scans.get(_ANY_PARENT, [])
        label = _plain(child)
        for order, scan in enumerate(scans):
            if label in scan.labels:
                return 2 * order + scan.from_right
        return 2 * (len(scans) + (label in _PUNCTUATION)) + bool(scans and scans[-1].from_right)

    def head_child(self, phrase: Tree) -> int:
        if len(phrase.children) == 1:
            return 0
        ranks = [self.rank(phrase.label, child.label) for child in phrase.children]
        best = min(ranks)
        return len(ranks) - 1 - ranks[::-1].index(best) if best % 2 else ranks.index(best)


@lru_cache(maxsize=4096)
def _plain(label: str) -> str:
    return unmarked(category(without_head(label)))


@cache
def built_in_table(name: str) -> HeadTable:
    return HeadTable.parse(table_lines(f"heads-{name}.txt"), name)


def language_of(trees: Sequence[Tree]) -> str:
    """`zh` for Chinese words or the Chinese Treebank's labels, else `en`."""
    nodes = [node for tree in trees for node, entering in tree.walk() if entering]
    labels = {category(node.label) for node in nodes}
    chinese = is_chinese(node.word for node in nodes) or len(labels & _ONLY_CHINESE) > 1
    return "zh" if chinese else "en"


def default_table(language: str, nht: bool = True) -> str:
    return "collins" if language != "zh" else "nht" if nht else "xia"


def show_heads(tree: Tree, table: HeadTable) -> Tree:
    """Label each phrase with its head word and tag, as in NP[word/NN]."""

    def rebuild(node: Tree, children: list[tuple[Tree, str]]) -> tuple[Tree, str]:
        if not children:
            return node, f"{node.word}/{node.label}"
        head = children[table.head_child(node)][1]
        return Tree(f"{without_head(node.label)}[{head}]", [child for child, _ in children]), head

    return tree.fold(rebuild)[0]


def governors(tree: Tree, table: HeadTable) -> list[int]:
    """For each word of a normalised tree, the position of the word it depends on, or -1."""
    found: list[int] = []

    def head_word(node: Tree, heads: list[int]) -> int:
        if node.word:
            found.append(-1)
            return len(found) - 1
        head = heads[table.head_child(node)]
        for word in heads:
            found[word] = -1 if word == head else head
        return head

    if tree.children:
        tree.fold(head_word)
    return found


def to_conllu(tree: Tree, table: HeadTable) -> str:
    """Unlabelled dependencies; the treebank's tag is XPOS."""
    plain, rows = normalize(tree), []
    for number, (leaf, head) in enumerate(
        zip(plain.leaves(), governors(plain, table), strict=True), 1
    ):
        relation = "root" if head < 0 else "punct" if leaf.label in _PUNCTUATION else "dep"
        rows.append(
            [str(number), leaf.word, "_", "_", leaf.label, "_", str(head + 1), relation, "_", "_"]
        )
    return format_conllu(rows)
