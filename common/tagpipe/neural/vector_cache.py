"""Encoded text on disk, if $TAGPIPE_ENCODER_CACHE names a folder for it.

There is one SQLite file for each encoder, and a row for each window and layer.
"""

import hashlib
import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tagpipe.errors import DataError

FOLDER = "TAGPIPE_ENCODER_CACHE"
States = NDArray[np.float16]  # [layer, piece, unit]


class VectorCache:
    def __init__(self, folder: str, fingerprint: str, layers: Sequence[int]) -> None:
        self._path, self._layers = Path(folder, f"{fingerprint}.sqlite"), layers
        self._lock = threading.Lock()
        os.makedirs(folder, exist_ok=True)
        with self._in_turn():
            self._rows = sqlite3.connect(self._path, timeout=600, check_same_thread=False)
            self._rows.execute("PRAGMA page_size = 16384")
            self._rows.execute("PRAGMA synchronous = OFF")
            self._rows.execute("CREATE TABLE IF NOT EXISTS states (key BLOB PRIMARY KEY, value)")

    def get(self, pieces: Sequence[int]) -> States | None:
        """`pieces` has its two markers, and the states do not."""
        with self._in_turn():
            query = "SELECT value FROM states WHERE key = ?"
            found = [self._rows.execute(query, (key,)).fetchall() for key in self._keys(pieces)]
        if not all(found):
            return None
        flat = np.frombuffer(b"".join(rows[0][0] for rows in found), "<f2")
        return flat.reshape(len(found), len(pieces) - 2, -1)

    def put(self, encoded: Iterable[tuple[Sequence[int], States]]) -> None:
        rows = [
            (key, layer.astype("<f2").tobytes())
            for pieces, states in encoded
            for key, layer in zip(self._keys(pieces), states, strict=True)
        ]
        with self._in_turn(), self._rows:
            self._rows.executemany("INSERT OR IGNORE INTO states VALUES (?, ?)", rows)

    def _keys(self, pieces: Sequence[int]) -> list[bytes]:
        digest = hashlib.blake2b(np.array(pieces, "<i4").tobytes(), digest_size=16).digest()
        return [digest + str(layer).encode() for layer in self._layers]

    @contextmanager
    def _in_turn(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except sqlite3.Error as error:
            remedy = f"delete it, free some space, or unset {FOLDER}"
            raise DataError(f"the cache failed ({error}); {remedy}", str(self._path)) from None
