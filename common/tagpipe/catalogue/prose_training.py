"""The half of name-train that learns from prose."""

import re

import numpy as np

from tagpipe.catalogue.prose import LEAST_POOLED, LEAST_PROBED, ListedProse, without_ordinary_words
from tagpipe.catalogue.prose_pooling import FIRM_SHARE, ProseBlock, StringMemory, corpus_beliefs
from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.title_scorer import logit
from tagpipe.entities.dictionary import Dictionary
from tagpipe.entities.recognizer import Recognizer
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles, Ints2
from tagpipe.tagging.selection import Selection
from tagpipe.text.neighbours import Column

_LEAST_THRESHOLD = 0.25
_MOST_POOLED_TOKENS = 500_000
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


def is_cased(raw: RawText) -> bool:
    """Whether capitals tell anything in these texts."""
    words = Column.of(raw.sentences.column(0))
    return bool(words.where(str.islower).any() and words.where(lambda w: w != w.lower()).any())


def train_listed_prose(
    sample: list[RawText], recognizer: Recognizer, maybe: Dictionary | None
) -> ListedProse:
    """It remembers what the abbreviations that the text defines stand for."""
    assert recognizer.dictionary is not None
    block = ProseBlock(evenly(sample, _MOST_POOLED_TOKENS))
    spans = recognizer.likely_spans(block.sentences, Selection(LEAST_POOLED))
    spans = without_ordinary_words(spans, block.sentences, recognizer.dictionary)
    beliefs = corpus_beliefs(block, spans)
    return ListedProse(StringMemory(beliefs.take(beliefs.shares == FIRM_SHARE)), maybe)


def evenly(sample: list[RawText], tokens: int) -> Sentences:
    """About so many tokens, in sentences from all over the sample."""
    step = -(-sum(raw.sentences.size for raw in sample) // tokens) or 1
    parts = (raw.sentences for raw in sample)
    return Sentences.join([part.select(np.arange(0, len(part), step)) for part in parts])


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
