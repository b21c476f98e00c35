"""Move finished drafts into OUT, and keep any result there that the user has edited.

A result counts as edited if its content is none that the pipeline wrote. The new content is
recorded before the move, so a kill at any moment leaves the record true.
"""

import hashlib
import itertools
import os
import sys
from pathlib import Path

from tagpipe.cli.process import run_guarded
from tagpipe.files.atomic import write_atomically
from tagpipe.notices import log

_DRAFTS, _RECORDS = Path("work/drafts"), Path("work/published")


def digest(path: Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _is_untouched_since_release(result: Path) -> bool:
    """For an OUT of 3929c69, whose `make ner` touched a file after writing each result."""
    mark = Path("work/ner", f"{result}.written")
    return mark.exists() and result.stat().st_mtime_ns <= mark.stat().st_mtime_ns


def publish(result: Path) -> None:
    draft, record = _DRAFTS / result, _RECORDS / result
    ours = [digest(draft)]
    if result.exists():
        present = digest(result)
        is_ours = (
            present in record.read_text().split()
            if record.exists()
            else _is_untouched_since_release(result)
        )
        if is_ours:
            ours.append(present)
        elif present not in ours:
            names = (result.with_name(f"edited-{n}-{result.name}") for n in itertools.count(1))
            kept = result.rename(next(name for name in names if not name.exists()))
            log.warning(f"{result} was edited, so it is kept as {kept}")
    record.parent.mkdir(parents=True, exist_ok=True)
    with write_atomically(record) as stream:
        stream.write("\n".join(ours).encode())
    os.replace(draft, result)


def main() -> None:
    for name in sys.argv[1:]:
        publish(Path(name))


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
