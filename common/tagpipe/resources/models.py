"""The models that `make models` trains, which tools use when none is named."""

import os
from collections.abc import Iterable
from pathlib import Path

from tagpipe.errors import UsageError
from tagpipe.folders import cache_home
from tagpipe.threads import count_cores

NO_MODEL = "none"
# Roughly how long each takes to train, in seconds of one core.
TRAINING_SECONDS = {
    "chunker": 60,
    "parser-zh": 180,
    "parser-en": 180,
    "ne-zh": 60,
    "ne-en": 20,
    "translit": 20,
}


def quickest_first(names: Iterable[str]) -> list[str]:
    return sorted(names, key=TRAINING_SECONDS.__getitem__)


def training_time(names: Iterable[str]) -> str:
    """How long `make models` takes: each model, quickest first, goes to the next free core."""
    busy = [0] * count_cores()
    for name in quickest_first(names):
        busy[busy.index(min(busy))] += TRAINING_SECONDS[name]
    minutes = round(max(busy) / 60)
    return f"about {minutes} minutes" if minutes > 1 else "about a minute"


def how_to_get(*names: str) -> str:
    """The one command that trains just these models, and how long it takes."""
    time = training_time(names)
    them = "it" if len(names) == 1 else "them"
    return f"`tagpipe make models ONLY={','.join(names)}` trains {them} from public data in {time}"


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
        f"there is no {name}.model in the cache; {how_to_get(name)}, or name your own with -m"
    )
