"""The records of a JSON file, whether it has one a line or one long list of them."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tagpipe.errors import DataError
from tagpipe.files.source import Block

# JSON allows the first three raw, but many readers take them for line ends. UTF-8 lacks the rest.
_UNSAFE = re.compile("[\x85\u2028\u2029\ud800-\udfff]")
ASIDES = ("```", "//")  # lines round JSON that was copied from a page or a chat
_GAP = re.compile(r"[\s,]*")
_OPENS_LIST = re.compile(r"\s*\[\s*[\[{\]]")
_WRAPPERS = ("examples", "data", "rows", "annotations", "tasks", "sentences", "documents")


def json_line(record: Mapping[str, object]) -> str:
    line = json.dumps(record, ensure_ascii=False)
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", line) + "\n"


def read_json_records(blocks: Iterable[Block], file: str) -> Iterator[tuple[int, Any]]:
    """Each record with its line. A blank line among JSON lines gives None."""
    numbered = (line for block in blocks for line in enumerate(block.lines(), block.first_line))
    lines = (line for line in numbered if not line[1].startswith(ASIDES))
    is_first = True
    for number, line in lines:
        if not line.strip():
            yield number, None
            continue
        try:
            value = json.loads(line)
        except (ValueError, RecursionError):
            if not is_first:
                raise _invalid(file, number) from None
            rest = itertools.chain([line], (text for _, text in lines))
            yield from _spread_values("\n".join(rest), file, number)
            return
        is_first = False
        yield from ((number, record) for record in _records_in(value))


def _spread_values(text: str, file: str, line: int) -> Iterator[tuple[int, Any]]:
    """Values that take many lines each: a list of them, or one after another."""
    decode = json.JSONDecoder().raw_decode
    in_list = _OPENS_LIST.match(text) is not None
    counted, position = 0, text.index("[") + 1 if in_list else 0
    first_line = line
    while (position := _past_gap(text, position)) < len(text):
        line, counted = line + text.count("\n", counted, position), position
        if in_list and text[position] == "]":
            in_list, position = False, position + 1
            continue
        try:
            value, position = decode(text, position)
        except json.JSONDecodeError as error:
            is_one_a_line = text.startswith('{"', position)
            raise _invalid(file, line if is_one_a_line else first_line + error.lineno - 1) from None
        except (ValueError, RecursionError):
            raise _invalid(file, line) from None
        yield from ((line, record) for record in _records_in(value))
    if in_list:
        raise DataError("this JSON list never ends; export or copy the file again", file, line)


def _past_gap(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def _records_in(value: Any) -> list[Any]:
    if isinstance(value, dict) and not {"text", "tokens"} & set(value):
        wrapped = (value[key] for key in _WRAPPERS if isinstance(value.get(key), list))
        is_task = isinstance(value.get("data"), dict | str)
        return [value] if is_task else next(wrapped, [value])
    is_list = isinstance(value, list) and all(isinstance(item, dict | list) for item in value)
    return value if is_list else [value]


def _invalid(file: str, line: int) -> DataError:
    return DataError("not valid JSON; write one whole object a line", file, line)
