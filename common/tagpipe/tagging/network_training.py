"""Training the tagging head: the CRF's loss over its scores, and that of the tags if it has any."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tagpipe.formats.sentences import Sentences
from tagpipe.kernels import crf
from tagpipe.kernels.arrays import Floats, Floats2, Ints
from tagpipe.neural.encoder import Encoder
from tagpipe.neural.layers import Parameters, affine, cross_entropy
from tagpipe.neural.recurrent import Body, Sentence, encode, word_rows
from tagpipe.neural.training import Schedule, enough_epochs, hiding_chances, train_network
from tagpipe.ragged import bounds_of
from tagpipe.tagging.crf_examples import number_features
from tagpipe.tagging.crf_problem import Problem, Support
from tagpipe.tagging.network import (
    UNITS,
    TaggingNetwork,
    as_sentence,
    input_templates,
    network_shapes,
)
from tagpipe.tagging.states import Answers

ENCODER_LAYERS = (1 / 2, 2 / 3)  # as shares of its depth
EPOCHS = 6
_DROPOUT = 0.25
_WIDEST_GAP = 60  # between two scores of a token, so that no path's weight underflows to 0


class NetworkTraining(NamedTuple):
    encoder: Encoder
    epochs: int | None = None
    columns: Sequence[int] = ()  # to read beside the word, which is column 0
    tags: Sequence[str] = ()  # the names of a column to learn as well
    tag_numbers: Ints | None = None  # [token]


class TaggingExample(NamedTuple):
    sentence: Sentence
    hiding: Floats
    choices: Ints  # [token], a row of the answers' `allowed`
    tags: Ints | None


def train_tagging_network(
    blocks: list[Sentences], answers: Answers, options: NetworkTraining, seed: int, threads: int
) -> TaggingNetwork:
    """The blocks have no empty sentence."""
    templates = input_templates(options.columns)
    numbered = number_features(templates, blocks, 2, False)
    hiding = hiding_chances(numbered.counts.tolist())
    corpus = options.encoder.corpus([words for b in blocks for words in b.strings()], threads)
    examples = []
    for number, (start, end) in enumerate(pairwise(corpus.starts.tolist())):
        sentence = as_sentence(numbered.features[start:end], corpus.stored(number))
        tags = None if options.tag_numbers is None else options.tag_numbers[start:end]
        choices = answers.choices[start:end]
        examples.append(TaggingExample(sentence, hiding[sentence.features], choices, tags))
    body = Body(len(hiding), UNITS, UNITS, options.encoder.width)
    schedule = Schedule(options.epochs or enough_epochs(EPOCHS, len(examples)), seed, _DROPOUT)
    shapes = network_shapes(body, answers.states, len(options.tags))
    weights = train_network(shapes, examples, partial(loss_and_gradient, answers), schedule)
    return TaggingNetwork(options.encoder, templates, numbered.keys, list(options.tags), weights)


def loss_and_gradient(
    answers: Answers,
    sentences: Sequence[Sentence],
    batch: Sequence[TaggingExample],
    parameters: Parameters,
) -> float:
    states, through_encoder = encode(sentences, parameters)
    scores, through_head = affine(states, parameters, "scores")
    rows, width, d_scores = word_rows(sentences), len(answers.states), np.zeros_like(scores)
    loss, d_scores[rows, :width] = _path_loss(scores[rows, :width], batch, answers, parameters)
    if tags := [example.tags for example in batch if example.tags is not None]:
        tag_loss, d_scores[rows, width:] = cross_entropy(scores[rows, width:], np.concatenate(tags))
        loss += tag_loss
    through_encoder(through_head(d_scores))
    return loss


def _path_loss(
    scores: Floats2, batch: Sequence[TaggingExample], answers: Answers, parameters: Parameters
) -> tuple[float, Floats2]:
    """To the CRF's kernel, token k has the one feature k, whose weights are its scores."""
    examples = crf.Examples(
        np.arange(len(scores), dtype=np.int32)[:, None].copy(),
        np.zeros((1, 1), np.int32),
        bounds_of([example.sentence.length for example in batch]),
        np.concatenate([example.choices for example in batch]),
        answers.allowed,
    )
    problem = Problem(examples, answers.states, Support.whole(0), 0, 1.0)
    emit = np.maximum(scores - scores.max(axis=1, keepdims=True), -_WIDEST_GAP, order="C")
    weights = crf.Weights(emit, parameters.values["moves"][0])
    errors, room = problem.errors(len(scores)), problem.room(problem.longest)
    loss = crf.find_errors(examples, 0, len(batch), weights, room, errors)
    parameters.gradients["moves"][0] = errors.move
    errors.emit[np.abs(errors.emit) < 1e-8] = 0  # subnormal numbers are slow
    return loss, errors.emit
