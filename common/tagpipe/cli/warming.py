"""`tagpipe warm`: compiling everything ahead of its first use."""

import compileall
import importlib
import multiprocessing
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tagpipe import kernels, notices
from tagpipe.cli.options import OptionParser, positive
from tagpipe.threads import count_cores

_FOLDER = Path(kernels.__path__[0])
_DECORATOR = re.compile(r"^ *@(vector_)?kernel$", re.MULTILINE)
_MOST_PROCESSES = 8  # each takes about 500 MB, and the largest module bounds the time anyway


def warm(arguments: list[str]) -> None:
    parser = OptionParser(prog="tagpipe warm")
    parser.add_argument("-j", "--jobs", type=positive, default=min(count_cores(), _MOST_PROCESSES))
    processes = parser.parse_args(arguments).jobs
    notices.show_progress(sys.stderr.isatty())
    # pip does this for a wheel, but not for a checkout. A read-only folder stays as it is.
    compileall.compile_dir(_FOLDER.parent, quiet=2)
    modules = kernel_modules()
    # The compiler holds the GIL, so threads would not help.
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        for _ in notices.progress(pool.map(_compile, modules), "kernel files", len(modules)):
            pass


def kernel_modules() -> list[str]:
    """Those that define a kernel, the largest first."""
    files = (file for file in _FOLDER.glob("*.py") if _DECORATOR.search(file.read_text("utf-8")))
    largest_first = sorted(files, key=lambda file: -file.stat().st_size)
    return [f"tagpipe.kernels.{file.stem}" for file in largest_first]


def _compile(module: str) -> None:
    """Compile the module's kernels, or load them from the cache."""
    from tagpipe.kernels.jit import KERNELS

    importlib.import_module(module)
    for kernel in KERNELS:
        if kernel.function.__module__ == module:
            kernel.compile()
