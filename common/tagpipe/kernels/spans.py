"""Between spans and the labels of tokens.

A label is OUTSIDE, UNKNOWN, or 1 + 4 * type + role. A row of spans is sentence, start, end, type,
with start and end counted through the block.
"""

import numpy as np

from tagpipe.kernels.arrays import Doubles, Flags, Ints, Ints2
from tagpipe.kernels.jit import kernel, step

OUTSIDE, UNKNOWN = 0, -1
BEGIN, INSIDE, END, SINGLE = 0, 1, 2, 3
ROLES = 4
SENTENCE, START, STOP, TYPE = 0, 1, 2, 3


@step
def label_of(span_type: int, role: int) -> int:
    return 1 + ROLES * span_type + role


@step
def put_span(spans: Ints2, row: int, sentence: int, start: int, end: int, span_type: int) -> int:
    spans[row, SENTENCE] = sentence
    spans[row, START] = start
    spans[row, STOP] = end
    spans[row, TYPE] = span_type
    return row + 1


@kernel
def find_spans(labels: Ints, bounds: Ints, strict: bool) -> Ints2:
    """The spans that labels mark. A stray inside or end label opens one, unless `strict`."""
    spans, count = np.empty((len(labels), 4), np.int32), 0
    for sentence in range(len(bounds) - 1):
        open_type = -1
        for token in range(bounds[sentence], bounds[sentence + 1]):
            if labels[token] <= OUTSIDE:
                open_type = -1
                continue
            span_type, role = (labels[token] - 1) // ROLES, (labels[token] - 1) % ROLES
            continues = role == INSIDE or role == END
            if continues and span_type == open_type:
                spans[count - 1, STOP] = token + 1
            elif continues and strict:
                span_type = -1
            else:
                count = put_span(spans, count, sentence, token, token + 1, span_type)
            open_type = span_type if role == BEGIN or role == INSIDE else -1
    return spans[:count].copy()


@kernel
def label_spans(spans: Ints2, size: int) -> Ints:
    """The labels of `size` tokens that hold these spans, which do not overlap."""
    labels = np.zeros(size, np.int32)
    for row in range(len(spans)):
        start, end, span_type = spans[row, START], spans[row, STOP], spans[row, TYPE]
        for token in range(start, end):
            labels[token] = label_of(span_type, INSIDE)
        labels[start] = label_of(span_type, BEGIN)
        labels[end - 1] = label_of(span_type, END if end - start > 1 else SINGLE)
    return labels


@kernel
def choose_spans(spans: Ints2, ranks: Doubles, size: int, top: int, disjoint: bool) -> Flags:
    """Take each sentence's spans by rank: at most `top` (0: all), skipping overlaps if asked.

    The rows of one sentence are together. Among equal ranks, the earlier row wins.
    """
    chosen = np.zeros(len(spans), np.bool_)
    covered = np.zeros(size, np.bool_)
    order = np.arange(len(spans))
    first = 0
    while first < len(spans):
        last = first
        while last < len(spans) and spans[last, SENTENCE] == spans[first, SENTENCE]:
            last += 1
        _sort_by_rank(order[first:last], ranks)
        taken = 0
        for row in order[first:last]:
            free = top == 0 or taken < top
            for token in range(spans[row, START], spans[row, STOP]):
                free &= not (disjoint and covered[token])
            if free:
                chosen[row] = True
                taken += 1
                for token in range(spans[row, START], spans[row, STOP]):
                    covered[token] = True
        first = last
    return chosen


@step
def _sort_by_rank(rows: np.ndarray, ranks: Doubles) -> None:
    """Shell sort: highest rank first, then lowest row."""
    gap = 1
    while gap < len(rows) // 3:
        gap = 3 * gap + 1
    while gap:
        for place in range(gap, len(rows)):
            row = rows[place]
            while place >= gap and (ranks[rows[place - gap]], row) < (
                ranks[row],
                rows[place - gap],
            ):
                rows[place] = rows[place - gap]
                place -= gap
            rows[place] = row
        gap //= 3
