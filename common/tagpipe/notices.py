"""What the library tells a person while it works: notices and progress bars.

Notices go to the `tagpipe` logger, which a command prints on stderr. Bars are off unless a command
finds that stderr is a terminal.
"""

import logging
from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")

log = logging.getLogger("tagpipe")
_bars = False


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
