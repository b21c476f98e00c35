"""pairs-score and term-extract beside the alignment before them: PAIRS."""

import shlex
import sys
from pathlib import Path

from bench.align import COPIES, read_lines, write_copies
from bench.harness import heading, measure, row


def time_commands(pairs, count):
    aligning = measure(f"word-align -q --save-model align.model -o links.align {pairs}")
    measure(f"paste {pairs} links.align > linked.tsv")
    heading(f"{count} pairs, beside word-align")
    for name, operand, target in (
        ("pairs-score -m align.model", pairs, "ratio 2"),
        ("pairs-score", pairs, "ratio 0.67, as it also aligns"),
        ("term-extract", "linked.tsv", "ratio 2"),
    ):
        used = measure(f"{name} -q {operand}")
        row(f"`{name}`", used.cpu, aligning.cpu, target=target)
        row("… memory", used.megabytes, aligning.megabytes, "MB", decimals=0)


def main(pairs):
    lines = read_lines(pairs)
    time_commands(shlex.quote(pairs), len(lines))
    write_copies(lines, "copies.tsv")
    time_commands("copies.tsv", COPIES * len(lines))
    for name in "copies.tsv", "linked.tsv":
        Path(name).unlink()


if __name__ == "__main__":
    main(*sys.argv[1:])
