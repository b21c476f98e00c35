"""tree-transform."""

from tagpipe.cli.options import OptionParser, add_lower
from tagpipe.cli.tool import Job, Tool
from tagpipe.cli.tree_options import add_head_table, add_max_depth
from tagpipe.errors import UsageError

FORMS = ("penn", "words", "tagged", "conll", "conllu", "indented", "svg", "moses", "niutrans")


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--undo", action="store_true", help="remove what --bnp, --bvp and --heads added")
    add("--normalize", action="store_true", help="remove traces, function tags and X -> X")
    add("--drop-quotes", action="store_true", help="normalise, and drop quotes and 《》 as well")
    add("--bnp", action="store_true", help="relabel each NP without an NP child as BNP")
    add("--bvp", action="store_true", help="relabel each VP without a VP child as BVP")
    add("--heads", action="store_true", help="show each phrase's head, as in NP[word/NN]")
    add("--to", choices=FORMS, default="penn", help="the output's form (default: penn)")
    add_lower(parser)
    add_head_table(parser)
    add_max_depth(parser)


def run(job: Job) -> None:
    from tagpipe.formats.trees.penn import read_trees
    from tagpipe.parsing.heads import HeadTable
    from tagpipe.parsing.rewriting import Rewriting

    chosen = job.options
    if chosen.undo and (chosen.bnp or chosen.bvp or chosen.heads):
        raise UsageError("--undo cannot go with --bnp, --bvp or --heads")
    rewriting = Rewriting(
        undo=chosen.undo,
        normalize=chosen.normalize,
        drop_quotes=chosen.drop_quotes,
        bnp=chosen.bnp,
        bvp=chosen.bvp,
        heads=chosen.heads,
        lower=chosen.lower,
        head_table=HeadTable.read(job.side_file(chosen.head_table)) if chosen.head_table else None,
        lang=chosen.lang,
    )
    trees = (tree for source in job.inputs for _, tree in read_trees(source, chosen.max_depth))
    job.filter(lambda batch: rewriting.write(batch, chosen.to), job.batches(trees, 100))


TOOL = Tool(
    "tree-transform",
    "filter",
    "Read a treebank as it is distributed; normalise it, mark it, show heads, convert or draw it.",
    "tree-transform --normalize --bnp --heads --to indented parse/distributed.fid",
    add_options,
    run,
)
