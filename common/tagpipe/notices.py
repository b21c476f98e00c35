"""What the library tells a person while it works: notices and progress bars.

Notices go to the `tagpipe` logger, which a command prints on stderr. Bars are off unless a command
finds that stderr is a terminal.
"""

import logging
import sys
import time
from collections.abc import Iterable
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")

COMPILING = "compiling kernels for this machine; this happens only once"

log = logging.getLogger("tagpipe")
_bars = False


class Forecast:
    """Says once, and early, how long a job of equal steps will take, if that is long."""

    _WATCHED, _LONG = 5, 60  # seconds

    def __init__(self, label: str, steps: int) -> None:
        self._label, self._steps = label, steps
        self._done, self._started, self._is_decided = 0, 0.0, False

    def advance(self) -> None:
        self._done += 1
        if self._done == 1:  # the first step may have compiled kernels, so it is not timed
            self._started = time.monotonic()
        elif not self._is_decided and (spent := time.monotonic() - self._started) > self._WATCHED:
            self._is_decided = True
            if (left := spent / (self._done - 1) * (self._steps - self._done)) > self._LONG:
                log.info(f"{self._label} will take about {_duration(left)} more")


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{round(seconds, -1):.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 6000 else f"{seconds / 3600:.1f} hours"


@cache
def announce_compiling() -> None:
    """Once in a process. Someone who waits at a terminal is told even under -q, or in Python."""
    is_watched = sys.stderr is not None and sys.stderr.isatty()
    log.log(logging.WARNING if is_watched else logging.INFO, COMPILING)


def show_progress(shown: bool) -> None:
    global _bars
    _bars = shown


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterable[Item]:
    """`items`, with a bar that appears if they take more than a second."""
    if not _bars:
        return items
    from tqdm import tqdm

    bar: Iterable[Item] = tqdm(items, label, total, leave=False, delay=1, unit="")
    return bar
