"""Fitting the title ranker to a shop: counting its phrases, and learning from corrected rows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.names import Sightings
from tagpipe.catalogue.phrase_tables import count_listed, count_usage
from tagpipe.catalogue.raw_text import RawText
from tagpipe.catalogue.title_features import TitleEvidence
from tagpipe.catalogue.title_ranker import Choice, TitleRanker, choose, pool_choices, shortlist
from tagpipe.catalogue.title_scorer import (
    CandidateFeatures,
    Fitting,
    LabelledCandidates,
    Scorer,
    fit_scorer,
    installed_scorers,
)
from tagpipe.catalogue.titles import Titles
from tagpipe.kernels.arrays import Ints2
from tagpipe.kernels.hashing import combine_all
from tagpipe.kernels.spans import SENTENCE, START, STOP
from tagpipe.notices import progress
from tagpipe.threads import map_in_order

_LEARNING = {
    "choose": Fitting(by_title=True, penalty=15.0, word_penalty=1.0),
    "judge": Fitting(by_title=True, penalty=10_000.0, word_penalty=3.0),
}
_LEAST_AGREEMENT = 0.12

Seen = tuple[RawText, Sightings]


class Taught(NamedTuple):
    """Titles with the names that a person gave them."""

    titles: Titles
    sightings: Sightings
    names: Ints2


def is_list_of_products(seen: Seen, forms: Sequence[Titles]) -> bool:
    """Whether the ranker's choices often end where a match does; a brand's matches never do."""
    (raw, (matches, posteriors, _)), agreement = seen, 0.0
    evidence = TitleEvidence(count_listed(forms), count_usage([Titles(raw)]), matches, posteriors)
    for choice in choose(installed_scorers(), Titles(raw), evidence):
        agreement += choice.probabilities[np.isin(choice.spans[:, STOP], matches[:, STOP])].sum()
    return bool(agreement >= _LEAST_AGREEMENT * len(np.unique(matches[:, SENTENCE])))


def train_ranker(
    seen: Sequence[Seen], forms: Sequence[Titles], taught: Taught | None, threads: int = 1
) -> TitleRanker:
    scorers = dict(installed_scorers())
    listed, usage = count_listed(forms), count_usage(Titles(raw) for raw, _ in seen)

    def choices(titles: Titles, sightings: Sightings) -> list[tuple[Titles, Choice]]:
        evidence = TitleEvidence(listed, usage, *sightings[:2])
        return [(titles, choice) for choice in choose(scorers, titles, evidence)]

    def all_choices() -> Iterator[tuple[Titles, Choice]]:
        blocks = map_in_order(lambda pair: choices(Titles(pair[0]), pair[1]), seen, threads)
        return (pair for block in progress(blocks, "choosing", len(seen)) for pair in block)

    if not taught:
        return TitleRanker(scorers, listed, usage, pool_choices(all_choices()))

    # Stage 2 learns from stage 1 as it was, which has not yet seen these rows' answers.
    untaught = [choice for _, choice in choices(taught.titles, taught.sightings)]
    for choice in untaught:
        key = choice.language, "choose"
        scorers[key] = _learn(scorers[key], taught, choice.spans, choice.features, "choose")
    chosen = pool_choices(all_choices())
    for choice in untaught:
        key = choice.language, "judge"
        judged = shortlist(taught.titles, choice, chosen, taught.sightings.matches)
        scorers[key] = _learn(scorers[key], taught, *judged, "judge")
    return TitleRanker(scorers, listed, usage, chosen)


def _learn(
    scorer: Scorer, taught: Taught, spans: Ints2, features: CandidateFeatures, stage: str
) -> Scorer:
    """A person gives one of several right answers, so how long a name is must not be overlearnt.

    Stage 1 learns only where names end. Stage 2 learns the whole names, by their words alone.
    """

    def keys(rows: Ints2) -> np.ndarray:
        starts = rows[:, STOP] - 1 if stage == "choose" else rows[:, START]
        words = taught.titles.keys(starts, rows[:, STOP])
        return combine_all(rows[:, SENTENCE].astype(np.uint64), words)

    is_right, titles = np.isin(keys(spans), keys(taught.names)), spans[:, SENTENCE].astype(np.int64)
    lesson = LabelledCandidates(features.matrix(), features.words, titles, is_right, scorer.score(features))
    return fit_scorer(scorer, features.names, lesson, _LEARNING[stage])
