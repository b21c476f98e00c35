"""Refuse a pipeline that would write over one of the user's own files.

Prints the names under which those files lie in the pipeline's folder, for main.mk to guard.
"""

import os
import re
import sys
from pathlib import Path

from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError
from tagpipe.files.overwrites import identity

_TARGET = re.compile(r"[\w./+-]+", re.ASCII)  # no rule makes any other name


def names_within(folder: Path, given: Path, results: list[str]) -> list[str]:
    """Each name that the given file has in the folder."""
    if not (file := identity(given)):
        return []
    nearby = [*results, *os.listdir(folder)]
    if given.resolve().is_relative_to(folder.resolve()):
        nearby.append(str(given.resolve().relative_to(folder.resolve())))
    return [name for name in nearby if identity(folder / name) == file]


def main() -> None:
    parser = OptionParser()
    parser.add_argument("--file", nargs=2, action="append", default=[])
    parser.add_argument("folder", type=Path)
    parser.add_argument("results", nargs="*")
    chosen = parser.parse_args()
    if not chosen.folder.is_dir():
        return
    for variable, path in chosen.file:
        names = names_within(chosen.folder, Path(path), chosen.results)
        if variable == "TREEBANK" and os.path.isdir(path) and chosen.folder.samefile(path):
            names = [name for name in chosen.results if identity(chosen.folder / name)]
        for name in names:
            if name in chosen.results:
                cause = f"{variable}= reads this file, and the pipeline would overwrite it"
                raise DataError(
                    f"{cause}; move it, or give another OUT=", f"{chosen.folder}/{name}"
                )
            if _TARGET.fullmatch(name):
                print(name, end=" ")


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
