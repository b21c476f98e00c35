"""The one model file.

magic, container version, header bytes, file bytes, CRC-32 of all that follows
header: JSON with the kind, its format version, settings, highlights and the arrays' places
arrays: little-endian, each at a multiple of 64 bytes, so that they can be memory-mapped
"""

import json
import math
import mmap
import os
import struct
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import IO, Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tagpipe.errors import DataError
from tagpipe.files.atomic import write_atomically
from tagpipe.files.overwrites import check_input
from tagpipe.files.source import Source

MAGIC = b"\x89TAGPIPE"
_CONTAINER_VERSION = 1
_PREFIX = struct.Struct("<8sIIQI")
_ALIGNMENT = 64


@dataclass
class Model:
    """What a model file holds. `settings` is JSON; `highlights` are lines for `model-info`."""

    kind: str
    version: int
    settings: dict[str, Any]
    arrays: dict[str, NDArray[Any]]
    highlights: list[str] = field(default_factory=list)
    file: str = "<model>"

    def array(self, name: str, dtype: DTypeLike, *shape: int | None) -> NDArray[Any]:
        """A finite array that is sure to have this type and shape; None is any length."""
        array = self.arrays.get(name)
        if array is None or array.dtype != dtype or array.ndim != len(shape):
            raise self.damaged(f"array {name} is missing or of the wrong type")
        self.require(
            all(wanted in (None, size) for wanted, size in zip(shape, array.shape, strict=True)),
            f"array {name} has the wrong shape",
        )
        if array.dtype.kind == "f" and array.size:
            self.require(
                math.isfinite(float(array.min()) + float(array.max())),
                f"array {name} is not all numbers",
            )
        return array

    def indices(self, name: str, limit: int, *shape: int | None, lowest: int = 0) -> NDArray[Any]:
        """An int32 array whose values a kernel can index with: lowest <= value < limit."""
        array = self.array(name, np.int32, *shape)
        in_range = not array.size or (array.min() >= lowest and array.max() < limit)
        self.require(bool(in_range), f"array {name} points outside the model")
        return array

    def setting(self, name: str, kind: type) -> Any:
        self.require(isinstance(self.settings.get(name), kind), f"setting {name} is missing")
        return self.settings[name]

    def strings(self, name: str) -> list[str]:
        """A list stored by `pack_strings`."""
        return self.array(name, np.uint8, None).tobytes().decode(errors="replace").split("\n")[:-1]

    def require(self, holds: bool, fault: str) -> None:
        if not holds:
            raise self.damaged(fault)

    def damaged(self, fault: str) -> DataError:
        return _damaged(fault, self.file)

    def add_part(self, name: str, part: "Model") -> None:
        """Keep another model whole inside this one."""
        described = {"kind": part.kind, "version": part.version, "settings": part.settings}
        self.settings.setdefault("parts", {})[name] = described
        self.arrays.update({f"{name}/{key}": array for key, array in part.arrays.items()})
        self.highlights += [f"{name}: {line}" for line in part.highlights]

    def part(self, name: str) -> "Model":
        prefix = f"{name}/"
        arrays = {k.removeprefix(prefix): a for k, a in self.arrays.items() if k.startswith(prefix)}
        try:
            about = self.settings["parts"][name]
            kind, version, settings = (
                str(about["kind"]),
                int(about["version"]),
                {**about["settings"]},
            )
            return Model(kind, version, settings, arrays, file=self.file)
        except (KeyError, TypeError, ValueError):
            raise self.damaged(f"part {name} is missing") from None

    def expect(self, kinds: Mapping[str, int]) -> "Model":
        """This model, if it is one of `kinds`, in at most the format version given there."""
        if self.kind not in kinds:
            wanted = " or ".join(kinds)
            message = f"a model of kind {self.kind}, but {wanted} is needed; see model-info"
            raise DataError(message, self.file)
        if self.version > kinds[self.kind]:
            raise _newer(self.version, kinds[self.kind], self.file)
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        with write_atomically(path) as stream:
            self.write(stream)

    def write(self, stream: IO[bytes]) -> None:
        places, parts, size = {}, [], 0
        for name, array in self.arrays.items():
            little = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
            places[name] = [little.dtype.str, array.shape, size]
            padding = bytes(-little.nbytes % _ALIGNMENT)
            parts += [little.reshape(-1).view(np.uint8).data, memoryview(padding)]
            size += little.nbytes + len(padding)
        about = {"kind": self.kind, "version": self.version, "settings": self.settings}
        header = json.dumps({**about, "highlights": self.highlights, "arrays": places}).encode()
        header += b" " * (-(_PREFIX.size + len(header)) % _ALIGNMENT)
        checksum = zlib.crc32(header)
        for part in parts:
            checksum = zlib.crc32(part, checksum)
        size += _PREFIX.size + len(header)
        stream.write(_PREFIX.pack(MAGIC, _CONTAINER_VERSION, len(header), size, checksum) + header)
        stream.writelines(parts)


class Stored(ABC):
    """What can be kept in a model file."""

    @abstractmethod
    def to_model(self) -> Model: ...

    @classmethod
    @abstractmethod
    def from_model(cls, model: Model) -> Self:
        """It checks the kind and the version first, by `Model.expect`."""

    def save(self, path: str | os.PathLike[str]) -> None:
        self.to_model().save(path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        return cls.from_model(load_model(path))


def pack_strings(strings: Iterable[str]) -> NDArray[np.uint8]:
    """Strings without line ends as one array."""
    return np.frombuffer(bytearray("".join(f"{s}\n" for s in strings).encode()), np.uint8)


def load_model(path: str | os.PathLike[str], kinds: Mapping[str, int] | None = None) -> Model:
    """Open a model. `kinds` gives those that will do, each with the newest version understood."""
    model = parse_model(map_file(path), Source(path).name)
    return model.expect(kinds) if kinds else model


def map_file(path: str | os.PathLike[str]) -> mmap.mmap | bytearray:
    """A model's bytes: mapped if it is a plain file, read if it is compressed or a pipe."""
    if os.path.isfile(path):
        check_input(path, f"the model {path}")
        with open(path, "rb") as file:
            if file.read(len(MAGIC)) == MAGIC:
                # Copy-on-write: kernels take writable arrays, and the file stays as it is.
                return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
    with Source(path).open() as stream:
        return bytearray(stream.read())


def parse_model(data: mmap.mmap | bytearray, name: str) -> Model:
    if not len(data):
        raise DataError("the model file is empty; train or copy it again", name)
    if not MAGIC.startswith(data[: len(MAGIC)]):
        raise DataError("not a tagpipe model; give a file that a trainer's -o wrote", name)
    cut_off = f"the model is cut off after {len(data)} bytes; copy or train it again"
    if len(data) < _PREFIX.size:
        raise DataError(cut_off, name)
    _, container, header_bytes, size, checksum = _PREFIX.unpack_from(data)
    if container > _CONTAINER_VERSION:
        raise _newer(container, _CONTAINER_VERSION, name)
    if len(data) < size:
        raise DataError(cut_off, name)
    if zlib.crc32(memoryview(data)[_PREFIX.size :]) != checksum or len(data) > size:
        raise _damaged("its checksum is wrong", name)
    body = _PREFIX.size + header_bytes
    try:
        header = json.loads(data[_PREFIX.size : body])
        arrays = {
            key: np.frombuffer(data, dtype, math.prod(shape), body + offset).reshape(shape)
            for key, (dtype, shape, offset) in header["arrays"].items()
        }
        if body + sum(a.nbytes + -a.nbytes % _ALIGNMENT for a in arrays.values()) != size:
            raise ValueError
        about = str(header["kind"]), int(header["version"]), dict(header["settings"])
        return Model(*about, arrays, list(header["highlights"]), name)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise _damaged("its header cannot be read", name) from None


def _damaged(fault: str, name: str) -> DataError:
    return DataError(f"the model is damaged: {fault}; copy or train it again", name)


def _newer(version: int, newest: int, name: str) -> DataError:
    message = f"the model's format {version} is newer than this tagpipe's {newest}; upgrade tagpipe"
    return DataError(message, name)
