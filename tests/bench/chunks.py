"""Functional noun phrases from bare words, on UD English-EWT's split: TRAIN TEST [TAGPIPE].

TAGPIPE is the command of another version, which trains its own model and is timed beside this one.
"""

import sys

from bench.harness import heading, measure, row
from tagpipe.files.source import Source
from tagpipe.tagging.evaluation import evaluate_files

COPIES = 20


def main(training, test, earlier=None):
    heading("Functional noun phrases from bare words (CPU time of the whole process)")
    measure(f"for _ in $(seq {COPIES}); do cut -f1 {test}; done > words.conll")
    for features, target in ("paper", ""), ("default", "78.5"):
        trained = measure(f"chunk-train -q --features {features} {training} -o chunks.model")
        measure(f"cut -f1 {test} | crf-chunk -m chunks.model --from conll -o chunked.conll")
        scored, words = evaluate_files(Source(test), [Source("chunked.conll")], strict=False)
        print(f"| {features}: test F1 | {scored.total().f1:.2f} | | | {target} |")
        row(f"{features}: training", trained.cpu)
        row(f"{features}: training memory", trained.megabytes, unit="MB")
    ours, other = measure("crf-chunk -m chunks.model --from conll words.conll", repeat=2), None
    if earlier:
        measure(f"[ -e earlier.model ] || {earlier} chunk-train -q {training} -o earlier.model")
        other = measure(f"{earlier} crf-chunk -m earlier.model --from conll words.conll", 2).cpu
    row(f"chunking {COPIES * words.size} tokens", ours.cpu, other, target="3")


if __name__ == "__main__":
    main(*sys.argv[1:])
