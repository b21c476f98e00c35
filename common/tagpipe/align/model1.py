"""IBM Model 1 over words and over characters, and the co-occurrence counts."""

import numpy as np

from tagpipe.align.corpus import Bitext
from tagpipe.align.tables import Translations, build_table, new_row
from tagpipe.align.words import Words, pick_lists
from tagpipe.kernels.align_model1 import History, cooccurrence_rows, model1_rows, sum_over_givens
from tagpipe.kernels.align_tables import Lists, Table, invert
from tagpipe.kernels.arrays import Flags
from tagpipe.ragged import long_bounds_of
from tagpipe.threads import map_in_order

ROUNDS = 5
# The saved table drops t(e|f) that is below the first, or below the second over f's count.
LEAST_PROBABILITY, LEAST_COUNT = 1e-3, 0.05
LEAST_COOCCURRENCE = 0.1  # of formula 10, which runs from 0 to 2
_CAPITALISED_SHARE = 0.2  # of its tokens, for an English word to be a possible name
_CHUNK = 1 << 14  # sentences spelt out at a time


def train_model1(given: Lists, givens: int, generated: Lists, width: int, rounds: int) -> Table:
    """Exact EM from a uniform table, over `givens` words and NULL, and `width` generated words."""
    pairs = len(given.starts) - 1
    places = invert(given, givens, False)
    null = np.arange(pairs, dtype=np.int32)
    places = Lists(
        np.append(places.starts, len(given.items) + pairs), np.append(places.items, null)
    )
    shares = np.zeros((len(generated.items), rounds), np.float32)
    uniform = (1 / (np.diff(given.starts) + 1)).astype(np.float32)
    shares[:, 0] = np.repeat(uniform, np.diff(generated.starts))
    history = History(shares, np.zeros((width, rounds)))
    for done in range(1, rounds):
        totals = np.zeros(len(shares), np.float32)
        sum_over_givens(places, generated, history, done, new_row(width), totals)
        np.reciprocal(totals, out=shares[:, done])
    least = LEAST_COUNT / np.maximum(np.diff(places.starts), 1)
    least[:-1] = np.maximum(least[:-1], LEAST_PROBABILITY)
    return build_table(model1_rows, givens + 1, width, places, generated, history, least)


def train_all_model1(corpus: Bitext) -> tuple[Translations, Words, Table]:
    """Model 1 in both directions; the characters, and a Model 1 in which they generate words."""
    characters, spellings = corpus.words[0].cut("characters")
    zh, en = ((t.sentences, len(t.types.ids)) for t in corpus.texts)
    jobs = [
        lambda: train_model1(spelt_out(zh[0], spellings), len(characters), *en, ROUNDS),
        lambda: train_model1(*zh, *en, ROUNDS),
        lambda: train_model1(*en, *zh, ROUNDS),
    ]
    by_character, *by_word = map_in_order(lambda job: job(), jobs, corpus.threads)
    return Translations(*by_word), characters, by_character


def spelt_out(sentences: Lists, units: Lists) -> Lists:
    """The sentences with each word replaced by its units."""
    lengths, items = [], []
    for first in range(0, len(sentences.starts) - 1, _CHUNK):
        starts = sentences.starts[first : first + _CHUNK + 1]
        spelt = pick_lists(units, sentences.items[starts[0] : starts[-1]])
        lengths.append(np.diff(spelt.starts[starts - starts[0]]))
        items.append(spelt.items)
    return Lists(long_bounds_of(np.concatenate(lengths)), np.concatenate(items))


def count_cooccurrences(corpus: Bitext) -> Table:
    """The pairs that hold both words, pruned as in the segmentation paper.

    Numbers, marks and lower-case English words are left out, unless all the English is lower-case.
    """
    zh, en = corpus.words
    wanted = _has_letters(en)
    if corpus.capitalised.sum() * 10 > len(corpus):
        wanted &= corpus.capitalised >= _CAPITALISED_SHARE * en.counts
    places = invert(corpus.texts[0].sentences, len(zh), False)
    counts = zh.counts * _has_letters(zh), en.counts * wanted
    sources = places, corpus.texts[1].sentences, *counts, LEAST_COOCCURRENCE
    return build_table(cooccurrence_rows, len(zh), len(en), *sources)


def _has_letters(words: Words) -> Flags:
    return np.fromiter((any(map(str.isalpha, word)) for word in words.strings), bool)
