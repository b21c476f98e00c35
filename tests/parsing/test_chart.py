"""The chart against enumeration, and the model against its formulae."""

import itertools
import math
from functools import cache

import numpy as np
import pytest

from tagpipe.formats.trees.penn import Tree, parse_tree
from tagpipe.kernels import parse_backoff as backoff
from tagpipe.parsing import events
from tagpipe.parsing.grammar import span_chains
from tagpipe.parsing.search import Beams, FilledChart, plain_guide
from tagpipe.parsing.training import Settings, train

OFF = Beams(math.inf, math.inf)
TREEBANK = [
    "(IP (NP (NN 鱼)) (VP (VV 吃) (NP (NN 虫))))",
    "(IP (NP (NN 人) (NN 鱼)) (VP (VV 游)))",
    "(IP (VP (VV 吃) (NP (NN 鱼)) (NP (NN 虫))))",
    "(IP (NP (NP (NN 虫)) (NP (NN 游))) (VP (VP (VV 吃)) (VP (VV 游))))",
    "(NP (NN 人) (NN 鱼) (NN 虫) (NN 人))",
]


def paper(trees=TREEBANK, **switches):
    return train(map(parse_tree, trees), Settings("paper", **switches))


def all_trees(grammar, words):
    """Every tree whose chains of unary rules, head children and modifiers were seen in training."""
    names, rules, number = grammar.labels, grammar.rules, grammar.labels.index

    def chained(chain, children):
        for label in chain:
            children = [Tree(names[label], children)]
        return children[0]

    def seen(phrase):
        at, parent = grammar.heads.head_child(phrase), number(phrase.label)
        return all(
            (rules.heads if place == at else rules.modifies)[parent, number(child.label)]
            for place, child in enumerate(phrase.children)
        )

    @cache
    def over(start, end):
        chains = [c for c in grammar.chains if (0 in c) == (end - start == len(words))]
        if end - start == 1:
            return [
                chained(c, [Tree(tag, word=words[start])]) for tag in grammar.tags for c in chains
            ]
        return [
            chained(chain, list(children))
            for count in range(1, end - start)
            for cuts in itertools.combinations(range(start + 1, end), count)
            for children in itertools.product(
                *itertools.starmap(over, itertools.pairwise([start, *cuts, end]))
            )
            for chain in chains
            if chain and seen(Tree(names[chain[0]], list(children)))
        ]

    return over(0, len(words))


def brackets(grammar, tree):
    return {
        (span, grammar.chains.index(c)) for span, c in span_chains(tree, grammar.symbols).items()
    }


@pytest.mark.parametrize(
    ("words", "switches"),
    [
        ("游", {}),
        ("鱼 吃 虫", {}),
        ("人 游 鸟", {"bnp": False, "ccf": False}),
        ("吃 鱼 游", {"bnp": False, "bvp": False}),
    ],
)
def test_without_beams_the_chart_agrees_with_enumeration(words, switches):
    grammar, words = paper(**switches).grammar, words.split()
    trees = all_trees(grammar, words)
    scores = np.array([grammar.log_probability(tree) for tree in trees])
    guide = plain_guide(grammar, words, [], OFF)
    # Give each span a row of its own, so that its posterior can be read.
    rows = guide.spans.ravel()
    spans = np.arange(len(rows), dtype=np.int32).reshape(guide.spans.shape)
    guide = guide._replace(spans=spans, chains=guide.chains[rows], begun=guide.begun[rows])
    chart = FilledChart(grammar, guide, summing=True)

    best, found = trees[scores.argmax()], chart.best()
    assert chart.score == pytest.approx(scores.max())
    assert {item for item in found.chains.items() if item[1]} == brackets(grammar, best)
    assert [grammar.labels[tag] for tag in found.tags] == [leaf.label for leaf in best.leaves()]

    chains, tags = np.zeros(guide.chains.shape), np.zeros(guide.tags.shape)
    for tree, share in zip(trees, np.exp(scores) / np.exp(scores).sum(), strict=True):
        for span, chain in brackets(grammar, tree):
            chains[spans[span], chain] += share
        for position, leaf in enumerate(tree.leaves()):
            tags[position, grammar.symbols.tags[leaf.label]] += share
    found_chains, found_tags = chart.posteriors()
    assert found_chains[:, 1:] == pytest.approx(chains[:, 1:], abs=1e-9)
    assert found_tags == pytest.approx(tags, abs=1e-9)


@pytest.mark.parametrize("ccf", [True, False])
def test_the_charts_score_for_its_tree_is_the_models(ccf):
    parser = paper(bnp=False, bvp=False, ccf=ccf)
    for words in ("人 鱼 虫 人 鱼 吃 鱼 虫 鸟", "吃 鱼 虫 人 游 吃", "鸟 鸟 鸟 鸟 鸟"):
        chart = FilledChart(
            parser.grammar, plain_guide(parser.grammar, words.split(), [], parser.beams)
        )
        assert parser.log_probability(parser.parse(words.split()).tree) == pytest.approx(
            chart.score
        )


def estimates(grammar, event, outcomes, floor):
    rows = np.repeat(event[None], len(outcomes), axis=0)
    rows[:, events.OUTCOME] = outcomes
    floors = np.zeros(len(rows)) + floor
    return np.exp(backoff.log_estimates(grammar.rules.estimates, rows, floors))


def test_every_distribution_sums_to_one():
    grammar = paper(bnp=False, bvp=False).grammar
    tree = parse_tree("(ROOT (IP (NP (VV 鸟) (NN 鱼)) (VP (VV 吃) (NP (NN 虫)))))")
    labels = len(grammar.labels)
    sizes = [labels, 2, labels * labels, len(grammar.lexicon.words)]
    for event in events.tree_events([tree], grammar.symbols, grammar.heads, 2):
        size = sizes[event[events.KIND]]
        assert estimates(grammar, event, range(size), 1 / size).sum() == pytest.approx(1, abs=1e-6)


def test_witten_bell_by_hand():
    trees = ["(NP (NN a))"] * 3 + ["(NP (NR b))"]
    grammar = paper(trees, bnp=False).grammar
    first = events.tree_events(
        [parse_tree("(ROOT (NP (NN a)))")], grammar.symbols, grammar.heads, 2
    )[0]
    k, expected = events.DIVERSITY, 0.25
    for seen, count, outcomes in (3, 4, 2), (3, 3, 1), (3, 3, 1):  # P; P t; P w t
        expected = (seen + k * outcomes * expected) / (count + k * outcomes)
    assert estimates(grammar, first, [grammar.symbols.tags["NN"]], 0.25) == pytest.approx(
        [expected]
    )
    assert len(events.LEVELS[backoff.MODIFIERS]) == 6


def test_words_decide_an_attachment_that_tags_cannot():
    high = "(S (VP (VB eat) (NP (NN rice)) (PP (IN with) (NP (NN sticks)))))"
    low = "(S (VP (VB eat) (NP (NP (NN rice)) (PP (IN with) (NP (NN beans))))))"
    trees = [high, low.replace("eat", "buy").replace("rice", "soup")] * 10
    parser = paper(trees)
    for tree in map(parse_tree, trees[:2]):
        assert parser.parse(tree.words()).tree.children == [tree]


def test_unknown_words_are_tagged_by_their_spelling():
    def tag(lexicon, labels, word):
        return labels[lexicon.tag_probabilities([word]).argmax()]

    nouns = "(NP (NN 桌子) (NN 房间) (NN 汽车) (NN 电话) (NN 报纸))"
    chinese = paper(["(IP (VV 打开) (VV 打扫) (VV 打断))", nouns]).grammar
    assert [tag(chinese.lexicon, chinese.labels, word) for word in ("打破", "苹果")] == ["VV", "NN"]
    english = paper(
        ["(S (NNP Ann) (NNP Bob) (VBD walked) (VBD talked) (NNS dogs) (NNS cats))"]
    ).grammar
    guesses = [tag(english.lexicon, english.labels, word) for word in ("Zoe", "jumped", "hats")]
    assert guesses == ["NNP", "VBD", "NNS"]
