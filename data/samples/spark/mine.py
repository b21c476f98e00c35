"""Mine new dictionary entries on Spark, from Parquet or from lines of text.

    spark-submit mine.py names.csv titles.parquet OUT --column name

The model is trained on the driver, on a sample. OUT gets TSV files of entry, type, score and count.
"""

import argparse
import tempfile

from pyspark.sql import SparkSession
from pyspark.sql import functions as sql

import tagpipe
from tagpipe.spark import annotate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dictionary")
    parser.add_argument("titles")
    parser.add_argument("out")
    parser.add_argument("--column", help="the titles are this column of Parquet (default: text)")
    parser.add_argument("--model", help="from memm-train (default: train one)")
    parser.add_argument("--sample", type=int, default=1_000_000, help="titles to train on")
    parser.add_argument("--threshold", type=float, default=0.05)
    chosen = parser.parse_args()

    spark = SparkSession.builder.appName("tagpipe-mine").getOrCreate()
    table = spark.read.parquet(chosen.titles) if chosen.column else spark.read.text(chosen.titles)
    tokenize = sql.udf(lambda text: " ".join(tagpipe.tokenize(text or "", fine=True)), "string")
    titles = table.select(tokenize(table[chosen.column or "value"]).alias("tokens"))

    with tempfile.NamedTemporaryFile(suffix=".model") as trained:
        if not chosen.model:
            sample = titles.sample(min(1.0, chosen.sample / max(table.count(), 1)), seed=1)
            sentences = (row.tokens for row in sample.toLocalIterator())
            tagpipe.EntityFinder.train(sentences, chosen.dictionary).save(trained.name)
        found = annotate(
            titles,
            "tokens",
            chosen.model or trained.name,
            "spans",
            dictionary=chosen.dictionary,
            threshold=chosen.threshold,
            disjoint=True,
        )

    # dict-mine's score: sure once, or fairly sure many times.
    new = found.select(sql.inline("spans")).where("not known")
    spelling = sql.lower(sql.regexp_replace("text", " ", ""))
    entries = new.groupBy(spelling, "type").agg(
        sql.max(sql.struct("probability", "text")).text.alias("entry"),
        sql.round(sql.avg("probability") * sql.log2(1 + sql.count("*")), 4).alias("score"),
        sql.count("*").alias("count"),
    )
    tokenisers_spaces = r"(?<=\p{IsHan}) | (?=\p{IsHan})| (?=- )|(?<= -) "  # 手 机 壳, T - Shirt
    entries = entries.withColumn("entry", sql.regexp_replace("entry", tokenisers_spaces, ""))
    ranked = entries.orderBy(sql.desc("score"), "entry")
    ranked.select(sql.concat_ws("\t", "entry", "type", "score", "count")).write.text(chosen.out)


if __name__ == "__main__":
    main()
