"""What comes before a pipeline: check its variables, lock its folder, and guard the user's files.

Prints the names under which those files lie in the pipeline's folder, for main.mk to guard.
"""

import fcntl
import os
import re
import sys
from pathlib import Path

from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError
from tagpipe.files.overwrites import identity
from tagpipe.notices import log

from .variables import check_variables

_TARGET = re.compile(r"[\w./+-]+", re.ASCII)  # no rule makes any other name


def names_within(folder: Path, given: Path, results: list[str]) -> list[str]:
    """Each name that the given file has in the folder."""
    if not (file := identity(given)):
        return []
    nearby = [*results, *os.listdir(folder)]
    if given.resolve().is_relative_to(folder.resolve()):
        nearby.append(str(given.resolve().relative_to(folder.resolve())))
    return [name for name in nearby if identity(folder / name) == file]


def lock(descriptor: int, folder: Path) -> None:
    """The lock lasts until the descriptor's last copy is closed, so a kill leaves none behind."""
    if os.environ.get("TAGPIPE_LOCKED") == str(folder.resolve()):  # by the run that called this one
        return
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        log.warning(f"another run is working in {folder}; waiting for it to end")
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except OSError as error:
        log.warning(f"{folder} cannot be locked ({error.strerror}); start no other run in it")


def main() -> None:
    parser = OptionParser()
    parser.add_argument("--file", nargs=2, action="append", default=[])
    parser.add_argument("--goal", action="append", default=[])
    parser.add_argument("--typed", action="append", default=[])
    parser.add_argument("--lock", type=int, required=True)
    parser.add_argument("folder", type=Path)
    parser.add_argument("results", nargs="*")
    chosen = parser.parse_args()
    check_variables(chosen.goal, chosen.typed)
    lock(chosen.lock, chosen.folder)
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
