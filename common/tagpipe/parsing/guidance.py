"""The default search: the span network prunes the lexicalised chart and joins its score."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.formats.trees.penn import Tree
from tagpipe.kernels.arrays import Doubles2, Floats2, Floats3, Ints
from tagpipe.kernels.parse_brackets import best_brackets, bracket_posteriors
from tagpipe.kernels.parse_chart import ROOT_LABEL, Guide
from tagpipe.kernels.parse_guides import (
    Chains,
    Weighing,
    chain_gains,
    likely_brackets,
    score_brackets,
)
from tagpipe.neural.encoder import Encoder
from tagpipe.neural.layers import Weights, log_softmax
from tagpipe.neural.recurrent import MARKER, Sentence
from tagpipe.neural.trained import BATCH, Affine, TrainedBody, word_places
from tagpipe.neural.training import Schedule, hiding_chances, train_network
from tagpipe.parsing.grammar import Grammar, span_chains
from tagpipe.parsing.network import LEAK, Sizes
from tagpipe.parsing.network_training import TreeExample, loss_and_gradient
from tagpipe.parsing.search import Analysis, Beams, least, restrict_tags
from tagpipe.parsing.spelling import word_features
from tagpipe.parsing.transforms import unmarked
from tagpipe.threads import in_batches

GUIDED_BEAMS = Beams(4.0, 3.0)
# A tree's score is the weighted sum of four logarithms. The weights were chosen on dev data.
GRAMMAR_WEIGHT, BRACKET_WEIGHT, LABEL_WEIGHT, TAG_WEIGHT = 0.4, 0.6, 0.6, 0.5
BRACKET_COST = 0.45  # a bracket is kept if it is likelier than this
_PRUNING_MARGIN = 1.0  # the network drops what is less likely than exp(-complete beam - this)
_OUTLOOK_WEIGHT = 0.5  # of the best bracket that an incomplete edge can grow into
_KNOWN_WORDS = 1 << 16


class Opinion(NamedTuple):
    """What the network makes of a sentence."""

    words: Ints  # [position], as the lexicon numbers them
    tags: Floats2  # [position, label] ln P; minus infinity for a phrase's label
    emission: Doubles2  # [position, label] P(word | tag)
    scores: Floats2  # [start, end] of a bracket
    posteriors: Floats2  # [start, end] its probability
    fences: Floats3  # [fence, as a start or an end, unit], for the labels


class _Heads(NamedTuple):
    fences: Affine
    tags: Affine
    spans: Affine
    labels: Affine


@dataclass(frozen=True)
class GuidingNetwork:
    grammar: Grammar
    features: list[str]  # numbered from 1
    weights: Weights
    encoder: Encoder | None = None
    _known: dict[str, list[int]] = field(default_factory=dict)  # the features of recent words

    @cached_property
    def _feature_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.features, 1)}

    @cached_property
    def _layers(self) -> tuple[TrainedBody, _Heads]:
        heads = (Affine.of(self.weights[name][0], name != "spans") for name in _Heads._fields)
        return TrainedBody(self.weights), _Heads(*heads)

    @cached_property
    def _chains(self) -> Chains:
        chains, names = self.grammar.chains, [unmarked(name) for name in self.grammar.phrases]
        numbers = {chain: number for number, chain in enumerate(chains)}
        labels = np.full((len(chains), max(map(len, chains))), -1, np.int32)
        for row, chain in zip(labels, chains, strict=True):
            own = sorted({names.index(names[label]) for label in chain if label != ROOT_LABEL})
            row[: len(own)] = own
        return Chains(
            rooted=np.array([ROOT_LABEL in chain for chain in chains]),
            lowest=np.array([chain[0] if chain else ROOT_LABEL for chain in chains], np.int32),
            lower=np.array([numbers[chain[:-1]] for chain in chains], np.int32),
            labels=labels,
        )

    def _features_of(self, word: str) -> list[int]:
        if len(self._known) > _KNOWN_WORDS:
            self._known.clear()
        numbers = self._feature_numbers
        found = self._known[word] = [
            numbers[name] for name in word_features(word) if name in numbers
        ]
        return found

    def sentence(self, words: Sequence[str], vectors: Floats2 | None) -> Sentence:
        by_word = [self._known.get(word) or self._features_of(word) for word in words]
        by_row = [[MARKER], *by_word, [MARKER]]
        rows = np.repeat(np.arange(len(by_row), dtype=np.int32), [*map(len, by_row)])
        return Sentence(
            len(words), rows, np.fromiter(itertools.chain(*by_row), np.int32, len(rows)), vectors
        )

    def consider(self, sentences: Sequence[Sequence[str]]) -> Iterator[Opinion]:
        """The heads of network.py, without their gradients. A batch does not change an opinion."""
        body, heads = self._layers
        for batch in in_batches(sentences, BATCH):
            vectors = self.encoder.words(batch) if self.encoder else [None] * len(batch)
            states, bounds = body.states([*map(self.sentence, batch, vectors)])
            words, tags, emission = self._read_words(batch, heads.tags(states)[word_places(bounds)])
            half, position = states.shape[1] // 2, 0
            states[:-1, half:] = states[1:, half:]
            fences = heads.fences(states).reshape(len(states), 4, -1)
            starts, ends = (np.maximum(fences[:, n], LEAK * fences[:, n]) for n in (0, 1))
            starts, for_labels = np.ascontiguousarray(heads.spans(starts)), fences[:, 2:].copy()
            for first, end in itertools.pairwise(bounds.tolist()):
                own = slice(first, end - 1)
                scores = score_brackets(starts[own], ends[own])
                posteriors = np.zeros_like(scores)
                bracket_posteriors(scores, posteriors)
                at = slice(position, position + end - first - 2)  # without the two markers
                position = at.stop
                yield Opinion(
                    words[at], tags[at], emission[at], scores, posteriors, for_labels[own]
                )

    def _read_words(
        self, batch: Sequence[Sequence[str]], tag_scores: Floats2
    ) -> tuple[Ints, Floats2, Doubles2]:
        """The first three parts of the opinions, for all the batch's words at once."""
        grammar = self.grammar
        words = grammar.lexicon.number([*itertools.chain(*batch)])
        tags = np.full((len(words), len(grammar.labels)), -np.inf, np.float32)
        tags[:, len(grammar.phrases) :] = log_softmax(tag_scores)
        return words, tags, grammar.lexicon.emission(words, np.exp(tags).astype(np.float64))

    def guide(self, given: Sequence[int], opinion: Opinion, beams: Beams) -> Guide:
        grammar = self.grammar
        share = least(beams.complete + _PRUNING_MARGIN)
        weighing = Weighing(BRACKET_WEIGHT, LABEL_WEIGHT, _OUTLOOK_WEIGHT, share)
        labeller, phrases = self._layers[1].labels.matrix, len(grammar.phrases)
        spans = opinion.scores, opinion.posteriors, opinion.fences
        brackets = likely_brackets(*spans, labeller, self._chains, phrases, weighing)
        allowed = restrict_tags(opinion.tags, given, math.log(share))
        return Guide(
            words=opinion.words,
            emission=opinion.emission,
            weight=GRAMMAR_WEIGHT,
            tags=np.where(allowed, TAG_WEIGHT * opinion.tags, np.float32(-np.inf)),
            borders=np.zeros((2, len(opinion.words) + 1, len(grammar.labels)), np.float32),
            complete_beam=float(beams.complete),
            incomplete_beam=float(beams.incomplete),
            **brackets._asdict(),
        )

    def decode(self, guide: Guide, chains: Doubles2, tags: Doubles2) -> Analysis:
        """The tree with the most expected correct brackets, less a cost for each bracket."""
        phrases = len(self.grammar.phrases)
        gains, choices = chain_gains(guide.spans, chains, self._chains, phrases, BRACKET_COST)
        starts, ends = best_brackets(gains).T
        chosen = zip(starts.tolist(), ends.tolist(), choices[starts, ends].tolist(), strict=True)
        found = {(start, end): chain for start, end, chain in chosen if chain}
        return Analysis(tags.argmax(axis=1).tolist(), found)


def learn_network(
    grammar: Grammar,
    trees: Sequence[Tree],
    units: int,
    schedule: Schedule,
    encoder: Encoder | None = None,
    threads: int = 1,
) -> GuidingNetwork:
    """Train on trees that `grammar` was learnt from."""
    counts: Counter[str] = Counter()
    frequencies = grammar.lexicon.counts.sum(axis=1).tolist()
    for word, frequency in zip(grammar.lexicon.words, frequencies, strict=True):
        for name in word_features(word):
            counts[name] += frequency
    features = [name for name, count in counts.items() if count > 1]
    width = encoder.width if encoder else 0
    sizes = Sizes(len(features) + 1, len(grammar.tags), len(grammar.chains), units, width)
    network = GuidingNetwork(grammar, features, {}, encoder)
    hiding = hiding_chances([counts[name] for name in features])
    corpus = encoder.corpus([tree.words() for tree in trees], threads) if encoder else None
    chain_numbers = {chain: number for number, chain in enumerate(grammar.chains)}

    def example(number: int, tree: Tree) -> TreeExample:
        leaves = tree.leaves()
        sentence = network.sentence(tree.words(), corpus.stored(number) if corpus else None)
        tags = [grammar.symbols.tags[leaf.label] - len(grammar.phrases) for leaf in leaves]
        brackets = [
            (*span, chain_numbers[chain])
            for span, chain in span_chains(tree, grammar.symbols).items()
        ]
        return TreeExample(
            sentence,
            hiding[sentence.features],
            np.array(tags, np.int32),
            np.array(brackets, np.int32),
        )

    examples = [example(number, tree) for number, tree in enumerate(trees)]
    network.weights.update(train_network(sizes.shapes(), examples, loss_and_gradient, schedule))
    return network
