"""`make ner` on many generated titles: `scale CATALOGUE TITLES`.

It is run on a tenth of them and on all, to show how memory grows. On the tenth, GNU parallel and
Spark must then give the same files, where they are installed.
"""

import filecmp
import importlib.util
import random
import shutil
import sys
from pathlib import Path

from tagpipe_pipelines.reproduce.labelled_titles import column

from bench.harness import heading, measure, row

WORK = Path("work/ner/scale")
SAMPLE = 50_000
SPARK_JOB = Path(__file__).parents[2] / "data/samples/spark/names.py"


def generate(titles, count, path):
    """Each is a real title with another's brand, and a code of its own."""
    chance = random.Random(1)
    with path.open("w", encoding="utf-8") as file:
        for _ in range(count):
            (brand, *_), (_, *rest) = (chance.choice(titles).split() for _ in range(2))
            print(brand, *rest, f"X{chance.randrange(10**7)}", file=file)


def make_ner(catalogue, text, out, more=""):
    given = f"DICT={catalogue}/names.csv TEXT={WORK / text} SAMPLE={SAMPLE} OUT={WORK / out}"
    return measure(f"env -u TAGPIPE_START -u MAKEFLAGS tagpipe make ner {given} {more} 2>&1")


def report_sameness(what, left, right):
    print(f"| {what} | {'the same' if filecmp.cmp(left, right, False) else 'DIFFERENT'} | | | |")


def main(catalogue, count):
    shutil.rmtree(WORK, ignore_errors=True)
    WORK.mkdir(parents=True)
    titles = [title for title in column(catalogue / "titles.csv", "title") if title.strip()]
    heading(f"make ner on generated titles, with SAMPLE={SAMPLE}")
    for name, size in ("tenth", count // 10), ("all", count):
        generate(titles, size, WORK / f"{name}.txt")
        used = make_ner(catalogue, f"{name}.txt", name)
        row(f"{size} titles: CPU", used.cpu)
        row("… memory", used.megabytes, unit="MB")
        row("… new names", (WORK / name / "new-entries.tsv").read_bytes().count(b"\n"), unit="")
    if shutil.which("parallel"):
        make_ner(catalogue, "tenth.txt", "shards", f"SHARDS='-j 2' SHARD_LINES={count // 25}")
        for file in "tagged.csv", "new-entries.tsv", "spans.tsv":
            report_sameness(f"GNU parallel: {file}", WORK / "tenth" / file, WORK / "shards" / file)
    if importlib.util.find_spec("pyspark") and shutil.which("java"):
        files = f"{WORK}/tenth/ner.model {WORK}/tenth.txt {WORK}/spark.tsv"
        local = "SPARK_LOCAL_IP=127.0.0.1 spark-submit --conf spark.ui.enabled=false"
        measure(f"{local} --master 'local[2]' {SPARK_JOB} {files} 2> {WORK}/spark.log")
        report_sameness(
            "Spark: new-entries.tsv", WORK / "tenth/new-entries.tsv", WORK / "spark.tsv"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
