"""The speed and memory of ne-align-score and seg-fix: PAIRS ZH_MODEL EN_MODEL TRANSLIT_MODEL."""

import shlex
import sys
from pathlib import Path

from bench.harness import heading, measure, row

COPIES = 4


def main():
    pairs, zh, en, translit = map(shlex.quote, sys.argv[1:])
    work = Path("work/seg-fix/bench")
    work.mkdir(parents=True, exist_ok=True)
    count = Path(sys.argv[1]).read_bytes().count(b"\n")
    measure(f"align-train -q -o {work}/align.model {pairs}")
    measure(f"align-decode -m {work}/align.model {pairs} -o {work}/linked.tsv")
    tag = measure(f"ne-tag --zh-model {zh} --en-model {en} {work}/linked.tsv -o {work}/tagged.tsv")
    score = f"ne-align-score -a {work}/align.model --translit {translit} --relink"
    fix = f"seg-fix -q --translit {translit}"
    once = measure(f"{score} {work}/tagged.tsv | {fix}", repeat=2)
    long = measure(f"{score}{f' {work}/tagged.tsv' * COPIES} | {fix}")
    jieba = measure(f"cut -f 1 {pairs} | tr -d ' ' | text-tokenize --lang zh")
    heading(f"Entity links and repair: {count} pairs")
    row("ne-tag with both taggers, beside jieba's cut of the same text", tag.cpu, jieba.cpu)
    row("ne-align-score and seg-fix, beside the same", once.cpu, jieba.cpu)
    row("Their speed", count / once.cpu, unit="pairs/s", target="5,000")
    row(f"Their speed on {COPIES} copies", COPIES * count / long.cpu, unit="pairs/s")
    row(
        f"Their memory on {COPIES} copies, beside one", long.megabytes, once.megabytes, "MB", "flat"
    )


if __name__ == "__main__":
    main()
