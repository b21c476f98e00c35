"""Training name-train's model from a dictionary and raw texts."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tagpipe.catalogue.corrections import CorrectedRow, Corrections, token_spans
from tagpipe.catalogue.names import NameModel, Sightings, are_products, sight
from tagpipe.catalogue.nearest import NearestEntries
from tagpipe.catalogue.prose_training import is_prose, probed_spans, prose_threshold
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.catalogue.span_probe import MOST_TOKENS, Judged, SpanProbe
from tagpipe.catalogue.threshold import USUAL_THRESHOLD, choose_threshold
from tagpipe.catalogue.title_training import Taught, is_list_of_products, train_ranker
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.comparison import DASH, Comparison
from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.entities.dictionary import Annotator, Dictionary
from tagpipe.entities.memm import Memm
from tagpipe.entities.memm_training import MemmTraining, train_memm
from tagpipe.entities.recognizer import Recognizer
from tagpipe.errors import DataError
from tagpipe.formats.labelled.labels import Labelling
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Ints, Ints2
from tagpipe.kernels.spans import START, STOP
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import log, progress
from tagpipe.text.strings import KeyNumbering, pick, to_cells, to_strings
from tagpipe.threads import in_batches, map_in_order

BLOCK_TEXTS = 1000
_MOST_BLOCKS = 100  # of texts whose phrases are counted; the MEMM learns from all
_COMPANY_BLOCKS = 20  # from which the company of entries is learnt
_MOST_FORMS = 200_000  # of a dictionary, whose words are counted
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
    accepted: Sequence[tuple[str, str]] = ()  # entries and their types
    rejected: Sequence[str] = ()
    examples: Sequence[CorrectedRow] = ()
    encoder: Encoder | None = None


def train_names(
    texts: Iterable[str],
    dictionary: Dictionary,
    training: NameTraining,
    threads: int = 1,
    memm: Memm | None = None,
) -> NameModel:
    """A `memm` that is given is used as it is."""
    dictionary = dictionary.joined(training.accepted) if training.accepted else dictionary
    if not len(dictionary):
        raise DataError("it has no entries; give a list with a name on each line", dictionary.name)
    random = np.random.default_rng(training.memm.seed)
    corpus, sample = _label(texts, dictionary, training, random, threads)
    kind = training.kind
    if kind == "auto":
        has_sentences = training.memm.features == "paper" or is_prose(sample[0])
        kind = "prose" if has_sentences or not are_products(corpus.types).any() else "titles"

    memm_training = replace(training.memm, typing="after") if kind == "titles" else training.memm
    memm = memm or train_memm(corpus, memm_training, threads)
    if kind == "titles" and len(corpus) > _TRIAL_TITLES:
        corpus = corpus.select(np.sort(random.choice(len(corpus), _TRIAL_TITLES, replace=False)))
    threshold, reason = choose_threshold(corpus, memm_training, training.threshold, threads)
    is_guess = training.threshold is None and training.memm.features != "paper"
    if kind == "prose" and is_guess:
        threshold, reason = prose_threshold(threshold, reason)
    recognizer = Recognizer(memm, dictionary)

    def sighted(raw: RawText) -> tuple[RawText, Sightings]:
        return raw, sight(Titles(raw), recognizer, threshold)

    ranker = None
    if kind == "titles":
        seen = list(progress(map_in_order(sighted, sample, threads), "reading", len(sample)))
        products = np.flatnonzero(are_products(dictionary.types)[dictionary.entry_types])
        forms = [titles for titles, _ in _forms(dictionary, training.flags, products)]
        if training.kind == "auto" and not is_list_of_products(seen[0], forms):
            log.info(
                "the list does not seem to name the titles' products, so all its mentions count"
            )
        else:
            ranker = train_ranker(seen, forms, _taught(training, recognizer, threshold), threads)

    every_form = list(_forms(dictionary, training.flags, np.arange(len(dictionary))))
    model = NameModel(
        training.flags,
        dictionary,
        memm,
        threshold,
        ranker,
        NearestEntries.train(every_form, [], dictionary.entry_types),
        Corrections.of(training.examples),
        Comparison(loose=True).keys(to_cells(training.rejected)),
        {"text": "titles" if ranker else "prose", "threshold_reason": reason},
    )
    named = map_in_order(lambda raw: _listed_names(model, raw), _some(sample), threads)
    model.nearest = NearestEntries.train(every_form, named, dictionary.entry_types)
    if training.encoder:
        model.probe = train_probe(model, training.encoder, sample, training.maybe)
    return model


def train_probe(
    model: NameModel, encoder: Encoder, sample: list[RawText], maybe: Dictionary | None
) -> SpanProbe:
    step = sum(raw.sentences.size for raw in sample) // MOST_TOKENS + 1
    texts = [text for raw in sample for text in raw.texts][::step]
    titles = Titles(RawText.of(texts, model.flags))
    sentences = titles.raw.sentences
    if model.ranker:
        matches, posteriors, _ = sight(titles, model.recognizer, model.threshold)
        spans, log_odds = model.ranker.log_odds(titles, matches, posteriors)
    else:
        spans, log_odds = probed_spans(sentences, model.recognizer, model.threshold, maybe)
    # A common name counts less than its mentions, so that the probe learns what names are like.
    names = KeyNumbering().number(titles.keys(spans[:, START], spans[:, STOP]))
    judged = Judged(sentences, spans, log_odds, 1 / np.sqrt(np.bincount(names)[names]))
    return SpanProbe.train(encoder, judged, _PROBE_SHARE)


def without_training(memm: Memm, dictionary: Dictionary) -> NameModel:
    """For raw text, from a model of memm-train. It has no ranker, so it reads all as prose."""
    flags, entries = TokenFlags(), np.arange(len(dictionary))
    nearest = NearestEntries.train(_forms(dictionary, flags, entries), [], dictionary.entry_types)
    no_keys = np.empty(0, np.uint64)
    return NameModel(
        flags, dictionary, memm, USUAL_THRESHOLD, None, nearest, Corrections.of([]), no_keys
    )


def _label(
    texts: Iterable[str],
    dictionary: Dictionary,
    training: NameTraining,
    random: np.random.Generator,
    threads: int,
) -> tuple[LabelledCorpus, list[RawText]]:
    """All the texts with the dictionary's labels, and an even sample of their blocks."""
    taught = [(e.name, e.type if e.type in dictionary.types else "") for e in training.examples]
    annotator = Annotator(dictionary.joined(taught) if taught else dictionary, training.maybe)
    sample: list[RawText] = []
    filled = matched = 0

    def annotate(block: list[str]) -> tuple[RawText, Labelling]:
        raw = RawText.of(block, training.flags)
        return raw, annotator.annotate(raw.sentences)

    def labelled() -> Iterator[tuple[Sentences, Labelling]]:
        nonlocal filled, matched
        blocks = in_batches((text for text in texts if text.strip()), BLOCK_TEXTS)
        for number, (raw, labelling) in enumerate(map_in_order(annotate, blocks, threads)):
            filled, matched = filled + len(raw.texts), matched + len(set(labelling.spans[:, 0]))
            place = number if number < _MOST_BLOCKS else int(random.integers(number + 1))
            if place < _MOST_BLOCKS:
                sample[place : place + 1] = [raw]
            yield raw.sentences, labelling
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


def _forms(
    dictionary: Dictionary, flags: TokenFlags, entries: np.ndarray
) -> Iterator[tuple[Titles, Ints]]:
    """The names of these entries as titles, each with its entry. A path is no name itself."""
    forms = np.flatnonzero(np.isin(dictionary.entry_of, entries))
    forms = forms[:: len(forms) // _MOST_FORMS + 1]
    for part in np.array_split(forms, len(forms) // 5000 + 1):
        names = [
            "" if ">" in name or DASH in name else name
            for name in to_strings(pick(dictionary.forms, part))
        ]
        yield Titles(RawText.of(names, flags)), dictionary.entry_of[part]


def _taught(training: NameTraining, recognizer: Recognizer, threshold: float) -> Taught | None:
    if not training.examples:
        return None
    numbers = {text: n for n, text in enumerate(dict.fromkeys(e.text for e in training.examples))}
    titles = Titles(RawText.of([*numbers], training.flags))
    owners = [numbers[example.text] for example in training.examples]
    names = token_spans(titles.raw, owners, np.array([e[1:3] for e in training.examples]))
    return Taught(titles, sight(titles, recognizer, threshold), names)


def _some(sample: list[RawText]) -> list[Sequence[str]]:
    """Blocks of texts from all over the sample."""
    texts = [text for raw in sample for text in raw.texts]
    return list(in_batches(texts[:: len(sample) // _COMPANY_BLOCKS + 1], BLOCK_TEXTS))


def _listed_names(model: NameModel, texts: Sequence[str]) -> tuple[Titles, Ints2, Ints]:
    """The likely names that are entries, and those entries."""
    found = model.find(texts)
    rows = found.spans.rows[found.spans.probabilities >= 0.5]
    keys = model.dictionary.comparison.span_keys(found.titles.raw.sentences, rows)
    entries = model.dictionary.entries_for(keys)
    return found.titles, rows[entries >= 0], entries[entries >= 0]
