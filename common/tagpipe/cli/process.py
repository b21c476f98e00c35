"""A command as a process: its signals, its memory, and each failure as one line and a status."""

import ctypes
import errno
import gc
import logging
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress

from tagpipe import notices
from tagpipe.errors import DataError, UsageError

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_REMEDIES = {
    errno.ENOENT: "check the path",
    errno.EISDIR: "name a file",
    errno.EACCES: "check its permissions",
    errno.ENOSPC: "free some space",
    errno.EFBIG: "raise the limit on file size",
}


def run_guarded(name: str, main: Callable[[], None]) -> int:
    """Run a command's body, turning each failure into one line and a status."""
    _prepare_process(name)
    try:
        main()
        return 0
    except BrokenPipeError:
        if not hasattr(signal, "SIGPIPE"):  # Windows
            _discard_stdout()
            return 1
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        os.kill(os.getpid(), signal.SIGPIPE)
        raise
    except UsageError as error:
        return _fail(f"{error}; see {name} --help", 2)
    except DataError as error:
        return _fail(str(error), 1)
    except OSError as error:
        if error.filename is None:
            _discard_stdout()
        remedy = _REMEDIES.get(error.errno or 0, "mend that and run it again")
        return _fail(f"{error.filename or '<stdout>'}: {error.strerror or error}; {remedy}", 1)
    except MemoryError:
        return _fail("out of memory; use less input or a machine with more", 1)
    finally:
        gc.freeze()  # spares the exit a walk over numba's objects


def _prepare_process(name: str) -> None:
    # Python's own handler waits until a kernel returns. Nothing needs clearing up: see atomic.py.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for variable in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS":
        os.environ[variable] = "1"  # -j alone decides, and sums keep their order
    _keep_freed_memory()
    gc.set_threshold(100_000)  # importing numba makes many objects and little rubbish
    for stream in sys.stdout, sys.stderr:
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter(f"{name}: %(message)s"))
    notices.log.handlers = [handler]
    notices.log.propagate = False


def _keep_freed_memory() -> None:
    """glibc would hand each block's arrays back to the system, and fault them in again."""
    if sys.platform != "linux":
        return
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 16 << 20)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 64 << 20)


def _discard_stdout() -> None:
    """What is left in its buffer would fail again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, status: int) -> int:
    notices.log.error(message.replace("\n", "\\n"))
    return status
