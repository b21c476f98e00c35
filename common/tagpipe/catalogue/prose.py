"""The names in prose, where every mention counts and none is the product of a title."""

import numpy as np

from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.span_probe import SpanProbe
from tagpipe.catalogue.title_scorer import logistic, logit
from tagpipe.entities.recognizer import Recognizer
from tagpipe.kernels.arrays import Flags
from tagpipe.kernels.spans import SENTENCE, START, STOP, choose_spans
from tagpipe.tagging.selection import Selection
from tagpipe.tagging.tagger import Spans

LEAST_PROBED = 0.003  # the posterior from which an encoder judges a span


def mentions(
    raw: RawText, recognizer: Recognizer, threshold: float, probe: SpanProbe | None
) -> Spans:
    """The dictionary's matches and the MEMM's likely spans. They may overlap."""
    sentences = raw.sentences
    lowest = min(threshold, LEAST_PROBED) if probe else threshold
    spans = recognizer.likely_spans(sentences, Selection(lowest))
    if probe:  # whose log odds are 0 at the threshold
        zero = logit(threshold)
        log_odds = probe.blend(sentences, spans.rows, logit(spans.probabilities) - zero)
        blended = np.minimum(logistic(log_odds + zero), 0.999)
        spans = Spans(spans.rows, np.where(spans.probabilities == 1, 1, blended))
        spans = spans.take(spans.probabilities >= threshold)
    is_match = spans.probabilities == 1
    return spans.take(is_match | ~raw.is_cut[spans.rows[:, STOP] - 1])


def main_and_shown(spans: Spans, tokens: int) -> tuple[Flags, Flags]:
    """Which span is the likeliest of its text, and which are the likeliest that overlap nothing."""
    is_shown, is_main = (np.zeros(len(spans.rows), np.bool_) for _ in range(2))
    is_shown[choose_spans(*spans, tokens, 0, True)] = True
    lengths = spans.rows[:, STOP] - spans.rows[:, START]
    order = np.lexsort((-lengths, -spans.probabilities, ~is_shown, spans.rows[:, SENTENCE]))
    is_main[order[np.flatnonzero(np.diff(spans.rows[order, SENTENCE], prepend=-1))]] = True
    return is_main, is_shown
