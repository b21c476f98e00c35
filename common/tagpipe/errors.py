"""The two faults that are the user's to mend. Each reads as one line: place, cause, remedy."""


class DataError(ValueError):
    """Input that cannot be read or used. A command ends with status 1."""

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        place = "".join(f"{part}:" for part in (file, line) if part is not None)
        super().__init__(f"{place} {message}" if place else message)


class UsageError(ValueError):
    """Options that are wrong, or wrong together. A command ends with status 2."""


def quoted(text: str, limit: int = 40) -> str:
    """A user's text as a message shows it: short, in quotes and on one line."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:limit])
    return f'"{shown}…"' if len(text) > limit else f'"{shown}"'
