"""The features of a row's candidate categories, and the choice among the scored candidates."""

from collections import namedtuple
from typing import Any, NamedTuple

import numpy as np

from tagpipe.kernels.arrays import Doubles, Doubles2, Floats, Floats2, Ints, Ints2, Longs
from tagpipe.kernels.category_evidence import (
    ACCESSORY,
    CONJUNCT,
    LEVELS,
    LINK,
    MEMBER,
    SYNONYM,
    Evidence,
    Learnt,
    Listing,
    Marks,
    RowBlock,
    WordProfiles,
    forget,
    gather,
)
from tagpipe.kernels.category_sparse import Sparse, entries
from tagpipe.kernels.hashing import ABSENT
from tagpipe.kernels.jit import kernel, step, vector_step
from tagpipe.kernels.packs import count_bits

_FOUND = 0.55  # the likeness from which a word counts as being there
_KIN_CREDIT = 0.6  # so a parent wins if its second child has two thirds of its first one's chance

# Each feature's column, as a plain number: older numba cannot assign at the index of an IntEnum.
_NAMES = (
    # The category and the shop. These come first, as they are copied from Listing.traits.
    "IS_CHINESE GIVEN_ROWS HAS_POOL HAS_ENCODER SHOP_SURENESS"
    " IS_TOP HAS_CHILDREN NAMESAKES CONJOINED SURENESS"
    " FOR_ACCESSORIES IS_GIVEN GIVEN_COUNT GIVEN_SHARE SHOP_SHARE"
    # The row.
    " NONE NAME_PROBABILITY FULL_MATCHES BEST_FIT BEST_MARGIN HAS_ACCESSORY"
    # The best form in the title.
    " FIT FIT_GAP COVER EXACT_COVER IS_FULL PAIR_COVER MATCHED MISSING LAST_WORD FIRST_WORD"
    " ONE_WORD IS_CONJUNCT IS_SYNONYM IS_MEMBER WHOLE_COVER TITLE_RARITY NAMING"
    " EARLINESS OPENS_TITLE IS_FIRST IS_LAST AFTER_LINK AFTER_BREAK ENDS_PHRASE BEFORE_ACCESSORY"
    " IS_INSIDE_OTHER REPEATS"
    # The same in the name, each times the name's probability.
    " NAME_COVER NAME_EXPLAINED NAME_LAST NAME_FIRST IS_NAME"
    # The steps above it.
    " PARENT_COVER PATH_IN_TITLE PATH_IN_NAME"
    # Where the shop's like rows fall, and the given ones.
    " TITLE_POOL NAME_POOL SECOND_POOL PARENT_POOL"
    " MARGIN MARGIN_GAP MARGIN_BY_COUNT SAME_NAME OTHER_NAME"
    # An encoder's cosines, which category_vectors.py fills in.
    " TITLE_COSINE TITLE_COSINE_GAP NAME_COSINE NAME_COSINE_GAP GIVEN_COSINE GIVEN_COSINE_GAP"
)
_Columns = namedtuple("_Columns", _NAMES)  # type: ignore[misc]
Feature: Any = _Columns(*range(len(_Columns._fields)))
FEATURES, TRAITS, SHOP_TRAITS = len(Feature), Feature.NONE, Feature.IS_TOP
_SHOP_EVIDENCE = tuple(
    getattr(Feature, name)
    for name in ("SURENESS", "SHOP_SHARE", "TITLE_POOL", "NAME_POOL", "SECOND_POOL", "PARENT_POOL")
)


class Shortlists(NamedTuple):
    """Each row's last candidate is ABSENT, which stands for all the categories not among them."""

    categories: Ints  # [candidate]
    features: Floats2  # [candidate, feature]
    bounds: Ints  # [row + 1]


class _Title(NamedTuple):
    """Sets of a title's first tokens, a bit each."""

    opens: int
    links: int
    accessories: int


@step
def _bit(place: int) -> int:
    return 1 << min(place, 61)


@step
def _read_title(block: RowBlock, row: int, words: WordProfiles) -> _Title:
    first, size = block.titles.bounds[row], block.titles.bounds[row + 1] - block.titles.bounds[row]
    opens, links, accessories = _bit(size), 0, 0
    for place in range(size):
        role = words.roles[block.titles.words[first + place]]
        opens |= _bit(place) if block.titles.opens[first + place] and place > 0 else 0
        links |= _bit(place) if role == LINK else 0
        accessories |= _bit(place) if role == ACCESSORY else 0
    return _Title(opens, links, accessories)


@step
def _term_for(forms: Sparse, form: int, entry: int, marks: Marks) -> int:
    """The word at this entry, or a pair with it if the text has that as one word: `tshirt`."""
    term, likenesses = forms.columns[entry], marks.likeness.values
    if likenesses[term] < 1:
        if entry > forms.bounds[form] and likenesses[forms.columns[entry - 1]] == 1:
            return int(forms.columns[entry - 1])
        if entry + 1 < forms.bounds[form + 1] and likenesses[forms.columns[entry + 1]] == 1:
            return int(forms.columns[entry + 1])
    return int(term)


@step
def _in_title(listing: Listing, form: int, learnt: Learnt, own: Evidence, out: Floats) -> int:
    """How much of the form the title has. Return the tokens that have it."""
    first, end = listing.forms.bounds[form], listing.forms.bounds[form + 1]
    likenesses, tokens, is_full, pairs, total = own.title.likeness.values, 0, end > first, 0, 1e-6
    for entry in range(first, end, 2):
        term, share = listing.forms.columns[entry], listing.forms.values[entry]
        found = _term_for(listing.forms, form, entry, own.title)
        likeness, rarity = likenesses[found], listing.rarities[term]
        total += share
        out[Feature.COVER] += share * likeness
        out[Feature.EXACT_COVER] += share if likeness == 1 else 0
        out[Feature.MATCHED] += rarity * likeness / 2
        out[Feature.MISSING] += rarity * (1 - likeness) / 2
        is_full &= likeness >= _FOUND or rarity == 0
        if likeness > 0:
            rare, naming = learnt.term_traits[term, 0], learnt.term_traits[term, 1]
            out[Feature.TITLE_RARITY] = max(out[Feature.TITLE_RARITY], rare * likeness)
            out[Feature.NAMING] += share * likeness * naming
        if entry > first and likenesses[listing.forms.columns[entry - 1]] == 1:
            place = own.title.places[listing.forms.columns[entry - 1]]
            tokens, pairs = (tokens if pairs else 0) | _bit(place) | _bit(place) >> 1, pairs + 1
        elif likeness > 0 and rarity > 0:
            tokens |= _bit(own.title.places[found])
    if end > first:
        out[Feature.COVER] /= total
        out[Feature.EXACT_COVER] /= total
        out[Feature.NAMING] /= total
        out[Feature.IS_FULL] = is_full
        out[Feature.PAIR_COVER] = pairs / max((end - first) // 2, 1)
        out[Feature.ONE_WORD] = end - first == 1
        out[Feature.FIRST_WORD] = likenesses[_term_for(listing.forms, form, first, own.title)]
        out[Feature.LAST_WORD] = likenesses[_term_for(listing.forms, form, end - 1, own.title)]
        out[Feature.MATCHED] = min(out[Feature.MATCHED], 2)
        out[Feature.MISSING] = min(out[Feature.MISSING], 2)
    return tokens


@step
def _in_name(listing: Listing, form: int, size: int, own: Evidence, out: Floats) -> None:
    first, end = listing.forms.bounds[form], listing.forms.bounds[form + 1]
    name, probability = own.name, out[Feature.NAME_PROBABILITY]
    if size == 0 or first == end:
        return
    cover, total, words = 0.0, 1e-6, 0.0
    for entry in range(first, end, 2):
        likeness = name.likeness.values[_term_for(listing.forms, form, entry, name)]
        cover += listing.forms.values[entry] * likeness
        total += listing.forms.values[entry]
        words += likeness
    explained = min(words / size, 1.0)
    out[Feature.NAME_COVER] = probability * cover / total
    out[Feature.NAME_EXPLAINED] = probability * explained
    out[Feature.IS_NAME] = probability * (explained * cover / total) ** 4
    term = _term_for(listing.forms, form, end - 1, name)
    if name.places[term] == size - 1:
        out[Feature.NAME_LAST] = probability * name.likeness.values[term]
    term = _term_for(listing.forms, form, first, name)
    if name.places[term] == 0:
        out[Feature.NAME_FIRST] = probability * name.likeness.values[term]


@step
def _count_repeats(block: RowBlock, row: int, last: int, out: Floats) -> None:
    titles, repeats = block.titles, 0
    word = titles.words[titles.bounds[row] + last]
    for token in range(np.uint64(titles.bounds[row]), np.uint64(titles.bounds[row + 1])):
        repeats += 1 if titles.words[token] == word else 0
    out[Feature.REPEATS] = 1 - 1 / repeats


@step
def _place(block: RowBlock, row: int, title: _Title, tokens: int, out: Floats) -> None:
    """Where in the title these tokens stand."""
    up_to = tokens
    for shift in 1, 2, 4, 8, 16, 32:
        up_to |= up_to >> shift
    last, following = count_bits(np.uint64(up_to)) - 1, up_to + 1
    out[Feature.EARLINESS] = 6 / (6 + last)
    out[Feature.OPENS_TITLE] = tokens & 1
    out[Feature.AFTER_LINK] = title.links & up_to & ~tokens != 0
    out[Feature.AFTER_BREAK] = title.opens & up_to != 0
    out[Feature.ENDS_PHRASE] = (title.opens | title.links) & following != 0
    out[Feature.BEFORE_ACCESSORY] = title.accessories & ~title.opens & following != 0
    _count_repeats(block, row, last, out)


@step
def _in_path(listing: Listing, category: int, own: Evidence, out: Floats) -> None:
    paths, forms = listing.paths, listing.forms
    for entry in entries(paths, category):
        term = np.uint32(paths.columns[entry])
        likeness = own.title.likeness.values[term]
        if likeness >= _FOUND:
            out[Feature.PARENT_COVER] += likeness * paths.values[entry]
            out[Feature.PATH_IN_TITLE] += likeness * listing.rarities[term]
            out[Feature.PATH_IN_NAME] += own.name.likeness.values[term] * listing.rarities[term]
    out[Feature.PATH_IN_TITLE] = min(out[Feature.PATH_IN_TITLE], 2)
    out[Feature.PATH_IN_NAME] = min(out[Feature.PATH_IN_NAME], 2) * out[Feature.NAME_PROBABILITY]
    for entry in entries(forms, category):
        likeness = own.title.likeness.values[np.uint32(forms.columns[entry])]
        out[Feature.WHOLE_COVER] += forms.values[entry] * likeness


@step
def _in_shop(listing: Listing, category: int, own: Evidence, out: Floats) -> None:
    out[Feature.TITLE_POOL] = np.sqrt(own.title_shares.values[category])
    out[Feature.NAME_POOL] = np.sqrt(own.name_shares.values[category])
    for level in range(LEVELS):
        branch = listing.branches[category, level]
        if branch != ABSENT:
            out[Feature.SECOND_POOL + level] = np.sqrt(own.title_shares.values[branch])
    out[Feature.MARGIN] = 2 * own.margins.values[category]
    out[Feature.MARGIN_BY_COUNT] = out[Feature.MARGIN] * out[Feature.GIVEN_ROWS]


@step
def _by_name(learnt: Learnt, feature: int, category: int, out: Floats) -> None:
    counts, same, total = learnt.name_counts, 0.0, 0.0
    for entry in entries(counts, feature):
        total += counts.values[entry]
        same += counts.values[entry] if counts.columns[entry] == category else 0
    out[Feature.SAME_NAME] = same / (total + 1)
    out[Feature.OTHER_NAME] = (total - same) / (total + 1)


@step
def _yield_to_accessory(device: Floats, accessory: Floats) -> None:
    """In `Fridge Cover`, what the shop says for fridges counts for their accessories."""
    for feature in _SHOP_EVIDENCE:
        if device[feature] > accessory[feature]:
            device[feature], accessory[feature] = accessory[feature], device[feature]


@step
def _compare(features: Floats2, tokens: Longs) -> None:
    """The features that set a row's candidates beside each other."""
    best_fit = best_margin = second_margin = np.float32(0)
    full = covered = 0
    for at in range(len(features)):
        out = features[at]
        best_fit = max(best_fit, out[Feature.FIT])
        second_margin = max(second_margin, min(best_margin, out[Feature.MARGIN]))
        best_margin = max(best_margin, out[Feature.MARGIN])
        if out[Feature.IS_FULL]:
            full, covered = full + 1, covered | tokens[at]
    for at in range(len(features)):
        out, own = features[at], tokens[at]
        out[Feature.FULL_MATCHES] = full / (full + 2)
        out[Feature.BEST_FIT], out[Feature.BEST_MARGIN] = best_fit, best_margin
        if out[Feature.NONE]:
            continue
        out[Feature.FIT_GAP] = out[Feature.FIT] - best_fit
        rival = second_margin if out[Feature.MARGIN] == best_margin else best_margin
        out[Feature.MARGIN_GAP] = out[Feature.MARGIN] - rival
        if out[Feature.IS_FULL]:
            out[Feature.IS_FIRST] = own & covered & -covered != 0
            out[Feature.IS_LAST] = covered & ~own < own
            for other in range(len(features)):
                is_longer = features[other, Feature.IS_FULL] and tokens[other] != own
                if is_longer and tokens[other] & own == own:
                    out[Feature.IS_INSIDE_OTHER] = 1
                    if out[Feature.BEFORE_ACCESSORY] and features[other, Feature.FOR_ACCESSORIES]:
                        _yield_to_accessory(out, features[other])


@vector_step
def _start(traits: Floats, count: int, out: Floats) -> None:
    for feature in range(FEATURES):
        out[feature] = 0
    for feature in range(count):
        out[feature] = traits[feature]


@step
def _describe_row(
    block: RowBlock,
    row: int,
    listing: Listing,
    words: WordProfiles,
    learnt: Learnt,
    own: Evidence,
    features: Floats2,
    tokens: Longs,
) -> None:
    title = _read_title(block, row, words)
    name_size = block.names.bounds[row + 1] - block.names.bounds[row]
    before_link = (title.links & -title.links) - 1
    for at in range(len(features)):
        category, out, tokens[at] = own.candidates[at + 1], features[at], 0
        _start(listing.traits[max(category, 0)], SHOP_TRAITS if category < 0 else TRAITS, out)
        out[Feature.NAME_PROBABILITY] = block.name_probabilities[row] if name_size else 0
        out[Feature.HAS_ACCESSORY] = title.accessories & before_link != 0
        if category == ABSENT:
            out[Feature.NONE] = 1
            continue
        form = own.best_forms[category] if own.fits.values[category] > 0 else category
        out[Feature.FIT] = min(own.fits.values[category] / 2, 2)
        out[Feature.IS_CONJUNCT] = listing.form_kinds[form] == CONJUNCT
        out[Feature.IS_SYNONYM] = listing.form_kinds[form] == SYNONYM
        out[Feature.IS_MEMBER] = listing.form_kinds[form] == MEMBER
        tokens[at] = _in_title(listing, form, learnt, own, out)
        if tokens[at]:
            _place(block, row, title, tokens[at], out)
        _in_name(listing, form, name_size, own, out)
        _in_path(listing, category, own, out)
        _in_shop(listing, category, own, out)
        if block.name_features[row] != ABSENT:
            _by_name(learnt, block.name_features[row], category, out)
    _compare(features, tokens)


@kernel
def describe_candidates(
    block: RowBlock,
    first: int,
    listing: Listing,
    words: WordProfiles,
    learnt: Learnt,
    own: Evidence,
    out: Shortlists,
) -> None:
    """Of the rows from `first`, as many as out.bounds has room for."""
    tokens, size = np.zeros(len(own.candidates), np.int64), 0
    for at in range(len(out.bounds) - 1):
        gather(block, first + at, listing, words, learnt, own)
        count = own.candidates[0] + 1
        own.candidates[count] = ABSENT
        for candidate in range(count):
            out.categories[size + candidate] = own.candidates[candidate + 1]
        features = out.features[size : size + count]
        _describe_row(block, first + at, listing, words, learnt, own, features, tokens)
        forget(own)
        size += count
        out.bounds[at + 1] = size


@vector_step
def _score(units: Floats, outputs: Floats) -> float:
    score = units[0]
    for unit in range(1, len(outputs)):
        score += outputs[unit] * max(units[unit], np.float32(0))
    return float(score)


@kernel
def candidate_probabilities(units: Floats2, outputs: Floats, bounds: Ints) -> Doubles:
    """A softmax in each row. A score is unit 0 plus `outputs` times the other units, rectified."""
    probabilities = np.empty(len(units))
    for row in range(len(bounds) - 1):
        best, total = -np.inf, 0.0
        for at in range(bounds[row], bounds[row + 1]):
            probabilities[at] = _score(units[at], outputs)
            best = max(best, probabilities[at])
        for at in range(bounds[row], bounds[row + 1]):
            probabilities[at] = np.exp(np.float32(probabilities[at] - best))
            total += probabilities[at]
        for at in range(bounds[row], bounds[row + 1]):
            probabilities[at] /= total
    return probabilities


@step
def _kin(categories: Ints, probabilities: Doubles, parents: Ints, own: int) -> float:
    """The chance of a category's parent or of one of its children."""
    total = 0.0
    for at in range(len(categories)):
        if categories[at] == parents[own] or parents[categories[at]] == own:
            total += probabilities[at]
    return total


@step
def _rank(
    categories: Ints, probabilities: Doubles, parents: Ints, chosen: Ints, chances: Doubles
) -> None:
    best, best_credit, kin = 0, 0.0, 0.0
    for at in range(len(categories)):
        own = _kin(categories, probabilities, parents, categories[at]) if len(parents) else 0.0
        credit = probabilities[at] + _KIN_CREDIT * own
        if credit > best_credit:
            best, best_credit, kin = at, credit, own
    chosen[0], chances[0] = categories[best], min(probabilities[best] + kin, 1.0)
    for at in range(len(categories)):
        rank = len(chosen) - 1
        if at != best and probabilities[at] > chances[rank]:
            while rank > 1 and probabilities[at] > chances[rank - 1]:
                chosen[rank], chances[rank] = chosen[rank - 1], chances[rank - 1]
                rank -= 1
            chosen[rank], chances[rank] = categories[at], probabilities[at]


@kernel
def rank_candidates(
    categories: Ints, probabilities: Doubles, bounds: Ints, parents: Ints, count: int
) -> tuple[Ints2, Doubles2]:
    """Each row's best categories, and their probabilities.

    Unless `parents` is empty, the first is held right also if its parent or its child is.
    """
    chosen = np.full((len(bounds) - 1, count), ABSENT, np.int32)
    chances = np.zeros(chosen.shape)
    for row in range(len(chosen)):
        first, end = bounds[row], bounds[row + 1] - 1
        if end > first:
            _rank(
                categories[first:end], probabilities[first:end], parents, chosen[row], chances[row]
            )
    return chosen, chances
