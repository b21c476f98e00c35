"""The CRF on CoNLL-2000 beside python-crfsuite, and its cost at more data and more labels."""

import shlex
import sys
import zlib
from functools import partial
from pathlib import Path

from bench.harness import heading, measure, row
from tagpipe.files.source import Source
from tagpipe.tagging.evaluation import evaluate_columns

HERE = Path(__file__).parent
TEMPLATE = shlex.quote(str(HERE.parents[1] / "pipelines/reproduce/conll2000.template"))
PEER = shlex.join([sys.executable, str(HERE / "crfsuite_peer.py")])
TOKENS = 5_000_000


def f1(tagged):
    return evaluate_columns([Source(tagged)], strict=False)[0].total().f1


def score_row(what, ours, other, target):
    print(f"| {what} | {ours:.2f} | {other:.2f} | | {target} |", flush=True)


def rewritten(text, change):
    rows = (line.split() for line in text.splitlines())
    return "".join(" ".join(change(*cells)) + "\n" if cells else "\n" for cells in rows)


def ten_times(text):
    """Each copy has words of its own, so the features grow tenfold too: the worst case."""
    copies = (rewritten(text, lambda word, *rest, n=n: (f"{word}{n}", *rest)) for n in range(10))
    return "".join(copies)


def many_labels(count, text):
    """The commonest labels, split by a hash of the word until there are so many."""
    labels = sorted({line.split()[-1] for line in text.splitlines() if line})
    shares = dict.fromkeys(("B-NP", "I-NP", "B-VP"), count // 4)
    shares["O"] = count - len(labels) - sum(shares.values()) + 4

    def change(word, tag, label):
        return word, tag, f"{label.lower()}{zlib.crc32(word.encode()) % shares.get(label, 1)}"

    return rewritten(text, change)


def train(file, model, repeat=1):
    return measure(f"crf-train -q -t {TEMPLATE} {file} -o {model}", repeat)


def main(training, test):
    measure(f"head -500 {training} | crf-train -q -t {TEMPLATE} -o - | crf-tag -m - {test}")
    ours = train(training, "crf.model", repeat=3)
    peer = measure(f"{PEER} train {TEMPLATE} crfsuite.model < {training}")
    measure(f"crf-tag -m crf.model {test} -o ours.conll")
    measure(f"{PEER} tag {TEMPLATE} crfsuite.model < {test} > peer.conll")
    heading(
        "CRF on CoNLL-2000 (CPU time of the whole process), beside python-crfsuite's perceptron"
    )
    score_row("test F1", f1("ours.conll"), f1("peer.conll"), "93.7")
    row("training", ours.cpu, peer.cpu, target="5")
    row("training memory", ours.megabytes, peer.megabytes, "MB", "under 600 MB")
    row(
        "model file",
        *(Path(f"{name}.model").stat().st_size / 1e6 for name in ("crf", "crfsuite")),
        "MB",
    )

    text = Path(test).read_text()
    Path("long.conll").write_text(text * -(-TOKENS // (len(text.split()) // 3)))
    tagging = measure("crf-tag -m crf.model long.conll", repeat=2)
    other = measure(f"{PEER} tag {TEMPLATE} crfsuite.model < long.conll")
    row("tagging 5M tokens", tagging.cpu, other.cpu, target="15")

    heading("CRF training as the job grows, beside our own run above (the ratio is its share)")
    text = Path(training).read_text()
    jobs = [("ten times the data", ten_times, 1 / 10)]
    jobs += [(f"{count} labels", partial(many_labels, count), 22 / count) for count in (200, 2000)]
    for name, grow, share in jobs:
        Path("long.conll").write_text(grow(text))
        grown = train("long.conll", "grown.model")
        row(f"{name}: time", grown.cpu, ours.cpu, target=f"{share:.2f}")
        row(f"{name}: memory", grown.megabytes, ours.megabytes, "MB", f"{share:.2f}")
        row(f"{name}: model file", Path("grown.model").stat().st_size / 1e6, unit="MB")
        row(f"{name}: tagging the test set", measure(f"crf-tag -m grown.model {test}").cpu)
    for name in "long.conll", "grown.model":
        Path(name).unlink()


if __name__ == "__main__":
    main(*sys.argv[1:])
