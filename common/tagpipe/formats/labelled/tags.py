"""What one label says: its role in a span, and the span's type."""

import re
from collections.abc import Collection

from tagpipe.formats.labelled.span_tags import BEGINS, ENDS, INSIDES, SINGLES
from tagpipe.kernels.spans import BEGIN, END, INSIDE, SINGLE

DEFAULT_TYPE = "ENTITY"
UNKNOWN_LABEL = "?"

_LETTERS = {BEGIN: BEGINS, INSIDE: INSIDES, END: ENDS, SINGLE: SINGLES}
_ROLE = {letter: role for role, letters in _LETTERS.items() for letter in letters}
_PAPER_ROLE = {"LL": BEGIN, "MM": INSIDE, "RR": END, "LR": SINGLE}
_LABEL = re.compile(r"(LL|MM|RR|LR|[BIMELSU])(?:-(.+))?", re.S)
# B_PER, b-per, b and B2, the second character in the six-tag scheme of word segmenters; or PER-B.
_DIALECTS = (
    re.compile(r"(?P<role>[BIMELSU])(?P<place>[0-9])?(?:[-_.:](?P<type>.+))?", re.I | re.S),
    re.compile(r"(?P<type>.+)[-_](?P<role>[BIMELSU])(?P<place>)", re.S),
)


def parse_label(label: str) -> tuple[int, str] | None:
    """The role and type of a label that is part of a span."""
    match = _LABEL.fullmatch(label)
    if match is None:
        return None
    prefix, span_type = match.groups()
    if prefix in _PAPER_ROLE:
        return _PAPER_ROLE[prefix], span_type or DEFAULT_TYPE
    return _ROLE[prefix], span_type or ""


def is_span_label(label: str) -> bool:
    return label in ("O", "II", UNKNOWN_LABEL) or parse_label(label) is not None


def are_span_labels(labels: Collection[str]) -> bool:
    """Whether a column is surely one of labels, and not of words such as "I" or "U-turn"."""
    return ("O" in labels or any(label[:2] == "B-" for label in labels)) and all(
        map(is_span_label, labels)
    )


def standard_label(label: str) -> str | None:
    """A span label as tagpipe spells it, or None if it is none in any spelling."""
    if is_span_label(label):
        return label
    if label == "o":
        return "O"
    for dialect in _DIALECTS:
        if match := dialect.fullmatch(label):
            role = match["role"].upper()
            role = "I" if role == "B" and match["place"] not in (None, "", "1") else role
            return f"{role}-{match['type']}" if match["type"] else role
    return None


def respell(labels: Collection[str], outside: str = "O") -> dict[str, str] | None:
    """A standard span label for each of these, or None if they mark no spans, as parts of speech.

    Bare types among O, which Stanford NER writes, make a span of each run. A label that fits
    neither way is left as it is.
    """
    spelt = {label: "O" if label == outside else standard_label(label) for label in labels}
    has_prefixes = any(name and name[:2] in ("B-", "I-") for name in spelt.values())
    if has_prefixes or None not in spelt.values():
        return {label: name or label for label, name in spelt.items()}
    if outside not in labels:
        return None
    return {
        label: "O" if label == outside else label if label == UNKNOWN_LABEL else f"I-{label}"
        for label in labels
    }
