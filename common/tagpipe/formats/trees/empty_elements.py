"""Leaves that are no words, in treebanks that do not tag them -NONE-.

The Penn historical corpora and their kin (.psd files) end each tree in (ID ...), keep notes in
(CODE ...), and put an empty element straight under its phrase, as in (NP-SBJ *pro*).
"""

import re

from tagpipe.formats.trees.penn import EMPTY_TAG, ROOT_LABELS, Tree

_NOTES = ("ID", "CODE", "META", "METADATA", "COMMENT")
_STARRED = re.compile(r"\*[A-Za-z+_?]+\*(?:-\d+)?|\*-\d+")
_PHRASE = re.compile(r"W?(?:NP|PP|ADJP|ADVP|QP|CP|IP|VP)(?:[-=;].*)?")
_MAY_BE_ZERO = re.compile(r"(?:C|W[A-Z]+)(?:-.*)?")
_SIGN_TAGS = ("SYM", "PU", "PUNC", "X", "FW", "LS", ",", ".")


def tag_empty_elements(tree: Tree) -> Tree:
    """The tree with such leaves tagged -NONE-; itself if it has none."""
    notes = [node for node in tree.children if tree.label in ROOT_LABELS and node.label in _NOTES]
    silent = {id(leaf) for note in notes for leaf in note.leaves()}
    has_id = any(note.label == "ID" for note in notes)
    silent.update(id(leaf) for leaf in tree.leaves() if _is_empty(leaf, has_id))
    if not silent:
        return tree

    def rebuild(node: Tree, children: list[Tree]) -> Tree:
        return Tree(EMPTY_TAG if id(node) in silent else node.label, children, node.word)

    return tree.fold(rebuild)


def _is_empty(leaf: Tree, has_id: bool) -> bool:
    """Only in a tree with an id can a star or a zero under a word's tag be empty."""
    if leaf.label == "CODE":
        return has_id or leaf.word[0] in "<{"
    if leaf.word == "0":
        return bool(_PHRASE.fullmatch(leaf.label) or _MAY_BE_ZERO.fullmatch(leaf.label)) and has_id
    if leaf.word[0] != "*" or not (leaf.word == "*" or _STARRED.fullmatch(leaf.word)):
        return False
    if has_id:
        return leaf.label not in _SIGN_TAGS
    return leaf.word != "*" and bool(_PHRASE.fullmatch(leaf.label))
