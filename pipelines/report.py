"""What the pipelines' reports share."""

from collections.abc import Iterable, Sequence


def markdown_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = ([str(cell).replace("|", "\\|") for cell in row] for row in (header, *rows))
    lines = ["| " + " | ".join(row) + " |" for row in cells]
    return "\n".join([f"## {title}", "", lines[0], "|---" * len(header) + "|", *lines[1:], "", ""])
