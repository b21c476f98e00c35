"""The flags that choose a table of semantic classes."""

from typing import TYPE_CHECKING

from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job

if TYPE_CHECKING:
    from tagpipe.chunks.semantics import SemanticClasses


def add_classes(parser: OptionParser, optional: bool) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    about = "rows of preposition (* for any), nouns and class (default: a model-written table)"
    add("--classes", metavar="TABLE", help=about)
    add("--wordnet", metavar="DIR", help="build the classes from WordNet's index.sense in DIR")
    if optional:
        add("--no-classes", action="store_true", help="use no semantic classes")


def chosen_classes(job: Job) -> "SemanticClasses":
    from tagpipe.chunks.semantics import SemanticClasses, read_classes, read_wordnet

    chosen = job.options
    if getattr(chosen, "no_classes", False):
        return SemanticClasses()
    if chosen.wordnet:
        return read_wordnet(chosen.wordnet)
    return read_classes(job.side_file(chosen.classes) if chosen.classes else None)
