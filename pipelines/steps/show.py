"""Run one command of the demo, and show it with the first lines of its result."""

import argparse
import subprocess
import sys

_WIDTH = 110


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("command")
    parser.add_argument("--lines", type=int, default=5)
    chosen = parser.parse_args()
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    print(f"\n$ {chosen.command}", flush=True)
    done = subprocess.run(["bash", "-o", "pipefail", "-c", chosen.command], stdout=subprocess.PIPE)
    lines = done.stdout.decode().split("\n")[:-1]
    for line in lines[: chosen.lines]:
        print(line if len(line) <= _WIDTH else line[: _WIDTH - 1] + "…")
    if len(lines) > chosen.lines:
        print(f"… ({len(lines)} lines)")
    return done.returncode


if __name__ == "__main__":
    sys.exit(main())
