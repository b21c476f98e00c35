"""The small steps of `make fill`: its variables as flags, and what it says at the end."""

import argparse
import itertools
import os
import re
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

from tagpipe.catalogue.review_file import cells_by_title
from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.formats.documents import open_documents

from .publish import digest
from .review_decisions import write_if_changed

_PROBABILITY = "_probability"


def settings(variable: str | None, names: list[str]) -> list[str]:
    """The parts of `a=x,b=y`. A comma or a space parts them only before a column's name."""
    before_name = rf"[,\s]\s*(?=(?:{'|'.join(map(re.escape, names))})=)"
    longer = [name for name in names if " " in name]  # `size=` may be the end of `pack size=`
    inside = "".join(rf"(?<!{re.escape(name[:n])})" for name in longer for n in _spaces(name))
    return re.split(inside + before_name, variable, flags=re.I) if variable else []


def _spaces(name: str) -> list[int]:
    return [place for place, character in enumerate(name) if character == " "]


def write_flags(chosen: argparse.Namespace) -> None:
    """Words for a shell, and in a comment the checksums of the files that they name."""
    names = [name.strip() for name in chosen.fill.split(",")]
    flags = [f"--kind={kind}" for kind in settings(chosen.kind, names)]
    flags += [f"--threshold={threshold}" for threshold in settings(chosen.threshold, names)]
    checksums = []
    for setting in settings(chosen.values, names):
        is_named = "=" in setting and not _path(setting).is_file()
        name, file = setting.split("=", 1) if is_named else (names[0], setting)
        if not (path := _path(file)).is_file():
            raise DataError("no such file; check VALUES=", str(path))
        flags.append(f"--values={name}={path}")
        checksums.append(digest(path))
    write_if_changed(chosen.target, f"{shlex.join(flags)} # {' '.join(checksums)}\n")


def _path(typed: str) -> Path:
    return Path(os.environ["TAGPIPE_START"], os.path.expanduser(typed))


def _rows(path: str, column: str | None) -> Iterator[tuple[str, dict[str, str]]]:
    documents = open_documents(Source(path), column).documents
    return ((row.text, cells_by_title(row)) for row in documents)


def scores(answers: str, column: str) -> Iterator[str]:
    """Of the cells that were not given, how many came out as the answers have them."""
    counts: dict[str, list[int]] = {}
    tables = (_rows(path, column) for path in ("filled.csv", answers))
    for ours, theirs in itertools.zip_longest(*tables):
        if not ours or not theirs or ours[0].lstrip("'") != theirs[0].lstrip("'"):
            at = quoted((ours or theirs)[0])
            raise DataError(f"its rows differ from TEXT's at {at}; give the same rows", answers)
        cells, right = ours[1], theirs[1]
        for name in (name for name in cells if name in right and name + _PROBABILITY in cells):
            if cells[name + _PROBABILITY] or not cells[name].strip():
                count = counts.setdefault(name, [0, 0])
                count[0] += 1
                if cells[name].casefold().split() == right[name].casefold().split():
                    count[1] += 1
    if not counts:
        raise DataError("it has none of the columns that were filled; check ANSWERS=", answers)
    for name, (total, same) in counts.items():
        yield f"{name}: {same} of {total} cells are as in the answers ({same / total:.0%})"


def summarise(chosen: argparse.Namespace) -> None:
    for line in scores(chosen.answers, chosen.column) if chosen.answers else ():
        print(line)
    doubts = sum(1 for _ in _rows("doubts.csv", "suggested"))
    print(f"The model contradicts {doubts} given cells; they are in {Path.cwd()}/doubts.csv.")


def main() -> None:
    parser = OptionParser()
    parser.add_argument("step", choices=("flags", "summary"))
    parser.add_argument("--target", type=Path)
    for flag in "--fill", "--values", "--kind", "--threshold", "--answers", "--column":
        parser.add_argument(flag)
    chosen = parser.parse_args()
    (write_flags if chosen.step == "flags" else summarise)(chosen)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
