"""Formatting results as bytes."""

import numpy as np

from tagpipe.kernels.arrays import Bytes, Doubles, Ints, Ints2, Longs
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.tokens import NEWLINE, SPACE, TAB, Cells, Tokens

_ZERO, _POINT = ord("0"), ord(".")
INTEGER_BYTES = 20
PROBABILITY_BYTES = 8


@step
def put_byte(out: Bytes, size: int, byte: int) -> int:
    """Each `put_` writes at out[size:] and returns the new size."""
    out[size] = byte
    return size + 1


@step
def put_bytes(out: Bytes, size: int, data: Bytes, start: int, end: int) -> int:
    for position in range(start, end):
        out[size] = data[position]
        size += 1
    return size


@step
def put_cell(out: Bytes, size: int, cells: Cells, index: int) -> int:
    return put_bytes(out, size, cells.data, cells.starts[index], cells.ends[index])


@step
def _put_digits(out: Bytes, size: int, number: int, digits: int) -> int:
    for place in range(digits - 1, -1, -1):
        out[size + place] = _ZERO + number % 10
        number //= 10
    return size + digits


@step
def put_integer(out: Bytes, size: int, number: int) -> int:
    """`number` is not negative."""
    digits, rest = 1, number // 10
    while rest:
        digits += 1
        rest //= 10
    return _put_digits(out, size, number, digits)


@step
def put_probability(out: Bytes, size: int, probability: float) -> int:
    """Six decimals."""
    millionths = int(min(max(probability, 0.0), 1.0) * 1e6 + 0.5)
    size = _put_digits(out, size, millionths // 1_000_000, 1)
    return _put_digits(out, put_byte(out, size, _POINT), millionths % 1_000_000, 6)


@step
def put_row(out: Bytes, size: int, tokens: Tokens, token: int) -> int:
    """A token's columns, each followed by a tab."""
    for column in range(len(tokens.starts)):
        start, end = tokens.starts[column, token], tokens.ends[column, token]
        size = put_byte(out, put_bytes(out, size, tokens.data, start, end), TAB)
    return size


@step
def _put_words(out: Bytes, size: int, tokens: Tokens, first: int, last: int) -> int:
    for token in range(first, last):
        if token > first:
            size = put_byte(out, size, SPACE)
        size = put_bytes(out, size, tokens.data, tokens.starts[0, token], tokens.ends[0, token])
    return size


@step
def row_bytes(tokens: Tokens, first: int, last: int) -> int:
    """What `put_row` writes for these tokens."""
    total = 0
    for column in range(len(tokens.starts)):
        for token in range(first, last):
            total += tokens.ends[column, token] - tokens.starts[column, token] + 1
    return total


@kernel
def format_conll(tokens: Tokens, names: Cells, added: Ints2) -> Bytes:
    """The tokens' columns, then names[added[column, token]] for each added column."""
    total = row_bytes(tokens, 0, tokens.starts.shape[1]) + len(tokens.bounds)
    for column in range(len(added)):
        for name in added[column]:
            total += names.ends[name] - names.starts[name] + 1
    out, size = np.empty(total, np.uint8), 0
    for sentence in range(len(tokens.bounds) - 1):
        for token in range(tokens.bounds[sentence], tokens.bounds[sentence + 1]):
            size = put_row(out, size, tokens, token)
            for column in range(len(added)):
                size = put_byte(out, put_cell(out, size, names, added[column, token]), TAB)
            out[size - 1] = NEWLINE
        size = put_byte(out, size, NEWLINE)
    return out[:size]


@kernel
def format_spans(
    tokens: Tokens, records: Longs, spans: Ints2, probabilities: Doubles, types: Cells
) -> Bytes:
    """The spans stream. A row of `spans` is sentence, start, end, type; starts are in the block."""
    total = 0
    for row in range(len(spans)):
        total += row_bytes(tokens, spans[row, 1], spans[row, 2]) + 3 * INTEGER_BYTES + 16
        total += types.ends[spans[row, 3]] - types.starts[spans[row, 3]]
    out, size = np.empty(total, np.uint8), 0
    for row in range(len(spans)):
        sentence, start, end = spans[row, 0], spans[row, 1], spans[row, 2]
        size = put_byte(out, put_integer(out, size, records[sentence]), TAB)
        size = put_byte(out, put_integer(out, size, start - tokens.bounds[sentence]), TAB)
        size = put_byte(out, put_integer(out, size, end - tokens.bounds[sentence]), TAB)
        size = put_byte(out, put_cell(out, size, types, spans[row, 3]), TAB)
        size = put_byte(out, put_probability(out, size, probabilities[row]), TAB)
        size = put_byte(out, _put_words(out, size, tokens, start, end), NEWLINE)
    return out[:size]


@kernel
def format_ranked(
    tokens: Tokens, names: Cells, paths: Ints, sentences: Ints, probabilities: Doubles
) -> Bytes:
    """The k-best stream. Path p labels sentences[p]; `paths` holds them all, end to end."""
    total = 0
    for sentence in sentences:
        total += row_bytes(tokens, tokens.bounds[sentence], tokens.bounds[sentence + 1])
        total += INTEGER_BYTES + 16
    for name in paths:
        total += names.ends[name] - names.starts[name] + 1
    out, size = np.empty(total, np.uint8), 0
    label = rank = 0
    for path in range(len(sentences)):
        sentence = sentences[path]
        rank = rank + 1 if path and sentences[path - 1] == sentence else 0
        size = put_byte(out, put_byte(out, size, ord("#")), SPACE)
        size = put_byte(out, put_integer(out, size, rank), SPACE)
        size = put_byte(out, put_probability(out, size, probabilities[path]), NEWLINE)
        for token in range(tokens.bounds[sentence], tokens.bounds[sentence + 1]):
            size = put_cell(out, put_row(out, size, tokens, token), names, paths[label])
            size = put_byte(out, size, NEWLINE)
            label += 1
        size = put_byte(out, size, NEWLINE)
    return out[:size]
