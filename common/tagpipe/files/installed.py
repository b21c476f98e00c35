"""The small tables that are installed with the package."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path


def table_path(name: str) -> Path:
    return Path(str(files("tagpipe_tables") / name))


def table_lines(name: str) -> list[str]:
    """Without comments and empty lines."""
    text = table_path(name).read_text(encoding="utf-8")
    return [line for line in text.split("\n") if line and line[0] != "#"]


def table_rows(name: str) -> Iterator[list[str]]:
    return (line.split("\t") for line in table_lines(name))
