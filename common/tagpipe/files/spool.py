"""A list on disk, for rows that must all be seen before the first is used."""

import pickle
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO, Generic, TypeVar

Item = TypeVar("Item")
_BATCH = 1000


class Spool(Generic[Item]):
    """Append, then read, one pass at a time. The file is nameless: no one else can write it."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, _close, self._file)
        self._batch: list[Item] = []
        self._stored = 0
        for item in items:
            self.append(item)

    def append(self, item: Item) -> None:
        self._batch.append(item)
        if len(self._batch) == _BATCH:
            pickle.dump(self._batch, self._file)
            self._batch, self._stored = [], self._stored + 1

    def __iter__(self) -> Iterator[Item]:
        self._file.seek(0)
        for _ in range(self._stored):
            yield from pickle.load(self._file)
        yield from self._batch


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # after a full disk, closing tries to write once more
        file.close()
