"""Record the files and settings that a step depends on, touching the record only on a change.

Make sees only that a file is newer. This also sees another file, other content, or a new setting.
"""

import json
import os
import stat
import sys
import time
from pathlib import Path

from tagpipe import __version__
from tagpipe.cli.options import OptionParser
from tagpipe.cli.process import run_guarded
from tagpipe.errors import DataError
from tagpipe.files.atomic import write_atomically
from tagpipe.resources.models import cached_model

from .publish import digest


def files_of(variable: str, path: str) -> list[Path]:
    """The file, or every file in a folder."""
    if not os.path.exists(path):
        raise DataError(f"no such file; check {variable}=", path)
    if os.path.isdir(path):
        paths = sorted(inner for inner in Path(path).rglob("*") if inner.is_file())
    elif stat.S_ISREG(os.stat(path).st_mode):
        paths = [Path(path)]
    else:
        raise DataError(f"a pipeline may read {variable}= twice; save it to a file first", path)
    return paths


def states_of(files: list[tuple[str, Path]], memo: Path) -> list[str]:
    """Each file's name, time and checksum. A file is read again only if its status has changed."""
    known = json.loads(memo.read_bytes()) if memo.exists() else {}
    checksums, states = {}, []
    for variable, path in files:
        status = path.stat()
        state = f"{variable} {path.resolve()} {status.st_size} {status.st_mtime_ns}"
        key = f"{state} {status.st_ctime_ns}"
        checksums[key] = known.get(key) or digest(path)
        states.append(f"{state} {checksums[key]}")
    if checksums != known:
        with write_atomically(memo) as stream:
            stream.write(json.dumps(checksums).encode())
    return states


def main() -> None:
    parser = OptionParser()
    parser.add_argument("target", type=Path)
    parser.add_argument("--file", nargs=2, action="append", default=[])
    parser.add_argument("--file-or-name", nargs=2, action="append", default=[])
    parser.add_argument("--setting", action="append", default=[])
    parser.add_argument("--model", action="append", default=[])
    parser.add_argument("--whole-seconds", action="store_true")
    chosen = parser.parse_args()
    chosen.file += [(name, str(path)) for name in chosen.model if (path := cached_model(name))]
    chosen.file += [pair for pair in chosen.file_or_name if os.path.exists(pair[1])]
    chosen.setting += ["=".join(pair) for pair in chosen.file_or_name]
    paths = [(name, file) for name, path in chosen.file for file in files_of(name, path)]
    chosen.target.parent.mkdir(parents=True, exist_ok=True)
    files = states_of(paths, chosen.target.with_name(f".{chosen.target.name}.checksums"))
    record = os.fsencode("\n".join([f"tagpipe {__version__}", *files, *chosen.setting, ""]))
    if not chosen.target.exists() or chosen.target.read_bytes() != record:
        if chosen.whole_seconds and chosen.target.exists():
            # The Make of macOS would take a result of this same second for up to date.
            time.sleep(1.02 - time.time() % 1)
        with write_atomically(chosen.target) as stream:
            stream.write(record)


if __name__ == "__main__":
    sys.exit(run_guarded("make", main))
