"""Model-written labels, on which the built-in weights are fitted and the benchmarks are scored."""

from pathlib import Path


def label_rows(name: str) -> list[list[str]]:
    """The rows of a table in this folder, without its comments."""
    lines = Path(__file__).with_name(name).read_text("utf-8").split("\n")
    return [line.split("\t") for line in lines if line and line[0] != "#"]
