"""The names that a dictionary lacks, as each block of raw texts mentions them."""

import numpy as np

from tagpipe.catalogue.found import UNTYPED, Found
from tagpipe.catalogue.heads.lexicon import DESCRIPTIONS, LINKS, are_adjectives, in_classes
from tagpipe.catalogue.name_pools import BlockSummary, Mention
from tagpipe.catalogue.names import NameModel
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.comparison import Comparison
from tagpipe.kernels.arrays import Flags, Keys
from tagpipe.kernels.hashing import combine_all
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.text.strings import KeyIndex, KeyNumbering, first_places, to_cells

_LIKELY = 0.5  # the probability from which a title's phrase is a mention
_NEAR_BEST = 0.8  # of the likeliest phrase that begins or ends at the same word
_MOST_TOKENS = 7  # of a phrase whose titles are counted


class NameLister:
    def __init__(self, model: NameModel, threshold: float | None = None) -> None:
        self.model = model
        self.threshold = max(threshold or 0.0, _LIKELY if model.namer else 0.0)
        known = model.dictionary.forms, to_cells(model.entries.respellings)
        self._known = KeyIndex(np.concatenate([*map(Comparison(loose=True).keys, known)]))

    def summarise(self, found: Found) -> BlockSummary:
        titles, rows = found.titles, found.spans.rows
        keys = titles.keys(rows[:, START], rows[:, STOP])
        chosen = np.flatnonzero((self._known.find(keys) < 0) & self._are_mentions(found))
        # A name that a text repeats counts once there, at its likeliest.
        chosen = chosen[np.argsort(-found.spans.probabilities[chosen], kind="stable")]
        in_text = combine_all(rows[chosen, SENTENCE].astype(np.uint64), keys[chosen])
        is_chosen = np.zeros(len(rows), np.bool_)
        is_chosen[chosen[np.unique(in_text, return_index=True)[1]]] = True
        named = zip(titles.raw.texts, self.model.chosen_names(found, is_chosen), strict=True)
        mentions = [Mention(name, text) for text, names in named for name in names]
        return BlockSummary(keys[is_chosen], mentions, self._occurring(titles))

    def _occurring(self, titles: Titles) -> Keys:
        """Each phrase of each title, if training saw it twice; so their number is bounded."""
        if not (namer := self.model.namer):
            return np.empty(0, np.uint64)
        starts = np.tile(np.arange(titles.size), _MOST_TOKENS)
        stops = starts + np.repeat(np.arange(1, _MOST_TOKENS + 1), titles.size)
        is_within = stops <= titles.title_end[starts]
        keys = titles.keys(starts[is_within], stops[is_within])
        is_common = namer.ranker.usage.holds(keys)
        if namer.finder:
            is_common |= namer.finder.phrases.holds(keys)
        keys, owners = keys[is_common], titles.raw.owners[starts[is_within][is_common]]
        in_title = KeyNumbering().number(combine_all(owners.astype(np.uint64), keys))
        return np.asarray(keys[first_places(in_title, 0)])

    def _are_mentions(self, found: Found) -> Flags:
        titles, (rows, probabilities) = found.titles, found.spans
        firsts, lasts = rows[:, START], rows[:, STOP] - 1
        spellings, (spelling, _) = titles.spellings, titles.distinct_tokens
        is_word = (spellings.is_word & ~in_classes(titles.spelling_keys, *LINKS))[spelling]
        is_sound = is_word[firsts] & is_word[lasts] & (probabilities >= self.threshold)
        if not self.model.namer:  # a likely span may hold a listed word: `breast cancer`
            certain = rows[found.is_shown & (probabilities == 1)]
            holds_match = np.isin(firsts, certain[:, START]) | np.isin(lasts + 1, certain[:, STOP])
            return np.asarray(is_sound & (found.is_shown | holds_match))

        best = np.zeros(titles.size)
        np.maximum.at(best, lasts, probabilities)
        is_sound &= probabilities >= _NEAR_BEST * best[lasts]
        is_sound &= ~np.append(titles.raw.is_cut, False)[lasts + 1]  # `water bottl...`
        is_plural = spellings.end_in("s") & ~spellings.end_in("ss")
        is_plural_good = (is_plural & in_classes(titles.spelling_keys, "goods"))[spelling]
        is_sound &= ~(
            is_plural_good[firsts] & is_plural_good[lasts] & (firsts < lasts)
        )  # `Boots Shoes`
        # `Red Mug` and `Waterproof` are no entries, though either may be a title's answer.
        describes = in_classes(titles.spelling_keys, *DESCRIPTIONS)
        opens_badly = (describes | spellings.shape("number"))[spelling]
        ends_badly = (describes | (are_adjectives(titles.spelling_keys) & ~is_plural))[spelling]
        is_plain = ~opens_badly[firsts] & ~ends_badly[lasts]
        is_product = rows[:, TYPE] == UNTYPED
        return np.asarray(np.where(is_product, is_sound & is_plain, is_sound | found.is_shown))
