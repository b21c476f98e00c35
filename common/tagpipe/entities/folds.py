"""Holding out names rather than sentences, so that a model meets names that it has not seen."""

from typing import NamedTuple

import numpy as np

from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.kernels.arrays import Ints, Ints2
from tagpipe.kernels.span_net import StemmedText, name_keys, stem_keys
from tagpipe.kernels.spans import SENTENCE
from tagpipe.text import letters
from tagpipe.text.strings import KeyNumbering

MENTIONS_PER_NAME = 5  # so that a few common names do not decide everything
NAMED_PER_NAMELESS = 4  # sentences, as in the dictionary paper's test sets


class Mentions(NamedTuple):
    spans: Ints2
    names: Ints  # [span]; a singular and its plural are one name
    folds: Ints  # [span]


def fold_names(corpus: LabelledCorpus, folds: int, random: np.random.Generator) -> Mentions:
    spans, stems = corpus.spans, stem_keys(letters.fold(corpus.vocabulary))
    text = StemmedText(corpus.words, corpus.bounds, stems)
    names = KeyNumbering().number(name_keys(text, spans))
    return Mentions(
        spans, names, (random.permutation(names.max() + 1) % folds).astype(np.int32)[names]
    )


def trial_sentences(
    mentions: Mentions, fold: int, nameless: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """A few sentences for each name of the fold, and some of the `nameless` ones."""
    held_out = random.permutation(np.flatnonzero(mentions.folds == fold))
    held_out = held_out[np.argsort(mentions.names[held_out], kind="stable")]
    names = mentions.names[held_out]
    few = held_out[np.arange(len(names)) - np.searchsorted(names, names) < MENTIONS_PER_NAME]
    named = np.unique(mentions.spans[few, SENTENCE])
    return np.union1d(named, random.permutation(nameless)[: len(named) // NAMED_PER_NAMELESS])


def nameless_sentences(corpus: LabelledCorpus, mentions: Mentions) -> np.ndarray:
    return np.setdiff1d(np.arange(len(corpus)), mentions.spans[:, SENTENCE])
