"""Which parse goes with which gold tree."""

from collections.abc import Iterator, Sequence
from itertools import product, zip_longest
from typing import NamedTuple

from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.trees.empty_elements import tag_empty_elements
from tagpipe.formats.trees.penn import Tree, read_trees_and_blanks

FOREST = "\n"  # the label over all that one line holds; no file can have it


class PlacedTree(NamedTuple):
    tree: Tree
    file: str
    line: int


def pair_trees(
    gold: Source, parsed: Sequence[Source], max_depth: int
) -> Iterator[tuple[PlacedTree, PlacedTree]]:
    """Tree by tree; or else, if that fits better, line by line as EVALB does.

    Line by line, a blank line is a failed parse, and a line's several trees are one parse.
    """
    wanted, given = _readings([gold], max_depth), _readings(parsed, max_depth)
    fitting = [both for both in product(wanted, given) if _equally_long(*both)]
    references, parses = max(fitting, key=_agreement, default=(wanted[0], given[0]))
    for reference, parse in zip_longest(references, parses):
        if reference and parse:
            yield reference, parse
        elif parse and not _is_blank(parse):
            message = f"more trees than {gold.name} has; parse exactly its sentences"
            raise DataError(message, parse.file, parse.line)
        elif reference and not _is_blank(reference):
            message = "this gold tree has no parse; give one for each"
            raise DataError(message, reference.file, reference.line)


def _readings(sources: Sequence[Source], max_depth: int) -> list[list[PlacedTree]]:
    """The entries tree by tree; and line by line, if that differs."""
    trees: list[PlacedTree] = []
    lines: list[PlacedTree] = []
    for source in sources:
        by_line: dict[int, list[Tree]] = {}
        for line, tree in read_trees_and_blanks(source, max_depth):
            by_line.setdefault(line, []).extend([tag_empty_elements(tree)] if tree else [])
        for line, found in by_line.items():
            trees += [PlacedTree(tree, source.name, line) for tree in found]
            whole = found[0] if len(found) == 1 else Tree(FOREST, found)
            lines.append(PlacedTree(whole, source.name, line))
    return [trees, lines] if any(entry.tree.label == FOREST for entry in lines) else [trees]


def _is_blank(entry: PlacedTree) -> bool:
    return entry.tree.label == FOREST and not entry.tree.children


def _equally_long(first: list[PlacedTree], second: list[PlacedTree]) -> bool:
    """But for blank lines at the end."""
    return all(map(_is_blank, first[len(second) :] + second[len(first) :]))


def _agreement(both: tuple[list[PlacedTree], list[PlacedTree]]) -> int:
    """How many words the paired trees have in common."""
    pairs = zip(*both, strict=False)
    return sum(len({*a.tree.words()} & {*b.tree.words()}) for a, b in pairs)
