"""The half of name-train that learns from prose."""

import re

import numpy as np

from tagpipe.catalogue.prose import LEAST_PROBED
from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.title_scorer import logit
from tagpipe.entities.dictionary import Dictionary
from tagpipe.entities.recognizer import Recognizer
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles, Ints2
from tagpipe.tagging.selection import Selection

_LEAST_THRESHOLD = 0.25
_PROSE_WORDS = re.compile(
    r"\b(?:the|is|was|were|are|that|this|we|be|been|has|have|had|which|he|she|they)\b|[的了是。]"
)


def is_prose(raw: RawText) -> bool:
    """Sentences have words such as `the` and `was`, or end in a full stop; titles seldom do."""
    prose_words = sum(len(_PROSE_WORDS.findall(text)) for text in raw.texts)
    full_stops = sum(
        re.search(r"[^.][.。!?！？]['\"”]?\s*$", text) is not None for text in raw.texts
    )
    return prose_words > 0.025 * raw.sentences.size or full_stops > 0.6 * len(raw.texts)


def prose_threshold(threshold: float, reason: str) -> tuple[float, str]:
    """A threshold that was chosen on held-out entries, raised if it is too low for prose."""
    if threshold < _LEAST_THRESHOLD:
        return _LEAST_THRESHOLD, "the least for prose, whose names are mostly listed"
    return threshold, reason


def probed_spans(
    sentences: Sentences, recognizer: Recognizer, threshold: float, maybe: Dictionary | None
) -> tuple[Ints2, Doubles]:
    """The spans that an encoder's probe learns from, and log odds that are 0 at the threshold."""
    spans, probabilities = recognizer.likely_spans(sentences, Selection(LEAST_PROBED))
    log_odds = np.asarray(logit(probabilities) - logit(threshold))
    if maybe:  # a phrase that may be a name is no example of something else
        is_sure = (log_odds > 0) | ~maybe.holds_spans(sentences, spans)
        spans, log_odds = spans[is_sure], log_odds[is_sure]
    return spans, log_odds
