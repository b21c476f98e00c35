"""The default search: the span network prunes the lexicalised chart and joins its score."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagpipe.formats.trees import Tree
from tagpipe.kernels.arrays import Doubles2, Flags, Floats2, Floats3, Ints, Ints2
from tagpipe.kernels.brackets import best_brackets, bracket_posteriors
from tagpipe.kernels.chart import ROOT_LABEL, Guide
from tagpipe.neural.encoder import Encoder
from tagpipe.neural.layers import Parameters, Weights, affine, log_softmax
from tagpipe.neural.recurrent import MARKER, Sentence, encode
from tagpipe.neural.training import Schedule, hiding_chances, train_network
from tagpipe.parsing.grammar import Grammar, span_chains
from tagpipe.parsing.network import Sizes, Spans, bracket_scores, fence_vectors, label_scores
from tagpipe.parsing.network_training import Example, loss_and_gradient
from tagpipe.parsing.search import Analysis, Beams, forbid, least, restrict_tags, word_numbers
from tagpipe.parsing.spelling import word_features
from tagpipe.parsing.transforms import unmarked

GUIDED_BEAMS = Beams(4.0, 3.0)
# A tree's score is the weighted sum of four logarithms. The weights were chosen on dev data.
GRAMMAR_WEIGHT, BRACKET_WEIGHT, LABEL_WEIGHT, TAG_WEIGHT = 0.4, 0.6, 0.6, 0.5
BRACKET_COST = 0.45  # a bracket is kept if it is likelier than this
_PRUNING_MARGIN = 1.0  # the network drops what is less likely than exp(-complete beam - this)
_OUTLOOK_WEIGHT = 0.5  # of the best bracket that an incomplete edge can grow into


class Opinion(NamedTuple):
    """What the network makes of a sentence."""

    tags: Floats2  # [position, tag] ln P
    scores: Floats2  # [start, end] of a bracket
    posteriors: Floats2  # [start, end] its probability
    fences: Floats3


class _ChainTables(NamedTuple):
    rooted: Flags  # [chain] has the root
    lowest: Ints  # [chain] its lowest label
    parts: Floats2  # [chain, chain] 1 if the second is the lower part of the first
    labels: (
        Doubles2  # [chain, label] 1 if it has that label of the treebank; the root is not scored
    )


@dataclass(frozen=True)
class Network:
    grammar: Grammar
    features: list[str]  # numbered from 1
    weights: Weights
    encoder: Encoder | None = None

    @cached_property
    def _feature_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.features, 1)}

    @cached_property
    def _chains(self) -> _ChainTables:
        chains, names = self.grammar.chains, [unmarked(name) for name in self.grammar.phrases]
        numbers = {chain: number for number, chain in enumerate(chains)}
        tables = _ChainTables(
            np.array([ROOT_LABEL in chain for chain in chains]),
            np.array([chain[0] if chain else ROOT_LABEL for chain in chains], np.int32),
            np.zeros((len(chains), len(chains)), np.float32),
            np.zeros((len(chains), len(names))),
        )
        for number, chain in enumerate(chains):
            tables.parts[number, [numbers[chain[:size]] for size in range(len(chain) + 1)]] = 1
            tables.labels[number, [names.index(names[at]) for at in chain if at != ROOT_LABEL]] = 1
        return tables

    def sentence(self, words: Sequence[str], vectors: Floats2 | None) -> Sentence:
        numbers = self._feature_numbers
        rows, features = [0, len(words) + 1], [MARKER, MARKER]
        for row, word in enumerate(words, 1):
            known = [numbers[name] for name in word_features(word) if name in numbers]
            rows += [row] * len(known)
            features += known
        return Sentence(len(words), np.array(rows, np.int32), np.array(features, np.int32), vectors)

    def consider(self, words: Sequence[str]) -> Opinion:
        """Each sentence is run alone, as a batch would change how its sums are rounded."""
        vectors = self.encoder.words([words])[0] if self.encoder else None
        parameters = Parameters(self.weights)
        states, _ = encode([self.sentence(words, vectors)], parameters)
        fences, _ = fence_vectors(states, parameters, 1)
        tags, _ = affine(states, parameters, "tags")
        scores = bracket_scores(fences, parameters)[0][0, :-1, :-1].copy()
        posteriors = np.zeros_like(scores)
        bracket_posteriors(scores, posteriors)
        return Opinion(log_softmax(tags[1:-1]), scores, posteriors, fences)

    def _likely_chains(self, opinion: Opinion, share: float) -> tuple[Ints2, Floats2, Floats3]:
        """The guide's `spans`, `chains` and `left`, for the brackets likelier than `share`."""
        length, tables = len(opinion.tags), self._chains
        words = np.eye(length + 1, k=1, dtype=np.bool_)
        starts, ends = np.array(np.nonzero((opinion.posteriors >= share) | words), np.int32)
        chosen = Spans(np.zeros_like(starts), starts, ends)
        labels, _ = label_scores(opinion.fences, Parameters(self.weights), chosen)
        fits = tables.rooted == (ends - starts == length)[:, None]
        labels = log_softmax(np.where(fits, labels, -np.inf))
        likely = np.log(opinion.posteriors[starts, ends, None] + np.float32(1e-35)) + labels
        allowed = fits & (likely >= np.log(share))

        # Row 0 serves all pruned spans. A word needs no bracket of its own: that is chain 0.
        spans = np.zeros((length + 1, length + 1), np.int32)
        spans[starts, ends] = np.arange(1, len(starts) + 1)
        chains = np.full((len(starts) + 1, len(tables.rooted)), -np.inf, np.float32)
        scores = BRACKET_WEIGHT * opinion.scores[starts, ends, None] + LABEL_WEIGHT * labels
        chains[1:][allowed] = scores[allowed]
        chains[1:, 0] = np.where(ends - starts == 1, 0, -np.inf)

        # A phrase may grow only towards a likely bracket with its label.
        left = np.full((length + 1, length + 1, len(self.grammar.phrases)), -np.inf, np.float32)
        rows, kinds = np.nonzero(allowed)
        places = starts[rows], ends[rows], tables.lowest[kinds]
        np.maximum.at(left, places, _OUTLOOK_WEIGHT * likely[rows, kinds])
        return spans, chains, np.maximum.accumulate(left, axis=0, out=left)

    def guide(
        self, words: Sequence[str], given: Sequence[int], opinion: Opinion, beams: Beams
    ) -> Guide:
        grammar, phrases = self.grammar, len(self.grammar.phrases)
        share = least(beams.complete + _PRUNING_MARGIN)
        spans, chains, left = self._likely_chains(opinion, share)
        tags = np.full((len(words), len(grammar.labels)), -np.inf, np.float32)
        tags[:, phrases:] = opinion.tags
        probabilities = np.exp(tags, dtype=np.float64)
        return Guide(
            words=word_numbers(grammar, words),
            emission=grammar.lexicon.emission(words, probabilities),
            weight=GRAMMAR_WEIGHT,
            tags=TAG_WEIGHT * tags + forbid(restrict_tags(probabilities, given, share)),
            spans=spans,
            chains=chains,
            begun=(chains > -np.inf) @ self._chains.parts > 0,
            borders=np.zeros((2, len(words) + 1, len(grammar.labels)), np.float32),
            right=np.maximum.accumulate(left[:, ::-1], axis=1)[:, ::-1].copy(),
            left=left,
            complete_beam=float(beams.complete),
            incomplete_beam=float(beams.incomplete),
        )

    def decode(self, guide: Guide, chains: Doubles2, tags: Doubles2) -> Analysis:
        """The tree with the most expected correct brackets, less a cost for each bracket."""
        tables = self._chains
        gains = (chains @ tables.labels - BRACKET_COST) @ tables.labels.T
        gains[:, 1:][chains[:, 1:] <= 0] = -np.inf
        gains[guide.spans[0, -1], ~tables.rooted] = -np.inf
        choices = gains.argmax(axis=1)[guide.spans]
        spans = best_brackets(gains.max(axis=1)[guide.spans]).tolist()
        found = {(start, end): int(choices[start, end]) for start, end in spans}
        return Analysis(tags.argmax(axis=1).tolist(), found)


def learn_network(
    grammar: Grammar,
    trees: Sequence[Tree],
    units: int,
    schedule: Schedule,
    encoder: Encoder | None = None,
    threads: int = 1,
) -> Network:
    """Train on trees that `grammar` was learnt from."""
    counts: Counter[str] = Counter()
    frequencies = grammar.lexicon.counts.sum(axis=1).tolist()
    for word, frequency in zip(grammar.lexicon.words, frequencies, strict=True):
        for name in word_features(word):
            counts[name] += frequency
    features = [name for name, count in counts.items() if count > 1]
    width = encoder.width if encoder else 0
    sizes = Sizes(len(features) + 1, len(grammar.tags), len(grammar.chains), units, width)
    network = Network(grammar, features, {}, encoder)
    hiding = hiding_chances([counts[name] for name in features])
    corpus = encoder.corpus([tree.words() for tree in trees], threads) if encoder else None
    chain_numbers = {chain: number for number, chain in enumerate(grammar.chains)}

    def example(number: int, tree: Tree) -> Example:
        leaves = tree.leaves()
        sentence = network.sentence(tree.words(), corpus.stored(number) if corpus else None)
        tags = [grammar.symbols.tags[leaf.label] - len(grammar.phrases) for leaf in leaves]
        brackets = [
            (*span, chain_numbers[chain])
            for span, chain in span_chains(tree, grammar.symbols).items()
        ]
        return Example(
            sentence,
            hiding[sentence.features],
            np.array(tags, np.int32),
            np.array(brackets, np.int32),
        )

    examples = [example(number, tree) for number, tree in enumerate(trees)]
    network.weights.update(train_network(sizes.shapes(), examples, loss_and_gradient, schedule))
    return network
