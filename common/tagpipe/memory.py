"""Saying before the work starts that it will not fit in memory."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from tagpipe.errors import DataError

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def free_memory() -> float:
    """The bytes that this process may still take, as far as the system tells."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limits = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))]
    mapped = 0
    with suppress(OSError, IndexError):
        limits.append(
            1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
        )
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    if (allowed := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(max(allowed - mapped, 0))
    return min(limits)


def check_memory(needed: float, remedy: str) -> None:
    if needed > (free := free_memory()):
        raise DataError(
            f"this needs {needed / 1e9:.1f} GB, but {free / 1e9:.1f} GB are free; {remedy}"
        )
