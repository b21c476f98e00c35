"""How soon a tool answers, and how long compiling takes: `start [PART ...]`, of line and warm.

`warm` measures elapsed time, so it needs two idle cores.
"""

import shlex
import sys
import tempfile
from pathlib import Path

from bench.harness import heading, measure, row

MODELS = Path(__file__).parents[1] / "models"
ONE_LINE = {
    "crf-tag": ("crf-1.model", "We PRP"),
    "memm-decode": ("memm-1.model", "steel lunch box"),
    "pcfg-parse": ("parser.model", "公司 发布 了 新 产品"),
}


def main(parts):
    heading("Starting up")
    for tool, (model, line) in ONE_LINE.items() if "line" in parts else ():
        commands = (
            f"{tool} -m {shlex.quote(str(MODELS / model))} <<< '{line}'",
            (f"{shlex.quote(sys.executable)} -c 'import numba'"),
        )
        turns = [[measure(command).cpu for command in commands] for _ in range(7)]
        ours, numba = map(min, zip(*turns, strict=True))
        row(f"One line through {tool}, beside importing numba", ours, numba, "s", "0.71", 2)
    if "warm" in parts:
        with tempfile.TemporaryDirectory() as folder:
            two, one = (measure(f"TAGPIPE_CACHE={folder}/{n} tagpipe warm -j {n}") for n in (2, 1))
        row("tagpipe warm on two cores, elapsed, beside one", two.wall, one.wall, target="1.7")


if __name__ == "__main__":
    main(sys.argv[1:] or ["line", "warm"])
