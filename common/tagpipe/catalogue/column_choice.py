"""The choice among a row's candidate values, with probabilities that held-out rows bear out.

The candidates are the tagger's spans, the column's values that stand in the title, and the category
model's classes. Beside them stand two more options: some other value, and none. A softmax over a
few features weighs them all.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.category_rows import CHOICES, Choices
from tagpipe.catalogue.column_words import FoldedTitles, ValueDictionary
from tagpipe.kernels.arrays import (
    Doubles,
    Doubles2,
    Doubles3,
    Flags2,
    Ints,
    Ints2,
    Ints3,
    Keys,
    Keys2,
)
from tagpipe.kernels.hashing import ABSENT
from tagpipe.kernels.spans import SENTENCE, TYPE
from tagpipe.tagging.lbfgs import Objective, minimize
from tagpipe.tagging.tagger import Spans

CANDIDATES = 6
OTHER, NONE = CANDIDATES, CANDIDATES + 1

# Each feature's weight before training, and how firmly it is held there.
_PRIOR, _FIRMNESS = np.array(
    [
        (1, 4),  # a candidate: the log of its probability, by the tagger or else as a class
        (0, 4),  # the log of its probability as a class
        (0, 1),  # it stands in the title
        (0, 1),  # the column has it
        (0, 2),  # the log of the number of cells that have it
        (0, 1),  # the log odds that it is the value of a given row whose title has it
        (0, 1),  # some other value: 1
        (1, 4),  # the log of the probability that the candidates leave over
        (0, 0.1),  # none: 1
        (1, 4),  # the log of the tagger's probability of none
    ],
    np.float64,
).T
FEATURES = len(_PRIOR)
_FLOOR = 1e-3
_MATCH_FLOOR = 0.005  # the probability of a known value that the tagger passes over


class KnownValues(NamedTuple):
    dictionary: ValueDictionary
    counts: Ints  # [value]: the cells that have it
    mentions: Ints2  # [value]: the given rows whose title has it, as another value or as theirs
    is_closed: bool  # whether no others are allowed


def count_mentions(dictionary: ValueDictionary, words: FoldedTitles, given: Ints) -> Ints2:
    size, matches = len(dictionary.keys), dictionary.find(words)
    rows, values = np.divmod(
        np.unique(matches[:, SENTENCE] * np.int64(size) + matches[:, TYPE]), size
    )
    counts = np.bincount(2 * values + (values == given[rows]), minlength=2 * size)
    return counts.reshape(size, 2).astype(np.int32)


class _Offers(NamedTuple):
    rows: Ints
    keys: Keys
    spans: Ints2  # zeros for a class
    as_span: Doubles  # probabilities
    as_class: Doubles

    @classmethod
    def of_spans(cls, words: FoldedTitles, spans: Ints2, probabilities: Doubles) -> "_Offers":
        keys = words.span_keys(spans)
        return cls(spans[:, SENTENCE], keys, spans, probabilities, np.zeros(len(spans)))

    @classmethod
    def of_classes(cls, classes: Choices, dictionary: ValueDictionary) -> "_Offers":
        is_chosen = classes.categories != ABSENT
        rows = np.nonzero(is_chosen)[0].astype(np.int32)
        keys, nowhere = dictionary.keys[classes.categories[is_chosen]], (len(rows), TYPE + 1)
        as_class = classes.probabilities[is_chosen]
        return cls(rows, keys, np.zeros(nowhere, np.int32), np.zeros(len(rows)), as_class)

    @classmethod
    def merged(cls, parts: list["_Offers"]) -> "_Offers":
        """Each value once for a row, at its likeliest place."""
        rows, keys, spans, as_span, as_class = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((-as_span, keys, rows))
        is_first = np.ones(len(order), np.bool_)
        is_first[1:] = (np.diff(rows[order]) != 0) | (np.diff(keys[order]) != 0)
        firsts = np.flatnonzero(is_first)
        sums = (np.add.reduceat(own[order], firsts) for own in (as_span, as_class))
        return cls(rows[order[firsts]], keys[order[firsts]], spans[order[firsts]], *sums)


class Candidates(NamedTuple):
    """The likeliest first. A row that has fewer is filled up with keys of 0."""

    keys: Keys2  # [row, candidate], of the folded value
    values: Ints2  # [row, candidate]: the column's value, or ABSENT for a new one
    spans: Ints3  # [row, candidate, field]: its likeliest place in the title, if it has one
    features: Doubles3  # [row, option, feature]

    def probabilities(self, weights: Doubles) -> Doubles2:
        """[row, option]"""
        scores = (self.features * weights).sum(axis=2)
        scores[:, :CANDIDATES][self.keys == 0] = -np.inf
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def gather_candidates(
    words: FoldedTitles,
    spans: Spans,
    some: Doubles,
    classes: Choices | None,
    known: KnownValues,
    own: Ints | None = None,
) -> Candidates:
    """`spans` and `some` are the tagger's. Each row's `own` given value is not counted."""
    size, dictionary = len(some), known.dictionary
    own = np.full(size, ABSENT, np.int32) if own is None else own
    if known.is_closed:
        spans = spans.take(dictionary.look_up(words.span_keys(spans.rows)) != ABSENT)
    matches = dictionary.find(words)
    is_own = matches[:, TYPE] == own[matches[:, SENTENCE]]
    matches = matches[~is_own | (known.counts[matches[:, TYPE]] > 1) | known.is_closed]
    offers = [
        _Offers.of_spans(words, spans.rows, spans.probabilities * some[spans.rows[:, SENTENCE]]),
        _Offers.of_spans(words, matches, np.full(len(matches), _MATCH_FLOOR)),
        *([_Offers.of_classes(classes, dictionary)] if classes else []),
    ]
    rows, keys, places, as_span, as_class = _Offers.merged(offers)
    either, in_title = as_span + (1 - some[rows]) * as_class, as_span > 0

    values = dictionary.look_up(keys)
    is_own = (values != ABSENT) & (values == own[rows])
    counts = np.maximum(np.append(known.counts, 0)[values] - is_own, 0)
    is_known = (values != ABSENT) & ((counts > 0) | known.is_closed)
    mentions = known.mentions[values]
    mentions[np.arange(len(rows)), is_own.astype(int)] -= own[rows] >= 0
    passed_over, taken = np.maximum(mentions, 0).T + 0.5
    described = np.column_stack(
        (
            np.log(either + _FLOOR**2),
            np.log(as_class + _FLOOR) if classes else np.zeros(len(rows)),
            in_title,
            is_known,
            np.log1p(counts),
            np.where(in_title & is_known, np.log(taken / passed_over), 0.0),
        )
    )

    order = np.lexsort((-either, rows))
    ranks = np.arange(len(order)) - np.searchsorted(rows, rows[order])
    kept, ranks = order[ranks < CANDIDATES], ranks[ranks < CANDIDATES]
    found = Candidates(
        np.zeros((size, CANDIDATES), np.uint64),
        np.full((size, CANDIDATES), ABSENT, np.int32),
        np.zeros((size, CANDIDATES, places.shape[1]), np.int32),
        np.zeros((size, NONE + 1, FEATURES)),
    )
    at = rows[kept], ranks
    found.keys[at], found.values[at], found.spans[at] = keys[kept], values[kept], places[kept]
    found.features[(*at, slice(described.shape[1]))] = described[kept]
    covered = np.bincount(rows[kept], either[kept], size)
    left_over = np.maximum((1.0 if classes else some) - covered, 0)
    found.features[:, OTHER, -4] = found.features[:, NONE, -2] = 1
    found.features[:, OTHER, -3] = np.log(left_over + _FLOOR * some + _FLOOR**2)
    found.features[:, NONE, -1] = np.log(1 - some + _FLOOR**2)
    return found


def right_options(candidates: Candidates, keys: np.ndarray) -> Flags2:
    """[row, option]: the one that is the row's given value, whose key is in `keys`."""
    is_right = (candidates.keys == keys[:, None]) & (candidates.keys != 0)
    return np.column_stack((is_right, ~is_right.any(axis=1), np.zeros(len(keys), np.bool_)))


def choice_loss(candidates: Candidates, agreement: Doubles2, row_weights: Doubles) -> Objective:
    """agreement[row, option] is how likely the row's cell is, if that option is the truth."""

    def objective(weights: np.ndarray) -> tuple[float, np.ndarray]:
        probabilities = candidates.probabilities(weights)
        agreeing = probabilities * agreement
        likelihoods = agreeing.sum(axis=1) + 1e-300
        errors = row_weights[:, None] * (probabilities - agreeing / likelihoods[:, None])
        pull = _FIRMNESS * (weights - _PRIOR)
        loss = pull @ (weights - _PRIOR) / 2 - row_weights @ np.log(likelihoods)
        return float(loss), np.einsum("ro,rof->f", errors, candidates.features) + pull

    return objective


def fit_choice(
    candidates: Candidates, agreement: Doubles2, row_weights: Doubles
) -> tuple[Doubles, float]:
    """The weights, and their loss."""
    objective = choice_loss(candidates, agreement, row_weights)
    weights = minimize(objective, _PRIOR.copy(), 1e-6)
    return weights, objective(weights)[0]


class Guesses(NamedTuple):
    """Each row's best values, best first."""

    values: np.ndarray  # [row, CHOICES] of strings, filled up with ""
    probabilities: Doubles2  # [row, CHOICES]
    none: Doubles  # [row]: the probability that it has no value

    @classmethod
    def empty(cls, rows: int) -> "Guesses":
        return cls(np.full((rows, CHOICES), "", object), np.zeros((rows, CHOICES)), np.zeros(rows))

    def settle(self, row: int, value: str) -> None:
        """Make one row's value certain; "" is none."""
        self.values[row], self.probabilities[row] = "", 0.0
        self.values[row, 0] = value
        self.probabilities[row, 0], self.none[row] = (1.0, 0.0) if value else (0.0, 1.0)

    def fills(self, threshold: float = 0.0) -> np.ndarray:
        """Whether each row gets its best value: that is likelier than none, and likely enough."""
        best = self.probabilities[:, 0]
        return np.asarray((self.values[:, 0] != "") & (best >= self.none) & (best >= threshold))


def best_guesses(
    words: FoldedTitles, candidates: Candidates, probabilities: Doubles2, spellings: np.ndarray
) -> Guesses:
    """A value that the column has is spelt as there, and a new one as in its title."""
    ranked = np.argsort(-probabilities[:, :CANDIDATES], axis=1, kind="stable")[:, :CHOICES]
    at = np.arange(len(ranked))[:, None], ranked
    values = spellings[candidates.values[at]]
    is_new = (candidates.values[at] == ABSENT) & (candidates.keys[at] != 0)
    values[is_new] = words.strings(candidates.spans[at][is_new])
    return Guesses(values, probabilities[at], probabilities[:, NONE].copy())
