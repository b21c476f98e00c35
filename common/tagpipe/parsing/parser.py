"""The parser: words in, exactly one tree out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from tagpipe.errors import DataError
from tagpipe.files.model import Model, Stored
from tagpipe.formats.trees.penn import Tree
from tagpipe.kernels.parse_backoff import NONE
from tagpipe.kernels.parse_chart import ROOT_LABEL
from tagpipe.parsing import storage
from tagpipe.parsing.grammar import Grammar
from tagpipe.parsing.guidance import GUIDED_BEAMS, GuidingNetwork, Opinion
from tagpipe.parsing.search import PAPER_BEAMS, Analysis, Beams, FilledChart, plain_guide
from tagpipe.parsing.spelling import as_in_treebank
from tagpipe.parsing.transforms import mark_base_phrases, normalize, unmarked

JOINED = "FRAG-JOINED"  # the flag on a tree that is not one parse
MAX_LENGTH, PAPER_MAX_LENGTH = 250, 100
_WIDENING = (0, 2, 4)  # added to both beams, until there is a parse
_PAUSES = (set("。！？.!?"), set("；;：:"), set("，,、"))  # where to cut, best first

Tagged = tuple[Sequence[str], Sequence[str] | None]  # words, and their tags if those are given


class Parse(NamedTuple):
    tree: Tree
    fallback: str = ""  # why the tree was joined from parts, if it was


@dataclass(frozen=True)
class ParserModel(Stored):
    """`training.train` makes one. Without a network, it is the parsing paper's parser."""

    grammar: Grammar
    network: GuidingNetwork | None
    settings: dict[str, Any]

    @classmethod
    def from_model(cls, model: Model) -> "ParserModel":
        model.expect({storage.KIND: storage.VERSION})
        return cls(*storage.unpack(model), model.settings)

    def to_model(self) -> Model:
        return storage.pack(self.grammar, self.network, self.settings)

    @property
    def beams(self) -> Beams:
        return GUIDED_BEAMS if self.network else PAPER_BEAMS

    def parse(
        self,
        words: Sequence[str],
        tags: Sequence[str] | None = None,
        beams: Beams | None = None,
        max_length: int | None = None,
    ) -> Parse:
        """A tree whose leaves are `words`, under `tags` if they are given."""
        return self.parse_all([(words, tags)], beams, max_length)[0]

    def parse_all(
        self, sentences: Sequence[Tagged], beams: Beams | None = None, max_length: int | None = None
    ) -> list[Parse]:
        """The same trees as `parse` gives, but sooner."""
        for words, tags in sentences:
            if not all(words) or (tags is not None and (len(tags) != len(words) or not all(tags))):
                raise DataError("a word or tag is empty or missing; give one tag for each word")
        limit = max_length or (MAX_LENGTH if self.network else PAPER_MAX_LENGTH)
        spelled = [as_in_treebank(words, self.grammar.lexicon.numbers) for words, _ in sentences]
        whole = [words for words in spelled if 0 < len(words) <= limit]
        opinions = self.network.consider(whole) if self.network else iter(())
        parses = []
        for sentence, words in zip(sentences, spelled, strict=True):
            opinion = next(opinions, None) if 0 < len(words) <= limit else None
            parses.append(self._parse(sentence, words, opinion, beams or self.beams, limit))
        return parses

    def _parse(
        self,
        sentence: Tagged,
        spelled: list[str],
        opinion: Opinion | None,
        beams: Beams,
        limit: int,
    ) -> Parse:
        """`opinion` is of the whole sentence, unless that is too long."""
        words, tags = sentence
        given = [self.grammar.symbols.tags.get(tag, NONE) for tag in tags or ()]
        fallback = f"over {limit} words, so parsed in pieces" if len(words) > limit else ""
        pieces, parts = _pieces(words, 0, len(words), limit)[::-1], []
        while pieces:
            start, end = pieces.pop()
            if self.network and end - start < len(words):
                opinion = next(self.network.consider([spelled[start:end]]))
            analysis, whole = self._search(spelled[start:end], given[start:end], opinion, beams)
            if analysis is None:
                pieces += _pieces(words, start, end, max(1, 2 * (end - start) // 3))[::-1]
                fallback = "too large a chart, so parsed in pieces"
                continue
            fallback = fallback or ("" if whole else "no parse, so the best fragments are joined")
            names = tags[start:end] if tags else [self.grammar.labels[tag] for tag in analysis.tags]
            leaves = [
                Tree(tag, word=word) for tag, word in zip(names, words[start:end], strict=True)
            ]
            parts += self._build(analysis, leaves)
        return Parse(
            Tree(self.settings["root"], [Tree(JOINED, parts)] if fallback else parts), fallback
        )

    def _search(
        self, words: list[str], given: list[int], opinion: Opinion | None, beams: Beams
    ) -> tuple[Analysis | None, bool]:
        """The analysis, or None if the chart outgrows its room; and whether it is one tree."""
        network, fragments = self.network, None
        for more in _WIDENING:
            wider = Beams(beams.complete + more, beams.incomplete + more)
            if network and opinion:
                guide = network.guide(given, opinion, wider)
            else:
                guide = plain_guide(self.grammar, words, given, wider)
            chart = FilledChart(self.grammar, guide, summing=network is not None)
            if chart.overflowed:
                break
            if chart.parsed:
                return network.decode(guide, *chart.posteriors()) if network else chart.best(), True
            fragments = chart.fragments()
            del chart
        if fragments is None and len(words) == 1:
            fragments = Analysis([int(guide.tags[0].argmax())], {})
        return fragments, False

    @cached_property
    def _chain_labels(self) -> list[list[str]]:
        """Each chain as the treebank's own labels, without the root."""
        marks = {name for name in ("BNP", "BVP") if self.settings[name.lower()]}
        names = [unmarked(name) if name in marks else name for name in self.grammar.phrases]
        return [[names[at] for at in chain if at != ROOT_LABEL] for chain in self.grammar.chains]

    def _build(self, analysis: Analysis, leaves: list[Tree]) -> list[Tree]:
        """The trees below the root."""
        ending: list[list[int]] = [[] for _ in leaves]  # the starts of the spans, by last word
        for start, end in sorted(analysis.chains, reverse=True):
            ending[end - 1].append(start)
        # The finished trees so far, and for each word how many there were before it.
        trees: list[Tree] = []
        before, labels = [], self._chain_labels
        for end, leaf in enumerate(leaves, 1):
            before.append(len(trees))
            trees.append(leaf)
            for start in ending[end - 1]:
                for label in labels[analysis.chains[start, end]]:
                    trees[before[start] :] = [Tree(label, trees[before[start] :])]
        return trees

    def log_probability(self, tree: Tree) -> float:
        """ln P(tree, words) under the head-driven model; minus infinity with an unknown label."""
        marked = mark_base_phrases(normalize(tree), self.settings["bnp"], self.settings["bvp"])
        symbols, leaves = self.grammar.symbols, marked.leaves()
        if not leaves:
            return 0.0
        for node, _ in marked.walk():
            if not node.word and node.label not in symbols.phrases:
                node.label = unmarked(node.label)
            if node.label not in (symbols.tags if node.word else symbols.phrases):
                return float("-inf")
        spelled = as_in_treebank(marked.words(), symbols.words)
        for leaf, word in zip(leaves, spelled, strict=True):
            leaf.word = word
        return self.grammar.log_probability(marked)


def _pieces(words: Sequence[str], start: int, end: int, limit: int) -> list[tuple[int, int]]:
    """Spans of at most `limit` words, each cut at the strongest pause in its last two thirds."""
    pieces = []
    while start < end:
        cut = min(start + limit, end)
        if cut < end:
            places = range(cut, start + limit // 3, -1)
            cut = next((at for marks in _PAUSES for at in places if words[at - 1] in marks), cut)
        pieces.append((start, cut))
        start = cut
    return pieces
