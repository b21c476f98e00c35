"""List the new names of titles on Spark, exactly as name-mine does on one machine.

    spark-submit names.py names.model titles.txt new-entries.tsv

The model comes from name-train, and every worker must see it at the same path. Each partition is
piped through `name-mine --partial`, and the driver merges what they write.
"""

import argparse
import os
import shlex
import subprocess

from pyspark.sql import SparkSession


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("titles", help="a title on each line")
    parser.add_argument("out")
    parser.add_argument("--partitions", type=int, help="at least so many")
    chosen = parser.parse_args()

    spark = SparkSession.builder.appName("tagpipe-names").getOrCreate()
    titles = spark.sparkContext.textFile(chosen.titles, chosen.partitions)
    mine = shlex.join(["name-mine", "--partial", "-m", os.path.abspath(chosen.model)])
    # Spark gives the command no environment but this.
    names = "PATH", "HOME", "TAGPIPE_CACHE"
    environment = {name: os.environ[name] for name in names if name in os.environ}
    partials = titles.pipe(mine, environment, checkCode=True).cache()
    partials.count()  # runs all the partitions at once, which the iterator below would not

    with subprocess.Popen(
        ["name-mine", "--merge", "-o", chosen.out], stdin=subprocess.PIPE
    ) as merge:
        assert merge.stdin
        merge.stdin.writelines(f"{line}\n".encode() for line in partials.toLocalIterator())
    raise SystemExit(merge.returncode)


if __name__ == "__main__":
    main()
