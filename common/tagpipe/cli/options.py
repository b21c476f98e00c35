"""Flags that several commands share, and checked types for flags' values."""

import argparse
import codecs
import math
from collections.abc import Callable
from typing import NoReturn, TypeVar

from tagpipe.errors import UsageError

Number = TypeVar("Number", int, float)
CACHED_OR_NONE = "(default: that of make models, or else none)"
SYSTEMS = ("moses", "niutrans")
SCHEMES = ("iob2", "iob1", "bioes", "bilou", "paper")


class OptionParser(argparse.ArgumentParser):
    """Reports bad usage in one line, like every other error."""

    def error(self, message: str) -> NoReturn:
        raise UsageError(message)


def _checked(
    convert: Callable[[str], Number], holds: Callable[[Number], bool], wanted: str
) -> Callable[[str], Number]:
    def parse(text: str) -> Number:
        try:
            value = convert(text)
        except ValueError:
            value = None
        if value is None or not holds(value):
            raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")
        return value

    return parse


positive = _checked(int, lambda n: 0 < n < 2**31, "a whole number above 0")
record_number = _checked(int, lambda n: 0 < n < 10**15, "a whole number above 0")
natural = _checked(int, lambda n: 0 <= n < 2**31, "a whole number, 0 or more")
positive_real = _checked(float, lambda x: 0 < x < math.inf, "a number above 0")
nonnegative_real = _checked(float, lambda x: 0 <= x < math.inf, "a number, 0 or more")
probability = _checked(float, lambda x: 0 <= x <= 1, "a number from 0 to 1")


def output_file(path: str) -> str:
    """The type of a flag that names a file to write, so that the frame keeps it off the inputs."""
    return path


def encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"{name!r} is not an encoding; try gbk or big5") from None
    return codecs.lookup(name).name


def add_model(parser: OptionParser, trainer: str, required: bool = True) -> None:
    parser.add_argument("-m", "--model", required=required, help=f"a model from {trainer}")


def add_layout(parser: OptionParser, default: str | None = None) -> None:
    parser.add_argument(
        "--from",
        dest="layout",
        choices=("text", "conll"),
        default=default,
        help=f"the input's form (default: {default or 'told from its opening lines'})",
    )


def add_scheme(parser: OptionParser, default: str | None = "iob2") -> None:
    parser.add_argument(
        "--scheme",
        type=str.lower,
        choices=SCHEMES,
        default=default,
        help=f"how labels are written (default: {default or 'as they are'})",
    )


def add_lower(parser: OptionParser) -> None:
    parser.add_argument("--lower", action="store_true", help="write the words in lower case")


def add_translit(parser: OptionParser) -> None:
    about = "a model from translit-train, or none for a phonetic rule"
    parser.add_argument("--translit", metavar="MODEL", help=f"{about} {CACHED_OR_NONE}")


def add_strict(parser: OptionParser) -> None:
    parser.add_argument("--strict", action="store_true", help="a stray I-X opens no span")


def add_features(parser: OptionParser, paper: str) -> None:
    parser.add_argument(
        "--features",
        choices=("default", "paper"),
        default="default",
        help=f"default: the best that we know; paper: {paper}",
    )
