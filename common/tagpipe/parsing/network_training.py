"""The span network's loss: the likelihood of brackets, labels and tags."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Floats, Floats2, Floats3, Ints, Ints2
from tagpipe.kernels.parse_brackets import bracket_posteriors
from tagpipe.neural.layers import Parameters, affine, cross_entropy
from tagpipe.neural.recurrent import Sentence, encode, word_rows
from tagpipe.parsing.network import BatchSpans, bracket_scores, fence_vectors, label_scores


class TreeExample(NamedTuple):
    sentence: Sentence
    hiding: Floats  # for each feature, the chance that an epoch goes without it
    tags: Ints
    brackets: Ints2  # start, end, chain


def loss_and_gradient(
    sentences: Sequence[Sentence], batch: Sequence[TreeExample], parameters: Parameters
) -> float:
    states, through_encoder = encode(sentences, parameters)
    fences, through_fences = fence_vectors(states, parameters, len(batch))
    bracket_loss, d_for_brackets = _bracket_loss(fences, batch, parameters)
    label_loss, d_for_labels = _label_loss(fences, batch, parameters)
    tag_loss, d_states = _tag_loss(states, batch, parameters)
    through_encoder(d_states + through_fences(d_for_brackets + d_for_labels))
    return bracket_loss + label_loss + tag_loss


def _bracket_loss(
    fences: Floats3, batch: Sequence[TreeExample], parameters: Parameters
) -> tuple[float, Floats3]:
    all_scores, backward = bracket_scores(fences, parameters)
    loss, d_scores = 0.0, np.zeros_like(all_scores)
    for at, example in enumerate(batch):
        size = example.sentence.length + 1
        scores = all_scores[at, :size, :size].copy()
        slope = np.zeros_like(scores)
        starts, ends, _ = example.brackets.T
        loss += bracket_posteriors(scores, slope) - float(scores[starts, ends].sum())
        slope[slope < 1e-8] = 0
        slope[starts, ends] -= 1
        d_scores[at, :size, :size] = slope
    return loss, backward(d_scores)


def _label_loss(
    fences: Floats3, batch: Sequence[TreeExample], parameters: Parameters
) -> tuple[float, Floats3]:
    starts, ends, chains = np.concatenate([example.brackets for example in batch]).T
    counts = [len(example.brackets) for example in batch]
    owners = np.repeat(np.arange(len(batch), dtype=np.int32), counts)
    scores, backward = label_scores(fences, parameters, BatchSpans(owners, starts, ends))
    loss, d_scores = cross_entropy(scores, chains)
    return loss, backward(d_scores)


def _tag_loss(
    states: Floats2, batch: Sequence[TreeExample], parameters: Parameters
) -> tuple[float, Floats2]:
    scores, backward = affine(states, parameters, "tags")
    rows, d_scores = word_rows([example.sentence for example in batch]), np.zeros_like(scores)
    tags = np.concatenate([example.tags for example in batch])
    loss, d_scores[rows] = cross_entropy(scores[rows], tags)
    return loss, backward(d_scores)
