"""The names in prose, where every mention counts and none is the product of a title.

From a dictionary alone, they are its matches and the MEMM's likely spans (`ListedProse`). With
labelled sentences, a CRF decides, and a match is one of its features (`LabelledProse`). Both pool
a name's mentions and follow abbreviations (`prose_pooling.py`).
"""

from dataclasses import dataclass

import numpy as np

from tagpipe.catalogue.prose_growing import grown
from tagpipe.catalogue.prose_labels import LabelMemory
from tagpipe.catalogue.prose_pooling import ProseBlock, StringMemory, judged
from tagpipe.catalogue.prose_tagger import ProseTagger
from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.span_probe import SpanProbe
from tagpipe.catalogue.title_scorer import logistic, logit
from tagpipe.entities.dictionary import Dictionary
from tagpipe.entities.recognizer import Recognizer
from tagpipe.entities.word_kinds import function_words, is_ordinary_word
from tagpipe.files.model import Model
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles, Flags, Ints, Ints2
from tagpipe.kernels.matching import covered_tokens
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE, choose_spans
from tagpipe.tagging.selection import Selection
from tagpipe.tagging.tagger import Spans, in_order
from tagpipe.text.strings import pick, to_cells, to_strings

LISTED_KIND, LABELLED_KIND, VERSION = "listed-prose", "labelled-prose", 1
LEAST_PROBED = 0.003  # the posterior from which an encoder judges a span
LEAST_POOLED = 0.02
_SUREST_GUESS = 0.999  # 1 is for what the user has said


def mentions(
    raw: RawText,
    recognizer: Recognizer,
    threshold: float,
    probe: SpanProbe | None,
    lowest: float | None = None,
) -> Spans:
    """The matches, and the MEMM's spans from `lowest` or the threshold up. They may overlap."""
    sentences, lowest = raw.sentences, min(threshold, lowest or 1.0)
    spans = recognizer.likely_spans(
        sentences, Selection(min(lowest, LEAST_PROBED) if probe else lowest)
    )
    if probe:  # whose log odds are 0 at the threshold
        zero = logit(threshold)
        log_odds = probe.blend(sentences, spans.rows, logit(spans.probabilities) - zero)
        blended = np.minimum(logistic(log_odds + zero), _SUREST_GUESS)
        spans = Spans(spans.rows, np.where(spans.probabilities == 1, 1, blended))
        spans = spans.take(spans.probabilities >= lowest)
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


def without_ordinary_words(spans: Spans, sentences: Sentences, dictionary: Dictionary) -> Spans:
    """The MEMM ignores case, so from `WAS` and `Co` it learns `was` and `co`."""
    is_single = spans.rows[:, STOP] - spans.rows[:, START] == 1
    single = np.flatnonzero(is_single & (spans.probabilities < 1))
    words = to_strings(pick(sentences.column(0), spans.rows[single, START]))
    is_acronym = dictionary.holds(dictionary.comparison.keys(to_cells(map(str.upper, words))))
    is_kept = np.ones(len(spans.rows), np.bool_)
    for span, word, is_listed in zip(single, words, is_acronym, strict=True):
        is_suspect = is_listed or len(word) <= 2 or word.lower() in function_words()
        if is_suspect and word[1:] == word[1:].lower():
            is_kept[span] = not is_ordinary_word(word)
    return spans.take(is_kept)


def _with_certain(spans: Spans, certain: Ints2) -> Spans:
    """These at probability 1, in place of any guess at the same tokens."""

    def places(rows: Ints2) -> np.ndarray:
        return np.asarray(rows[:, START].astype(np.int64) << 32 | rows[:, STOP])

    rows, chances = spans.take(~np.isin(places(spans.rows), places(certain)))
    chances = np.append(np.minimum(chances, _SUREST_GUESS), np.ones(len(certain)))
    return in_order(Spans(np.concatenate((rows, certain)), chances))


@dataclass(frozen=True)
class ListedProse:
    memory: StringMemory  # of the abbreviations that the training text defines
    maybe: Dictionary | None

    def find(
        self, raw: RawText, recognizer: Recognizer, threshold: float, probe: SpanProbe | None
    ) -> Spans:
        assert recognizer.dictionary is not None
        block = ProseBlock(raw.sentences)
        spans = mentions(raw, recognizer, threshold, probe, LEAST_POOLED)
        spans = without_ordinary_words(spans, raw.sentences, recognizer.dictionary)
        matches = spans.rows[spans.probabilities == 1]
        spans = _with_certain(judged(block, spans, self.memory), matches)
        return grown(block, spans.take(spans.probabilities >= threshold), self.maybe, threshold)

    def to_model(self) -> Model:
        model = Model(LISTED_KIND, VERSION, {}, {})
        model.add_part("memory", self.memory.to_model())
        if self.maybe:
            model.add_part("maybe", self.maybe.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model, recognizer: Recognizer) -> "ListedProse":
        memory = StringMemory.from_model(model.part("memory"), len(recognizer.types))
        has_maybe = "maybe" in model.settings["parts"]
        return cls(memory, Dictionary.from_model(model.part("maybe")) if has_maybe else None)


def calibrated(probabilities: Doubles, calibration: Doubles) -> Doubles:
    """`calibration` is the slope and the intercept of the new log odds."""
    log_odds = logit(np.clip(probabilities, 1e-6, _SUREST_GUESS))
    return logistic(calibration[0] * log_odds + calibration[1])


def typed_matches(matches: Ints2, entry_types: Ints) -> Ints2:
    """As the tagger sees them: with the entry's labelled type, and none whose type is below 0."""
    typed = np.column_stack((matches[:, :TYPE], entry_types[matches[:, TYPE]]))
    return np.asarray(typed[typed[:, TYPE] >= 0])


@dataclass(frozen=True)
class LabelledProse:
    tagger: ProseTagger
    memory: StringMemory  # of the labelled strings
    calibration: Doubles
    labelled: LabelMemory
    # [entry]: the tagger's type for it; or the number of its types for any other; or -1 if the
    # entry came from the labels themselves.
    entry_types: Ints
    is_certain: Flags  # [entry], whether it is a name whatever the tagger says

    def find(
        self, raw: RawText, recognizer: Recognizer, threshold: float, probe: SpanProbe | None
    ) -> Spans:
        assert recognizer.dictionary is not None
        block, matches = ProseBlock(raw.sentences), recognizer.dictionary.find(raw.sentences)
        posteriors = self.tagger.posteriors(block, typed_matches(matches, self.entry_types))
        rows, chances = judged(block, posteriors, self.memory)
        numbers = np.array([*map(recognizer.types.index, self.tagger.states.types)], np.int32)
        rows[:, TYPE] = numbers[rows[:, TYPE]]
        spans = Spans(rows, calibrated(chances, self.calibration))
        spans = spans.take(spans.probabilities >= threshold)

        is_certain = self.is_certain[matches[:, TYPE]]
        certain = recognizer.known(raw.sentences)[is_certain] if is_certain.any() else rows[:0]
        labelled, names = self.labelled.recall(raw)
        names[:, TYPE] = numbers[names[:, TYPE]]
        # A labelled sentence keeps only the certain names of types that the labels do not use.
        in_names = np.append(0, np.cumsum(covered_tokens(names, block.size)))
        is_apart = in_names[certain[:, STOP]] == in_names[certain[:, START]]
        is_judged = np.isin(certain[:, SENTENCE], labelled) & np.isin(certain[:, TYPE], numbers)
        unlabelled = spans.take(~np.isin(spans.rows[:, SENTENCE], labelled))
        return _with_certain(unlabelled, np.concatenate((certain[is_apart & ~is_judged], names)))

    def to_model(self) -> Model:
        arrays = {n: getattr(self, n) for n in ("calibration", "entry_types", "is_certain")}
        model = Model(LABELLED_KIND, VERSION, {}, arrays)
        for name in "tagger", "memory", "labelled":
            model.add_part(name, getattr(self, name).to_model())
        return model

    @classmethod
    def from_model(cls, model: Model, recognizer: Recognizer) -> "LabelledProse":
        tagger, entries = (
            ProseTagger.from_model(model.part("tagger")),
            len(recognizer.dictionary or ()),
        )
        types = tagger.states.types
        model.require(set(types) <= set(recognizer.types), "its types do not fit together")
        return cls(
            tagger,
            StringMemory.from_model(model.part("memory"), len(types)),
            model.array("calibration", np.float64, 2),
            LabelMemory.from_model(model.part("labelled"), len(types)),
            model.indices("entry_types", len(types) + 1, entries, lowest=-1),
            model.array("is_certain", np.bool_, entries),
        )


def open_prose(model: Model, recognizer: Recognizer) -> ListedProse | LabelledProse:
    model.expect({LISTED_KIND: VERSION, LABELLED_KIND: VERSION})
    kind = ListedProse if model.kind == LISTED_KIND else LabelledProse
    return kind.from_model(model, recognizer)
