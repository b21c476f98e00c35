"""rerank-train."""

from tagpipe.cli.memm_options import add_memm_training, chosen_training
from tagpipe.cli.options import OptionParser, positive
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError


def add_options(parser: OptionParser) -> None:
    add_memm_training(
        parser, paper="the dictionary paper's MEMM, folds of sentences and a binary classifier"
    )
    add = parser.add_argument
    add("--folds", type=positive, default=10, metavar="K", help="(default: 10)")
    add("-n", "--nbest", type=positive, default=10, metavar="K", help="list length (default: 10)")
    add(
        "--hold-out",
        choices=("names", "sentences"),
        help="what a fold is made of (default: names, or sentences with --features paper)",
    )


def run(job: Job) -> None:
    from tagpipe.entities.corpus import LabelledCorpus
    from tagpipe.entities.reranker_training import RerankTraining, train_reranker
    from tagpipe.formats.sentences import read_sentences

    chosen, is_paper = job.options, job.options.features == "paper"
    if chosen.folds < 2:
        raise UsageError("--folds must be 2 or more")
    hold_out = chosen.hold_out or ("sentences" if is_paper else "names")
    training = RerankTraining(
        chosen_training(chosen), chosen.folds, chosen.nbest, hold_out, is_paper
    )
    corpus = LabelledCorpus.read(read_sentences(job.inputs, "conll"), chosen.strict)
    job.save(train_reranker(corpus, training, job.threads).to_model())


TOOL = Tool(
    "rerank-train",
    "trainer",
    "Train a reranker for the k-best lists of a MEMM that is trained on the same conll.",
    'rerank-train --folds 3 ner/gold.conll -o "${TMPDIR:-/tmp}/titles.reranker"',
    add_options,
    run,
)
