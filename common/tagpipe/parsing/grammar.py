"""The head-driven model of Xiong, Liu and Lin (2005): learning it, and a tree's probability."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tagpipe.formats.trees.penn import ROOT, Tree
from tagpipe.kernels import parse_backoff as backoff
from tagpipe.kernels.arrays import Floats3, Ints, Ints2
from tagpipe.kernels.parse_backoff import (
    HEADS,
    MODIFIER,
    MODIFIER_TAG,
    MODIFIERS,
    NONE,
    STOPS,
    WORDS,
)
from tagpipe.kernels.parse_chart import GrammarTables
from tagpipe.parsing.events import KIND, OUTCOME, POSITION, Symbols, estimate, tree_events
from tagpipe.parsing.heads import HeadTable
from tagpipe.parsing.lexicon import TagLexicon

Chain = tuple[int, ...]  # the labels over one span, lowest first


@dataclass(frozen=True)
class Grammar:
    phrases: list[str]  # the root first
    tags: list[str]
    heads: HeadTable
    lexicon: TagLexicon
    rules: GrammarTables
    neighbours: Floats3  # [before or after, tag or none, label] P(tag | label) / P(tag)

    @cached_property
    def symbols(self) -> Symbols:
        return _symbols(self.phrases, self.tags, self.lexicon.words)

    @cached_property
    def labels(self) -> list[str]:
        return self.phrases + self.tags

    @cached_property
    def chains(self) -> list[Chain]:
        """The trie `rules.chains`, spelled out. A chain's number is above its lower part's."""
        spelled: list[Chain] = [()] * len(self.rules.chains)
        for lower, label in np.argwhere(self.rules.chains != NONE).tolist():
            spelled[self.rules.chains[lower, label]] = (*spelled[lower], label)
        return spelled

    def log_probability(self, tree: Tree) -> float:
        """ln P(tree, words), for a tree marked like the training trees."""
        events = tree_events([tree], self.symbols, self.heads, self.rules.farthest)
        kinds, labels, tags = events[:, KIND], events[:, MODIFIER], events[:, MODIFIER_TAG]
        floors = np.where(kinds == STOPS, 0.5, 1 / len(self.labels))
        floors[kinds == MODIFIERS] = np.exp(self.rules.prior[labels, tags].astype(float))[
            kinds == MODIFIERS
        ]
        words = tree.words()
        lexicon = self.lexicon
        emission = lexicon.emission(lexicon.number(words), lexicon.tag_probabilities(words))
        floors[kinds == WORDS] = emission[events[kinds == WORDS, POSITION], tags[kinds == WORDS]]
        return float(backoff.log_estimates(self.rules.estimates, events, floors).sum())


def _symbols(phrases: Sequence[str], tags: Sequence[str], words: Sequence[str]) -> Symbols:
    return Symbols(
        {name: number for number, name in enumerate(phrases)},
        {name: number for number, name in enumerate(tags, len(phrases))},
        {name: number for number, name in enumerate(words)},
    )


def span_chains(tree: Tree, symbols: Symbols) -> dict[tuple[int, int], Chain]:
    chains: dict[tuple[int, int], Chain] = {}
    for phrase, start, end in tree.phrases():
        chains[start, end] = (*chains.get((start, end), ()), symbols.phrases[phrase.label])
    return chains


def learn_grammar(trees: Sequence[Tree], heads: HeadTable, language: str, ccf: bool) -> Grammar:
    """Estimate the model from normalised trees."""
    leaves = [tree.leaves() for tree in trees]
    spans = [[(node.label, start, end) for node, start, end in tree.phrases()] for tree in trees]
    phrases = [ROOT, *sorted({label for found in spans for label, _, _ in found} - {ROOT})]
    tags = sorted({leaf.label for sentence in leaves for leaf in sentence})
    words = sorted({leaf.word for sentence in leaves for leaf in sentence})
    symbols, labels = _symbols(phrases, tags, words), len(phrases) + len(tags)
    farthest = 2 if ccf else 0
    events = tree_events(trees, symbols, heads, farthest)

    generated = events[events[:, KIND] == WORDS]
    word_counts = np.zeros((len(words), labels), np.int32)
    np.add.at(word_counts, (generated[:, OUTCOME], generated[:, MODIFIER_TAG]), 1)
    attached = generated[generated[:, backoff.PARENT] != NONE]
    head_children, modifiers = np.zeros((2, len(phrases), labels), np.bool_)
    head_children[attached[:, backoff.PARENT], attached[:, backoff.HEAD_CHILD]] = True
    modifiers[attached[:, backoff.PARENT], attached[:, MODIFIER]] = True

    prior = np.full((labels, labels), 0.01)
    headed = events[events[:, KIND] == HEADS]
    np.add.at(prior, (headed[:, backoff.PARENT], headed[:, backoff.HEAD_TAG]), 1)
    prior += np.diag(word_counts.sum(axis=0))
    log_prior = np.log(prior / prior.sum()).astype(np.float32)

    chains = {chain for tree in trees for chain in span_chains(tree, symbols).values()}
    rules = GrammarTables(
        estimate(events),
        head_children,
        modifiers,
        np.array(
            [[heads.rank(parent, child) for child in phrases + tags] for parent in phrases],
            np.int32,
        ),
        _trie(chains, len(phrases)),
        log_prior,
        farthest,
    )
    tag_numbers = [np.array([symbols.tags[leaf.label] for leaf in row], np.int32) for row in leaves]
    neighbours = _neighbours(tag_numbers, spans, symbols)
    return Grammar(
        phrases, tags, heads, TagLexicon(words, word_counts, language), rules, neighbours
    )


def _trie(chains: set[Chain], phrases: int) -> Ints2:
    parts = sorted({chain[:size] for chain in chains for size in range(len(chain) + 1)})
    numbers = {chain: number for number, chain in enumerate(parts)}
    trie = np.full((len(parts), phrases), NONE, np.int32)
    for chain in parts[1:]:
        trie[numbers[chain[:-1]], chain[-1]] = numbers[chain]
    return trie


def _neighbours(
    tags: list[Ints], spans: list[list[tuple[str, int, int]]], symbols: Symbols
) -> Floats3:
    """How much likelier each tag is just outside a label. Row 0 is the sentence's edge."""
    labels = len(symbols.phrases) + len(symbols.tags)
    found: list[tuple[int, int, int]] = []
    for sentence, phrases in zip(tags, spans, strict=True):
        padded = [0, *sentence.tolist(), 0]
        found += zip(padded[1:-1], padded, padded[2:], strict=False)
        found += [
            (symbols.phrases[name], padded[start], padded[end + 1]) for name, start, end in phrases
        ]
    label, before, after = np.array(found).T
    counts = np.zeros((2, labels, labels))
    np.add.at(counts[0], (before, label), 1)
    np.add.at(counts[1], (after, label), 1)
    overall = (counts.sum(axis=2, keepdims=True) + 1) / (len(found) + labels)
    given_label = (counts + 20 * overall) / (counts.sum(axis=1, keepdims=True) + 20)
    ratios: Floats3 = (given_label / overall).astype(np.float32)
    return ratios
