"""The confidence of entity links: a maximum entropy choice among English name words, or none."""

import os
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tagpipe.align.model import AlignModel
from tagpipe.bilingual import lexicon
from tagpipe.bilingual.entity_tags import name_tokens
from tagpipe.files.model import Model, load_model, pack_strings
from tagpipe.formats.pairs.block import PairBlock
from tagpipe.kernels.arrays import Doubles, Flags, Floats2, Ints, Ints2
from tagpipe.ragged import ranges
from tagpipe.tagging.choices import choice_probabilities
from tagpipe.text.strings import Vocabulary, pick
from tagpipe.translit.search import SoundSearch
from tagpipe.translit.translit import Transliterator

KIND, VERSION = "ne-align", 2  # version 1 has no RARITY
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
RARITY = "rarity"  # no weight, but how far the features distrust rare words; see `paper_features`

Weights = Mapping[str, float]  # of the features in use, of NO_LINK, and perhaps RARITY
Columns = dict[str, np.ndarray]  # each feature's value in each cell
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
    # By `ne-align-train --features paper`, on every tenth pair of the public bitext.
    "paper": {
        "transliteration": 5.3,
        "translation": 6.7,
        "character": 1.6,
        "cooccurrence": 3.5,
        NO_LINK: 4.4,
        RARITY: 1.0,
    },
}
LEAST_SHARE = 0.3  # of a Chinese word's confidence in an entity, for a link to one of its words
_TITLE_MARKS = ord("《"), ord("》")
_SURE_SOUND = 10.0  # the log likelihood ratio at which a transliteration is beyond doubt


class NameCells(NamedTuple):
    """A block's cells: each Chinese word that may be in a name against each English name word."""

    links: Ints2  # [cell, 2] Chinese and English tokens, numbered through the block, in order
    entities: Ints  # [cell] the number of the English word's entity
    choices: Ints  # [cell] the cells of one Chinese word share a number, and are adjacent
    values: Floats2  # [cell, feature], in the order of FEATURES


def load_weights(path: str | os.PathLike[str]) -> Weights:
    model = load_model(path, {KIND: VERSION})
    names = model.strings("features")
    values = model.array("weights", np.float64, len(names))
    weights = dict(zip(names, values.tolist(), strict=True))
    is_known = NO_LINK in names and set(names) <= {*FEATURES, NO_LINK, RARITY}
    model.require(is_known and weights.get(RARITY, 0.0) >= 0, "a feature is unknown")
    return weights


def weights_model(weights: Weights, settings: dict[str, object]) -> Model:
    arrays = {"features": pack_strings(weights), "weights": np.array(list(weights.values()))}
    return Model(KIND, VERSION, settings, arrays, [f"{n} {w:.3f}" for n, w in weights.items()])


def find_candidates(
    block: PairBlock,
    chosen: Flags,
    aligner: AlignModel,
    transliterator: Transliterator,
    rarity: float = 0.0,
) -> NameCells:
    """Cells for the Chinese words that are tagged, or linked to a name word, or sound like one.

    Only the `chosen` lines get any.
    """
    queries, entities = name_tokens(block.en)
    wanted = chosen[block.en.lines[queries]]
    queries, entities = queries[wanted], entities[wanted]
    cells = _Cells(SoundSearch(transliterator, block, queries))
    columns = cells.paper_features(aligner, rarity) | cells.sound_features()
    columns |= cells.link_features(entities)
    columns |= cells.word_features(np.bincount(entities)[entities] == 1)
    return NameCells(
        np.stack([cells.tokens, queries[cells.queries]], axis=1),
        entities[cells.queries],
        cells.choices,
        np.stack([columns[name] for name in FEATURES], axis=1, dtype=np.float32),
    )


class _Cells:
    """Chinese tokens against the queries of a search, which are the English name words."""

    def __init__(self, search: SoundSearch) -> None:
        self.search, self.matches, zh = search, search.matches(), search.block.zh
        self.tagged = np.zeros(len(zh.lines), np.bool_)  # [token]
        self.tagged[name_tokens(zh)[0]] = True
        first_and_last = self.matches.spans[self.matches.scores > 0] - np.arange(2)
        heard = search.text.tokens[first_and_last]  # [match, 2] the tokens of those characters
        wanted = self.tagged.copy()
        wanted[ranges(heard[:, 0], heard[:, 1] + 1 - heard[:, 0])] = True
        wanted[search.links[:, 0]] = True
        first_queries = np.searchsorted(search.lines, np.arange(len(zh.firsts)))  # [line + 1]
        widths = np.diff(first_queries)[zh.lines]  # [token] the queries in its line
        chosen = np.flatnonzero(wanted & (widths > 0)).astype(np.int32)
        self.choices = np.repeat(np.arange(len(chosen), dtype=np.int32), widths[chosen])  # [cell]
        self.tokens = chosen[self.choices]  # [cell]
        self.queries = ranges(first_queries[zh.lines[chosen]], widths[chosen])  # [cell]
        distinct = Vocabulary()
        self.types = distinct.number(pick(zh.words, chosen))[self.choices]  # places in `words`
        self.words = distinct.strings

    def paper_features(self, aligner: AlignModel, rarity: float) -> Columns:
        """Two words that met once look like sure translations, whatever else their pair held.

        So scores from the corpus are scaled by n / (n + rarity), where the rarer word is seen n
        times. A rare name then rests on its transliteration, so that is scored unit by unit.
        """
        zh = aligner.zh.ids(self.words)[self.types]
        en = aligner.en.ids(self.search.words)[self.search.types[self.queries]]
        seen = np.minimum(aligner.zh.counts[zh], aligner.en.counts[en])
        trust = seen / (seen + rarity)
        similarity = self.search.similarities(self.tokens, self.queries)
        if rarity:
            similarity = np.maximum(similarity, self.search.unit_shares(self.tokens, self.queries))
        return {
            "transliteration": similarity,
            "translation": trust * aligner.translation(zh, en),
            "character": aligner.char_feature(self.words, self.types, en),
            "cooccurrence": trust * aligner.cooccurrence(zh, en),
        }

    def sound_features(self) -> Columns:
        """How surely the word's transliteration is in the token, and how surely elsewhere."""
        starts = self.search.text.starts
        start, end = starts[self.tokens, None], starts[self.tokens + 1, None]
        spans = self.matches.spans.reshape(-1, 2, 2)[self.queries]  # [cell, script, 2]
        strength = np.clip(self.matches.scores.reshape(-1, 2)[self.queries] / _SURE_SOUND, 0, 1)
        shared = np.minimum(end, spans[:, :, 1]) - np.maximum(start, spans[:, :, 0])
        sound = (strength * np.sqrt(np.maximum(shared, 0) / (end - start))).max(axis=1)
        # A name's own letters may be a gloss, so they speak only against an untagged word.
        found = np.where(self.tagged[self.tokens], strength[:, 0], strength.max(axis=1))
        return {"sound": sound, "elsewhere": np.where(sound > 0, 0, found)}

    def link_features(self, entities: Ints) -> Columns:
        """Whether the cell is a link, and if so whether a neighbour has the rest of the entity."""
        width = np.int64(len(entities) + entities.max(initial=0))  # over any query or entity

        def are_among(cells: tuple[Ints, Ints], links: tuple[Ints, Ints]) -> Flags:
            """Each is (tokens, queries) or (tokens, entities), compared as one number."""
            known, keys = np.sort(links[0] * width + links[1]), cells[0] * width + cells[1]
            return np.asarray(np.append(known, -1)[np.searchsorted(known, keys)] == keys)

        tokens, queries = self.search.links.T
        linked = are_among((self.tokens, self.queries), (tokens, queries))
        beside = np.zeros(len(linked), np.bool_)
        for neighbours in self.tokens - 1, self.tokens + 1:
            to_entity = are_among((neighbours, entities[self.queries]), (tokens, entities[queries]))
            beside |= to_entity & ~are_among((neighbours, self.queries), (tokens, queries))
        return {"linked": linked, "beside": linked & beside}

    def word_features(self, alone: Flags) -> Columns:
        """Whether the token is tagged; if not, whether it is a common word, or in a work's title.

        `alone` says of each query that its word is a whole entity.
        """
        common, function = (
            np.array(list(map(test, self.words)), np.bool_)[self.types]
            for test in (lexicon.is_common_word, lexicon.is_function_word)
        )
        ordinary = function | common & alone[self.queries]
        tagged, quoted = self.tagged[self.tokens], self._in_titles()[self.tokens]
        return {"tagged": tagged, "ordinary": ordinary & ~tagged, "quoted": quoted & ~tagged}

    def _in_titles(self) -> Flags:
        """[token]: whether it stands between 《 and 》."""
        search, zh = self.search, self.search.block.zh
        marks = search.text.tokens[np.isin(search.codes, _TITLE_MARKS)]
        opens = search.codes[search.text.starts[marks]] == _TITLE_MARKS[0]
        titles = np.flatnonzero(opens[:-1] & ~opens[1:] & (np.diff(zh.lines[marks]) == 0))
        inside = np.zeros(len(zh.lines), np.bool_)
        inside[ranges(marks[titles], np.diff(marks)[titles])] = True
        return inside


def confidences(candidates: NameCells, weights: Weights) -> Doubles:
    scores = np.zeros(len(candidates.choices))
    for column, name in enumerate(FEATURES):  # not a matrix product, whose rounding varies by size
        scores += weights.get(name, 0.0) * candidates.values[:, column]
    return choice_probabilities(scores, candidates.choices, weights[NO_LINK])
