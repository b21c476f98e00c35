"""Writing a file so that it is either whole and new, or as it was."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO


@contextmanager
def write_atomically(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A stream that replaces `path` if the block ends without an error.

    The draft has no name until it is complete, so even a killed process leaves nothing behind.
    A device or a pipe is written directly.
    """
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as device:
            yield device
        return
    target = Path(os.path.realpath(path))
    named = target.with_name(f".{target.name[:200]}.{os.getpid()}.part")
    try:
        draft = _nameless_file(target.parent)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    try:
        yield draft
        draft.flush()
        _give_name(draft, named)
        if target.exists():
            shutil.copymode(target, named)
        os.replace(named, target)
    except OSError as error:
        error.filename = error.filename or os.fspath(path)
        raise
    finally:
        with suppress(OSError):  # after a full disk, closing tries to write once more
            draft.close()
        named.unlink(missing_ok=True)


def _nameless_file(folder: Path) -> IO[bytes]:
    with suppress(AttributeError, OSError):
        return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "w+b")
    return tempfile.TemporaryFile(dir=folder)


def _give_name(draft: IO[bytes], name: Path) -> None:
    os.fsync(draft.fileno())
    try:  # Linux; a folder descriptor makes Python call linkat, which can follow the link
        os.link(f"/proc/self/fd/{draft.fileno()}", name, src_dir_fd=draft.fileno())
    except (OSError, NotImplementedError):
        draft.seek(0)
        with open(name, "wb") as copy:
            shutil.copyfileobj(draft, copy)
            copy.flush()
            os.fsync(copy.fileno())
