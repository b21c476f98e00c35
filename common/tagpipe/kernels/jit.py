"""The project's decorators for compiled code.

`kernel` marks a function that Python calls. Its one signature comes from its annotations, and it
is compiled at its first call, without the GIL, into a cache. `step` marks a part of a kernel.
"""

import threading
import typing
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from tagpipe.errors import DataError
from tagpipe.kernels.cache import compile_cached
from tagpipe.notices import announce_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, and so vectorised; infinities and NaN keep their meaning.
_REORDER = {"reassoc", "contract", "nsz", "arcp"}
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

    @cached_property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another. It compiles a copy, as cached code cannot be inlined."""
        self._copy = _part(self.function, self.reorder, _nrt=True)  # a type refers to it weakly
        return numba.typeof(self._copy)

    def compile(self) -> Any:
        with _compiling:
            if self._dispatcher is None:
                if numba.config.DISABLE_JIT:
                    raise DataError("kernels cannot run uncompiled; unset NUMBA_DISABLE_JIT")
                hints = typing.get_type_hints(self.function, include_extras=True)
                hints.pop("return", None)
                signature = tuple(_numba_type(hint) for hint in hints.values())
                options = {"nogil": True, **_options(self.reorder)}
                with event.install_listener("numba:compile", _Announcer()):
                    self._dispatcher = compile_cached(self.function, signature, options)
        return self._dispatcher


class _Announcer(event.Listener):  # type: ignore[misc]
    """numba calls it when it compiles, but not when it loads from the cache."""

    def on_start(self, event: object) -> None:
        announce_compiling()

    def on_end(self, event: object) -> None:
        pass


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
        _, scalar, axes = typing.get_args(hint)
        return numba.types.Array(numba.from_dtype(np.dtype(scalar)), axes, "C")
    if issubclass(hint, tuple):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return numba.from_dtype(np.dtype(hint))
