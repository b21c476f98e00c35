"""Measuring whole processes, and reporting each figure as a ratio beside its target."""

import subprocess
import sys
import tempfile
from typing import NamedTuple

# A child's peak memory starts from its parent's, so a small process stands between.
_METER = """
import os, sys, time
start = time.perf_counter()
child = os.spawnvp(os.P_NOWAIT, "bash", ["bash", "-e", "-o", "pipefail", "-c", sys.argv[2]])
_, status, used = os.wait4(child, 0)
megabytes = used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
with open(sys.argv[1], "w") as figures:
    print(used.ru_utime + used.ru_stime, time.perf_counter() - start, megabytes, file=figures)
sys.exit(bool(status))
"""


class Usage(NamedTuple):
    cpu: float  # seconds
    wall: float
    megabytes: float  # the peak of the largest process


def measure(command, repeat=1):
    """The least that a shell command uses in `repeat` runs. Its stdout is dropped."""
    runs = []
    for _ in range(repeat):
        with tempfile.NamedTemporaryFile("r") as figures:
            meter = [sys.executable, "-S", "-c", _METER, figures.name, command]
            subprocess.run(meter, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
            runs.append([float(figure) for figure in figures.read().split()])
    return Usage(*map(min, zip(*runs, strict=True)))


def heading(title):
    print(f"\n## {title}\n\n| What | Ours | Beside | Ratio | Target |\n|---|---|---|---|---|")


def row(what, ours, other=None, unit="s", target="", decimals=1):
    """One line of the table. The ratio is other / ours, so above 1 is better."""
    beside = "| |" if other is None else f"{other:.{decimals}f} {unit} | {other / ours:.2f} |"
    print(f"| {what} | {ours:.{decimals}f} {unit} | {beside} {target} |", flush=True)
