"""make distil: the student's training data, from the user's labels and the teacher's."""

import sys
from collections.abc import Iterator

from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError
from tagpipe.files.source import Source
from tagpipe.formats.sentences import read_columns, read_sentences
from tagpipe.formats.trees.penn import read_trees
from tagpipe.parsing.parser import JOINED
from tagpipe.tagging.crf_examples import labelled_blocks
from tagpipe.tagging.templates import read_templates


def check_template(path: str) -> None:
    if (columns := read_templates(Source(path)).columns) > 1:
        message = f"it reads column {columns - 1}, and raw text has only words"
        raise DataError(f"{message}; give TOKENS=, a column file without labels", path)


def trees(gold: str, labelled: str) -> Iterator[bytes]:
    """Without the teacher's trees that were joined from fragments."""
    taught = 0
    for _, tree in read_trees(Source(gold)):
        yield f"{tree}\n".encode()
    for _, tree in read_trees(Source(labelled)):
        if tree.leaves() and all(child.label != JOINED for child in tree.children):
            taught += 1
            yield f"{tree}\n".encode()
    _require_some(taught)


def columns(gold: str, labelled: str, for_chunker: bool) -> Iterator[bytes]:
    """Both files at one width: the narrower one's, or word, tag and label."""
    read = read_sentences if for_chunker else read_columns  # as the trainer will
    own = labelled_blocks(read([Source(gold)], "conll"))
    taught = labelled_blocks(read_columns([Source(labelled)]))
    _require_some(len(taught))
    inputs = min(block.width for block in own + taught) - 1
    for block in own + taught:
        kept = [0, block.width - 2] if for_chunker else range(inputs)
        yield block.keep_columns([*kept, block.width - 1]).to_conll()


def _require_some(count: int) -> None:
    if not count:
        raise DataError("the teacher labelled no sentence; check TEXT= or TOKENS=")


def main() -> None:
    parser = OptionParser()
    parser.add_argument("action", choices=("check", "parser", "chunker", "crf"))
    parser.add_argument("files", nargs="+")
    chosen = parser.parse_args()
    if chosen.action == "check":
        check_template(*chosen.files)
        return
    gold, labelled = chosen.files
    if chosen.action == "parser":
        sys.stdout.buffer.writelines(trees(gold, labelled))
    else:
        sys.stdout.buffer.writelines(columns(gold, labelled, chosen.action == "chunker"))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
