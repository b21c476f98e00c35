"""A reducer's partial result over one shard, which `--merge` adds to those of the others.

Each line is a JSON array: a record's kind, then its fields. So partial results can be joined by
`cat`, and a merge of some is again a partial result. Sums are whole numbers, and so do not depend
on how the input was cut.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source

Record = Sequence[Any]
Shapes = Mapping[str, tuple[type, ...]]  # the types of each kind's fields


def partial_lines(records: Iterable[Record]) -> Iterator[str]:
    return (json.dumps(record, ensure_ascii=False) + "\n" for record in records)


def read_partials(sources: Iterable[Source], shapes: Shapes, writer: str) -> Iterator[Record]:
    """`writer` is the command that writes these records."""
    for source in sources:
        for number, line in source.lines():
            if not line.strip():
                continue
            try:
                kind, *fields = record = json.loads(line)
                fits = tuple(map(type, fields)) == shapes[kind] and all(map(_is_sound, fields))
            except (ValueError, TypeError, KeyError, RecursionError):
                fits = False
            if not fits:
                message = f"{quoted(line)} is no partial result; give what {writer} wrote"
                raise DataError(message, source.name, number)
            yield record


def _is_sound(field: object) -> bool:
    if isinstance(field, str):
        field.encode()  # half of a surrogate pair raises a ValueError
    return not isinstance(field, int | float) or 0 <= field < 2**64
