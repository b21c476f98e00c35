"""Suiting the ranker of Chinese titles to a shop: its phrases, and its corrected rows."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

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
from tagpipe.tagging.tagger import Spans
from tagpipe.threads import map_in_order

_LEARNING = {
    "choose": Fitting(by_title=True, penalty=15.0, word_penalty=1.0),
    "judge": Fitting(by_title=True, penalty=10_000.0, word_penalty=3.0),
}


class MatchedTitles(NamedTuple):
    """Titles with the products that the dictionary and the MEMM see in them."""

    raw: RawText
    matches: Ints2
    posteriors: Spans


def agreement_with_matches(block: MatchedTitles, forms: Iterable[Titles]) -> float:
    """The expected number of titles whose name ends where a match does."""
    raw, matches, posteriors = block
    evidence = TitleEvidence(count_listed(forms), count_usage([Titles(raw)]), matches, posteriors)
    return sum(
        choice.probabilities[np.isin(choice.spans[:, STOP], matches[:, STOP])].sum()
        for choice in choose(installed_scorers(), Titles(raw), evidence)
    )


def train_ranker(
    blocks: Sequence[MatchedTitles],
    forms: Iterable[Titles],
    corrected: tuple[MatchedTitles, Ints2] | None,
    threads: int = 1,
) -> TitleRanker:
    """`corrected` has titles, and the names that a person gave them."""
    scorers = dict(installed_scorers())
    listed, usage = count_listed(forms), count_usage(Titles(block.raw) for block in blocks)

    def choices(block: MatchedTitles) -> list[tuple[Titles, Choice]]:
        titles, evidence = Titles(block.raw), TitleEvidence(listed, usage, *block[1:])
        return [(titles, choice) for choice in choose(scorers, titles, evidence)]

    def all_choices() -> Iterator[tuple[Titles, Choice]]:
        chosen = progress(map_in_order(choices, blocks, threads), "choosing", len(blocks))
        return (pair for block in chosen for pair in block)

    if not corrected:
        return TitleRanker(scorers, listed, usage, pool_choices(all_choices()))

    # Stage 2 learns from stage 1 as it was, which has not yet seen these rows' answers.
    block, names = corrected
    before = choices(block)
    for titles, (language, spans, features, _) in before:
        key = language, "choose"
        scorers[key] = _learn(scorers[key], titles, names, spans, features, "choose")
    chosen = pool_choices(all_choices())
    for titles, choice in before:
        key, judged = (choice.language, "judge"), shortlist(titles, choice, chosen, block.matches)
        scorers[key] = _learn(scorers[key], titles, names, *judged, "judge")
    return TitleRanker(scorers, listed, usage, chosen)


def _learn(
    scorer: Scorer,
    titles: Titles,
    names: Ints2,
    spans: Ints2,
    features: CandidateFeatures,
    stage: str,
) -> Scorer:
    """A person gives one of several right answers, so how long a name is must not be overlearnt.

    Stage 1 learns only where names end. Stage 2 learns the whole names, by their words alone.
    """

    def keys(rows: Ints2) -> np.ndarray:
        starts = rows[:, STOP] - 1 if stage == "choose" else rows[:, START]
        words = titles.keys(starts, rows[:, STOP])
        return combine_all(rows[:, SENTENCE].astype(np.uint64), words)

    is_right, owners = np.isin(keys(spans), keys(names)), spans[:, SENTENCE].astype(np.int64)
    examples = LabelledCandidates(
        features.matrix(), features.words, owners, is_right, scorer.score(features)
    )
    return fit_scorer(scorer, features.names, examples, _LEARNING[stage])
