"""The flags that choose a pretrained encoder."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tagpipe.cli.options import OptionParser, natural, positive
from tagpipe.errors import UsageError

if TYPE_CHECKING:
    from tagpipe.neural.encoder import Encoder


def add_encoder(parser: OptionParser, example: str = "FacebookAI/roberta-base") -> None:
    parser.add_argument(
        "--encoder",
        metavar="NAME|DIR",
        help=f"use a pretrained encoder, such as {example}: more accurate, and far slower",
    )
    parser.add_argument(
        "--encoder-layers",
        type=_layers,
        metavar="N,N",
        help="the encoder's layers to read; those above are not run (default: by its depth)",
    )


def add_epochs(parser: OptionParser) -> None:
    about = "with --encoder: of the network over it (default: 6; more if few sentences)"
    parser.add_argument("--epochs", type=positive, metavar="N", help=about)


def _layers(text: str) -> list[int]:
    return [natural(number) for number in text.split(",")]


def chosen_encoder(
    chosen: argparse.Namespace, layers: Sequence[int | float] = (2 / 3,)
) -> "Encoder | None":
    """`layers` is the tool's default, in the form of `Encoder.load`."""
    if chosen.encoder is None:
        if chosen.encoder_layers:
            raise UsageError("--encoder-layers needs --encoder")
        return None
    from tagpipe.neural.encoder import Encoder

    return Encoder.load(chosen.encoder, chosen.encoder_layers or layers)
