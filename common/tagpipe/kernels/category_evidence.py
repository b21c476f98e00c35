"""What a row says of the categories, and the few that are worth a closer look.

A *term* is a word, or a pair of neighbouring words, in a category's name. A *form* is one way to
say a category: its name, a part of a conjoined name, or either with a synonym in it.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Bytes, Flags, Floats, Floats2, Ints, Ints2
from tagpipe.kernels.category_sparse import (
    Largest,
    Sparse,
    SparseSums,
    add,
    add_after,
    add_row,
    clear,
    entries,
    insert,
    places,
)
from tagpipe.kernels.hashing import ABSENT
from tagpipe.kernels.jit import step

PLAIN, FILLER, LINK, ACCESSORY = range(4)  # the roles of words: `and`, `for`, `cover`
WHOLE, CONJUNCT, SYNONYM, MEMBER = range(4)  # the kinds of forms
_ENOUGH = 0.7  # the share of a form at which it is looked at, whatever else is found
PARENTS = 2  # of the best forms, that are candidates too
_STRANGE_WEIGHT = 0.5  # as that of a telling word
LEVELS = 2  # of branches: the second level of the tree, and the parent's


class Listing(NamedTuple):
    """The categories. A branch's number is above those of all categories."""

    forms: Sparse  # [form, term] its share of the form: a word, a pair, a word, ...
    form_categories: Ints  # [form]; form c is category c's whole name
    form_kinds: Bytes  # [form]
    postings: Sparse  # [term, form]
    rarities: Floats  # [term] among the categories, from 0 to 1
    paths: Sparse  # [category, term] its share of the parent's name, or 0 for a word above that
    parents: Ints  # [category], or ABSENT
    branches: Ints2  # [category, level], or ABSENT
    types: Ints  # [category]
    traits: Floats2  # [category, feature]: the features that do not depend on the row


class WordProfiles(NamedTuple):
    """What is worked out once for each distinct word."""

    links: Largest  # [word, term] its likeness
    roles: Bytes  # [word]
    margins: Largest  # [word, category] its part of the SVM's score
    squares: Floats  # [word] the squared length of its vector
    pool_rows: Ints  # [word], or ABSENT


class Texts(NamedTuple):
    """Titles, or names."""

    words: Ints  # [token] in WordProfiles
    opens: Flags  # [token]
    pair_terms: Ints  # [token] the term that it makes with the one before, or ABSENT
    bounds: Ints  # [row + 1]


class RowBlock(NamedTuple):
    titles: Texts
    names: Texts
    name_probabilities: Floats  # [row]
    pair_features: Ints  # [title's token] for the SVM, or ABSENT
    pair_pool_rows: Ints  # [title's token], or ABSENT
    name_features: Ints  # [row]
    name_pool_rows: Ints  # [row]
    types: Ints  # [row]
    suggested: Ints2  # [row, any]: the listed entry, then other candidates, or ABSENT


class Breadth(NamedTuple):
    """How many candidates a source may give, and what share of the best one's score they need."""

    most: int
    share: float


class Breadths(NamedTuple):
    forms: Breadth
    margins: Breadth
    shop: Breadth


class Learnt(NamedTuple):
    """From the shop's rows."""

    weights: Sparse  # [feature, category] the SVMs'
    feature_values: Floats  # [feature]
    name_counts: Sparse  # [feature, category] given rows with that name
    pool: Sparse  # [word, pair or name; category or branch] the share of its rows that fall there
    pool_weights: Floats  # [pool's row] how telling it is
    term_traits: Floats2  # [term]: its rarity in titles, and how often it is in their names
    commonest: int  # the category of most given rows, or ABSENT
    breadths: Breadths


class Marks(NamedTuple):
    """The terms in one text."""

    likeness: SparseSums  # [term]
    places: Ints  # [term] the token that is most like it; of equals, the first


class Evidence(NamedTuple):
    """Of one row. Between rows, all the sums are clear."""

    title: Marks
    name: Marks
    fits: SparseSums  # [category] of its best form
    best_forms: Ints  # [category]
    margins: SparseSums  # [category]
    title_shares: SparseSums  # [category or branch]
    name_shares: SparseSums  # [category or branch]
    seen_words: Ints  # [word of WordProfiles] the last row that had it
    form_shares: SparseSums  # [form] how much of it the postings have found
    clock: Ints  # [1] the number of this row
    ranked: Largest  # [1, rank]
    candidates: Ints  # how many there are, and then the categories


@step
def _mark(marks: Marks, term: int, likeness: float, place: int) -> None:
    if likeness > marks.likeness.values[term]:
        add(marks.likeness, term, likeness)
        marks.likeness.values[term], marks.places[term] = likeness, place


@step
def _mark_terms(texts: Texts, row: int, links: Largest, marks: Marks) -> None:
    first = texts.bounds[row]
    for token in range(first, texts.bounds[row + 1]):
        word = texts.words[token]
        for rank in range(links.columns.shape[1]):
            if links.columns[word, rank] == ABSENT:
                break
            _mark(marks, links.columns[word, rank], links.values[word, rank], token - first)
        if texts.pair_terms[token] != ABSENT:
            _mark(marks, texts.pair_terms[token], 1.0, token - first)


@step
def _add_margins(margins: SparseSums, categories: Ints, values: Floats) -> None:
    count = int(np.int64(margins.places[0]))
    for rank in range(len(categories)):
        if categories[rank] == ABSENT:
            break
        count = add_after(margins, count, categories[rank], values[rank])
    margins.places[0] = count


@step
def _sum_margins(
    block: RowBlock, row: int, words: WordProfiles, learnt: Learnt, own: Evidence
) -> float:
    """Return the length of the row's vector, by which the margins are yet to be divided."""
    square = 1e-9
    for token in range(block.titles.bounds[row], block.titles.bounds[row + 1]):
        word = block.titles.words[token]
        if own.seen_words[word] != own.clock[0]:
            own.seen_words[word] = own.clock[0]
            square += words.squares[word]
            _add_margins(own.margins, words.margins.columns[word], words.margins.values[word])
        feature = block.pair_features[token]
        if feature != ABSENT:
            square += learnt.feature_values[feature] ** 2
            add_row(own.margins, learnt.weights, feature, learnt.feature_values[feature])
    feature = block.name_features[row]
    if feature != ABSENT:
        square += learnt.feature_values[feature] ** 2
        add_row(own.margins, learnt.weights, feature, learnt.feature_values[feature])
    return float(np.sqrt(square))


@step
def _add_pool_row(shares: SparseSums, learnt: Learnt, pool_row: int, factor: float) -> float:
    if pool_row == ABSENT:
        return 0.0
    weight = factor * learnt.pool_weights[pool_row]
    add_row(shares, learnt.pool, pool_row, weight)
    return float(weight)


@step
def _divide(sums: SparseSums, divisor: float) -> None:
    factor = np.float32(1 / divisor)
    for at in places(sums):
        sums.values[np.uint32(sums.places[at])] *= factor


@step
def _sum_shares(
    block: RowBlock, row: int, words: WordProfiles, learnt: Learnt, own: Evidence
) -> None:
    """The mean, over the text's telling words, of where the shop's rows with that word fall.

    A word of the name that the shop hardly has counts too, for no category: `Cumin Powder` may not
    be like the shop's other powders.
    """
    total = 0.1
    for token in range(block.titles.bounds[row], block.titles.bounds[row + 1]):
        pool_row = words.pool_rows[block.titles.words[token]]
        total += _add_pool_row(own.title_shares, learnt, pool_row, 1.0)
        total += _add_pool_row(own.title_shares, learnt, block.pair_pool_rows[token], 0.7)
    title_total, strange = total, 0.0
    total = 0.1 + _add_pool_row(own.name_shares, learnt, block.name_pool_rows[row], 2.0)
    for token in range(block.names.bounds[row], block.names.bounds[row + 1]):
        pool_row = words.pool_rows[block.names.words[token]]
        total += _add_pool_row(own.name_shares, learnt, pool_row, 1.0)
        strange += _STRANGE_WEIGHT if pool_row == ABSENT else 0.0
    _divide(own.title_shares, title_total + strange)
    _divide(own.name_shares, total + strange)


@step
def _fit(listing: Listing, form: int, name_last: int, own: Evidence) -> float:
    """A quick score of a form: how much of it the title and the name have, and how rare that is."""
    fit, term = 0.0, np.uint32(0)
    for entry in entries(listing.forms, form):
        term = np.uint32(listing.forms.columns[entry])
        likeness = own.title.likeness.values[term] + 0.6 * own.name.likeness.values[term]
        fit += likeness * (listing.forms.values[entry] + 0.15 * listing.rarities[term])
    if own.name.places[term] == name_last:
        fit += 0.3 * own.name.likeness.values[term]
    fit += 0.2 * own.title.likeness.values[term]
    return float(fit * (1 - 0.03 * listing.form_kinds[form]))


@step
def _fit_forms(listing: Listing, name_last: int, own: Evidence) -> None:
    """Find each category's best form, among those of which the postings find much."""
    title, name, shares = own.title.likeness, own.name.likeness, own.form_shares
    for at in places(title):
        term = title.places[at]
        add_row(shares, listing.postings, term, title.values[term] + 0.6 * name.values[term])
    for at in places(name):
        if title.values[name.places[at]] == 0:
            add_row(shares, listing.postings, name.places[at], name.values[name.places[at]])
    best = np.float32(0)
    for at in places(shares):
        best = max(best, shares.values[np.uint32(shares.places[at])])
    least = min(0.4 * best, _ENOUGH)
    for at in places(shares):
        form = shares.places[at]
        if shares.values[np.uint32(form)] >= least:
            category, fit = listing.form_categories[form], _fit(listing, form, name_last, own)
            if fit > own.fits.values[category]:
                add(own.fits, category, fit)
                own.fits.values[category], own.best_forms[category] = fit, form
    clear(shares)


@step
def _propose(listing: Listing, category: int, kind: int, own: Evidence) -> None:
    if category == ABSENT or (kind != ABSENT and listing.types[category] != kind):
        return
    count = own.candidates[0]
    for at in range(1, count + 1):
        if own.candidates[at] == category:
            return
    own.candidates[count + 1], own.candidates[0] = category, count + 1


@step
def _propose_best(
    listing: Listing, sums: SparseSums, breadth: Breadth, kind: int, own: Evidence
) -> None:
    count, share = breadth
    columns, values = own.ranked.columns[0, :count], own.ranked.values[0, :count]
    for rank in range(count):
        columns[rank], values[rank] = ABSENT, 0.01
    least = np.float32(0)
    for at in places(sums):
        category = sums.places[at]
        value = sums.values[np.uint32(category)] if category < len(listing.types) else 0
        if value > least and (kind == ABSENT or listing.types[category] == kind):
            insert(columns, values, category, value)
            least = max(values[count - 1], np.float32(share) * values[0])
    for rank in range(count):
        if values[rank] >= share * values[0]:
            _propose(listing, columns[rank], kind, own)


@step
def _favour_usual_branches(listing: Listing, own: Evidence) -> None:
    """Many leaves may share a name, and not all of them can be candidates."""
    for at in places(own.fits):
        category = own.fits.places[at]
        branch = listing.branches[category, 0]
        if branch != ABSENT:
            own.fits.values[category] *= 1 + 0.3 * own.title_shares.values[branch]


@step
def gather(
    block: RowBlock, row: int, listing: Listing, words: WordProfiles, learnt: Learnt, own: Evidence
) -> None:
    own.clock[0] += 1
    _mark_terms(block.titles, row, words.links, own.title)
    _mark_terms(block.names, row, words.links, own.name)
    if len(learnt.feature_values):
        _divide(own.margins, _sum_margins(block, row, words, learnt, own))
    if len(learnt.pool_weights):
        _sum_shares(block, row, words, learnt, own)
    name_last, kind = block.names.bounds[row + 1] - block.names.bounds[row] - 1, block.types[row]
    _fit_forms(listing, name_last, own)
    _favour_usual_branches(listing, own)

    own.candidates[0] = 0
    _propose_best(listing, own.fits, learnt.breadths.forms, kind, own)
    for at in range(1, min(own.candidates[0], PARENTS) + 1):
        _propose(listing, listing.parents[own.candidates[at]], kind, own)
    _propose_best(listing, own.margins, learnt.breadths.margins, kind, own)
    _propose_best(listing, own.title_shares, learnt.breadths.shop, kind, own)
    _propose(listing, block.suggested[row, 0], ABSENT, own)
    for category in block.suggested[row, 1:]:
        _propose(listing, category, kind, own)
    if own.candidates[0] < 2:
        _propose(listing, learnt.commonest, kind, own)


@step
def forget(own: Evidence) -> None:
    clear(own.title.likeness)
    clear(own.name.likeness)
    clear(own.fits)
    clear(own.margins)
    clear(own.title_shares)
    clear(own.name_shares)
