"""The step of `make ner` that chooses the threshold. It is the second word of the output."""

import sys

from tagpipe.cli.memm_options import add_memm_training, chosen_training
from tagpipe.cli.options import Parser, probability
from tagpipe.cli.span_options import DEFAULT_THRESHOLD
from tagpipe.cli.tool import Job, Tool
from tagpipe.entities.corpus import Corpus
from tagpipe.entities.threshold import try_thresholds
from tagpipe.formats.sentences import read_sentences
from tagpipe.tagging.scoring import best_threshold


def add_options(parser: Parser) -> None:
    add_memm_training(parser, paper="as for memm-train")
    parser.add_argument("--given", type=probability, help="the user's own threshold")


def run(job: Job) -> None:
    if job.options.given is not None:
        job.write(f"threshold {job.options.given:g} (as given)\n")
        return
    corpus = Corpus.read(read_sentences(job.inputs, "conll"))
    trial = try_thresholds(corpus, chosen_training(job.options), job.threads)
    if trial is None or not any(counts.correct for counts in trial.sweep.values()):
        job.write(f"threshold {DEFAULT_THRESHOLD} (too few entries match to choose one)\n")
        return
    best = best_threshold(trial.sweep)
    counts = trial.sweep[best]
    job.write(
        f"threshold {best:g} (the best on {trial.names} held-out entries; with half credit, "
        f"precision {counts.precision:.0f}%, recall {counts.recall:.0f}%, F {counts.f1:.0f})\n"
    )


if __name__ == "__main__":
    sys.exit(Tool("make ner", "trainer", __doc__, "", add_options, run)())
