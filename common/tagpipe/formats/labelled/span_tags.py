"""The letters that open a span's labels, and reading spans from a sentence's labels as strings.

`kernels/spans.py` does the same for whole blocks, on numbers.
"""

from collections.abc import Sequence

BEGINS, INSIDES, ENDS, SINGLES = "B", "IM", "EL", "SU"
MAY_FOLLOW = INSIDES + ENDS  # a label of the same span
MAY_LEAD = BEGINS + INSIDES


def tagged_spans(tags: Sequence[str]) -> list[tuple[int, int, str]]:
    """The start, end and type of each span, in any scheme. A stray I-X opens one."""
    spans: list[tuple[int, int, str]] = []
    for at in [at for at, tag in enumerate(tags) if tag != "O"]:
        letter, kind = tags[at][0], tags[at][2:]
        is_beside = bool(spans) and spans[-1][1:] == (at, kind)
        if is_beside and letter in MAY_FOLLOW and tags[at - 1][0] in MAY_LEAD:
            spans[-1] = spans[-1][0], at + 1, kind
        else:
            spans.append((at, at + 1, kind))
    return spans
