"""On Spark's local-cluster: two executors in processes of their own, on loopback."""

import json
import os
import sys
from pathlib import Path

import pytest

import tagpipe
from support import ENVIRONMENT, MODELS, SAMPLES, shell
from tagpipe.formats.named_rows import name_record

pytestmark = pytest.mark.cluster

NAMES, MEMM = SAMPLES / "ner" / "names.csv", MODELS / "memm-1.model"
SUBMIT = (
    "spark-submit --master 'local-cluster[2,1,1024]' --conf spark.ui.enabled=false "
    "--conf spark.driver.host=127.0.0.1 --conf spark.driver.bindAddress=127.0.0.1 "
    "--conf spark.sql.shuffle.partitions=2 --conf spark.task.maxFailures=2 "
    "--conf spark.scheduler.minRegisteredResourcesRatio=1"
)


def submit(arguments, folder):
    import pyspark

    variables = {
        "SPARK_HOME": os.path.dirname(pyspark.__file__),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "localhost",
        "SPARK_SCALA_VERSION": "2.13",
        "SPARK_WORKER_DIR": folder,
        "PYSPARK_PYTHON": sys.executable,
    }
    result = shell(f"{SUBMIT} {arguments}", folder, **ENVIRONMENT | variables)
    assert result.status == 0, result.out[-3000:] + result.err[-3000:]


def command(line, folder):
    result = shell(line, folder)
    assert result.status == 0, result.err
    return result.out


def read_sheet(path=SAMPLES / "fill" / "sheet.csv"):
    import pandas

    return pandas.read_csv(path)


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spark")
    command(f"text-tokenize --fine --column name {SAMPLES}/ner/titles.csv -o memm.txt", folder)
    command(f"(text-tokenize {SAMPLES}/chunks/raw.txt; echo) > chunker.txt", folder)
    command(f"tree-transform --to words {SAMPLES}/parse/test.mrg -o parser.txt", folder)
    command(f"echo 'U0:%x[0,0]' | crf-train -t - {SAMPLES}/chunks/train.conll -o crf.model", folder)
    (folder / "titles.txt").write_text("Red Steel Lunch Boxes, 2-pack\n\nAcme  egg tray\n")
    sheet = read_sheet()
    sheet["aisle.no"] = sheet.category.str.len().astype("Int64")
    sheet.to_csv(folder / "sheet.csv", index=False)
    fills = "--fill category,aisle.no,brand,size"
    command(f"column-train --column title {fills} sheet.csv -o columns.model", folder)
    submit(f"{Path(__file__).with_name('spark_job.py')} {MODELS} {NAMES}", folder)
    return folder, json.loads((folder / "results.json").read_text())


def test_spans_equal_the_commands_though_a_task_failed_once(job):
    folder, results = job
    assert (folder / "failed").exists()
    assert command(f"memm-decode -m {MEMM} -d {NAMES} --posteriors memm.txt", folder) == "".join(
        f"{record}\t{start}\t{end}\t{kind}\t{chance:.6f}\t{text}\n"
        for record, spans in enumerate(results["memm"][:-1], 1)
        for start, end, kind, chance, text, _ in spans
    )
    assert results["memm"][-1] is None


def test_names_equal_the_finders(job):
    folder, results = job
    finder = tagpipe.EntityFinder.load(MODELS / "names-1.model.xz")
    found = finder.annotate((folder / "titles.txt").read_text().splitlines())
    assert found[0][0].text == "Lunch Boxes"
    records = [[[*name_record(name).values()] for name in names] for names in found]
    assert results["names"] == [*records, None]


def test_a_name_with_a_dot_is_a_name_like_any_other(job):
    columns, row = job[1]["dotted"]
    assert columns == ["the.text", "Item No.", "a`b", "annotation"]
    assert row == ["Acme  egg tray", "7", 1.5, job[1]["names"][2]]


def test_filled_rows_equal_the_fillers_and_keep_their_types(job):
    folder, results = job
    sheet = read_sheet(folder / "sheet.csv").drop(columns="size")
    rows = sheet.astype(object).where(sheet.notna(), None)
    filler = tagpipe.ColumnFiller.load(folder / "columns.model")
    # The model learnt its values from CSV, as text. Spark gives them the column's type.
    filled = filler.fill(rows, threshold={"category": 0.5})
    assert results["filled"] == [row | {"aisle.no": int(row["aisle.no"])} for row in filled]
    assert {type(row["aisle.no"]) for row in results["filled"]} == {int}


def test_labels_chunks_and_trees_equal_the_commands(job):
    folder, results = job
    for kind, line in (
        ("crf", "crf-tag -m crf.model --from text chunker.txt"),
        ("chunker", f"crf-chunk -m {MODELS}/chunker-1.model.xz --from text chunker.txt"),
    ):
        records = map(
            json.loads, command(f"{line} | conll-convert --to jsonl", folder).splitlines()
        )
        labels = [found if kind == "crf" else found[2] for found in results[kind][:-1]]
        assert labels == [record["tags"] for record in records]
    trees = command(f"pcfg-parse -m {MODELS}/parser.model parser.txt", folder)
    assert results["parser"][:-1] == trees.splitlines()


def test_two_executors_each_load_a_model_once_for_many_tasks(job):
    workers = {process: rest for _, process, *rest in job[1]["workers"] if any(rest)}
    assert len({executor for executor, *_ in job[1]["workers"]}) == 2
    assert {loads for loads, _ in workers.values()} == {1}
    assert sum(reuses for _, reuses in workers.values()) > 0


def test_the_example_mines_what_dict_mine_does(tmp_path):
    import pandas

    pandas.read_csv(SAMPLES / "ner" / "titles.csv").to_parquet(tmp_path / "titles.parquet")
    submit(f"{SAMPLES}/spark/mine.py {NAMES} titles.parquet mined --column name", tmp_path)
    expected = command(
        f"""text-tokenize --fine --column name {SAMPLES}/ner/titles.csv -o text
        dict-annotate -d {NAMES} text | memm-train -o model
        memm-decode -m model -d {NAMES} --posteriors --disjoint --threshold 0.05 text |
          dict-mine -d {NAMES}""",
        tmp_path,
    )

    def entries(text):
        rows = (line.split("\t") for line in text.splitlines())
        return {row[0].lower().replace(" ", ""): (round(float(row[2]), 2), row[3]) for row in rows}

    assert entries(command("cat mined/part-*", tmp_path)) == entries(expected) != {}


def test_the_example_of_names_gives_name_mines_own_list(tmp_path):
    model = MODELS / "names-1.model.xz"
    command(f"cut -d , -f 1 {SAMPLES}/ner/titles.csv > titles.txt", tmp_path)
    submit(f"{SAMPLES}/spark/names.py {model} titles.txt mined.tsv --partitions 3", tmp_path)
    expected = command(f"name-mine -m {model} titles.txt", tmp_path)
    assert (tmp_path / "mined.tsv").read_text() == expected != ""


def test_jsonl_loads_in_pandas_and_in_arrow(tmp_path):
    """Hugging Face's `datasets` reads JSON lines through this reader of Arrow's."""
    import pandas
    import pyarrow.json

    command(f"(echo; cat {SAMPLES}/ner/gold.conll) | conll-convert --to jsonl -o jsonl", tmp_path)
    frame = pandas.read_json(tmp_path / "jsonl", lines=True)
    assert list(frame.columns) == ["tokens", "tags", "spans"]
    assert (frame.tokens.map(len) == frame.tags.map(len)).all()
    assert (
        str(pyarrow.json.read_json(tmp_path / "jsonl").schema.field("tags").type)
        == "list<item: string>"
    )
