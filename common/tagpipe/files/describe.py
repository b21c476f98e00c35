"""A model file, described for a person."""

import json
from collections.abc import Iterator
from typing import Any

from tagpipe.files.model import Model

_LISTED = 60


def describe(model: Model, top: int, arrays: bool) -> str:
    """Lines of `name TAB value`, then the `top` highlights that the trainer recorded."""
    size = sum(array.nbytes for array in model.arrays.values())
    lines = [f"kind\t{model.kind}", f"version\t{model.version}", f"bytes\t{size}"]
    lines += _settings(model.settings, "")
    if arrays:
        lines += [f"array\t{name}\t{a.dtype}{list(a.shape)}" for name, a in model.arrays.items()]
    if model.highlights[:top]:
        lines += ["", "strongest features:", *model.highlights[:top]]
    return "".join(f"{line}\n" for line in lines)


def _settings(settings: dict[str, Any], prefix: str) -> Iterator[str]:
    for name, value in settings.items():
        if isinstance(value, dict) and 0 < len(value) <= _LISTED:
            yield from _settings(value, f"{prefix}{name}.")
        elif isinstance(value, list | dict) and len(value) > _LISTED:
            yield f"{prefix}{name}\t({len(value)} items)"
        elif isinstance(value, str) and value.isprintable():
            yield f"{prefix}{name}\t{value}"
        else:
            yield f"{prefix}{name}\t{json.dumps(value, ensure_ascii=False)}"
