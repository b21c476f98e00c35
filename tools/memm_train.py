"""memm-train."""

from tagpipe.cli.memm_options import add_memm_training, chosen_training
from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add_memm_training(parser, paper="the dictionary paper's ten word features and two labels")


def run(job: Job) -> None:
    from tagpipe.entities.corpus import LabelledCorpus
    from tagpipe.entities.memm_training import train_memm
    from tagpipe.formats.sentences import read_sentences

    corpus = LabelledCorpus.read(read_sentences(job.inputs, "conll"), job.options.strict)
    job.save(train_memm(corpus, chosen_training(job.options), job.threads).to_model())


TOOL = Tool(
    "memm-train",
    "trainer",
    "Train a maximum entropy Markov model (MEMM) that finds names, from labelled conll.",
    "text-tokenize --fine --column name ner/titles.csv | dict-annotate -d ner/names.csv |\n"
    '  memm-train -o "${TMPDIR:-/tmp}/titles.model"',
    add_options,
    run,
)
