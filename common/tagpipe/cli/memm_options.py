"""The flags of the tools that train a MEMM."""

import argparse
from typing import TYPE_CHECKING

from tagpipe.cli.options import OptionParser, add_features, add_strict, nonnegative_real, positive

if TYPE_CHECKING:
    from tagpipe.entities.memm_training import MemmTraining


def add_memm_training(parser: OptionParser, paper: str) -> None:
    add_features(parser, paper)
    add = parser.add_argument
    add("--epochs", type=positive, metavar="N", help="passes (default: 3, more for little text)")
    add(
        "--max-features",
        type=positive,
        default=3_000_000,
        metavar="N",
        help="past this many, the rarest are dropped (default: %(default)s)",
    )
    add(
        "--penalty",
        type=nonnegative_real,
        metavar="X",
        help="log odds taken from a string that the training text has, but never as a name "
        "(default: 1.5, or 0 for Chinese in characters)",
    )
    add(
        "--typing",
        choices=("auto", "joint", "after"),
        default="auto",
        help="find types with the spans, or after them (default: after, for over four types)",
    )
    add_strict(parser)


def chosen_training(chosen: argparse.Namespace) -> "MemmTraining":
    from tagpipe.entities.memm_training import MemmTraining

    return MemmTraining(
        chosen.features,
        chosen.epochs,
        chosen.max_features,
        chosen.penalty,
        chosen.seed,
        chosen.typing,
    )
