"""The span model: a small network over how often a span's words play each part in other names.

A word is seen through several views (itself, its stem, its suffixes, its class ...). For each
view's value and each part, the tables hold log counts: in names, and as chance would have it.
The network's first layer is a sum over a span's slots, so it is worked out once for each word.
"""

from typing import NamedTuple

import numpy as np

from tagpipe.kernels.arrays import (
    Doubles,
    Flags,
    Floats,
    Floats2,
    Floats3,
    Ints,
    Ints2,
    Keys,
    Keys2,
)
from tagpipe.kernels.hashing import ABSENT, combine, key_of, mix
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.packs import PACK, each, get, pack_sum, put
from tagpipe.kernels.spans import SENTENCE, START, STOP, put_span
from tagpipe.kernels.tokens import Cells
from tagpipe.kernels.vectors import prefetch

HIDDEN = 4 * PACK
LONGEST_SPAN, _RING = 12, 16  # tokens that are scored as one span, and that are kept at hand
BEFORE, AFTER, ONLY, FIRST, LAST, SECOND, PENULTIMATE = range(7)  # the slots of a span
SLOTS = 7
EDGE, NO_WORD = 0, -1  # word 0 stands beyond the sentence
SLOT, VIEW, PART, MEASURE = range(4)  # what a row of `inputs` says
OWN_RATIO, ANY_RATIO, OWN_COUNT, CHANCE = range(4)  # the measures


class Tables(NamedTuple):
    """Rows are the views' values. Those that were never in or beside a name come last."""

    in_names: Floats3  # [row, part, type]; the last type is all together
    by_chance: Floats2  # [row, part]
    inputs: Ints2  # [input]: slot, view, part, measure


class SpanNetwork(NamedTuple):
    words: Floats2  # [input, HIDDEN]
    lengths: Floats2  # [length - 1, HIDDEN], with the bias
    places: Floats2  # [log tokens before or after the span, HIDDEN]
    types: Floats2  # [type, HIDDEN]
    output: Floats  # [HIDDEN + 1], the bias last


class StemmedText(NamedTuple):
    words: Ints  # [token]
    bounds: Ints
    stems: Keys  # [word]


@kernel
def stem_keys(words: Cells) -> Keys:
    """Of folded words without a plural ending: battery and batteries, box and boxes."""
    keys, data = np.empty(len(words.starts), np.uint64), words.data
    for word in range(len(keys)):
        start, end = words.starts[word], int(np.int64(words.ends[word]))
        if end - start > 3 and data[end - 1] == ord("s") and data[end - 2] != ord("s"):
            end -= 1
        if end - start > 3 and data[end - 1] == ord("e"):
            end -= 1
        if end - start > 3 and (data[end - 1] == ord("y") or data[end - 1] == ord("i")):
            end -= 1
        keys[word] = key_of(data, start, end)
    return keys


@step
def _name_key(text: StemmedText, start: int, stop: int) -> np.uint64:
    """Built from the last word back, as `string_keys` does."""
    key = np.uint64(0)
    for token in range(stop - 1, start - 1, -1):
        key = combine(key, text.stems[text.words[token]])
    return key


@kernel
def name_keys(text: StemmedText, spans: Ints2) -> Keys:
    keys = np.empty(len(spans), np.uint64)
    for row in range(len(spans)):
        keys[row] = _name_key(text, spans[row, START], spans[row, STOP])
    return keys


@kernel
def sample_spans(text: StemmedText, unknown: Flags, rates: Doubles, salt: np.uint64) -> Ints2:
    """Every occurrence of a share rates[length - 1] of the strings, unless it is all unknown."""
    spans, count = np.empty((len(text.words) * len(rates), 4), np.int32), 0
    for sentence in range(len(text.bounds) - 1):
        for stop in range(text.bounds[sentence] + 1, text.bounds[sentence + 1] + 1):
            key, known = np.uint64(0), False
            for length in range(1, min(len(rates), stop - text.bounds[sentence]) + 1):
                key = combine(key, text.stems[text.words[stop - length]])
                known |= not unknown[stop - length]
                if known and mix(key + salt) < rates[length - 1] * 2.0**64:
                    count = put_span(spans, count, sentence, stop - length, stop, 0)
    return spans[:count].copy()


@kernel
def slot_words(text: StemmedText, spans: Ints2) -> Ints2:
    """[span, slot]."""
    slots = np.full((len(spans), SLOTS), NO_WORD, np.int32)
    for row in range(len(spans)):
        sentence, start, stop = spans[row, SENTENCE], spans[row, START], spans[row, STOP]
        slots[row, BEFORE] = text.words[start - 1] if start > text.bounds[sentence] else EDGE
        slots[row, AFTER] = text.words[stop] if stop < text.bounds[sentence + 1] else EDGE
        if stop - start == 1:
            slots[row, ONLY] = text.words[start]
        else:
            slots[row, FIRST], slots[row, LAST] = text.words[start], text.words[stop - 1]
        if stop - start > 2:
            slots[row, SECOND], slots[row, PENULTIMATE] = (
                text.words[start + 1],
                text.words[stop - 2],
            )
    return slots


@step
def _measure(tables: Tables, rows: Ints, index: int, span_type: int) -> np.float32:
    row, part = rows[tables.inputs[index, VIEW]], tables.inputs[index, PART]
    measure = tables.inputs[index, MEASURE]
    if row == ABSENT:
        return np.float32(0)
    if measure == CHANCE:
        return np.float32(tables.by_chance[row, part])
    count = np.float32(0)
    if row < len(tables.in_names):
        count = tables.in_names[row, part, -1 if measure == ANY_RATIO else span_type]
    return count if measure == OWN_COUNT else np.float32(count - tables.by_chance[row, part])


@kernel
def span_inputs(tables: Tables, rows: Ints2, slots: Ints2, types: Ints) -> Floats2:
    """[span, input]: what the network sees of each span as one of its type. rows[word, view]."""
    inputs = np.zeros((len(slots), len(tables.inputs)), np.float32)
    for span in range(len(slots)):
        for index in range(len(tables.inputs)):
            word = slots[span, tables.inputs[index, SLOT]]
            if word != NO_WORD:
                inputs[span, index] = _measure(tables, rows[word], index, types[span])
    return inputs


@step
def _prefetch_counts(tables: Tables, rows: Ints) -> None:
    for row in rows:
        if row != ABSENT:
            prefetch(tables.by_chance[row], 0)
            prefetch(tables.in_names[min(row, len(tables.in_names) - 1), 0], 0)


@kernel
def word_layers(
    tables: Tables, network: SpanNetwork, rows: Ints2, span_type: int, layers: Floats3
) -> None:
    """Fill layers[word, slot] with what each word adds to the first layer in each slot."""
    values = np.empty(len(tables.inputs), np.float32)
    for word in range(len(rows)):
        _prefetch_counts(tables, rows[min(word + 2, len(rows) - 1)])
        for index in range(len(values)):
            values[index] = _measure(tables, rows[word], index, span_type)
        index = 0
        for slot in range(SLOTS):  # the inputs are in order of slot
            first = second = third = fourth = each(0.0)  # HIDDEN units, kept in registers
            while index < len(values) and tables.inputs[index, SLOT] == slot:
                value, weights = each(values[index]), network.words[index]
                first = first + value * get(weights, 0)
                second = second + value * get(weights, 1)
                third = third + value * get(weights, 2)
                fourth = fourth + value * get(weights, 3)
                index += 1
            put(layers[word, slot], 0, first)
            put(layers[word, slot], 1, second)
            put(layers[word, slot], 2, third)
            put(layers[word, slot], 3, fourth)


@step
def _output(network: SpanNetwork, opening: Floats, closing: Floats, extra: int) -> np.float32:
    """The output layer over max(0, the first layer of a span of `extra` + 1 words)."""
    total = each(0.0)
    for pack in range(HIDDEN // PACK):
        units = get(opening, pack) + get(closing, pack) + get(network.lengths[extra], pack)
        total = total + max(units, each(0.0)) * get(network.output, pack)
    return np.float32(pack_sum(total) + network.output[HIDDEN])


@step
def _prefetch_layers(layers: Floats2) -> None:
    for line in range(0, SLOTS * HIDDEN, 2 * PACK):
        prefetch(layers, line)


@kernel
def score_spans(
    text: StemmedText, network: SpanNetwork, layers: Floats3, span_type: int
) -> Floats2:
    """[last token, length - 1]: the log odds of each span. Those that cannot exist get 0."""
    longest, words = len(network.lengths), text.words
    scores = np.zeros((len(words), longest), np.float32)
    # What a token adds as the start or the end of a span of one, two or more words.
    openings, closing = np.empty((_RING, 3, HIDDEN), np.float32), np.empty((3, HIDDEN), np.float32)
    logs, known = np.empty(len(words) + 1, np.float32), 1  # of 1 up to the longest sentence so far
    for sentence in range(len(text.bounds) - 1):
        first, end = text.bounds[sentence], text.bounds[sentence + 1]
        while known <= end - first:
            logs[known], known = np.log(np.float32(known)), known + 1
        for last in range(first, end):
            own, opening = layers[words[last]], openings[last % _RING]
            before = layers[words[last - 1] if last > first else EDGE]
            after = layers[words[last + 1] if last + 1 < end else EDGE]
            _prefetch_layers(layers[words[min(last + 3, len(words) - 1)]])
            place, rest = each(logs[last - first + 1]), each(logs[end - last])
            for pack in range(HIDDEN // PACK):
                left = get(before[BEFORE], pack) + place * get(network.places[0], pack)
                put(opening[0], pack, left + get(own[ONLY], pack))
                left = left + get(own[FIRST], pack)
                put(opening[1], pack, left)
                put(opening[2], pack, left + get(after[SECOND], pack))

                right = get(after[AFTER], pack) + rest * get(network.places[1], pack)
                right = right + get(network.types[span_type], pack)
                put(closing[0], pack, right)
                right = right + get(own[LAST], pack)
                put(closing[1], pack, right)
                put(closing[2], pack, right + get(before[PENULTIMATE], pack))
            for extra in range(min(longest, last - first + 1)):
                start, size = (last - extra) % _RING, min(extra, 2)
                scores[last, extra] = _output(network, openings[start, size], closing[size], extra)
    return scores


@kernel
def string_keys(text: StemmedText, longest: int) -> Keys2:
    """[last token, length - 1]: each span's `name_keys`, or 0 if it cannot exist."""
    keys = np.zeros((len(text.words), longest), np.uint64)
    for sentence in range(len(text.bounds) - 1):
        for last in range(text.bounds[sentence], text.bounds[sentence + 1]):
            key = np.uint64(0)
            for extra in range(min(longest, last - text.bounds[sentence] + 1)):
                key = combine(key, text.stems[text.words[last - extra]])
                keys[last, extra] = key
    return keys
