"""name-train with labels: how they and the dictionary fit together, and how good the result is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.entries import entries_named
from tagpipe.catalogue.prose import LabelledProse, calibrated, typed_matches
from tagpipe.catalogue.prose_fitting import TaggerFitter
from tagpipe.catalogue.prose_labels import LabelMemory, ProseLabels
from tagpipe.catalogue.prose_pooling import ProseBlock
from tagpipe.catalogue.prose_self_training import SelfTrainer
from tagpipe.catalogue.prose_training import evenly
from tagpipe.catalogue.prose_words import WordTable
from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.title_scorer import logit
from tagpipe.entities.dictionary import Dictionary
from tagpipe.formats.labelled.labels import DEFAULT_TYPE
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Doubles, Flags, Ints, Ints2
from tagpipe.kernels.spans import ROLES, SENTENCE, START, STOP, TYPE, choose_spans
from tagpipe.neural.encoder import Encoder
from tagpipe.notices import log
from tagpipe.tagging.lbfgs import minimize
from tagpipe.tagging.states import span_states_for
from tagpipe.tagging.tagger import Spans
from tagpipe.text.strings import pick, to_strings

LABELLED_THRESHOLD = 0.35  # about half of a usual F, which is where F is highest
_VECTOR_TOKENS = 1_500_000  # of raw text, from which words get their vectors
_STUDENT_CELLS = 750_000  # raw tokens times states
_MOST_ENCODED = 80_000  # raw tokens
_MOST_ENTRIES = 100_000  # whose words are counted
_LEAST_AGREEMENT = 0.3  # the share of a listed type's matches that one labelled type must cover
_LEAST_HELD_OUT = 8  # sentences, and names
_FEW_NAMES = 100
_CALIBRATION_PULL = 10.0  # towards the probabilities as they are


class GivenList(NamedTuple):
    dictionary: Dictionary
    is_users: bool  # False if its entries are just the labelled names, and any accepted ones
    accepted: Sequence[str]  # entries that the user has reviewed


def train_labelled_prose(
    labels: ProseLabels,
    sample: list[RawText],
    given: GivenList,
    threshold: float,
    encoder: Encoder | None,
    random: np.random.Generator,
) -> tuple[LabelledProse, dict[str, float]]:
    """With its scores on held-out labels, which it also says."""
    dictionary, states = given.dictionary, span_states_for(labels.types)
    entry_types, is_certain = _roles_of_entries(given, labels)
    listed = np.flatnonzero(entry_types >= 0)
    listed = listed[:: len(listed) // _MOST_ENTRIES + 1]
    entries = RawText.of(to_strings(pick(dictionary.entries, listed)), labels.flags).sentences

    def with_raw(tokens: int) -> ProseBlock:
        return ProseBlock(Sentences.join([labels.raw.sentences, evenly(sample, tokens)]))

    table = WordTable.train(with_raw(_VECTOR_TOKENS), entries, entry_types[listed], random)
    room = _STUDENT_CELLS // len(states) * (1 + len(states) // (4 * ROLES))
    block = with_raw(min(room, _MOST_ENCODED) if encoder else room)
    matches = typed_matches(dictionary.find(block.sentences), entry_types)
    fitter = TaggerFitter(block, matches, len(labels), states, table, encoder)
    trainer = SelfTrainer(fitter, labels, matches)
    weights, memory = trainer.learn(np.arange(len(labels)))

    calibration, scores = np.array([1.0, 0.0]), {}
    if min(len(labels), len(labels.names)) < _LEAST_HELD_OUT:
        log.warning(
            "there are too few labels to score on, or to learn much from; give 50 sentences"
        )
    else:
        folds, spans = trainer.held_out(random)
        spans = spans.take(_are_judged(spans.rows, labels))
        calibration = _calibration(spans.probabilities, _are_right(spans.rows, labels))
        spans = Spans(spans.rows, calibrated(spans.probabilities, calibration))
        spans = spans.take(spans.probabilities >= threshold)
        found = spans.rows[choose_spans(*spans, block.size, 0, True)]
        plain = matches if given.is_users else _matches_of_other_folds(folds, labels, dictionary)
        scores = _reported(found, plain, np.concatenate(folds), labels, given.is_users)
    tagger, labelled = fitter.tagger(weights), LabelMemory.of(labels)
    return LabelledProse(tagger, memory, calibration, labelled, entry_types, is_certain), scores


def _roles_of_entries(given: GivenList, labels: ProseLabels) -> tuple[Ints, Flags]:
    """`LabelledProse.entry_types` and `is_certain`."""
    dictionary, unlabelled = given.dictionary, len(labels.types)
    entry_types = np.full(len(dictionary), -1, np.int32)
    if given.is_users:
        entry_types = _labelled_types(dictionary, labels)[dictionary.entry_types]
    is_certain = entry_types == unlabelled
    if others := [dictionary.types[n] for n in np.unique(dictionary.entry_types[is_certain])]:
        named = ", ".join(others[:3]) + ", ..." * (len(others) > 3)
        log.info(f"the labels have nothing like the type {named}, so its entries are just matched")
    accepted = entries_named(dictionary, given.accepted)
    is_certain[accepted[accepted >= 0]] = True
    return entry_types, is_certain


def _labelled_types(dictionary: Dictionary, labels: ProseLabels) -> Ints:
    """[listed type]: the labelled type of that name, or that its matches have; or one more."""
    count, matches = len(labels.types), dictionary.match(labels.raw.sentences)
    by_token = np.full(labels.raw.sentences.size, count)
    for _, start, stop, kind in labels.names.tolist():
        by_token[start:stop] = kind
    votes = np.zeros((len(dictionary.types), count + 1))
    np.add.at(votes, (matches[:, TYPE], by_token[matches[:, STOP] - 1]), 1)
    agrees = votes[:, :-1].max(axis=1) > _LEAST_AGREEMENT * votes.sum(axis=1)
    numbers = np.where(agrees, votes[:, :-1].argmax(axis=1), count).astype(np.int32)
    namesakes = {name.casefold(): number for number, name in enumerate(labels.types)}
    if count == 1:
        namesakes[DEFAULT_TYPE.casefold()] = 0
    for listed, name in enumerate(dictionary.types):
        numbers[listed] = namesakes.get(name.casefold(), numbers[listed])
    return numbers


def _are_judged(spans: Ints2, labels: ProseLabels) -> Flags:
    unknown = np.append(0, np.cumsum(labels.is_unknown))
    return np.asarray(unknown[spans[:, STOP]] == unknown[spans[:, START]])


def _are_right(spans: Ints2, labels: ProseLabels) -> Flags:
    right = set(map(tuple, labels.names.tolist()))
    return np.array([tuple(span) in right for span in spans.tolist()], np.bool_)


def _calibration(probabilities: Doubles, are_right: Flags) -> Doubles:
    """Platt's scaling."""
    log_odds, unchanged = logit(np.clip(probabilities, 1e-6, 0.999)), np.array([1.0, 0.0])

    def objective(line: np.ndarray) -> tuple[float, np.ndarray]:
        scores, moved = line[0] * log_odds + line[1], line - unchanged
        errors = calibrated(probabilities, line) - are_right
        loss = np.logaddexp(0, scores).sum() - scores[are_right].sum()
        slopes = np.array([errors @ log_odds, errors.sum()]) + _CALIBRATION_PULL * moved
        return float(loss + _CALIBRATION_PULL * moved @ moved / 2), slopes

    return minimize(objective, unchanged, 1e-6)


def _matches_of_other_folds(
    folds: list[np.ndarray], labels: ProseLabels, dictionary: Dictionary
) -> Ints2:
    """In each fold, the matches of the names that are labelled outside it."""
    found, empty = [labels.names[:0]], Dictionary([], comparison=dictionary.comparison)
    empty.heeds_acronyms = dictionary.heeds_acronyms
    for fold in folds:
        names = labels.names[~np.isin(labels.names[:, SENTENCE], fold)]
        known = empty.joined(replace(labels, names=names).entries())
        matches = known.match(labels.raw.sentences)
        numbers = np.array([labels.types.index(name) for name in known.types], np.int32)
        matches[:, TYPE] = numbers[matches[:, TYPE]]
        found.append(matches[np.isin(matches[:, SENTENCE], fold)])
    return np.concatenate(found)


def _reported(
    found: Ints2, matches: Ints2, tried: np.ndarray, labels: ProseLabels, has_dictionary: bool
) -> dict[str, float]:
    matches = matches[np.isin(matches[:, SENTENCE], tried) & (matches[:, TYPE] < len(labels.types))]
    matches = matches[_are_judged(matches, labels)]
    names = int(np.isin(labels.names[:, SENTENCE], tried).sum())
    right, matched = (int(_are_right(spans, labels).sum()) for spans in (found, matches))
    scores = {
        "precision": 100 * right / max(len(found), 1),
        "recall": 100 * right / names,
        "f": 200 * right / (len(found) + names),
        "matching_f": 200 * matched / (len(matches) + names),
    }
    plain = "the dictionary" if has_dictionary else "the other labelled names"
    log.info(
        f"on {names} held-out names in {len(tried)} sentences: "
        f"precision {scores['precision']:.0f}%, recall {scores['recall']:.0f}%, "
        f"F {scores['f']:.1f}; plain matching of {plain} has F {scores['matching_f']:.1f}"
        + ("; so few names give only a rough score" if names < _FEW_NAMES else "")
    )
    return {"names": names} | {name: round(score, 1) for name, score in scores.items()}
