"""Learning the weights of link confidence, from gold links or from a corpus's surest cases."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from tagpipe.align.model import AlignModel
from tagpipe.bilingual.confidence import (
    BUILT_IN,
    FEATURES,
    LEAST_SHARE,
    NO_LINK,
    PAPER_FEATURES,
    RARITY,
    NameCells,
    Weights,
    confidences,
    find_candidates,
)
from tagpipe.bilingual.streams import NamedPairs, read_named_pairs
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.pairs.block import PairBlock
from tagpipe.formats.pairs.links import LinkRecord, read_gold
from tagpipe.formats.pairs.stream import Link
from tagpipe.kernels.arrays import Doubles, Doubles2, Flags, Floats2, Ints
from tagpipe.tagging.choices import choice_loss
from tagpipe.translit.translit import Transliterator

_MAX_WORDS = 100_000  # more Chinese words change no weight
_BY_SOUND = [FEATURES.index(name) for name in ("sound", "elsewhere")]
_BY_LINK = [FEATURES.index(name) for name in ("linked", "beside")]
_SOUND, _LINKED, _TAGGED = map(FEATURES.index, ("sound", "linked", "tagged"))
_SURE = 0.9
_PULL = 1.0  # of the Gaussian prior, which is centred on the starting weights


class LinkExamples(NamedTuple):
    """Chinese words with their candidates. A word with no right cell has no link."""

    values: Floats2  # [cell, feature]
    widths: Ints  # [word] its number of cells
    right: Flags  # [cell]


def read_examples(
    sources: Sequence[Source],
    aligner: AlignModel,
    transliterator: Transliterator,
    start: Weights,
    gold: Source | None = None,
) -> Iterator[LinkExamples]:
    """For the features of `start`, from linked and tagged pairs. `gold` has their true links."""
    truths = read_gold(gold) if gold else None
    words = 0
    for named in read_named_pairs(sources):
        links = _true_links(named, truths, gold.name) if truths and gold else None
        if words < _MAX_WORDS:  # the rest is still read, so that its faults are reported
            examples = block_examples(named, aligner, transliterator, start, links)
            words += sum(len(some.widths) for some in examples)
            yield from examples
    if truths and (extra := next(truths, None)):
        raise DataError("more lines than pairs; give one for each pair", extra.file, extra.line)


def block_examples(
    named: NamedPairs,
    aligner: AlignModel,
    transliterator: Transliterator,
    start: Weights,
    gold: list[set[Link]] | None = None,
) -> list[LinkExamples]:
    find = partial(find_candidates, named.block, named.chosen, aligner, transliterator)
    found = find(start.get(RARITY, 0.0))
    if gold is not None:
        return [_gold_examples(found, named.block, gold)]
    if set(start) & set(FEATURES) - set(PAPER_FEATURES):
        return surest_examples(found, named.block)
    teacher = BUILT_IN["default"]
    return [_taught_examples(found, confidences(find(teacher.get(RARITY, 0.0)), teacher))]


def _taught_examples(found: NameCells, taught: Doubles) -> LinkExamples:
    """The words that a model with more features surely links, or surely does not."""
    totals = np.bincount(found.choices, taught)  # [word]
    is_linked = totals > _SURE
    right = is_linked[found.choices] & (taught >= LEAST_SHARE * totals[found.choices])
    return _select(found, is_linked | (totals < 1 - _SURE), right)


def _true_links(named: NamedPairs, truths: Iterator[LinkRecord], name: str) -> list[set[Link]]:
    records = list(islice(truths, len(named.block)))
    if len(records) < len(named.block):
        line = named.first_record + len(records)
        raise DataError("the file ends before the pairs; give a line for each pair", name, line)
    for sizes, (links, file, line, *_) in zip(named.block.sizes.tolist(), records, strict=True):
        if stray := [f"{i}-{j}" for i, j in links if i >= sizes[0] or j >= sizes[1]]:
            fits = f"the pair has {sizes[0]} and {sizes[1]} tokens; links count from 0"
            raise DataError(f"link {stray[0]} is out of range: {fits}", file, line)
    return [set(record.links) for record in records]


def _select(
    found: NameCells, words: Flags, right: Flags, hidden: Sequence[int] = ()
) -> LinkExamples:
    cells = words[found.choices]
    values = found.values[cells]
    values[:, hidden] = 0
    return LinkExamples(values, np.bincount(found.choices)[words].astype(np.int32), right[cells])


def _gold_examples(found: NameCells, block: PairBlock, gold: list[set[Link]]) -> LinkExamples:
    cells = block.positions(found.links).tolist()
    right = np.array([(i, j) in gold[line] for line, i, j in cells], np.bool_)
    return _select(found, np.bincount(found.choices) > 0, right)


def surest_examples(found: NameCells, block: PairBlock) -> list[LinkExamples]:
    """Cases that either their sound or their links settle, with that evidence hidden.

    The evidence that chose a case would predict it perfectly, and take all the weight.
    """

    def per_word(cells: Flags) -> Doubles:
        return np.bincount(found.choices, cells).astype(np.float64)

    linked, tagged = found.values[:, _LINKED] > 0, found.values[:, _TAGGED] > 0
    heard, silent = found.values[:, _SOUND] > 0.95, found.values[:, _SOUND] < 0.3
    zh, en = found.links.T
    sole = linked & (np.bincount(en, linked)[en] == 1)
    linked_elsewhere = np.isin(zh, block.links[:, 0])
    by_link = (per_word(linked) == 1) & (per_word(sole) == 1)
    by_link |= (per_word(linked) == 0) & (per_word(linked_elsewhere) > 0)
    # An ordinary word is no part of a name whose sound is all found elsewhere.
    displaced = silent & ~tagged & (found.values[:, _BY_SOUND[1]] > 0.95)
    by_sound = per_word(heard) == 1
    by_sound |= (per_word(linked & displaced) > 0) & (per_word(linked & ~displaced | ~silent) == 0)
    return [_select(found, by_link, linked, _BY_LINK), _select(found, by_sound, heard, _BY_SOUND)]


def loss_and_gradient(
    vector: Doubles, values: Doubles2, choices: Ints, right: Flags
) -> tuple[float, Doubles]:
    """Cross entropy; a word's right cells share its probability. vector[-1] weighs "no link"."""
    found = choice_loss(values @ vector[:-1], choices, right, none=vector[-1], evenly=True)
    return found.loss, np.append(found.slopes @ values, found.none_slope)


def fit_weights(
    batches: Iterable[LinkExamples], start: Weights, learnt: Collection[str] = FEATURES
) -> tuple[Weights, int]:
    """The weights of the features in `start`, and the number of words that they come from.

    A feature that is not in `learnt` keeps its weight.
    """
    from scipy.optimize import minimize

    kept = list(batches)
    if not any(batch.right.any() for batch in kept):
        raise DataError("no entity link to learn from; give pairs from align-decode and ne-tag")
    values, widths, right = map(np.concatenate, zip(*kept, strict=True))
    names = [name for name in FEATURES if name in start]
    values = values[:, list(map(FEATURES.index, names))].astype(np.float64)
    choices = np.repeat(np.arange(len(widths), dtype=np.int32), widths)
    centre = np.array([start[name] for name in (*names, NO_LINK)])

    def objective(vector: Doubles) -> tuple[float, Doubles]:
        loss, gradient = loss_and_gradient(vector, values, choices, right)
        offset = vector - centre
        return loss + _PULL * offset @ offset / 2, gradient + _PULL * offset

    bounds = [(None, None) if n in learnt else (start[n], start[n]) for n in names] + [(None, None)]
    best = minimize(objective, centre, jac=True, method="L-BFGS-B", bounds=bounds).x
    return {**start, **dict(zip((*names, NO_LINK), best.tolist(), strict=True))}, len(widths)
