"""Flags that the tree tools share."""

from tagpipe.cli.options import OptionParser, positive
from tagpipe.formats.trees.penn import MAX_DEPTH


def add_max_depth(parser: OptionParser) -> None:
    about = f"the limit for a tree's nesting (default: {MAX_DEPTH})"
    parser.add_argument("--max-depth", type=positive, default=MAX_DEPTH, metavar="N", help=about)


def add_head_table(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--lang", choices=("en", "zh"), help="the language (default: told from the trees)")
    add(
        "--head-table",
        metavar="TABLE",
        help="a file of head rules, or nht, xia or collins (default: nht for zh, collins for en)",
    )
