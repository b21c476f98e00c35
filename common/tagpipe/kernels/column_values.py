"""Where the values of a column stand in titles, whatever their spacing and punctuation."""

import numpy as np

from tagpipe.kernels.arrays import Ints, Ints2
from tagpipe.kernels.hashing import ABSENT, KeyTable, extend, look_up
from tagpipe.kernels.jit import kernel
from tagpipe.kernels.spans import put_span
from tagpipe.kernels.tokens import Cells


@kernel
def find_values(folded: Cells, bounds: Ints, values: KeyTable, longest: int) -> Ints2:
    """Title, start, stop and value of every run of tokens whose letters are a value's.

    Punctuation is folded to nothing, and no run begins or ends with it. `longest` is in bytes.
    """
    spans, count = np.empty((1024, 4), np.int32), 0
    for title in range(len(bounds) - 1):
        for start in range(bounds[title], bounds[title + 1]):
            if folded.ends[start] == folded.starts[start]:
                continue
            key, length = np.uint64(0), 0
            for token in range(start, bounds[title + 1]):
                first, last = folded.starts[token], folded.ends[token]
                length += last - first
                if length > longest:
                    break
                for position in range(first, last):
                    key = extend(key, folded.data[position])
                value = look_up(values, key) if last > first else ABSENT
                if value != ABSENT:
                    if count == len(spans):
                        spans = np.concatenate((spans, spans))
                    count = put_span(spans, count, title, start, token + 1, value)
    return spans[:count]
