"""Applying a model to a column of a Spark DataFrame. It needs the extra `spark`."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow
from pyspark import SparkFiles
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_schema

import tagpipe
from tagpipe.errors import UsageError
from tagpipe.files.model import map_file, parse_model
from tagpipe.formats.labelled.crfpp import is_crfpp

__all__ = ["annotate"]

_STRINGS = pyarrow.list_(pyarrow.string())
_SPAN = {
    "start": pyarrow.int32(),
    "end": pyarrow.int32(),
    "type": pyarrow.string(),
    "probability": pyarrow.float64(),
    "text": pyarrow.string(),
    "known": pyarrow.bool_(),
}
_NAME = {
    "text": pyarrow.string(),
    "start": pyarrow.int32(),
    "end": pyarrow.int32(),
    "probability": pyarrow.float64(),
    "known": pyarrow.bool_(),
    **dict.fromkeys(("entry", "id", "type"), pyarrow.string()),
    "main": pyarrow.bool_(),
}
_RESULTS = {
    "names": pyarrow.list_(pyarrow.struct(_NAME)),
    "memm": pyarrow.list_(pyarrow.struct(_SPAN)),
    "crf": _STRINGS,
    "chunker": pyarrow.struct(dict.fromkeys(("tokens", "tags", "labels"), _STRINGS)),
    "parser": pyarrow.string(),
}
_TEXT_TYPES = ("string", "array<string>", "array<array<string>>")

Answers = Callable[[list[Any]], Sequence[Any]]


def annotate(
    frame: DataFrame,
    column: str,
    model: str | os.PathLike[str],
    output: str = "annotation",
    *,
    dictionary: str | os.PathLike[str] | None = None,
    threshold: float = 0.1,
    disjoint: bool = False,
) -> DataFrame:
    """`frame` with the model's answer for each row in a new column, `output`.

    A model of name-train reads raw text, and the others tokens. The answer is names, spans, labels,
    a chunked sentence or a tree, by the model's kind; null for null.
    The keywords are those of `tagpipe.EntityFinder`. Files are paths on the driver.
    """
    data = map_file(model)
    kind = "crf" if is_crfpp(bytes(data[:16])) else parse_model(data, os.fspath(model)).kind
    if kind not in _RESULTS:
        raise UsageError(f"{model} is of kind {kind}; give a tagger, a chunker or a parser")
    if kind == "names" and (dictionary or dict(frame.dtypes).get(column, "").startswith("array")):
        kind = "memm"  # its MEMM alone
    if dictionary and kind != "memm":
        raise UsageError("a dictionary goes with a model of memm-train")
    if dict(frame.dtypes).get(column) not in _TEXT_TYPES:
        raise UsageError(f"the frame has no column {column!r} of strings, or of arrays of them")
    if output in frame.columns:
        raise UsageError(f"the frame has a column {output!r} already; give another as output")
    shipped = _ship(frame, model), _ship(frame, dictionary) if dictionary else None
    field = pyarrow.field(output, _RESULTS[kind])

    def each_batch(batches: Iterator[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        answer = _load(kind, *shipped, threshold, disjoint)
        for batch in batches:
            rows = batch.column(column).to_pylist()
            found = iter(answer([row for row in rows if row is not None]))
            answers = [None if row is None else next(found) for row in rows]
            yield batch.append_column(field, pyarrow.array(answers, field.type))

    schema = type(frame.schema)([*frame.schema, *from_arrow_schema(pyarrow.schema([field]))])
    return frame.mapInArrow(each_batch, schema)


def _ship(frame: DataFrame, path: str | os.PathLike[str]) -> str:
    """Send a file once. Spark knows files by name alone, so the name is made from the content."""
    context, data = frame.sparkSession.sparkContext, Path(path).read_bytes()
    name = "-".join(("tagpipe", hashlib.sha256(data).hexdigest()[:24])) + _ending(Path(path))
    copy = Path(SparkFiles.getRootDirectory(), "tagpipe", name)
    if not copy.exists():
        copy.parent.mkdir(exist_ok=True)
        copy.write_bytes(data)
        context.addFile(str(copy))
    return name


def _ending(path: Path) -> str:
    """It tells a dictionary's CSV from its TSV."""
    return "".join(suffix for suffix in path.suffixes if suffix[1:].isalnum())


@cache
def _load(
    kind: str, model: str, dictionary: str | None, threshold: float, disjoint: bool
) -> Answers:
    """Once for each worker process, which Spark keeps from task to task."""
    path = SparkFiles.get(model)
    if kind == "names":
        return tagpipe.EntityFinder.load(path).annotate
    if kind == "memm":
        finder = tagpipe.EntityFinder.load(path, SparkFiles.get(dictionary) if dictionary else ())
        return lambda rows: finder.find(rows, threshold=threshold, disjoint=disjoint)
    if kind == "crf":
        return tagpipe.Tagger.load(path).tag
    return (
        tagpipe.Chunker.load(path).chunk if kind == "chunker" else tagpipe.Parser.load(path).parse
    )
