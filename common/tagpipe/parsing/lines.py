"""Parsing words as users have them: several sentences on a line, escapes, Traditional Chinese."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice, pairwise

from tagpipe.formats.trees.penn import ROOT_LABELS, Tree
from tagpipe.parsing.parser import JOINED, Parse, ParserModel, Tagged
from tagpipe.parsing.search import Beams
from tagpipe.text.english import with_treebank_negations
from tagpipe.text.located import Located, Phrase
from tagpipe.text.plain import visible
from tagpipe.text.scripts import read_as_simplified, simplified
from tagpipe.text.sentences import sentence_starts


@dataclass(frozen=True)
class LineParser:
    """`split` parses each sentence of a line by itself, and puts them under one root.

    By default only English is split, as a tree of a Chinese treebank may hold several sentences.
    """

    parser: ParserModel
    beams: Beams | None = None
    max_length: int | None = None
    split: bool | None = None

    @property
    def lang(self) -> str:
        return str(self.parser.settings["lang"])

    @property
    def splits(self) -> bool:
        return self.lang != "zh" if self.split is None else self.split

    def parse(self, words: Sequence[str], tags: Sequence[str] | None = None) -> Parse:
        """A tree whose leaves are `words`, exactly as they were given."""
        return self.parse_all([(words, tags)])[0]

    def parse_all(self, lines: Sequence[Tagged]) -> list[Parse]:
        sentences = [self._sentences(words, tags) for words, tags in lines]
        parses = iter(self.parser.parse_all([*chain(*sentences)], self.beams, self.max_length))
        joined = []
        for (words, _), own in zip(lines, sentences, strict=True):
            trees, fallbacks = zip(*islice(parses, len(own)), strict=True)
            tree = under_one_root(trees)
            if len(own) > 1 or own[0][0] != words:
                for leaf, word in zip(tree.leaves(), words, strict=True):
                    leaf.word = word
            joined.append(Parse(tree, next(filter(None, fallbacks), "")))
        return joined

    def _sentences(self, words: Sequence[str], tags: Sequence[str] | None) -> list[Tagged]:
        spelled, starts = self._respell(words), sentence_starts(words) if self.splits else [0]
        return [(spelled[a:b], tags and tags[a:b]) for a, b in pairwise([*starts, len(words)])]

    def log_probability(self, tree: Tree) -> float:
        """Of a tree from `parse`; for several sentences, the sum."""
        words = tree.words()
        spelled = iter(self._respell(words))
        tree = tree.fold(lambda node, below: Tree(node.label, below, node.word and next(spelled)))
        starts = set(sentence_starts(words) if self.splits else [0])
        sentences: list[Tree] = []
        position = 0
        for child in tree.children:
            sentences += [Tree(tree.label)] * (position in starts)
            sentences[-1].children.append(child)
            position += len(child.leaves())
        return sum(map(self.parser.log_probability, sentences))

    def _respell(self, words: Sequence[str]) -> list[str]:
        known = self.parser.grammar.lexicon.numbers
        plain = [word if word in known else visible(word) for word in words]
        if "'t" not in known:
            plain = with_treebank_negations(plain)
        line = "\n".join(plain)
        if (folded := read_as_simplified(line)) == line or not self._is_simplified:
            return plain
        return folded.split("\n") if line.count("\n") == len(plain) - 1 else plain

    @cached_property
    def _is_simplified(self) -> bool:
        """Whether the treebank was. Of a Traditional one, a third of the characters change."""
        words = " ".join(word for word in self.parser.grammar.lexicon.numbers if not word.isascii())
        return 50 * sum(map(str.__ne__, words, simplified(words))) <= len(words)


def under_one_root(trees: Sequence[Tree]) -> Tree:
    return Tree(trees[0].label, [child for tree in trees for child in tree.children])


def located_phrases(tree: Tree, sentence: Located) -> list[Phrase]:
    """From left to right, a parent before its children. The root is none, nor is the flag."""
    phrases = [
        sentence.phrase(node.label, first, end)
        for node, first, end in tree.phrases()
        if node.label not in ROOT_LABELS and node.label != JOINED
    ]
    phrases.reverse()  # so that of two with the same words, the parent stays first
    return sorted(phrases, key=lambda phrase: (phrase.start, -phrase.end))
