"""The quick cache of compiled kernels: one file for each kernel and kind of processor.

It keeps machine code only. numba's own cache would also load LLVM code to inline, and import the
modules that the kernel was compiled from, which takes longer than most small jobs. This one leans
on numba's internals, so `cache.py` does without it when they have changed.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from numba.core import caching, compiler, serialize
from numba.core.runtime import _nrt_python

from tagpipe.folders import cache_home, writable_cache


class _Saved(NamedTuple):
    code: bytes  # an object file
    description: Any  # numba's, with the names of the code's symbols
    constants: Any  # numba's environment
    signature: Any


class MachineCodeCache(caching.NullCache):  # type: ignore[misc]
    """Loads from the user's cache even if that is read-only, and saves wherever it may."""

    def __init__(self, function: Callable[..., Any], folder: str) -> None:
        self.function, self.folder = function, folder

    def serve(self, dispatcher: Any) -> None:
        """Take the place of the dispatcher's own cache."""
        if not hasattr(dispatcher, "_cache"):
            raise AttributeError("numba keeps a dispatcher's cache elsewhere")
        dispatcher._cache = self

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self.file_name(context.codegen())
        saved = _read(cache_home() / self.folder / name)
        if saved is None and (spare := writable_cache(self.folder)):
            saved = _read(spare / name)
        return saved and _link(saved, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        if folder := writable_cache(self.folder):
            path = folder / self.file_name(compiled.codegen)
            draft = path.with_suffix(f".{os.urandom(4).hex()}.part")
            (_, _, (code, _)), *rest = compiled._reduce()
            saved = _Saved(code, *rest[:3])
            with suppress(OSError):  # on a full disk, the next start compiles again
                try:
                    draft.write_bytes(serialize.dumps(tuple(saved)))
                    draft.replace(path)
                finally:
                    draft.unlink(missing_ok=True)

    def file_name(self, codegen: Any) -> str:
        """A kernel has one signature, so its place and the machine tell which code it needs."""
        closure = [cell.cell_contents for cell in self.function.__closure__ or ()]
        machine = f"{sys.implementation.cache_tag} {codegen.magic_tuple()} {closure}"
        line = self.function.__code__.co_firstlineno
        return (
            f"{self.function.__name__}-{line}-{hashlib.sha256(machine.encode()).hexdigest()[:16]}"
        )


def _link(saved: _Saved, context: Any) -> Any:
    """Put the code in this process, and describe it as numba's compiler would."""
    _declare_allocator()
    code, description, constants, signature = saved
    entries = description.llvm_cpython_wrapper_name, context.get_env_name(description)
    context.codegen()._engine._defined_symbols.update(entries)
    library = description.qualname, "object", (code, llvm.parse_assembly("").as_bitcode())
    unused = False, (), "", (), ()  # object mode, lifted loops, annotations, set-up, environments
    return compiler.CompileResult._rebuild(
        context, library, description, constants, signature, *unused
    )


@cache
def _declare_allocator() -> None:
    """The C functions behind arrays. numba would compile some code of its own to declare them."""
    for name, address in _nrt_python.c_helpers.items():
        llvm.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


def _read(path: Path) -> _Saved | None:
    """None if the file is missing or cut off."""
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        return _Saved(*pickle.loads(path.read_bytes()))
    return None
