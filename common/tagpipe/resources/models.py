"""The models that `make models` trains, which tools use when none is named."""

import os
from pathlib import Path

from tagpipe.errors import UsageError
from tagpipe.folders import cache_home

NO_MODEL = "none"
HOW_TO_GET = "`tagpipe make models` trains the usual ones"


def cached_model(name: str) -> Path | None:
    path = cache_home() / "models" / f"{name}.model"
    return path if path.is_file() else None


def optional_model(named: str | None, name: str) -> str | Path | None:
    """The model that was named, or else the cached one, if there is one."""
    return None if named == NO_MODEL else named or cached_model(name)


def required_model(named: str | os.PathLike[str] | None, name: str) -> str | os.PathLike[str]:
    if found := named or cached_model(name):
        return found
    raise UsageError(
        f"there is no {name}.model in the cache; name a model with -m, or {HOW_TO_GET}"
    )
