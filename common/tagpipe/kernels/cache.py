"""Compiling a kernel once, and finding it on disk afterwards.

numba watches only a function's own file, so a kernel's folder is named for all the code that it can
reach. The folder holds the files of `machine_code.py`. If the internals of numba that those need
have changed, it holds numba's own cache instead, which is slower to load.
"""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from tagpipe.folders import cache_home, writable_cache

# `tagpipe.kernels.NAME` or `from .NAME`; or names from the package, on one line or in brackets.
_IMPORT = re.compile(
    r"tagpipe\.kernels\.(\w+)|from \.(\w+)"
    r"|from (?:tagpipe\.kernels|\.) import (\((?:#.*|[^#)])*\)|.+)"
)
# What a moved module, a renamed attribute, and a changed call or result raise.
_CHANGED_INTERNALS = ImportError, AttributeError, TypeError, ValueError


def compile_cached(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    """A dispatcher of numba's that has this one signature, from the cache if it is there."""
    folder = _folder_name(Path(function.__code__.co_filename))
    fallback = f"{folder}/numba"
    if not (cache_home() / fallback).is_dir():  # else the quick cache has failed before
        with suppress(*_CHANGED_INTERNALS):
            from tagpipe.kernels.machine_code import MachineCodeCache

            dispatcher = numba.njit(**options)(function)
            MachineCodeCache(function, folder).serve(dispatcher)
            dispatcher.compile(signature)
            dispatcher.disable_compile()
            return dispatcher
    return _compile_in_public_cache(function, signature, options, writable_cache(fallback))


def _compile_in_public_cache(
    function: Callable[..., Any], signature: Any, options: dict[str, Any], folder: Path | None
) -> Any:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return numba.njit([signature], cache=folder is not None, **options)(function)
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _folder_name(source: Path) -> str:
    """Named for all the kernel code that `source` can reach, wherever it is installed."""
    texts = [f"{numba.__version__} {numba.config.BOUNDSCHECK}"]
    reached = [source]
    for path in reached:
        texts.append(path.read_text(encoding="utf-8"))
        for name in re.findall(r"\w+", " ".join(map(" ".join, _IMPORT.findall(texts[-1])))):
            imported = Path(__file__).with_name(f"{name}.py")
            if imported not in reached and imported.exists():
                reached.append(imported)
    digest = hashlib.sha256("".join(texts).encode()).hexdigest()[:16]
    return f"kernels/{source.stem}-{digest}"
