"""The flags by which a reducer works on shards."""

from tagpipe.cli.options import OptionParser


def add_merging(parser: OptionParser) -> None:
    add = parser.add_argument_group("for a job in shards").add_argument
    add("--partial", action="store_true", help="write a partial result, for --merge")
    add("--merge", action="store_true", help="read partial results, in the order of their shards")
