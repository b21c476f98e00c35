"""Giving spans their types after they are found, so that many types cost about as much as one."""

from dataclasses import dataclass

import numpy as np

from tagpipe.entities.corpus import LabelledCorpus
from tagpipe.entities.votes import FeatureVotes
from tagpipe.files.model import Model
from tagpipe.formats.sentences import Sentences
from tagpipe.kernels.arrays import Ints, Ints2, Keys2
from tagpipe.kernels.hashing import combine_all
from tagpipe.kernels.letters import take_affixes
from tagpipe.kernels.span_net import StemmedText, name_keys, stem_keys
from tagpipe.kernels.spans import TYPE
from tagpipe.text import letters
from tagpipe.text.strings import KeyNumbering, cell_keys, pick

KIND, VERSION = "span-types", 1

# How much each feature of a span counts. A string seen in training keeps its type.
_WEIGHTS = {
    "whole": 20.0,
    "last two": 4.0,
    "last": 3.0,
    "first": 1.5,
    "next to last": 1.0,
    "ending": 1.0,
    "before": 0.7,
    "after": 0.7,
}
_TYPES_PER_FEATURE = 4


def _features(sentences: Sentences, spans: Ints2) -> Keys2:
    """[span, feature], in the order of _WEIGHTS."""
    owners, starts, stops = spans[:, :TYPE].T
    folded = letters.fold(sentences.column(0))
    stems = np.append(stem_keys(folded), np.uint64(0))  # the last stands for no word
    last = stems[stops - 1]
    next_to_last = stems[np.where(stops - starts > 1, stops - 2, -1)]
    features = {
        "whole": name_keys(
            StemmedText(np.arange(len(stems), dtype=np.int32), sentences.bounds, stems), spans
        ),
        "last two": combine_all(next_to_last, last),
        "last": last,
        "first": stems[starts],
        "next to last": next_to_last,
        "ending": cell_keys(take_affixes(pick(folded, stops - 1), 3, True)),
        "before": stems[np.where(starts > sentences.bounds[owners], starts - 1, -1)],
        "after": stems[np.where(stops < sentences.bounds[owners + 1], stops, -1)],
    }
    salts = np.arange(len(_WEIGHTS), dtype=np.uint64) << np.uint64(56)
    keys: Keys2 = np.column_stack([features[name] for name in _WEIGHTS]) + salts
    return keys


@dataclass(frozen=True)
class SpanTyper:
    types: list[str]
    votes: FeatureVotes
    commonest: int  # the type of a span that nothing votes for

    @classmethod
    def train(cls, corpus: LabelledCorpus) -> "SpanTyper":
        """A name counts by the root of its mentions, so that common ones do not decide all."""
        blocks = [(block.sentences, block.spans) for block in corpus.blocks()]
        keys = np.concatenate([_features(*block) for block in blocks])
        types = np.concatenate([spans[:, TYPE] for _, spans in blocks])
        names = KeyNumbering().number(keys[:, 0].copy())
        weights = np.bincount(names)[names] ** -0.5
        each = keys.ravel(), np.repeat(types, len(_WEIGHTS)), np.repeat(weights, len(_WEIGHTS))
        votes = FeatureVotes.count(*each, kept=_TYPES_PER_FEATURE, doubt=1.0)
        return cls(corpus.types, votes, int(np.bincount(types, weights).argmax()))

    def __call__(self, sentences: Sentences, spans: Ints2) -> Ints:
        """The type of each span."""
        items = np.repeat(np.arange(len(spans)), len(_WEIGHTS))
        weights = np.tile([*_WEIGHTS.values()], len(spans))
        votes = self.votes.cast(items, _features(sentences, spans).ravel(), weights)
        return votes.winners(len(spans), self.commonest).astype(np.int32)

    def to_model(self) -> Model:
        settings = {"types": self.types, "commonest": self.commonest}
        return Model(KIND, VERSION, settings, self.votes.arrays("votes"))

    @classmethod
    def from_model(cls, model: Model) -> "SpanTyper":
        types = [str(name) for name in model.expect({KIND: VERSION}).setting("types", list)]
        model.require(0 <= model.setting("commonest", int) < len(types), "it has no types")
        return cls(
            types, FeatureVotes.from_model(model, "votes", len(types)), model.settings["commonest"]
        )
