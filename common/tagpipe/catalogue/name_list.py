"""The names that a dictionary lacks, as each block of raw texts mentions them."""

import numpy as np

from tagpipe.catalogue.name_pools import BlockSummary, Mention
from tagpipe.catalogue.names import Found, NameModel
from tagpipe.catalogue.title_words import ADJECTIVE_CLASSES
from tagpipe.catalogue.titles import Titles
from tagpipe.entities.comparison import Comparison
from tagpipe.kernels.arrays import Flags, Keys
from tagpipe.kernels.hashing import combine_all
from tagpipe.kernels.spans import SENTENCE, START, STOP, TYPE
from tagpipe.text.strings import KeyNumbering, first_places

_LIKELY = 0.5  # the probability from which a title's phrase is a mention
_NEAR_BEST = 0.8  # of the likeliest phrase that ends at the same word


class NameLister:
    def __init__(self, model: NameModel, threshold: float | None = None) -> None:
        self.model = model
        self.threshold = max(threshold or 0.0, _LIKELY if model.ranker else 0.0)
        self._listed = Comparison(loose=True).keys(model.dictionary.forms)
        self._listed.sort()

    def summarise(self, found: Found) -> BlockSummary:
        titles, rows = found.titles, found.spans.rows
        keys = titles.keys(rows[:, START], rows[:, STOP])
        places = np.searchsorted(self._listed, keys) % max(len(self._listed), 1)
        is_new = self._listed[places] != keys if len(self._listed) else keys == keys
        chosen = np.flatnonzero(is_new & self._are_mentions(found))
        # A name that a text repeats counts once there, at its likeliest.
        chosen = chosen[np.argsort(-found.spans.probabilities[chosen], kind="stable")]
        in_text = combine_all(rows[chosen, SENTENCE].astype(np.uint64), keys[chosen])
        is_chosen = np.zeros(len(rows), np.bool_)
        is_chosen[chosen[np.unique(in_text, return_index=True)[1]]] = True
        named = zip(titles.raw.texts, self.model.describe(found, is_chosen), strict=True)
        mentions = [Mention(name, text) for text, names in named for name in names]

        return BlockSummary(keys[is_chosen], mentions, self._occurring(titles))

    def _occurring(self, titles: Titles) -> Keys:
        """Each phrase of each title, if training saw it twice; so their number is bounded."""
        if not self.model.ranker:
            return np.empty(0, np.uint64)
        keys = titles.keys(titles.phrases[:, START], titles.phrases[:, STOP])
        is_common = self.model.ranker.usage.holds(keys)
        keys, owners = keys[is_common], titles.phrases[is_common, SENTENCE].astype(np.uint64)
        return np.asarray(keys[first_places(KeyNumbering().number(combine_all(owners, keys)), 0)])

    def _are_mentions(self, found: Found) -> Flags:
        titles, (rows, probabilities) = found.titles, found.spans
        firsts, lasts = rows[:, START], rows[:, STOP] - 1
        is_sound = (
            titles.is_word[firsts] & titles.is_word[lasts] & (probabilities >= self.threshold)
        )
        if not self.model.ranker:  # a likely span may hold a listed word: `breast cancer`
            certain = rows[found.is_shown & (probabilities == 1)]
            holds_match = np.isin(firsts, certain[:, START]) | np.isin(lasts + 1, certain[:, STOP])
            return np.asarray(is_sound & (found.is_shown | holds_match))
        # `Red Mug` and `Waterproof` are no entries, though either may be a title's answer.
        describes = np.any([titles.trait(name) for name in ADJECTIVE_CLASSES], axis=0)
        is_adjective = describes | (
            (titles.trait("adjective") > 0.9) & (titles.trait("plural") == 0)
        )
        is_product = rows[:, TYPE] < 0
        best = np.zeros(titles.size)
        np.maximum.at(best, lasts, probabilities)
        is_sound &= probabilities >= _NEAR_BEST * best[lasts]
        is_sound &= ~np.append(titles.raw.is_cut, False)[
            titles.next_word[lasts]
        ]  # `water bottl...`
        is_plural_good = titles.trait("plural") * titles.trait("goods") > 0  # `Sneakers Shoes`
        is_sound &= ~(is_plural_good[firsts] & is_plural_good[lasts] & (firsts < lasts))
        is_plain = ~describes[firsts] & ~is_adjective[lasts] & (titles.trait("number")[firsts] == 0)
        return np.asarray(is_sound & (is_plain | ~is_product) | (~is_product & found.is_shown))
