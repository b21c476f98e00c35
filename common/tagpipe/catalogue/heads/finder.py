"""Finding a title's name in two steps.

1. One network scores every word as the title's head. A softmax over the words, and over "none",
   gives their probabilities.
2. Another judges each short run of words that begins or ends at a likely head: how likely is it to
   be a right name? Several can be, such as `Ceiling Fan` and `Fan`.

Both have built-in weights. What suits them to a shop is its statistics, which `training.py` counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagpipe.catalogue.heads.features import (
    PHRASE_USAGE,
    RATE_COLUMNS,
    ShopTitles,
    candidate_names,
    describe_names,
    describe_words,
)
from tagpipe.catalogue.heads.network import FeatureNetwork
from tagpipe.catalogue.heads.statistics import CONTEXTS, ShopWords
from tagpipe.catalogue.heads.words import TitleWords
from tagpipe.catalogue.phrase_tables import PhraseTable
from tagpipe.catalogue.title_scorer import CandidateFeatures, Scorer, logistic
from tagpipe.catalogue.titles import Titles
from tagpipe.files.model import Model
from tagpipe.kernels.arrays import Doubles, Ints2, Longs2
from tagpipe.kernels.spans import START, STOP
from tagpipe.tagging.choices import choice_probabilities
from tagpipe.tagging.tagger import Spans

NO_HEAD = 0.0  # the score against which a title's words compete


class AdjustedNetwork(NamedTuple):
    network: FeatureNetwork
    adjustment: Scorer | None = None  # learnt from the user's corrected rows

    def score(self, features: CandidateFeatures) -> Doubles:
        scores = self.network.score(features)
        return scores + self.adjustment.score(features) if self.adjustment else scores

    def to_model(self) -> Model:
        model = self.network.to_model()
        if self.adjustment:
            model.add_part("adjustment", self.adjustment.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model) -> "AdjustedNetwork":
        is_adjusted = "adjustment" in model.settings.get("parts", ())
        adjustment = Scorer.from_model(model.part("adjustment")) if is_adjusted else None
        return cls(FeatureNetwork.from_model(model), adjustment)


def spaced_words(titles: Titles) -> TitleWords:
    """Chinese titles have none, as another ranker reads them."""
    return TitleWords(titles, titles.is_chinese)


def head_probabilities(
    block: ShopTitles, rates: Sequence[PhraseTable], scorer: AdjustedNetwork
) -> Doubles:
    """[word]. What a title's words lack of 1 is the probability that it names no product."""
    if not block.words.size:
        return np.empty(0)
    scores = scorer.score(describe_words(block, rates))
    return choice_probabilities(scores, block.words.owners, NO_HEAD)


def word_runs(words: TitleWords, spans: Ints2) -> Longs2:
    """[span, first or last word], of the spans of tokens that hold a word."""
    firsts, ends = (np.searchsorted(words.tokens, spans[:, edge]) for edge in (START, STOP))
    return np.column_stack((firsts, ends - 1))[firsts < ends]


@dataclass(frozen=True)
class HeadFinder:
    shop: ShopWords
    rates: Sequence[PhraseTable]  # for each of CONTEXTS
    phrases: PhraseTable
    heads_first: float  # the share of the shop's titles that open with their head
    head_scorer: AdjustedNetwork
    judge: AdjustedNetwork
    trust: float = 1.0  # multiplies the probabilities, in a shop whose titles cannot be read

    def find(self, block: ShopTitles, matches: Ints2) -> tuple[Spans, Doubles]:
        """The candidate names, in order; and each title's probability of naming no product."""
        words, texts = block.words, len(block.words.titles.raw.texts)
        heads = head_probabilities(block, self.rates, self.head_scorer)
        names = candidate_names(block, heads, word_runs(words, matches))
        probabilities = np.empty(0)
        if len(names.firsts):
            features = describe_names(block, names, heads, self.phrases, self.heads_first)
            probabilities = self.trust * logistic(self.judge.score(features))
        starts, stops = words.tokens[names.firsts], words.tokens[names.lasts] + 1
        rows = np.column_stack((words.owners[names.firsts], starts, stops, np.zeros_like(stops)))
        nameless = self.trust * (1 - np.bincount(words.owners, heads, texts))
        return Spans(rows.astype(np.int32), probabilities), np.asarray(nameless)

    def to_model(self) -> Model:
        arrays = self.phrases.arrays("phrases")
        for number, table in enumerate(self.rates):
            arrays |= table.arrays(f"rates{number}")
        model = Model(
            "head-finder", 1, {"heads_first": self.heads_first, "trust": self.trust}, arrays
        )
        model.add_part("shop", self.shop.to_model())
        model.add_part("heads", self.head_scorer.to_model())
        model.add_part("judge", self.judge.to_model())
        return model

    @classmethod
    def from_model(cls, model: Model) -> "HeadFinder":
        return cls(
            ShopWords.from_model(model.part("shop")),
            [
                PhraseTable.from_model(model, f"rates{n}", RATE_COLUMNS)
                for n in range(len(CONTEXTS))
            ],
            PhraseTable.from_model(model, "phrases", PHRASE_USAGE),
            model.setting("heads_first", float),
            AdjustedNetwork.from_model(model.part("heads")),
            AdjustedNetwork.from_model(model.part("judge")),
            model.setting("trust", float),
        )
