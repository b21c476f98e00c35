"""Writing labels with their probabilities, as `crf_test -v` does."""

import numpy as np

from tagpipe.kernels.arrays import Bytes, Doubles2
from tagpipe.kernels.jit import kernel, step
from tagpipe.kernels.lattice import Paths
from tagpipe.kernels.tokens import NEWLINE, SPACE, TAB, Cells, Tokens
from tagpipe.kernels.writing import (
    INTEGER_BYTES,
    PROBABILITY_BYTES,
    put_byte,
    put_cell,
    put_integer,
    put_probability,
    put_row,
    row_bytes,
)


@step
def _put_label(out: Bytes, size: int, names: Cells, label: int, probability: float) -> int:
    size = put_byte(out, put_cell(out, size, names, label), ord("/"))
    return put_byte(out, put_probability(out, size, probability), TAB)


@kernel
def format_marginals(
    tokens: Tokens, names: Cells, paths: Paths, marginals: Doubles2, ranked: bool, every: bool
) -> Bytes:
    """Each path under its probability, and its rank if `ranked`. `every` adds all the labels."""
    cell = PROBABILITY_BYTES + 2
    total = len(paths.states) * (len(names.data) + cell * len(names.starts)) * every
    for sentence in paths.sentences:
        total += row_bytes(tokens, tokens.bounds[sentence], tokens.bounds[sentence + 1])
        total += INTEGER_BYTES + 16
    for label in paths.states:
        total += names.ends[label] - names.starts[label] + cell
    out, size, place, rank = np.empty(total, np.uint8), 0, 0, 0
    for path in range(len(paths.sentences)):
        sentence = paths.sentences[path]
        rank = rank + 1 if path and paths.sentences[path - 1] == sentence else 0
        size = put_byte(out, put_byte(out, size, ord("#")), SPACE)
        if ranked:
            size = put_byte(out, put_integer(out, size, rank), SPACE)
        size = put_byte(out, put_probability(out, size, paths.scores[path]), NEWLINE)
        for token in range(tokens.bounds[sentence], tokens.bounds[sentence + 1]):
            size, label = put_row(out, size, tokens, token), paths.states[place]
            size = _put_label(out, size, names, label, marginals[token, label])
            for other in range(len(names.starts) if every else 0):
                size = _put_label(out, size, names, other, marginals[token, other])
            out[size - 1] = NEWLINE
            place += 1
        size = put_byte(out, size, NEWLINE)
    return out[:size]
