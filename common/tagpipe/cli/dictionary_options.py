"""The flags of the tools that read a dictionary."""

import argparse
from typing import TYPE_CHECKING

from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job

if TYPE_CHECKING:
    from tagpipe.entities.dictionary import Dictionary


def type_name(text: str) -> str:
    if not text.strip() or not text.isprintable():
        raise argparse.ArgumentTypeError("a type is some printable characters")
    return text.strip()


def add_dictionary(parser: OptionParser, meaning: str, required: bool, loose: bool = False) -> None:
    parser.add_argument(
        "-d",
        "--dictionary",
        "--dict",
        action="append",
        required=required,
        metavar="DICT",
        help=f"{meaning}; may be repeated",
    )
    add_comparison(parser, loose)


def add_labelling(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--maybe", action="append", metavar="DICT", help="phrases to label ?, not O")
    add("--type", type=type_name, help="for entries without one (default: ENTITY)")


def add_comparison(parser: OptionParser, loose: bool = False) -> None:
    add = parser.add_argument_group("reading and matching a dictionary").add_argument
    for name, content in ("entry", "entries"), ("type", "types"), ("id", "ids"):
        about = f"the column of {content}: its title, or its number from 1"
        add(f"--{name}-column", metavar="NAME", help=about)
    add("--dict-sheet", metavar="NAME", help="its sheet in a workbook, by name or number")
    add("--whole-entries", action="store_true", help="do not split paths and conjoined entries")
    add("--keep-case", action="store_true", help="capitals differ from small letters")
    add("--keep-width", action="store_true", help="full-width and other variant forms differ")
    add("--any-spacing", action="store_true", help="carpet also matches car pet")
    variants = "plurals, accents, hyphens, possessives and Traditional characters"
    if loose:
        add("--exact", action="store_false", dest="loose", help=f"{variants} make a difference")
    else:
        add("--loose", action="store_true", help=f"{variants} make no difference")


def load_dictionary(
    job: Job, paths: list[str], default_type: str | None = None, is_main: bool = True
) -> "Dictionary":
    """A list that is not the main one is taken whole, and the flags for columns ignore it."""
    from tagpipe.entities.dictionary import Comparison, Dictionary
    from tagpipe.formats.dictionary_columns import ChosenColumns
    from tagpipe.formats.labelled.labels import DEFAULT_TYPE

    chosen = job.options
    comparison = Comparison(chosen.keep_case, chosen.keep_width, chosen.loose, chosen.any_spacing)
    columns = ChosenColumns(chosen.entry_column, chosen.type_column, chosen.id_column)
    sheet = chosen.dict_sheet if is_main else None
    return Dictionary(
        [job.side_file(path, sheet) for path in paths],
        default_type or DEFAULT_TYPE,
        comparison,
        columns if is_main else ChosenColumns(),
        chosen.whole_entries or not is_main,
        always_tell=is_main and getattr(chosen, "tells_reading", False),
    )
