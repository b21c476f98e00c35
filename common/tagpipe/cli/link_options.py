"""The flags that the alignment tools share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING

from tagpipe.cli import options
from tagpipe.cli.encoder_options import add_encoder
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job
from tagpipe.files.atomic import write_atomically
from tagpipe.formats.pairs.links import DIRECTIONS, SYMMETRISATIONS, THRESHOLD

if TYPE_CHECKING:
    from tagpipe.formats.pairs.stream import Pair


def add_decoding(parser: OptionParser, usual_sym: str, probabilities: str) -> None:
    add = parser.add_argument
    add(
        "--sym",
        choices=SYMMETRISATIONS + DIRECTIONS,
        metavar="NAME",
        help=f"merge the two directions' links: {', '.join(SYMMETRISATIONS)}; or give one alone: "
        f"forward, reverse (default: {usual_sym})",
    )
    about = f"keep the links that are likelier than P (default: {THRESHOLD})"
    add("--threshold", type=options.probability, metavar="P", help=about)
    add("--probabilities", action="store_true", help=probabilities)
    about = "write each pair's score here, from 0 to 1; a low one marks a wrong or cut-off pair"
    add("--scores", type=options.output_file, metavar="FILE", help=about)
    add_encoder(parser, "google-bert/bert-base-multilingual-cased")


def add_ascii_spaces(parser: OptionParser) -> None:
    about = "U+3000 is a token or part of one, as for word-align and Moses, and not a space"
    parser.add_argument("--ascii-spaces", action="store_true", help=about)


@contextmanager
def optional_output(path: str | None) -> Iterator[IO[bytes] | None]:
    """The file that a flag names, if it names one. It is replaced only on success."""
    if path is None:
        yield None
        return
    with write_atomically(path) as stream:
        yield stream


def add_links(parser: OptionParser) -> None:
    about = "the pairs' links, as word-align, fast_align or GIZA++ write them (default: column 3)"
    parser.add_argument("--links", metavar="FILE", help=about)


def linked_pairs(job: Job) -> Iterator["Pair"]:
    from tagpipe.formats.pairs.linked import read_linked_pairs

    links = job.side_file(job.options.links) if job.options.links else None
    return read_linked_pairs(job.inputs, links)
