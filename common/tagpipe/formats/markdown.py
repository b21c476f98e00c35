"""The tables of reports."""

from collections.abc import Iterable, Sequence


def markdown_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "", decimals: int = 2
) -> str:
    """A bar in a cell stays text. A table with a title is a whole section."""

    def cell(value: object) -> str:
        shown = f"{value:.{decimals}f}" if isinstance(value, float) else str(value)
        return shown.replace("|", "\\|")

    lines = [header, ["---"] * len(header), *rows]
    table = "".join(f"| {' | '.join(map(cell, line))} |\n" for line in lines)
    return f"## {title}\n\n{table}\n" if title else table
