"""Where tagpipe keeps what it can make again: compiled kernels, corpora, jieba's index."""

import os
import tempfile
from pathlib import Path


def cache_home() -> Path:
    """$TAGPIPE_CACHE, or `tagpipe` in the user's cache folder."""
    if chosen := os.environ.get("TAGPIPE_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "tagpipe"


def writable_cache(name: str) -> Path | None:
    """A folder of this user's own to write in, or None if the machine offers none."""
    if _prepare(cache_home() / name):
        return cache_home() / name
    if not hasattr(os, "getuid"):  # on Windows, each user has a temporary folder
        spare = Path(tempfile.gettempdir(), "tagpipe", name)
        return spare if _prepare(spare) else None
    try:
        private = Path(tempfile.gettempdir()) / f"tagpipe-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except OSError:
        return None
    # Caches hold code, so one that another user could have written is not used.
    if status.st_uid != os.getuid() or status.st_mode & 0o022:
        return None
    return private / name if _prepare(private / name) else None


def readable_cache(name: str, file: str) -> Path | None:
    """The folder that has `file` already, even if it is read-only; or else one to write it in."""
    if os.access(cache_home() / name / file, os.R_OK):
        return cache_home() / name
    return writable_cache(name)


def _prepare(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
