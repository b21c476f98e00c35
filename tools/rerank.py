"""rerank."""

from tagpipe.cli.options import OptionParser, add_model
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add_model(parser, "rerank-train")


def run(job: Job) -> None:
    from tagpipe.entities.reranker import Reranker
    from tagpipe.formats.labelled.kbest import read_lists

    job.filter(Reranker.load(job.options.model).rerank, read_lists(job.inputs))


TOOL = Tool(
    "rerank",
    "filter",
    "Choose the best candidate of each k-best list, and write it as conll.",
    'model="${TMPDIR:-/tmp}/titles"\n'
    'memm-train ner/gold.conll -o "$model.model"\n'
    'rerank-train --folds 3 ner/gold.conll -o "$model.reranker"\n'
    'echo "Norvik steel lunch box with lid" |\n'
    '  memm-decode -m "$model.model" --nbest 10 | rerank -m "$model.reranker"',
    add_options,
    run,
)
