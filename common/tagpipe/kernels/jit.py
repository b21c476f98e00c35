"""The project's decorators for compiled code.

`kernel` marks a function that Python calls. Its one signature comes from its annotations, and it
is compiled at its first call, without the GIL, into a cache. `step` marks a part of a kernel.
"""

import hashlib
import re
import sys
import threading
import typing
from collections.abc import Callable
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from tagpipe.folders import writable_cache
from tagpipe.notices import log

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, and so vectorised; infinities and NaN keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}
_IMPORT = re.compile(
    r"^from tagpipe\.kernels\.(\w+) import|^from tagpipe\.kernels import (.+)", re.M
)
_compiling = threading.RLock()

KERNELS: list["Kernel"] = []


class Kernel:
    """A function that is compiled, or loaded from the cache, when it is first needed."""

    def __init__(self, function: Callable[..., Any], reorder: bool) -> None:
        update_wrapper(self, function)
        self.function = function
        self.reorder = reorder
        self._dispatcher: Any = None
        KERNELS.append(self)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return (self._dispatcher or self.compile())(*arguments, **named)

    @property
    def _numba_type_(self) -> Any:  # lets one kernel call another
        return numba.typeof(self.compile())

    def compile(self) -> Any:
        with _compiling:
            if self._dispatcher is None:
                hints = typing.get_type_hints(self.function, include_extras=True)
                hints.pop("return", None)
                dispatcher = numba.njit(nogil=True, **_options(self.reorder))(self.function)
                _enable_cache(dispatcher, Path(self.function.__code__.co_filename))
                with numba.core.event.install_listener("numba:compile", _Announcer()):
                    dispatcher.compile(tuple(_numba_type(hint) for hint in hints.values()))
                dispatcher.disable_compile()
                self._dispatcher = dispatcher
        return self._dispatcher


class _Announcer(numba.core.event.Listener):  # type: ignore[misc]
    def on_start(self, event: object) -> None:
        _announce()

    def on_end(self, event: object) -> None:
        pass


@cache
def _announce() -> None:
    if sys.stderr.isatty():
        log.warning("compiling kernels; this happens only once")


def kernel(function: Function) -> Function:
    """An entry point from Python. It may allocate and return arrays."""
    return cast(Function, Kernel(function, reorder=False))


def vector_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered."""
    return cast(Function, Kernel(function, reorder=True))


def step(function: Function) -> Function:
    """A small part of a kernel, inlined.

    It counts no references, which would cost more than its work. So it may slice arrays, but not
    allocate, return or copy one (`a[:] = b`).
    """
    return _part(function, reorder=False, _nrt=False, forceinline=True)


def vector_step(function: Function) -> Function:
    """A `step` whose sums may be reordered."""
    return _part(function, reorder=True, _nrt=False, forceinline=True)


def routine(function: Function) -> Function:
    """A larger part of a kernel, which may allocate and return arrays."""
    return _part(function, reorder=False, _nrt=True)


def _part(function: Function, reorder: bool, **options: bool) -> Function:
    compiler = numba.njit(no_cpython_wrapper=True, **_options(reorder), **options)
    return cast(Function, compiler(function))


def _options(reorder: bool) -> dict[str, Any]:
    fastmath = _REORDER if reorder else False
    return {"error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": fastmath}


def _numba_type(hint: Any) -> Any:
    if typing.get_origin(hint) is typing.Annotated:
        array, axes = typing.get_args(hint)
        scalar = typing.get_args(typing.get_args(array)[-1])[0]
        return numba.types.Array(numba.from_dtype(np.dtype(scalar)), axes, "C")
    if issubclass(hint, tuple):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return numba.from_dtype(np.dtype(hint))


def _enable_cache(dispatcher: Any, source: Path) -> None:
    if folder := _cache_folder(source):
        users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_choice


@cache
def _cache_folder(source: Path) -> Path | None:
    """A folder named for all the code that `source` can reach; numba watches only `source`."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    reached = [source]
    for path in reached:
        text = path.read_text(encoding="utf-8")
        digest.update(text.encode())
        for name in re.findall(r"\w+", " ".join(map(" ".join, _IMPORT.findall(text)))):
            imported = Path(__file__).with_name(f"{name}.py")
            if imported not in reached and imported.exists():
                reached.append(imported)
    return writable_cache(f"kernels/{source.stem}-{digest.hexdigest()[:16]}")
