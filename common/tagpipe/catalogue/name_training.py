"""Training name-train's model from a dictionary and raw texts."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np

from tagpipe.catalogue.corrections import Corrections, corrected_rows
from tagpipe.catalogue.entry_training import train_categories, untrained_entries, with_decisions
from tagpipe.catalogue.found import Rejections, are_products
from tagpipe.catalogue.names import NameModel
from tagpipe.catalogue.prose_labels import LabelledText, ProseLabels
from tagpipe.catalogue.prose_supervision import LABELLED_THRESHOLD, GivenList, train_labelled_prose
from tagpipe.catalogue.prose_training import (
    is_cased,
    is_prose,
    probed_spans,
    prose_threshold,
    train_listed_prose,
)
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.catalogue.review_file import CATEGORY, Review
from tagpipe.catalogue.span_probe import MOST_TOKENS, Judged, SpanProbe
from tagpipe.catalogue.threshold import USUAL_THRESHOLD, choose_threshold
from tagpipe.catalogue.title_names import product_matches, product_posteriors
from tagpipe.catalogue.title_training import is_list_of_products, stand_in_names, train_namer
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.entities.dictionary import Annotator, Dictionary
from tagpipe.entities.memm import Memm
from tagpipe.entities.memm_training import MemmTraining, train_memm
from tagpipe.entities.recognizer import Recognizer
from tagpipe.errors import DataError, UsageError
from tagpipe.formats.labelled.labels import Labelling
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.spans import START, STOP
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import log, progress
from tagpipe.text.strings import KeyNumbering, to_cells
from tagpipe.threads import in_batches, map_in_order

BLOCK_TEXTS = 1000
_MOST_BLOCKS = 100  # of texts whose phrases are counted; the MEMM learns from all
_TRIAL_TITLES = 12_000  # for the threshold, which matters little to titles
_PROBE_SHARE = 0.5
_FEW_TEXTS, _FEW_MATCHES = 100, 0.02


@dataclass(frozen=True)
class NameTraining:
    flags: TokenFlags = field(default_factory=TokenFlags)
    memm: MemmTraining = field(default_factory=MemmTraining)
    kind: str = "auto"  # or "titles", or "prose"
    threshold: float | None = None
    maybe: Dictionary | None = None
    review: Review = field(default_factory=Review)  # what the user has decided and corrected
    encoder: Encoder | None = None
    default_type: str = ""  # of an accepted name; by default the list's commonest
    labels: Sequence[LabelledText] = ()  # with any, the texts are prose


def train_names(
    texts: Iterable[str],
    dictionary: Dictionary,
    training: NameTraining,
    threads: int = 1,
    memm: Memm | None = None,
) -> NameModel:
    """A `memm` that is given is used as it is."""
    flags, review = training.flags, training.review
    labels, is_listed = _labels(training), len(dictionary) > 0
    if labels and not is_listed:
        dictionary = dictionary.joined(labels.entries())
    listed_count = len(dictionary)
    dictionary = with_decisions(dictionary, review.names, training.default_type)
    if not len(dictionary):
        raise DataError("it has no entries; give a list with a name on each line", dictionary.name)
    texts = (text for text in texts if text.strip())
    opening = list(islice(texts, BLOCK_TEXTS))
    first = RawText.of([*opening, *(labels.raw.texts if labels else ())], flags)
    is_paper = training.memm.features == "paper"
    has_sentences = training.kind == "prose" or (training.kind == "auto" and is_prose(first))
    if (labels or has_sentences) and not is_paper and is_cased(first):
        dictionary = copy(dictionary)
        dictionary.heeds_acronyms = True
    random = np.random.default_rng(training.memm.seed)
    examples = corrected_rows(review)
    more = [(row.name, row.type if row.type in dictionary.types else "") for row in examples]
    if not (labels or has_sentences or is_paper) and len(opening) >= _FEW_TEXTS:
        more += [(name, "") for name in stand_in_names(first, dictionary, flags)]
    labelling = dictionary.joined(more) if more else dictionary
    corpus, sample = _label(chain(opening, texts), labelling, labels, training, random, threads)
    kind = training.kind
    if kind == "auto":
        has_products = are_products(corpus.types).any()
        kind = "prose" if labels or has_sentences or is_paper or not has_products else "titles"

    memm_training = replace(training.memm, typing="after") if kind == "titles" else training.memm
    memm = memm or train_memm(corpus, memm_training, threads)
    if kind == "titles" and len(corpus) > _TRIAL_TITLES:
        corpus = corpus.select(np.sort(random.choice(len(corpus), _TRIAL_TITLES, replace=False)))
    if labels and training.threshold is None:
        threshold, reason = LABELLED_THRESHOLD, "the usual for probabilities calibrated on labels"
    else:
        threshold, reason = choose_threshold(corpus, memm_training, training.threshold, threads)
        if kind == "prose" and training.threshold is None and not is_paper:
            threshold, reason = prose_threshold(threshold, reason)
    recognizer = Recognizer(memm, dictionary)

    namer = None
    if kind == "titles":
        if training.kind == "auto" and not is_list_of_products(sample[0], recognizer, flags):
            log.info(
                "the list does not seem to name the titles' products, so all its mentions count"
            )
        else:
            namer = train_namer(sample, recognizer, flags, examples, threads)

    rejected = to_cells(decision.entry for decision in review.names if not decision.keep)
    model = NameModel(
        flags,
        memm,
        threshold,
        namer,
        untrained_entries(dictionary, review.names),
        Corrections.of(examples, review.values(CATEGORY)),
        Rejections(dictionary.comparison.keys(rejected), dictionary.comparison),
        {"text": "titles" if namer else "prose", "threshold_reason": reason},
    )
    if labels:
        accepted = [decision.entry for decision in review.names if decision.keep]
        listed = GivenList(dictionary, is_listed, accepted)
        model.in_prose, model.settings["held_out"] = train_labelled_prose(
            labels, sample, listed, threshold, training.encoder, random
        )
    elif has_sentences and not is_paper:
        model.in_prose = train_listed_prose(sample, recognizer, training.maybe)
    if training.encoder and not labels and (not namer or Titles(sample[0]).is_chinese.mean() > 0.5):
        model.probe = train_probe(model, training.encoder, sample, training.maybe)
    model.entries = train_categories(model, sample, listed_count, training.encoder, threads)
    return model


def _labels(training: NameTraining) -> ProseLabels | None:
    if training.labels and (training.kind == "titles" or training.memm.features == "paper"):
        raise UsageError(
            "labels train a tagger of every mention; drop --kind titles and --features paper, "
            "or give a title's main name with --examples"
        )
    return ProseLabels.of(training.labels, training.flags) if training.labels else None


def train_probe(
    model: NameModel, encoder: Encoder, sample: list[RawText], maybe: Dictionary | None
) -> SpanProbe:
    step = sum(raw.sentences.size for raw in sample) // MOST_TOKENS + 1
    texts = [text for raw in sample for text in raw.texts][::step]
    titles = Titles(RawText.of(texts, model.flags))
    sentences = titles.raw.sentences
    if model.namer:
        matches = product_matches(titles, model.dictionary)
        posteriors = product_posteriors(titles, model.recognizer)
        spans, log_odds = model.namer.ranker.log_odds(titles, matches, posteriors)
    else:
        spans, log_odds = probed_spans(sentences, model.recognizer, model.threshold, maybe)
    # A common name counts less than its mentions, so that the probe learns what names are like.
    names = KeyNumbering().number(titles.keys(spans[:, START], spans[:, STOP]))
    judged = Judged(sentences, spans, log_odds, 1 / np.sqrt(np.bincount(names)[names]))
    return SpanProbe.train(encoder, judged, _PROBE_SHARE)


def without_training(memm: Memm, dictionary: Dictionary) -> NameModel:
    """For raw text, from a model of memm-train. It has no ranker, so it reads all as prose."""
    entries = untrained_entries(dictionary, ())
    rejections = Rejections(np.empty(0, np.uint64), dictionary.comparison)
    model = NameModel(
        TokenFlags(), memm, USUAL_THRESHOLD, None, entries, Corrections.of([]), rejections
    )
    model.entries = train_categories(model, [], len(dictionary))
    return model


def _label(
    texts: Iterable[str],
    dictionary: Dictionary,
    labels: ProseLabels | None,
    training: NameTraining,
    random: np.random.Generator,
    threads: int,
) -> tuple[LabelledCorpus, list[RawText]]:
    """All the texts with the dictionary's labels, and an even sample of their blocks."""
    annotator = Annotator(dictionary, training.maybe)
    sample: list[RawText] = []
    filled = matched = 0

    def annotate(block: list[str]) -> tuple[RawText, Labelling]:
        raw = RawText.of(block, training.flags)
        return raw, annotator.annotate(raw.sentences)

    def labelled() -> Iterator[tuple[Sentences, Labelling]]:
        nonlocal filled, matched
        annotated = map_in_order(annotate, in_batches(texts, BLOCK_TEXTS), threads)
        for number, (raw, labelling) in enumerate(annotated):
            filled, matched = filled + len(raw.texts), matched + len(set(labelling.spans[:, 0]))
            place = number if number < _MOST_BLOCKS else int(random.integers(number + 1))
            if place < _MOST_BLOCKS:
                sample[place : place + 1] = [raw]
            yield raw.sentences, labelling
        if labels:
            yield labels.raw.sentences, labels.labelling(annotator.dictionary.types)
        else:
            _check_amounts(dictionary, filled, matched)

    return LabelledCorpus.of(progress(labelled(), "labelling")).with_used_types(), sample


def _check_amounts(dictionary: Dictionary, texts: int, matched: int) -> None:
    if not texts:
        raise DataError("there is no text to learn from; give titles, one a line or in a --column")
    remedy = (
        "check that the entries are in the text's language and are single names, and that the "
        "right columns are read (--entry-column and --column; in Make, ENTRY_COLUMN= and COLUMN=)"
    )
    if not matched:
        fault = f"none of its {len(dictionary)} entries is in the {texts} texts"
        raise DataError(f"{fault}; {remedy}", dictionary.name)
    if matched < max(_FEW_MATCHES * texts, min(3, texts / 10)):
        log.warning(f"{dictionary.name}: it matches only {matched} of {texts} texts; {remedy}")
    else:
        log.info(f"{len(dictionary)} entries match {matched} of {texts} texts")
    if texts < _FEW_TEXTS:
        remedy = "give more text, best a few thousand rows"
        log.warning(f"only {texts} texts are too little to learn new names from; {remedy}")
