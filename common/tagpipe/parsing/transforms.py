"""Rewriting trees: normalisation, and the marks for non-recursive phrases."""

import re
from functools import lru_cache

from tagpipe.formats.trees.empty_elements import tag_empty_elements
from tagpipe.formats.trees.penn import EMPTY_TAG, OUTERMOST_LABELS, ROOT, ROOT_LABELS, Tree

_MARKED = ("BNP", "BVP")
_CATEGORY = re.compile(r"-[^-]+-|.[^-=|]*", re.S)
_FEATURES = re.compile(r"(?<=.)##.*##", re.S)  # SPMRL's, as in NN##lem=Haus|case=nom##
_QUOTES = frozenset([*'“”‘’「」『』《》〈〉"＂', "``", "''"])


@lru_cache(maxsize=4096)
def category(label: str) -> str:
    """A label without function tags and indices: NP-SBJ-1 gives NP, and -LRB- itself."""
    found = _CATEGORY.match(without_features(label))
    return found[0] if found else label


def without_features(label: str) -> str:
    return _FEATURES.sub("", label) if "##" in label else label


def normalize(tree: Tree, drop_quotes: bool = False) -> Tree:
    """Remove empty elements, function tags and rules X -> X, and put ROOT at the top."""

    def rebuild(node: Tree, kept: list[list[Tree]]) -> list[Tree]:
        if node.word:
            quote = node.word in _QUOTES or node.label in _QUOTES
            dropped = node.label == EMPTY_TAG or (drop_quotes and quote)
            return [] if dropped else [Tree(_tag_category(node.label), word=node.word)]
        children = [child for group in kept for child in group]
        label = category(node.label)
        if not children or label in ROOT_LABELS:
            return children
        if len(children) == 1 and children[0].label == label and not children[0].word:
            return children
        return [Tree(label, children)]

    if tree.label in OUTERMOST_LABELS and not tree.word:
        tree = Tree(ROOT, tree.children)
    return Tree(ROOT, tag_empty_elements(tree).fold(rebuild))


def _tag_category(tag: str) -> str:
    """A tag that ends in a dash is whole, unless that is the empty function of `$.--`."""
    tag = without_features(tag)
    is_whole = tag.endswith("-") and not re.fullmatch("[^-]+--", tag)
    return tag if is_whole else category(tag)


def mark_base_phrases(tree: Tree, bnp: bool = True, bvp: bool = False) -> Tree:
    """Relabel as BNP each NP that has no NP among its children, and likewise BVP."""
    wanted = {label for label, on in (("NP", bnp), ("VP", bvp)) if on}

    def rebuild(node: Tree, children: list[Tree]) -> Tree:
        kind = category(node.label)
        is_base = (
            kind in wanted
            and not node.word
            and all(child.word or unmarked(category(child.label)) != kind for child in children)
        )
        return Tree("B" + node.label if is_base else node.label, children, node.word)

    return tree.fold(rebuild)


def unmarked(label: str) -> str:
    """The treebank's own label for BNP or BVP."""
    return label[1:] if category(label) in _MARKED else label


def undo_marks(tree: Tree) -> Tree:
    """Remove BNP, BVP and the heads that `heads.show_heads` writes."""

    def rebuild(node: Tree, children: list[Tree]) -> Tree:
        label = node.label if node.word else unmarked(without_head(node.label))
        return Tree(label, children, node.word)

    return tree.fold(rebuild)


def without_head(label: str) -> str:
    return label.partition("[")[0] if label.endswith("]") else label
