"""Functional noun phrases from bare words, on UD English-EWT's own split."""

import sys

from bench.harness import heading, measure, row
from tagpipe.files.source import Source
from tagpipe.tagging.evaluation import evaluate_files


def main(training, test):
    heading("Functional noun phrases from bare words (CPU time of the whole process)")
    for features, target in ("default", "78.5"), ("paper", ""):
        trained = measure(f"chunk-train -q --features {features} {training} -o chunks.model")
        chunk = f"cut -f1 {test} | crf-chunk -m chunks.model --from conll -o chunked.conll"
        chunking = measure(chunk, repeat=2)
        scored, words = evaluate_files(Source(test), [Source("chunked.conll")], strict=False)
        print(f"| {features}: test F1 | {scored.total().f1:.2f} | | | {target} |")
        row(f"{features}: training", trained.cpu)
        row(f"{features}: training memory", trained.megabytes, unit="MB")
        row(f"{features}: chunking {words.size} tokens", chunking.cpu)


if __name__ == "__main__":
    main(*sys.argv[1:])
