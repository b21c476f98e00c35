"""Fit the weights for Chinese titles: title_weights ZH_TITLES > title_weights.tsv.

The same labelled titles are seen in several *settings*, from a large shop with a long list to a
small one with a short list, so that the weights suit them all. Stage 2 learns
from stage 1's answers on titles that it was not fitted on. Cross-validated scores go to stderr.
"""

import random
import sys
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.phrase_tables import count_listed, count_usage
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.catalogue.title_features import TitleEvidence, describe
from tagpipe.catalogue.title_names import LEAST_POSTERIOR
from tagpipe.catalogue.title_ranker import (
    Choice,
    candidates_by_language,
    choose,
    pool_choices,
    shortlist,
)
from tagpipe.catalogue.title_scorer import (
    LANGUAGES,
    CandidateFeatures,
    Fitting,
    LabelledCandidates,
    Scorer,
    fit_scorer,
    table_lines,
)
from tagpipe.catalogue.titles import Titles
from tagpipe.cli.process import run_guarded
from tagpipe.entities.comparison import Comparison
from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.entities.dictionary import Annotator, Dictionary
from tagpipe.entities.memm_training import MemmTraining, train_memm
from tagpipe.formats.dictionary import Entries
from tagpipe.kernels.arrays import Doubles, Ints2
from tagpipe.tagging.choices import choice_probabilities
from tagpipe.text.strings import to_strings
from tagpipe.threads import in_batches

from .labelled_titles import (
    Labelled,
    chinese_labels,
    letters,
    unspaced_lines,
)

_CHOOSING = Fitting(by_title=True, penalty=8.0)
_JUDGING = Fitting(by_title=False, penalty=5.0)
_FOLDS = 3
_HEADER = """\
# The weights of the ranker of Chinese titles: language, stage, feature, weight.
# `make title-weights` fits them on people's labels for Taobao titles; see NOTICE.
"""


class Shop:
    """One setting: the texts that are trained on, a list, and labelled titles."""

    def __init__(self, texts: list[str], entries: list[str], labelled: list[Labelled]) -> None:
        block = Entries.of([(entry, "", "") for entry in entries])
        dictionary = Dictionary([block], comparison=Comparison(loose=True))
        raws = [RawText.of(batch, TokenFlags()) for batch in in_batches(texts, 1000)]
        annotate = Annotator(dictionary).annotate
        memm = train_memm(
            LabelledCorpus.of((r.sentences, annotate(r.sentences)) for r in raws), MemmTraining()
        )
        listed = count_listed([Titles(RawText.of(to_strings(dictionary.forms), TokenFlags()))])
        usage = count_usage(map(Titles, raws))

        def evidence(raw: RawText) -> TitleEvidence:
            posteriors = memm.posteriors(raw.sentences, LEAST_POSTERIOR)
            return TitleEvidence(listed, usage, dictionary.find(raw.sentences), posteriors)

        self.blocks = [(raw, evidence(raw)) for raw in raws]
        self.labelled = labelled
        self.titles = Titles(RawText.of([title for title, _ in labelled], TokenFlags()))
        self.evidence = evidence(self.titles.raw)


class Asked(NamedTuple):
    """The candidates of a shop's labelled titles."""

    shop: Shop
    spans: Ints2
    features: CandidateFeatures


def _chinese_shops(folder: Path) -> Iterator[Shop]:
    sample, labelled = random.Random(1).sample, chinese_labels(folder / "dev.conll")
    titles, entries = unspaced_lines(folder / "train.txt"), unspaced_lines(folder / "dict.tsv")
    own = [title for title, _ in labelled]
    yield Shop(titles, entries, labelled)
    yield Shop(titles[1000:3000] + own, sample(entries, 800), labelled)
    yield Shop(own, sample(entries, 300), labelled)


def _cross_fit(asked: Sequence[Asked], fitting: Fitting) -> tuple[Scorer, list[Doubles]]:
    """A scorer fitted on all, and each candidate's score by one not fitted on its title."""
    is_right: list[bool] = []
    folds: list[int] = []
    titles: list[int] = []
    for number, (shop, spans, _) in enumerate(asked):
        owners = [shop.labelled[owner] for owner in spans[:, 0]]
        is_right += map(Labelled.accepts, owners, shop.titles.raw.strings(spans))
        folds += (zlib.crc32(letters(title).encode()) % _FOLDS for title, _ in owners)
        titles += (number * 10_000 + spans[:, 0]).tolist()
    matrix, right = np.vstack([a.features.matrix() for a in asked]), np.array(is_right)
    no_words, names = np.empty((len(right), 0), np.uint64), asked[0].features.names
    examples = LabelledCandidates(matrix, no_words, np.array(titles), right, np.zeros(len(right)))

    scores, fold_of = np.zeros(len(right)), np.array(folds)
    for fold in range(_FOLDS):
        rest = LabelledCandidates(*(array[fold_of != fold] for array in examples))
        scorer = fit_scorer(Scorer({}), names, rest, fitting)
        scores[fold_of == fold] = np.concatenate([scorer.score(a.features) for a in asked])[
            fold_of == fold
        ]

    order = np.lexsort((-scores, examples.titles))
    best = order[np.flatnonzero(np.diff(examples.titles[order], prepend=-1))]
    hits = np.bincount(examples.titles[best] // 10_000, right[best])
    shares = (f"{100 * n / len(a.shop.labelled):.1f}" for n, a in zip(hits, asked, strict=True))
    print("rows right in each setting:", *shares, file=sys.stderr)
    by_shop = np.split(scores, np.cumsum([len(a.spans) for a in asked])[:-1])
    return fit_scorer(Scorer({}), names, examples, fitting), by_shop


def fit_language(language: str, shops: Sequence[Shop]) -> dict[tuple[str, str], Scorer]:
    asked = []
    for shop in shops:
        spans = dict(candidates_by_language(shop.titles, shop.evidence.matches))[language]
        asked.append(
            Asked(shop, spans, describe(shop.titles, spans, shop.evidence, language == "zh"))
        )
    chooser, held_out = _cross_fit(asked, _CHOOSING)

    choosers = {(own, "choose"): chooser for own in LANGUAGES}
    judged = []
    for (shop, spans, features), scores in zip(asked, held_out, strict=True):
        blocks = ((Titles(raw), evidence) for raw, evidence in shop.blocks)
        every = ((t, c) for t, evidence in blocks for c in choose(choosers, t, evidence))
        chosen = pool_choices(pair for pair in every if pair[1].language == language)
        choice = Choice(language, spans, features, choice_probabilities(scores, spans[:, 0]))
        judged.append(Asked(shop, *shortlist(shop.titles, choice, chosen, shop.evidence.matches)))
    return {(language, "choose"): chooser, (language, "judge"): _cross_fit(judged, _JUDGING)[0]}


def main() -> None:
    scorers = fit_language("zh", list(_chinese_shops(Path(sys.argv[1]))))
    sys.stdout.write(_HEADER + "".join(table_lines(scorers)))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
