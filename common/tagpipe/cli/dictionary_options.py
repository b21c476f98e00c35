"""The flags of the tools that read a dictionary."""

import argparse
from typing import TYPE_CHECKING

from tagpipe.cli.options import Parser
from tagpipe.cli.tool import Job

if TYPE_CHECKING:
    from tagpipe.entities.dictionary import Dictionary


def type_name(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise argparse.ArgumentTypeError("a type is some printable characters")
    return text.strip()


def add_dictionary(parser: Parser, meaning: str, required: bool) -> None:
    parser.add_argument(
        "-d",
        "--dictionary",
        "--dict",
        action="append",
        required=required,
        metavar="DICT",
        help=f"{meaning}; may be repeated",
    )
    add_comparison(parser)


def add_comparison(parser: Parser) -> None:
    add = parser.add_argument
    add("--keep-case", action="store_true", help="capitals differ from small letters")
    add("--keep-width", action="store_true", help="full-width and other variant forms differ")


def load_dictionary(job: Job, paths: list[str], default_type: str | None = None) -> "Dictionary":
    from tagpipe.entities.dictionary import Comparison, Dictionary
    from tagpipe.formats.labels import DEFAULT_TYPE

    comparison = Comparison(job.options.keep_case, job.options.keep_width)
    return Dictionary(map(job.side_file, paths), default_type or DEFAULT_TYPE, comparison)
