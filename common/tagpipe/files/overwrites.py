"""Refusing to write over a file that the same command reads, under whatever name."""

import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from tagpipe.errors import UsageError

Identity = tuple[int, int]  # device and inode, which every name and link of a file shares
File = str | os.PathLike[str] | int  # a path, or the descriptor of an open file

_outputs: dict[Identity, str] = {}  # each with the way that a message names it


def identity(file: File) -> Identity | None:
    """None for a missing file, and for a pipe or a device, which holds nothing to lose."""
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    known = stat.S_ISREG(status.st_mode) and status.st_ino
    return (status.st_dev, status.st_ino) if known else None


@contextmanager
def writing(outputs: Mapping[str, File]) -> Iterator[None]:
    """Within this block, `check_input` refuses these files. The keys name them in messages."""
    taken: dict[Identity | str, str] = {}
    for label, file in outputs.items():
        is_new = not isinstance(file, int) and not os.path.exists(file)
        place = os.path.realpath(str(file)) if is_new else identity(file)
        if place and taken.setdefault(place, label) != label:
            raise UsageError(f"{taken[place]} and {label} are the same file; give each its own")
    _outputs.update({place: label for place, label in taken.items() if isinstance(place, tuple)})
    try:
        yield
    finally:
        _outputs.clear()


def check_input(file: File, name: str) -> None:
    if _outputs and (key := identity(file)) and key in _outputs:
        raise UsageError(f"{_outputs[key]} would overwrite {name}; write to another file")
