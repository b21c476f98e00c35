"""make cross-validate: cutting a column file into folds, and the report on their answers."""

import sys
from pathlib import Path

from tagpipe.cli.options import OptionParser, positive
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Source
from tagpipe.formats.sentences import read_columns
from tagpipe.tagging.crf_examples import check_templates, labelled_blocks
from tagpipe.tagging.cross_validation import fold_report, score_fold
from tagpipe.tagging.folds import join_columns, split_folds
from tagpipe.tagging.templates import read_templates


def split(files: list[str], folder: Path, folds: int, template: str | None) -> None:
    """Faults are looked for here, where they can be told by the user's own file and line."""
    blocks = labelled_blocks(read_columns(map(Source, files)))
    if not 2 <= folds <= (count := sum(map(len, blocks))):
        message = f"{count} sentences cannot make {folds} folds; give FOLDS from 2 to that number"
        raise DataError(message, files[0])
    if template:
        check_templates(read_templates(Source(template)), blocks[0])
    folder.mkdir(parents=True, exist_ok=True)
    for number, parts in enumerate(split_folds(join_columns(blocks), folds), 1):
        for ending, part in zip(("train", "test"), parts, strict=True):
            with write_atomically(folder / f"{number}.{ending}") as stream:
                stream.write(part.to_conll())
    (folder / "done").touch()


def main() -> None:
    parser = OptionParser()
    parser.add_argument("action", choices=("split", "report"))
    parser.add_argument("files", nargs="+")
    parser.add_argument("--folds", type=positive, default=5)
    parser.add_argument("--template")
    chosen = parser.parse_args()
    if chosen.action == "split":
        split(chosen.files[1:], Path(chosen.files[0]), chosen.folds, chosen.template)
    else:
        print(fold_report([score_fold(Source(file)) for file in chosen.files]), end="")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
