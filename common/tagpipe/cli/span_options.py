"""The flags of the taggers that give span posteriors."""

import argparse
from typing import TYPE_CHECKING

from tagpipe.cli.options import OptionParser, positive, probability
from tagpipe.errors import UsageError

if TYPE_CHECKING:
    from tagpipe.tagging.selection import Selection

DEFAULT_THRESHOLD = 0.1


def add_posteriors(parser: OptionParser) -> None:
    add = parser.add_argument_group("span posteriors").add_argument
    add("--posteriors", action="store_true", help="write each likely span with its probability")
    add(
        "--threshold",
        type=probability,
        metavar="P",
        help=f"the lowest probability kept (default: {DEFAULT_THRESHOLD}, or 0 with --top)",
    )
    add("--top", type=positive, metavar="K", help="keep a sentence's K likeliest spans")
    add("--disjoint", action="store_true", help="drop a span that overlaps a likelier one")
    add(
        "--to",
        choices=("spans", "conll", "jsonl"),
        help="the output's form (default: spans with --posteriors, else conll)",
    )


def chosen_selection(chosen: argparse.Namespace) -> "Selection | None":
    """What the flags ask for, or None without --posteriors."""
    from tagpipe.tagging.selection import Selection

    if not chosen.posteriors:
        if chosen.threshold is not None or chosen.top or chosen.disjoint:
            raise UsageError("--threshold, --top and --disjoint go with --posteriors")
        return None
    default = 0.0 if chosen.top else DEFAULT_THRESHOLD
    threshold = default if chosen.threshold is None else chosen.threshold
    return Selection(threshold, chosen.top or 0, chosen.disjoint)
