"""Choosing a Chinese title's main name among its runs of characters, in two stages.

1. *Choose*: a softmax over all the title's candidates, as in the dictionary paper's reranker.
2. *Judge*: the probability that each likely candidate is right. Several can be: `Ceiling Fan` and
   `Fan`. It also sees what stage 1 made of the same phrase in all the other titles.

Models of version 1 also hold weights for English titles, which the same code reads.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.phrase_tables import CHOSEN, LISTED, USAGE, PhraseSums, PhraseTable
from tagpipe.catalogue.title_features import (
    EDGES,
    TitleEvidence,
    describe,
    edge_shares,
    span_places,
)
from tagpipe.catalogue.title_scorer import (
    LANGUAGES,
    STAGES,
    CandidateFeatures,
    Scorer,
    Scorers,
)
from tagpipe.catalogue.titles import Titles
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Doubles, Ints2
from tagpipe.kernels.hashing import combine_all
from tagpipe.kernels.spans import SENTENCE, START, STOP
from tagpipe.tagging.choices import choice_probabilities
from tagpipe.tagging.tagger import Spans
from tagpipe.text.strings import KeyNumbering

_SEEN_AGAIN = ("", "it", "the MEMM", "a match", "as a word")  # the subjects of stage 2's features
_FITTED_PENALTY = 5.0  # log odds, in both stages
_LEAST_AT_END = 0.01  # of stage 1's probability that a name ends where a candidate does


class Choice(NamedTuple):
    """Stage 1's view of the candidates in a block's titles of one language."""

    language: str
    spans: Ints2
    features: CandidateFeatures
    probabilities: Doubles  # they sum to 1 in each title


def candidates_by_language(titles: Titles, matches: Ints2) -> Iterator[tuple[str, Ints2]]:
    spans = titles.candidates(matches)
    is_chinese = titles.is_chinese[spans[:, SENTENCE]]
    for language, chosen in zip(LANGUAGES, (~is_chinese, is_chinese), strict=True):
        if chosen.any():
            yield language, spans[chosen]


def _fitted_thing(titles: Titles, spans: Ints2) -> np.ndarray:
    """A penalty for `Mouse` in `Mouse Pad` and `Pad for Mouse`, however common a name it is."""
    is_accessory = np.append((titles.trait("accessory") > 0) & titles.closes_stretch, False)
    is_modifier = is_accessory[titles.next_word[spans[:, STOP] - 1]]
    # A thing, then a link such as `for` or `compatible with`, then the candidate's stretch.
    is_link = titles.trait("for") + titles.trait("with") > 0
    before_links = np.maximum.accumulate(np.where(is_link, -1, np.arange(titles.size)))
    opening = titles.stretch_bounds[titles.stretch[spans[:, START]]]
    head = np.where(is_link[opening - 1], before_links[opening - 1], -1)
    is_thing = np.append(titles.trait("noun for a thing") + titles.trait("goods") > 0.3, False)
    is_object = (
        (is_accessory | is_thing)[head] & (head >= titles.title_start[opening]) & (head < opening)
    )
    is_object &= titles.trait("accessory")[spans[:, STOP] - 1] == 0
    return np.asarray(_FITTED_PENALTY * (is_modifier | is_object))


def choose(scorers: Scorers, titles: Titles, evidence: TitleEvidence) -> Iterator[Choice]:
    for language, spans in candidates_by_language(titles, evidence.matches):
        if (language, "choose") not in scorers:
            continue
        features = describe(titles, spans, evidence, language == "zh")
        scores = scorers[language, "choose"].score(features) - _fitted_thing(titles, spans)
        yield Choice(language, spans, features, choice_probabilities(scores, spans[:, SENTENCE]))


def pool_choices(choices: Iterable[tuple[Titles, Choice]]) -> PhraseTable:
    """For each phrase that occurs twice or more, the columns of CHOSEN."""
    sums = PhraseSums(1 + len(CHOSEN))
    for titles, (_, spans, _, probabilities) in choices:
        own, at_end, _, across_end, _ = edge_shares(
            Spans(spans, probabilities), spans, titles.size
        ).T
        keys = titles.keys(spans[:, START], spans[:, STOP])
        sums.add(keys, (np.ones(len(keys)), own, at_end, across_end))
    keys, (count, *others) = sums.totals(least=2)
    return PhraseTable.of(keys, [column / (count + 1) for column in others])


def shortlist(
    titles: Titles, choice: Choice, chosen: PhraseTable, matches: Ints2
) -> tuple[Ints2, CandidateFeatures]:
    """The candidates that stage 2 judges, and what it sees of them."""
    spans, probabilities = choice.spans, choice.probabilities
    shares = edge_shares(Spans(spans, probabilities), spans, titles.size)

    def sum_over_title(keys: np.ndarray) -> np.ndarray:
        same = KeyNumbering().number(combine_all(spans[:, SENTENCE].astype(np.uint64), keys))
        return np.bincount(same, probabilities)[same]

    keys = titles.keys(spans[:, START], spans[:, STOP])
    same_phrase, same_end = (
        sum_over_title(keys),
        sum_over_title(titles.word_keys[spans[:, STOP] - 1]),
    )
    is_match = np.isin(span_places(spans), span_places(matches))
    firsts = np.flatnonzero(np.diff(spans[:, SENTENCE], prepend=-1))
    best = np.repeat(np.maximum.reduceat(probabilities, firsts), np.diff([*firsts, len(spans)]))
    kept = np.flatnonzero((same_end >= _LEAST_AT_END) | is_match | (probabilities == best))

    features = choice.features.take(kept, _SEEN_AGAIN)
    masses = np.column_stack((shares, same_phrase, same_end, best))[kept]
    names = (*EDGES, "is the same phrase", "has the same last word", "its best")
    features.add_table("stage 1", names, masses)
    features.add_table("stage 1, log", names, np.log(masses + 1e-4) / 3)
    starts, lasts = spans[kept, START], spans[kept, STOP] - 1
    after, before = titles.next_word[lasts], titles.previous_word[starts]
    phrases = {
        "it": keys[kept],
        "its last word": titles.word_keys[lasts],
        "the next word": np.append(titles.word_keys, np.uint64(0))[after],
        "it and the next word": titles.keys(starts, np.maximum(after + 1, starts)),
        "it and the word before": titles.keys(np.where(before < 0, lasts + 1, before), lasts + 1),
    }
    for subject, own in phrases.items():
        features.add_table(f"elsewhere, {subject}", CHOSEN, np.sqrt(chosen[own]))
    return spans[kept], features


@dataclass(frozen=True)
class TitleRanker:
    scorers: Scorers
    listed: PhraseTable
    usage: PhraseTable
    chosen: PhraseTable

    def log_odds(self, titles: Titles, matches: Ints2, posteriors: Spans) -> tuple[Ints2, Doubles]:
        """The likely candidates in order, and the log odds that each names its title's product."""
        spans, scores = [np.empty((0, 4), np.int32)], [np.empty(0)]
        evidence = TitleEvidence(self.listed, self.usage, matches, posteriors)
        for choice in choose(self.scorers, titles, evidence):
            judged, features = shortlist(titles, choice, self.chosen, matches)
            spans.append(judged)
            judge = self.scorers[choice.language, "judge"]
            scores.append(judge.score(features) - _fitted_thing(titles, judged))
        order = np.argsort(span_places(np.concatenate(spans)))
        return np.concatenate(spans)[order], np.concatenate(scores)[order]

    def to_model(self) -> Model:
        arrays = self.listed.arrays("listed") | self.usage.arrays("usage")
        model = Model("title-ranker", 1, {}, arrays | self.chosen.arrays("chosen"))
        for (language, stage), scorer in self.scorers.items():
            model.add_part(f"{language}-{stage}", scorer.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model) -> "TitleRanker":
        keys = [(language, stage) for language in LANGUAGES for stage in STAGES]
        keys = [key for key in keys if key[0] == "zh" or "-".join(key) in model.settings["parts"]]
        tables = {"listed": LISTED, "usage": USAGE, "chosen": CHOSEN}
        return cls(
            {key: Scorer.from_model(model.part("-".join(key))) for key in keys},
            *(PhraseTable.from_model(model, *table) for table in tables.items()),
        )
