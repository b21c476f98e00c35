"""A dictionary has `neuropathy`, and the text `optic neuropathy`: names that grow to the left."""

import re

import numpy as np

from tagpipe.catalogue.prose_pooling import ProseBlock
from tagpipe.entities.dictionary import Dictionary
from tagpipe.kernels.matching import covered_tokens
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE, choose_spans
from tagpipe.tagging.tagger import Spans, in_order

_MOST_ADDED = 3  # tokens, from a phrase that may be a name
_GROWN_SHARE = 0.8  # of the inner name's probability
_SPACED_WORD = re.compile(r"[^\u2e80-\U0010ffff]+")  # in Chinese, names of a list touch


def grown(block: ProseBlock, spans: Spans, maybe: Dictionary | None, threshold: float) -> Spans:
    """A name takes in the rest of a long form or of a `maybe` phrase that ends where it does, and
    a name of its own type that touches it. What it then overlaps is dropped."""
    if threshold > _GROWN_SHARE:
        return spans
    names = spans.take(choose_spans(*spans, block.size, 0, True))
    rows = names.rows.copy()
    earliest = np.append(0, rows[:, STOP])[:-1]  # where each may begin
    ending = np.full(block.size + 1, -1)
    ending[rows[:, STOP]] = np.arange(len(rows))
    phrases = [(block.definitions.long, block.size)]
    if maybe:
        phrases.append((maybe.find(block.sentences, overlapping=True), _MOST_ADDED))
    for own, most in phrases:
        own = own[ending[own[:, STOP]] >= 0]
        inner = ending[own[:, STOP]]
        fits = own[:, START] >= np.maximum(earliest[inner], names.rows[inner, START] - most)
        np.minimum.at(rows[:, START], inner[fits], own[fits, START])

    before = np.roll(rows, 1, axis=0)
    goes_on = (before[:, [SENTENCE, STOP, TYPE]] == rows[:, [SENTENCE, START, TYPE]]).all(axis=1)
    for name in np.flatnonzero(goes_on):
        word = block.words.names[block.words.numbers[rows[name, START]]]
        goes_on[name] = bool(_SPACED_WORD.fullmatch(word))
    firsts, lasts = np.flatnonzero(~goes_on), np.flatnonzero(~np.roll(goes_on, -1))
    whole = names.take(lasts)
    whole.rows[:, START] = rows[firsts, START]
    longer = whole.take(whole.rows[:, START] < names.rows[lasts, START])
    chances = np.maximum(_GROWN_SHARE * longer.probabilities, threshold)

    covered = np.append(0, np.cumsum(covered_tokens(longer.rows, block.size)))
    rest = spans.take(covered[spans.rows[:, STOP]] == covered[spans.rows[:, START]])
    return in_order(
        Spans(np.vstack((rest.rows, longer.rows)), np.append(rest.probabilities, chances))
    )
