"""Fail if a kernel is not in the cache. After tests that began with none, that one never ran."""

import importlib
import sys
from pathlib import Path

from tagpipe.cli.warming import kernel_modules
from tagpipe.folders import cache_home
from tagpipe.kernels.jit import KERNELS


def unreached():
    for module in kernel_modules():
        importlib.import_module(module)
    for kernel in KERNELS:
        file, name = Path(kernel.function.__code__.co_filename).stem, kernel.function.__name__
        if not any(cache_home().glob(f"kernels/{file}-*/{name}-*")):
            yield f"{file}.{name}"


if __name__ == "__main__":
    if names := sorted(unreached()):
        sys.exit(f"no test ran {', '.join(names)}; add one to those in .ci/other-python")
