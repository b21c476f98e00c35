"""Names in prose, by the commands that a user runs, with plain matching beside each figure."""

import argparse
import json
from pathlib import Path
from shlex import quote

from tagpipe_pipelines.reproduce.scored_names import score

from bench.harness import measure
from tagpipe.catalogue.raw_text import RawText, TokenFlags
from tagpipe.entities.dictionary import Comparison, Dictionary
from tagpipe.files.source import Source

PARTS = "ncbi", "bc5cdr", "pud", "speed"
BC5CDR = Path("work/ner/data/bc5cdr")
PUBLISHED = "dslim/bert-base-NER"


def matching_f(dictionary, gold):
    known = Dictionary([Source(dictionary)], comparison=Comparison(loose=True))
    records = [json.loads(line) for line in gold.read_text().splitlines()]
    raw = RawText.of([record["text"] for record in records], TokenFlags())
    spans = known.match(raw.sentences)
    types = [known.types[kind] for kind in spans[:, 3]]
    found = set(zip(spans[:, 0], *raw.offsets(spans), types, strict=True))
    right = {(n, *name) for n, record in enumerate(records) for name in record["right"]}
    return 200 * len(found & right) / (len(found) + len(right))


def found_f(command, gold):
    answers = gold.with_name("answers.jsonl")
    measure(f"{command} -q --column text {gold} -o {answers}")
    return score(answers)


def trained_row(what, flags, dictionary, gold, model):
    usage = measure(f"name-train -q {flags} -o {model}")
    ours, plain = found_f(f"name-find -m {model}", gold), matching_f(dictionary, gold)
    print(f"| {what} | {ours:.1f} | {plain:.1f} | {usage.cpu:.0f} s, {usage.megabytes:.0f} MB |")


def speed_rows(folder, commands):
    """The start is left out, by timing the text twice and ten times over."""
    text = (folder / "raw.txt").read_text()
    for copies in 2, 10:
        (folder / f"raw.{copies}.txt").write_text(text * copies)
    for what, command in commands.items():
        short, long = (measure(f"{command} -q {folder}/raw.{n}.txt") for n in (2, 10))
        speed = 8 * text.count("\n") / (long.cpu - short.cpu)
        print(f"| {what} | {speed:.0f} | {short.megabytes:.0f} MB | {long.megabytes:.0f} MB |")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--split", choices=("dev", "test"), default="test")
    parser.add_argument("--encoder")
    chosen = parser.parse_intermixed_args()
    folder, dictionary = chosen.folder, chosen.folder / "dict.tsv"
    listed = f"-d {dictionary} {folder}/raw.txt"
    few, more = (f"--labels {folder}/labels.{count}.conll" for count in (50, 200))

    print("\n| Names in prose | Exact F | Plain matching | Training |\n|---|---|---|---|")
    if "ncbi" in chosen.parts:
        runs = {
            "dictionary": listed,
            "dictionary and 50 sentences": f"{listed} {few}",
            "200 sentences": f"{folder}/raw.txt {more}",
            "dictionary and 200 sentences": f"{listed} {more}",
        }
        if chosen.encoder:
            runs["the same, with an encoder"] = f"{listed} {more} --encoder {quote(chosen.encoder)}"
        for number, (what, flags) in enumerate(runs.items()):
            gold, model = folder / f"ncbi-{chosen.split}.jsonl", folder / f"ncbi-{number}.model"
            trained_row(f"NCBI, {what}", flags, dictionary, gold, model)
    if "bc5cdr" in chosen.parts:
        gold, flags = (
            folder / f"bc5cdr-{chosen.split}.jsonl",
            f"-d {BC5CDR}/dict.tsv {BC5CDR}/train.txt",
        )
        for what, maybe in ("", ""), (" and --maybe", f"--maybe {BC5CDR}/maybe.tsv"):
            model = folder / "bc5cdr.model"
            trained_row(
                f"BC5CDR, dictionary{what}", f"{flags} {maybe}", BC5CDR / "dict.tsv", gold, model
            )
    if "pud" in chosen.parts:
        models = [
            ("en", "ne-en.model"),
            ("zh", "ne-zh.model"),
            ("zh", "work/seg-fix/zh-people.model"),
        ]
        for lang, model in models + [("en", PUBLISHED)] * bool(chosen.encoder):
            f = found_f(f"ne-find --lang {lang} -m {model}", folder / f"pud-{lang}.jsonl")
            print(f"| PUD, {lang}, ne-find with {model} | {f:.1f} | | |")
    if "speed" in chosen.parts:
        print("\n| Finding | Sentences a second | 11,000 sentences | 54,000 |\n|---|---|---|---|")
        commands = {"ne-find": "ne-find -m ne-en.model"}
        for what, number, flags in ("dictionary", 0, listed), ("labels", 3, f"{listed} {more}"):
            if not (model := folder / f"ncbi-{number}.model").exists():
                measure(f"name-train -q {flags} -o {model}")
            commands[f"name-find --all, from the {what}"] = f"name-find --all -m {model}"
        speed_rows(folder, commands)


if __name__ == "__main__":
    main()
