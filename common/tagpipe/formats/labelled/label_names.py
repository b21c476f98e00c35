"""The names of labels that a data set writes as numbers."""

import json
import os
import re
from collections.abc import Callable, Iterator
from typing import Any

from tagpipe.errors import DataError, UsageError, quoted
from tagpipe.files.source import Source
from tagpipe.formats.labelled.annotation_reader import ANY_KEY


def read_label_names(given: str, open_file: Callable[[str], Source]) -> dict[str, list[str]]:
    """The names for each key, from `O,B-PER,I-PER` or from a file.

    That has one name a line, or is JSON: a list, names with their numbers, a model's config.json
    or a data set's dataset_info.json.
    """
    if "," in given and not os.path.exists(given):
        return {ANY_KEY: _checked([name.strip() for name in given.split(",")], given)}
    source = open_file(given)
    lines = [line.strip() for _, line in source.lines() if line.strip()]
    if not lines or lines[0][0] not in "[{":
        return {ANY_KEY: _checked(lines, given)}
    try:
        found = dict(_names_in(json.loads(" ".join(lines)), ANY_KEY))
    except (ValueError, RecursionError):
        found = {}
    if not found:
        raise DataError("no names of labels here; list them in order, one a line", source.name)
    return {key: _checked(names, given) for key, names in found.items()}


def _names_in(value: Any, key: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list) and key == ANY_KEY:
        yield key, value
    elif not isinstance(value, dict) or not value:
        return
    elif isinstance(value.get("names"), list):
        yield key, value["names"]
    elif "id2label" in value:
        yield from _names_in(value["id2label"], key)
    elif set(value) == set(map(str, range(len(value)))):
        yield key, [value[str(number)] for number in range(len(value))]
    elif list(range(len(value))) == sorted(n for n in value.values() if isinstance(n, int)):
        yield key, sorted(value, key=value.__getitem__)
    else:
        for inner, child in value.items():
            yield from _names_in(child, key if inner in ("feature", "features") else inner)


def _checked(names: list[Any], given: str) -> list[str]:
    is_name = re.compile("[^\t\n\0\ud800-\udfff]+").fullmatch
    if not names or not all(isinstance(name, str) and is_name(name) for name in names):
        raise UsageError(f"--label-names {quoted(given)} has an empty or odd name; mend it")
    return names
