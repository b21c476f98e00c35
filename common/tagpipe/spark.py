"""Applying a model to a Spark DataFrame. It needs the extra `spark`."""

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow
import pyarrow.compute
from pyspark import SparkFiles
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import NullType, StringType, StructField, StructType

import tagpipe
from tagpipe.catalogue.column_rows import Filling
from tagpipe.catalogue.columns import KIND as COLUMNS
from tagpipe.catalogue.columns import ColumnModel
from tagpipe.errors import UsageError
from tagpipe.files.model import map_file, parse_model
from tagpipe.files.workbooks import cell_text
from tagpipe.formats.labelled.crfpp import is_crfpp
from tagpipe.formats.named_rows import name_record
from tagpipe.formats.rows import free_title, is_empty

__all__ = ["annotate", "fill"]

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
    "entry_probability": pyarrow.float64(),
    "alternatives": _STRINGS,
}
_RESULTS = {
    "names": pyarrow.list_(pyarrow.struct(_NAME)),
    "memm": pyarrow.list_(pyarrow.struct(_SPAN)),
    "crf": _STRINGS,
    "chunker": pyarrow.struct(dict.fromkeys(("tokens", "tags", "labels"), _STRINGS)),
    "parser": pyarrow.string(),
}
_TEXT_TYPES = ("string", "array<string>", "array<array<string>>")

Columns = list[pyarrow.Array]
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
    if kind == COLUMNS:
        raise UsageError(f"{model} is a model of column-train; use tagpipe.spark.fill")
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
    place, result = frame.columns.index(column), _RESULTS[kind]

    def with_answers(columns: Columns) -> Columns:
        answer, rows = _load(kind, *shipped, threshold, disjoint), columns[place].to_pylist()
        found = iter(answer([row for row in rows if row is not None]))
        answers = [None if row is None else next(found) for row in rows]
        return [*columns, pyarrow.array(answers, result)]

    return _map_columns(frame, with_answers, [*frame.schema, *_fields([output], result)])


def fill(
    frame: DataFrame,
    model: str | os.PathLike[str],
    *,
    column: str | None = None,
    threshold: float | Mapping[str, float] = 0.0,
) -> DataFrame:
    """`frame` with its empty cells filled by a model of column-train, and their probabilities.

    The keywords are those of `tagpipe.ColumnFiller.fill`. The model is a path on the driver.
    """
    titles = frame.columns
    thresholds = [*threshold.items()] if isinstance(threshold, Mapping) else [("", threshold)]
    filling = Filling.of(ColumnModel.load(model), titles, thresholds)
    lacking = [name for name in filling.names if name not in titles]
    fields = [
        *(StructField(free_title(f.name, filling.added, titles), f.dataType) for f in frame.schema),
        *_fields(lacking, pyarrow.string()),
        *_fields(filling.added, pyarrow.float64()),
    ]
    text = titles.index(filling.title_among(titles, column))
    places = [[*titles, *lacking].index(name) for name in filling.names]
    for place in places:  # a column of nothing but nulls has no type yet
        if isinstance(fields[place].dataType, NullType):
            fields[place] = StructField(fields[place].name, StringType())
    shipped = _ship(frame, model)

    def filled(columns: Columns) -> Columns:
        columns = [*columns, *(pyarrow.nulls(len(columns[text])) for _ in lacking)]
        wanted = [[*map(is_empty, columns[place].to_pylist())] for place in places]
        own = Filling.of(_load_columns(shipped), titles, thresholds)
        values, added = own.cells([*map(cell_text, columns[text].to_pylist())], wanted)
        for number, place in enumerate(places):
            columns[place] = _with_values(columns[place], [row[number] for row in values])
            columns.append(pyarrow.array([row[number] for row in added], pyarrow.float64()))
        return columns

    return _map_columns(frame, filled, fields)


def _with_values(cells: pyarrow.Array, values: list[object]) -> pyarrow.Array:
    """In the cells' own type. A value of None leaves its cell as it is."""
    if pyarrow.types.is_null(cells.type):
        cells = cells.cast(pyarrow.string())
    if pyarrow.types.is_nested(cells.type):
        new = pyarrow.array(values, cells.type)
    else:
        texts = [None if value is None else cell_text(value) for value in values]
        new = pyarrow.array(texts, pyarrow.string()).cast(cells.type)
    return pyarrow.compute.if_else(new.is_valid(), new, cells)


def _fields(names: Sequence[str], kind: pyarrow.DataType) -> list[StructField]:
    return list(from_arrow_schema(pyarrow.schema([(name, kind) for name in names])))


def _map_columns(
    frame: DataFrame, work: Callable[[Columns], Columns], fields: Sequence[StructField]
) -> DataFrame:
    """`work` gets each batch. Meanwhile the columns are numbered, as Spark would read a dot in a
    name as the way into a struct."""
    numbers = [f"column{number}" for number in range(len(fields))]

    def each_batch(batches: Iterator[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        for batch in batches:
            yield pyarrow.RecordBatch.from_arrays(work(batch.columns), numbers)

    named = zip(numbers, fields, strict=True)
    schema = StructType([StructField(n, f.dataType, f.nullable, f.metadata) for n, f in named])
    numbered = frame.toDF(*numbers[: len(frame.columns)])
    return numbered.mapInArrow(each_batch, schema).toDF(*(field.name for field in fields))


def _ship(frame: DataFrame, path: str | os.PathLike[str]) -> str:
    """Send a file once. Spark knows files by name alone, so the name is made from the content."""
    context, data = frame.sparkSession.sparkContext, Path(path).read_bytes()
    name = "-".join(("tagpipe", hashlib.sha256(data).hexdigest()[:24])) + _ending(Path(path))
    copy = Path(SparkFiles.getRootDirectory(), "tagpipe-files", name)
    if not copy.exists():
        copy.parent.mkdir(exist_ok=True)
        copy.write_bytes(data)
        context.addFile(str(copy))
    return name


def _ending(path: Path) -> str:
    """It tells a dictionary's CSV from its TSV."""
    return "".join(suffix for suffix in path.suffixes if suffix[1:].isalnum())


@cache
def _load_columns(model: str) -> ColumnModel:
    return ColumnModel.load(SparkFiles.get(model))


@cache
def _load(
    kind: str, model: str, dictionary: str | None, threshold: float, disjoint: bool
) -> Answers:
    """Once for each worker process, which Spark keeps from task to task."""
    path = SparkFiles.get(model)
    if kind == "names":
        find = tagpipe.EntityFinder.load(path).annotate
        return lambda rows: [[name_record(name) for name in names] for names in find(rows)]
    if kind == "memm":
        finder = tagpipe.EntityFinder.load(path, SparkFiles.get(dictionary) if dictionary else ())
        return lambda rows: finder.find(rows, threshold=threshold, disjoint=disjoint)
    if kind == "crf":
        return tagpipe.Tagger.load(path).tag
    return (
        tagpipe.Chunker.load(path).chunk if kind == "chunker" else tagpipe.Parser.load(path).parse
    )
