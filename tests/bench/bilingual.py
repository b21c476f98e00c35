"""ne-tag, ne-align-score and seg-fix: PAIRS ZH_MODEL EN_MODEL TRANSLIT_MODEL [TAGPIPE].

TAGPIPE is the command of another version, which is timed beside this one with its cached models.
"""

import shlex
import sys
from pathlib import Path

from bench.harness import heading, measure, row

WORK = "work/seg-fix/bench"


def time_steps(pairs, tagpipe, name, taggers="", translit=""):
    """Of tagging, and of scoring with repair."""
    aligner, linked, tagged = (f"{WORK}/{name}.{part}" for part in ("model", "linked", "tagged"))
    measure(f"{tagpipe} align-train -q -o {aligner} {pairs}")
    decoding = measure(f"{tagpipe} align-decode -m {aligner} {pairs} -o {linked}")
    tagging = measure(f"{tagpipe} ne-tag {taggers} {translit} {linked} -o {tagged}")
    score = f"{tagpipe} ne-align-score -a {aligner} {translit} --relink {tagged}"
    return decoding, tagging, measure(f"{score} | {tagpipe} seg-fix -q {translit}")


def main(pairs, zh, en, translit, earlier=None):
    Path(WORK).mkdir(parents=True, exist_ok=True)
    count = Path(pairs).read_bytes().count(b"\n")
    pairs, zh, en, translit = map(shlex.quote, (pairs, zh, en, translit))
    taggers = f"--zh-model {zh} --en-model {en}"
    ours = time_steps(pairs, "tagpipe", "ours", taggers, f"--translit {translit}")
    others = (
        [usage.cpu for usage in time_steps(pairs, earlier, "earlier")] if earlier else [None] * 3
    )
    heading(f"Entity links and repair: {count} pairs")
    names = ("align-decode", ""), ("ne-tag", "3"), ("ne-align-score and seg-fix", "3")
    for (name, target), usage, other in zip(names, ours, others, strict=True):
        row(name, usage.cpu, other, target=target)
        row("… memory", usage.megabytes, unit="MB")
    measure(f"cut -f 1 {pairs} | tr -d ' ' > {WORK}/raw.zh")
    cut = f"text-tokenize --lang zh {WORK}/raw.zh"
    row("text-tokenize --lang zh", measure(cut).cpu, earlier and measure(f"{earlier} {cut}").cpu)


if __name__ == "__main__":
    main(*sys.argv[1:])
