"""The steps of tree-transform, in their order."""

from collections.abc import Iterable
from dataclasses import dataclass

from tagpipe.formats.trees.empty_elements import tag_empty_elements
from tagpipe.formats.trees.penn import Tree
from tagpipe.formats.trees.writers import WRITERS
from tagpipe.parsing import heads, transforms
from tagpipe.parsing.heads import HeadTable


@dataclass(frozen=True)
class Rewriting:
    undo: bool = False
    normalize: bool = False
    drop_quotes: bool = False
    bnp: bool = False
    bvp: bool = False
    heads: bool = False
    lower: bool = False
    head_table: HeadTable | None = None
    lang: str | None = None

    def apply(self, tree: Tree) -> Tree:
        if self.lower:
            tree = tree.fold(lambda node, children: Tree(node.label, children, node.word.lower()))
        if self.undo:
            tree = transforms.undo_marks(tree)
        if self.normalize or self.drop_quotes:
            tree = transforms.normalize(tree, self.drop_quotes)
        if self.bnp or self.bvp:
            tree = transforms.mark_base_phrases(tree, self.bnp, self.bvp)
        return heads.show_heads(tree, self._table(tree)) if self.heads else tree

    def write(self, trees: Iterable[Tree], form: str = "penn") -> str:
        if form in ("words", "tagged", "conll", "conllu"):
            trees = map(tag_empty_elements, trees)
        rewritten = map(self.apply, trees)
        if form == "conllu":
            return "".join(heads.to_conllu(tree, self._table(tree)) for tree in rewritten)
        return "".join(map(WRITERS[form], rewritten))

    def _table(self, tree: Tree) -> HeadTable:
        return self.head_table or heads.built_in_table(
            heads.default_table(self.lang or heads.language_of([tree]))
        )
