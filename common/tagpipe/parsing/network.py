"""The span network: heads on the recurrent encoder that score tags, brackets and their labels.

Row k of a sentence's states stands just before word k; fence k joins the forward state there with
the backward state of the next row. A fence has four vectors: as the start and as the end of a
bracket, whose bilinear product scores it, and as the start and the end for its label, which are
added. The heads are layers in the form of neural/layers.py.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tagpipe.kernels import lstm
from tagpipe.kernels.arrays import Floats2, Floats3, Ints
from tagpipe.neural.layers import Parameters, Shapes, affine, dropout, rectify
from tagpipe.neural.recurrent import Body

LEAK = np.float32(0.1)


class Sizes(NamedTuple):
    features: int
    tags: int
    chains: int
    state: int  # of each direction
    pretrained: int = 0

    def shapes(self) -> Shapes:
        """Every weight array. A last row beyond the input's size is a bias."""
        role = (3 * self.state + 3) // 4  # each of a fence's four vectors
        word = self.state if self.pretrained else role
        body = Body(self.features, word, self.state, self.pretrained)
        heads = {
            "fences": (1, body.head_inputs, 4 * role),
            "tags": (1, body.head_inputs, self.tags),
            "spans": (1, role, role),
            "labels": (1, role + 1, self.chains),
        }
        return body.shapes(heads)


class BatchSpans(NamedTuple):
    sentences: Ints
    starts: Ints
    ends: Ints


def fence_vectors(
    states: Floats2, parameters: Parameters, sentences: int
) -> tuple[Floats3, Callable[[Floats3], Floats2]]:
    """[fence, sentence, unit]"""
    half = states.shape[1] // 2
    joined = states.copy()
    joined[:-sentences, half:] = states[sentences:, half:]
    fences, through_weights = affine(joined, parameters, "fences")
    for_brackets = fences[:, : fences.shape[1] // 2]
    slope, _ = dropout((for_brackets > 0) * (1 - LEAK) + LEAK, parameters)  # a leaky ReLU
    for_brackets *= slope

    def backward(d_fences: Floats3) -> Floats2:
        flat = d_fences.reshape(fences.shape)
        flat[:, : slope.shape[1]] *= slope
        d_states = through_weights(flat)
        d_states[sentences:, half:] = d_states[:-sentences, half:].copy()
        d_states[:sentences, half:] = 0
        return d_states

    return fences.reshape(-1, sentences, fences.shape[1]), backward


def bracket_scores(
    fences: Floats3, parameters: Parameters
) -> tuple[Floats3, Callable[[Floats3], Floats3]]:
    """[sentence, start, end]"""
    form = parameters.values["spans"][0]
    size, by_sentence = len(form), fences.transpose(1, 0, 2)
    starts = np.ascontiguousarray(by_sentence[:, :, :size])
    ends = np.ascontiguousarray(by_sentence[:, :, size : 2 * size])
    mapped = starts @ form

    def backward(d_scores: Floats3) -> Floats3:
        d_mapped, d_form = d_scores @ ends, parameters.gradients["spans"][0]
        np.matmul(starts.reshape(-1, size).T, d_mapped.reshape(-1, size), out=d_form)
        d_fences = np.zeros_like(fences)
        d_by_sentence = d_fences.transpose(1, 0, 2)
        d_by_sentence[:, :, :size] = d_mapped @ form.T
        d_by_sentence[:, :, size : 2 * size] = d_scores.transpose(0, 2, 1) @ mapped
        return d_fences

    return mapped @ ends.transpose(0, 2, 1), backward


def label_scores(
    fences: Floats3, parameters: Parameters, spans: BatchSpans
) -> tuple[Floats2, Callable[[Floats2], Floats3]]:
    """[span, chain of labels]"""
    size, sentences = fences.shape[2] // 4, fences.shape[1]
    opening, closing = slice(2 * size, 3 * size), slice(3 * size, 4 * size)
    units, through_units = rectify(
        fences[spans.starts, spans.sentences, opening]
        + fences[spans.ends, spans.sentences, closing]
    )
    scores, through_weights = affine(units, parameters, "labels")

    def backward(d_scores: Floats2) -> Floats3:
        d_units, d_fences = through_units(through_weights(d_scores)), np.zeros_like(fences)
        order, ones = np.arange(len(units), dtype=np.int32), np.ones(len(units), np.float32)
        for places, columns in (spans.starts, opening), (spans.ends, closing):
            summed = np.zeros((len(fences) * sentences, size), np.float32)
            lstm.add_rows(summed, places * sentences + spans.sentences, d_units, order, ones)
            d_fences[:, :, columns] = summed.reshape(len(fences), sentences, size)
        return d_fences

    return scores, backward
