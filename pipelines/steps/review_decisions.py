"""Add REVIEW= and EXAMPLES= to the decisions that OUT keeps, for `make ner` and `make fill`.

The target gets the decisions without the user's notes, and is touched only if they change.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from tagpipe.catalogue.review_examples import example_lines
from tagpipe.catalogue.review_file import (
    ReviewLine,
    lines_csv,
    merged,
    read_given,
    read_lines,
    standing_lines,
)
from tagpipe.cli.dictionary_options import add_comparison
from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError
from tagpipe.files.atomic import write_atomically
from tagpipe.files.source import Source
from tagpipe.formats.documents import open_documents

from .publish import digest

if TYPE_CHECKING:
    from tagpipe.entities.comparison import Comparison

_KEPT, _TAGGED, _GIVEN = Path("decisions.csv"), Path("tagged.csv"), Path("work/given")


def write_if_changed(path: Path, text: str) -> None:
    if not path.exists() or path.read_bytes() != text.encode():
        path.parent.mkdir(parents=True, exist_ok=True)
        with write_atomically(path) as stream:
            stream.write(text.encode())


class GivenFile:
    """A file that stays on the command line from run to run must not undo newer decisions."""

    def __init__(self, variable: str, path: str, read: Callable[[Source], list[ReviewLine]]):
        if not Path(path).is_file():
            raise DataError(f"no such file; check {variable}=", path)
        self._variable = variable
        self._record = _GIVEN / f"{variable}-{digest(Path(path))}.csv"
        if self._record.exists():
            self.lines = read_lines(Source(self._record))
            if _KEPT.exists():
                self.lines = [replace(line, is_earlier=True) for line in self.lines]
        else:
            self.lines = read(Source(path))

    def remember(self) -> None:
        if not self._record.exists() and any(line.keep for line in self.lines):
            for older in _GIVEN.glob(f"{self._variable}-*"):
                older.unlink()
            write_if_changed(self._record, lines_csv(self.lines))


def given_files(chosen: argparse.Namespace) -> list[GivenFile]:
    def read_examples(source: Source) -> list[ReviewLine]:
        if chosen.fill:
            from tagpipe.catalogue.column_sheet import example_cells, split_names

            names = split_names(chosen.fill, open_documents(source, chosen.column).titles)
            return example_cells(source, chosen.column, names)
        return example_lines(source, chosen.column, Source(_TAGGED) if _TAGGED.exists() else None)

    readers = ("EXAMPLES", chosen.examples, read_examples), ("REVIEW", chosen.review, read_given)
    return [GivenFile(variable, path, read) for variable, path, read in readers if path]


def comparison_of(chosen: argparse.Namespace) -> "Comparison":
    from tagpipe.entities.comparison import Comparison

    return Comparison(chosen.keep_case, chosen.keep_width, chosen.loose, chosen.any_spacing)


def summary(standing: list[ReviewLine]) -> str:
    names = [line.keep for line in standing if not line.column]
    rows = len({line.text for line in standing if line.column})
    parts = (
        [f"{names.count('yes')} names accepted and {names.count('no')} rejected"] if names else []
    )
    if rows or not names:
        parts.append(f"{rows} {'row' if rows == 1 else 'rows'} decided")
    return f"{_KEPT}: {', and '.join(parts)} so far"


def main() -> None:
    parser = OptionParser()
    parser.add_argument("target", type=Path)
    for flag in "--review", "--examples", "--column", "--fill":
        parser.add_argument(flag)
    add_comparison(parser, loose=True)
    chosen = parser.parse_known_args()[0]  # MATCH may hold any flag of name-train

    given = given_files(chosen)
    kept = merged([read_lines(Source(_KEPT))]) if _KEPT.exists() and _KEPT.stat().st_size else []
    lines = merged([kept, *(file.lines for file in given)])
    if lines_csv(lines) != lines_csv(kept):
        write_if_changed(_KEPT, lines_csv(lines))
    for file in given:
        file.remember()

    has_names = any(line.keep and line.entry for line in lines)
    standing = standing_lines(lines, comparison_of(chosen) if has_names else None)
    if lines:
        print(summary(standing))
    bare = [replace(line, notes={}) for line in standing]
    write_if_changed(chosen.target, lines_csv(bare) if bare else "")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
