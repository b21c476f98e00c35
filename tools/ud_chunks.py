"""ud-chunks."""

from tagpipe.cli.options import OptionParser
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--propbank", metavar="PATH", help="a folder or tar archive of PropBank's *.gold_skel")
    about = "verbs' prepositions and light verbs, for sentences that PropBank lacks"
    add("--verbs", metavar="TABLE", help=f"{about} (default: a model-written table)")


def run(job: Job) -> None:
    from tagpipe.chunks.ud import UdChunker
    from tagpipe.chunks.verbs import read_verb_patterns
    from tagpipe.formats.labelled.conllu import read_conllu
    from tagpipe.formats.trees.propbank import PropBank

    chosen = job.options
    patterns = read_verb_patterns(job.side_file(chosen.verbs) if chosen.verbs else None)
    chunker = UdChunker(patterns, PropBank(chosen.propbank) if chosen.propbank else None)
    for source in job.inputs:
        for sentence in read_conllu(source):
            rows = chunker.rows(sentence, source.name)
            job.write("".join("\t".join(row) + "\n" for row in rows) + "\n")
    chunker.report()


TOOL = Tool(
    "ud-chunks",
    "filter",
    "Derive refined tags and functional noun phrase labels from English CoNLL-U, by rule.",
    "ud-chunks chunks/trees.conllu",
    add_options,
    run,
)
