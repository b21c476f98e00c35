"""What test_spark.py submits: spark_job.py MODELS DICTIONARY, in the folder of its texts."""

import json
import os
import sys
from pathlib import Path

import pyarrow
from pyspark import TaskContext
from pyspark.sql import SparkSession

from tagpipe.spark import annotate, fill

models, names = Path(sys.argv[1]), sys.argv[2]
spark = SparkSession.builder.getOrCreate()
failed = Path("failed").absolute()


def frame(name, parts=2):
    lines = [*Path(name).read_text().splitlines(), None]
    rows = spark.sparkContext.parallelize(list(enumerate(lines)), parts)
    return spark.createDataFrame(rows, "id long, text string")


def fail_once(batches):
    for batch in batches:
        yield batch
        if (TaskContext.get().partitionId(), TaskContext.get().attemptNumber()) == (1, 0):
            failed.touch()
            raise RuntimeError("this task fails once")


def count_loads(batches):
    """Runs in whichever of Spark's Python workers is free, so it sees the earlier tasks' work."""
    from tagpipe.spark import _load

    list(batches)
    reuses, loads, *_ = _load.cache_info()
    worker = json.dumps(
        [Path.cwd().name, os.getpid(), loads, reuses]
    )  # the folder is the executor's
    yield pyarrow.RecordBatch.from_pydict({"worker": [worker]})


def answers(annotated):
    return [row.annotation for row in sorted(annotated.collect())]


results = {}
spans = annotate(frame("memm.txt", 8), "text", models / "memm-1.model", dictionary=names)
spans.collect()
probes = spark.range(0, 8, 1, 8).mapInArrow(count_loads, "worker string")
results["workers"] = [json.loads(row.worker) for row in probes.collect()]
results["memm"] = answers(spans.mapInArrow(fail_once, spans.schema))
for kind, text, model in (
    ("names", "titles.txt", models / "names-1.model.xz"),
    ("crf", "chunker.txt", "crf.model"),
    ("chunker", "chunker.txt", models / "chunker-1.model.xz"),
    ("parser", "parser.txt", models / "parser.model"),
):
    results[kind] = answers(annotate(frame(text), "text", model))
odd_names = "the.text", "Item No.", "a`b"
dotted = spark.createDataFrame([("Acme  egg tray", "7", 1.5)], odd_names)
found = annotate(dotted, "the.text", models / "names-1.model.xz")
results["dotted"] = [found.columns, found.first()]
sheet = spark.read.csv("sheet.csv", header=True, inferSchema=True).repartition(3)
filled = fill(sheet.drop("size"), "columns.model", threshold={"category": 0.5})
results["filled"] = [row.asDict() for row in sorted(filled.collect())]
Path("results.json").write_text(json.dumps(results))
