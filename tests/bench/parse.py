"""Training and parsing on the Chinese treebank, beside the Berkeley parser if its jar is named."""

import argparse
import shlex
from pathlib import Path

from bench.harness import heading, measure, row
from tagpipe.files.source import Source
from tagpipe.parsing.scoring import EvalbSettings, Totals, compare_files

LONG = 200  # words
MANY = 3000  # sentences


def f1(gold, parsed):
    return Totals.of(compare_files(Source(gold), [Source(parsed)], EvalbSettings())).f1


def run_berkeley(jar, train, text):
    """Four split-merge cycles, which is its best on the dev set. Parsing leaves out its start."""
    java = f"java -cp {shlex.quote(jar)} edu.berkeley.nlp.PCFGLA"
    training = measure(
        f"{java}.GrammarTrainer -path {train} -treebank SINGLEFILE -SMcycles 4 -out berkeley.gr"
    )
    # It reads brackets in words only as a treebank writes them.
    escaped = text.read_text(encoding="utf-8").replace("(", "-LRB-").replace(")", "-RRB-")
    Path("berkeley.txt").write_text(escaped, encoding="utf-8")
    parser = f"{java}.BerkeleyParser -gr berkeley.gr -inputFile berkeley.txt"
    whole = measure(f"{parser} > berkeley.mrg")
    start = measure(f"echo | {parser.partition(' -inputFile')[0]}")
    return training.cpu, whole.cpu - start.cpu


def main():
    options = argparse.ArgumentParser()
    options.add_argument("splits", type=Path)
    options.add_argument("--berkeley")
    chosen = options.parse_args()
    train, gold, text = (chosen.splits / name for name in ("train.mrg", "short.mrg", "short.txt"))
    content = text.read_text(encoding="utf-8")
    sentences = content.count("\n")
    Path("long.txt").write_text(" ".join(content.split()[:LONG]) + "\n", encoding="utf-8")
    copies = -(-MANY // sentences)
    Path("many.txt").write_text(content * copies, encoding="utf-8")
    peer = run_berkeley(chosen.berkeley, train, text) if chosen.berkeley else (None, None)

    heading("Parsing (CPU time of the whole process), beside the Berkeley parser")
    results = {"Berkeley": f1(gold, "berkeley.mrg")} if chosen.berkeley else {}
    for kind in ("default", "paper"):
        targets = ("2.5", "120") if kind == "default" else ("", "")
        training = measure(f"pcfg-train -q --features {kind} {train} -o {kind}.model")
        row(f"{kind}: training", training.cpu, peer[0], target=targets[0])
        parse = f"pcfg-parse -m {kind}.model"
        seconds = measure(f"{parse} {text} -o {kind}.mrg").cpu
        if kind == "default":  # over many copies, with its start
            seconds = measure(f"{parse} many.txt", repeat=2).cpu / copies
        row(f"{kind}: each {sentences} sentences", seconds, peer[1], target=targets[1], decimals=2)
        long = measure(f"{parse} long.txt 2> /dev/null")
        row(f"{kind}: {LONG} words", long.cpu)
        row(f"{kind}: {LONG} words, memory", long.megabytes, unit="MB", target="under 1000 MB")
        results[kind] = f1(gold, f"{kind}.mrg")
    print("\nF1: " + ", ".join(f"{name} {score:.2f}" for name, score in results.items()))
    if not chosen.berkeley:
        print("Give BERKELEY=BerkeleyParser-1.7.jar to run the peer too.")


if __name__ == "__main__":
    main()
