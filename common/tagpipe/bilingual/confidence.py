"""The confidence of entity links: a maximum entropy choice among English name words, or none."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tagpipe.align import AlignModel
from tagpipe.bilingual import lexicon
from tagpipe.bilingual.search import Query, SoundSearch
from tagpipe.bilingual.spans import entity_spans
from tagpipe.bilingual.translit import Transliterator
from tagpipe.formats.model import Model, load_model, pack_strings
from tagpipe.formats.pairs import Pair
from tagpipe.kernels.arrays import Doubles, Flags, Floats2, Ints

KIND, VERSION = "ne-align", 1
PAPER_FEATURES = ("transliteration", "translation", "character", "cooccurrence")
FEATURES = (
    *PAPER_FEATURES,
    "sound",
    "elsewhere",
    "linked",
    "beside",
    "tagged",
    "ordinary",
    "quoted",
)
NO_LINK = "no-link"

Weights = Mapping[str, float]  # of the features in use, and of NO_LINK
BUILT_IN: dict[str, Weights] = {
    "default": {
        "transliteration": 1.0,
        "translation": 3.0,
        "character": 1.0,
        "cooccurrence": 1.0,
        "sound": 8.0,
        "elsewhere": -2.5,
        "linked": 3.0,
        "beside": 2.5,
        "tagged": 3.0,
        "ordinary": -4.0,
        "quoted": -4.0,
        NO_LINK: 5.0,
    },
    "paper": {
        "transliteration": 3.5,
        "translation": 5.5,
        "character": 1.5,
        "cooccurrence": 1.0,
        NO_LINK: 2.0,
    },
}
_SURE_SOUND = 10.0  # the log likelihood ratio at which a transliteration is beyond doubt


class Candidates(NamedTuple):
    """A block's cells: each Chinese word that may be in a name against each English name word."""

    records: Ints  # [cell]
    zh: Ints  # [cell] positions in the sentence
    en: Ints
    entities: Ints  # [cell] the first position of the English word's entity
    choices: Ints  # [cell] the cells of one Chinese word share a number, and are adjacent
    values: Floats2  # [cell, feature], in the order of FEATURES


def load_weights(path: str | os.PathLike[str]) -> Weights:
    model = load_model(path, {KIND: VERSION})
    names = model.strings("features")
    values = model.array("weights", np.float64, len(names))
    model.require(NO_LINK in names and set(names) <= {*FEATURES, NO_LINK}, "a feature is unknown")
    model.require(bool(np.isfinite(values).all()), "a weight is not a number")
    return dict(zip(names, values.tolist(), strict=True))


def weights_model(weights: Weights, settings: dict[str, object]) -> Model:
    arrays = {"features": pack_strings(weights), "weights": np.array(list(weights.values()))}
    return Model(KIND, VERSION, settings, arrays, [f"{n} {w:.3f}" for n, w in weights.items()])


def find_candidates(
    pairs: Sequence[Pair], aligner: AlignModel, transliterator: Transliterator
) -> Candidates:
    """Cells for the Chinese words that are tagged, or linked to a name word, or sound like one."""
    records: list[int] = []
    tagged: list[int] = []
    queries, places = [], []
    first_token = 0
    for record, pair in enumerate(pairs):
        if pair.zh and (spans := entity_spans(pair.en_tags)):
            linked = defaultdict(list)
            for i, j in pair.links:
                linked[j].append(i)
            for start, end, _ in spans:
                for j in range(start, end):
                    queries.append(Query(len(records), pair.en[j], linked[j]))
                    places.append((j, start, end - start))
            for start, end, _ in entity_spans(pair.zh_tags):
                tagged += range(first_token + start, first_token + end)
            records.append(record)
            first_token += len(pair.zh)
    search = SoundSearch(transliterator, [pairs[record].zh for record in records], queries)
    is_tagged = np.zeros(first_token, np.bool_)
    is_tagged[tagged] = True
    cells = _Cells(search, is_tagged)
    sentences = search.sentences[cells.queries]
    positions, starts, lengths = np.array(places, np.int32).reshape(-1, 3).T
    columns = cells.paper_features(aligner) + cells.sound_features()
    columns += cells.link_features(np.arange(len(places), dtype=np.int32) - positions + starts)
    columns += cells.word_features(lengths == 1)
    return Candidates(
        np.array(records, np.int32)[sentences],
        cells.tokens - search.first_tokens[sentences],
        positions[cells.queries],
        starts[cells.queries],
        cells.choices,
        np.stack(columns, axis=1).astype(np.float32),
    )


class _Cells:
    """Tokens against queries, both numbered through the block."""

    def __init__(self, search: SoundSearch, tagged: Flags) -> None:
        self.search, self.tagged, self.matches = search, tagged, search.matches()
        heard = search.text.tokens[self.matches.spans[self.matches.scores > 0] - np.arange(2)]
        inside = _ranges(heard[:, 0], heard[:, 1] + 1 - heard[:, 0])
        self.chosen = np.unique(np.concatenate([np.flatnonzero(tagged), search.links, inside]))
        sentences = np.searchsorted(search.first_tokens, self.chosen, side="right") - 1
        first_queries = np.searchsorted(search.sentences, np.arange(len(search.first_tokens)))
        widths = np.diff(first_queries)[sentences]
        self.choices = np.repeat(np.arange(len(self.chosen), dtype=np.int32), widths)
        self.tokens = self.chosen[self.choices].astype(np.int32)
        self.words = [search.tokens[token] for token in self.chosen.tolist()]
        self.queries = _ranges(first_queries[sentences], widths)

    def paper_features(self, aligner: AlignModel) -> list[np.ndarray]:
        zh = aligner.zh.ids(self.words)[self.choices]
        en = aligner.en.ids([query.word for query in self.search.queries])[self.queries]
        return [
            self.search.similarities(self.tokens, self.queries),
            aligner.translation(zh, en),
            aligner.char_feature([self.words[choice] for choice in self.choices.tolist()], en),
            aligner.cooccurrence(zh, en),
        ]

    def sound_features(self) -> list[np.ndarray]:
        """How surely the word's transliteration is in the token, and how surely elsewhere."""
        starts = self.search.text.starts
        start, end = starts[self.tokens, None], starts[self.tokens + 1, None]
        spans = self.matches.spans.reshape(-1, 2, 2)[self.queries]  # [cell, script, 2]
        strength = np.clip(self.matches.scores.reshape(-1, 2)[self.queries] / _SURE_SOUND, 0, 1)
        shared = np.minimum(end, spans[:, :, 1]) - np.maximum(start, spans[:, :, 0])
        sound = (strength * np.sqrt(np.maximum(shared, 0) / (end - start))).max(axis=1)
        # A name's own letters may be a gloss, so they speak only against an untagged word.
        found = np.where(self.tagged[self.tokens], strength[:, 0], strength.max(axis=1))
        return [sound, np.where(sound > 0, 0, found)]

    def link_features(self, entities: Ints) -> list[np.ndarray]:
        """Whether the cell is a link, and if so whether a neighbour has the rest of the entity.

        `entities` gives each query the first query of its entity.
        """
        search, width = self.search, np.int64(len(self.search.queries))
        link_queries = np.repeat(np.arange(width), np.diff(search.link_starts))
        links = search.links * width + link_queries
        entity_links = search.links * width + entities[link_queries]
        cells = self.tokens * width + self.queries
        entity_cells = self.tokens * width + entities[self.queries]
        linked, beside = np.isin(cells, links), np.zeros(len(cells), np.bool_)
        for shift in -width, width:
            beside |= np.isin(entity_cells + shift, entity_links) & ~np.isin(cells + shift, links)
        return [linked, linked & beside]

    def word_features(self, alone: Flags) -> list[np.ndarray]:
        """Whether the token is tagged; if not, whether it is a common word, or in a work's title.

        `alone` says of each query that its word is a whole entity.
        """
        common, function = (
            np.array(list(map(test, self.words)), np.bool_)[self.choices]
            for test in (lexicon.is_common_word, lexicon.is_function_word)
        )
        ordinary = function | common & alone[self.queries]
        tokens, firsts = self.search.tokens, self.search.first_tokens
        quoted = np.zeros(len(tokens), np.bool_)
        for at in [at for at, token in enumerate(tokens) if token == "《"]:
            rest = tokens[at : firsts[np.searchsorted(firsts, at, side="right")]]
            quoted[at : at + (rest.index("》") if "》" in rest else 0)] = True
        tagged = self.tagged[self.tokens]
        return [tagged, ordinary & ~tagged, quoted[self.tokens] & ~tagged]


def _ranges(starts: np.ndarray, lengths: np.ndarray) -> Ints:
    """The ranges of these starts and lengths, end to end."""
    shifts = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return np.asarray(np.arange(len(shifts)) + shifts, np.int32)


def choice_probabilities(scores: Doubles, choices: Ints, no_link: float) -> Doubles:
    """Formula 1, with "no link" as one more candidate of each Chinese word."""
    highest = np.full(choices[-1] + 1 if len(choices) else 0, no_link)
    np.maximum.at(highest, choices, scores)
    weights = np.exp(scores - highest[choices])
    totals = np.bincount(choices, weights, len(highest)) + np.exp(no_link - highest)
    return np.asarray(weights / totals[choices])


def confidences(candidates: Candidates, weights: Weights) -> Doubles:
    scores = np.zeros(len(candidates.choices))
    for column, name in enumerate(FEATURES):  # not a matrix product, whose rounding varies by size
        scores += weights.get(name, 0.0) * candidates.values[:, column]
    return choice_probabilities(scores, candidates.choices, weights[NO_LINK])
