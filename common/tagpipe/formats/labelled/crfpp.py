"""CRF++'s text model: header, labels, templates, `offset string` lines and weights."""

import io
import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagpipe.errors import DataError, quoted
from tagpipe.files.source import Source
from tagpipe.kernels.arrays import Floats, Floats2, Keys
from tagpipe.text.strings import cell_keys, to_cells

_TEXT_START = re.compile(rb"(\xef\xbb\xbf)?version:|\xff\xfev\0|\xfe\xff\0v")
_BINARY_START = (100).to_bytes(4, "little")
_FEATURE = re.compile(r"([0-9]{1,18}) +([UB].*)")
_BLOCKS = ("header", "labels", "templates", "features", "weights")
_REMEDY = "copy the file again, or write it again with crf_learn -t"


class TextModel(NamedTuple):
    labels: list[str]
    templates: list[str]  # with empty lines before them, so that each keeps its line number
    cost_factor: float
    features: dict[str, tuple[Keys, Floats2]]  # of U and of B: [feature], [feature, weight]


@dataclass(frozen=True)
class _NamedBytes(Source):
    file: str = ""

    @property
    def name(self) -> str:
        return self.file


def is_crfpp(head: bytes) -> bool:
    return bool(_TEXT_START.match(head)) or head.startswith(_BINARY_START)


def read_text_model(data: bytes, source: Source) -> TextModel:
    """`data` is the content of `source`."""
    name = source.name
    if data.startswith(_BINARY_START):
        raise DataError("a binary CRF++ model; give the MODEL.txt that crf_learn -t writes", name)
    blocks = _NamedBytes(data, source.reading, name).blocks()
    stream, line = io.BytesIO(b"".join(block.data for block in blocks)), 0
    parts: list[list[tuple[int, str]]] = []
    for what in _BLOCKS[:-1]:
        parts.append([])
        while text := (raw := stream.readline()).decode().strip(" \t\n"):
            line += 1
            parts[-1].append((line, text))
        line += 1
        if not raw:
            raise DataError(f"the CRF++ model ends in its {what}; {_REMEDY}", name, line)
    header, labels, templates, features = parts
    cost_factor, count = (_header_value(header, key, name) for key in ("cost-factor", "maxid"))
    if not labels:
        raise DataError(f"the CRF++ model has no labels; {_REMEDY}", name, len(header) + 2)
    weights = _read_weights(stream.read(), int(count), name, line + 1)
    return TextModel(
        [label for _, label in labels],
        [""] * (len(header) + len(labels) + 2) + [text for _, text in templates],
        cost_factor,
        _read_features(features, weights, len(labels), name),
    )


def _number(text: str | bytes) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _header_value(header: list[tuple[int, str]], key: str, name: str) -> float:
    for _, text in header:
        if text.startswith(f"{key}:") and 0 <= (value := _number(text[len(key) + 1 :])) < math.inf:
            return value
    raise DataError(f"the CRF++ model's header gives no {key}; {_REMEDY}", name, 1)


def _read_weights(data: bytes, count: int, name: str, first_line: int) -> Floats:
    lines, highest = io.BytesIO(data.rstrip()), np.finfo(np.float32).max
    try:
        weights = np.fromiter(map(float, lines), np.float64)
    except ValueError:
        lines.seek(0)
        weights = np.fromiter(map(_number, lines), np.float64)
    if len(bad := np.flatnonzero(~(np.abs(weights) < highest))):
        raise DataError(f"this weight is not a number; {_REMEDY}", name, first_line + int(bad[0]))
    if len(weights) != count:
        message = f"{len(weights)} weights, but maxid is {count}; {_REMEDY}"
        raise DataError(message, name, first_line + min(len(weights), count))
    return weights.astype(np.float32)


def _read_features(
    lines: list[tuple[int, str]], weights: Floats, labels: int, name: str
) -> dict[str, tuple[Keys, Floats2]]:
    widths = {"U": labels, "B": labels * labels}
    found: dict[str, list[tuple[int, str]]] = {letter: [] for letter in widths}
    for line, text in lines:
        match = _FEATURE.fullmatch(text)
        if match is None or int(match[1]) + widths[match[2][0]] > len(weights):
            message = f"{quoted(text)} is not an offset below maxid and a feature; {_REMEDY}"
            raise DataError(message, name, line)
        found[match[2][0]].append((int(match[1]), match[2]))
    tables = {}
    for letter, features in found.items():
        features.sort()  # into the order of first appearance, which keeps common ones together
        offsets = np.array([offset for offset, _ in features], np.int64)
        keys = cell_keys(to_cells(text for _, text in features))
        tables[letter] = keys, weights[offsets[:, None] + np.arange(widths[letter])]
    return tables
