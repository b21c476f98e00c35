"""pcfg-train."""

from argparse import BooleanOptionalAction

from tagpipe.cli.encoder_options import add_encoder, chosen_encoder
from tagpipe.cli.options import OptionParser, add_features, positive
from tagpipe.cli.tool import Job, Tool
from tagpipe.cli.tree_options import add_head_table, add_max_depth
from tagpipe.errors import UsageError

SWITCHES = {
    "--bnp": "tell non-recursive noun phrases apart",
    "--bvp": "tell non-recursive verb phrases apart",
    "--ccf": "condition on how far a modifier is from its head",
    "--nht": "zh: the parsing paper's new head table, not Xia's",
}


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add_features(parser, "the head-driven model alone")
    for flag, about in SWITCHES.items():
        add(flag, action=BooleanOptionalAction, default=True, help=f"{about} (default: yes)")
    add_head_table(parser)
    add(
        "--epochs",
        type=positive,
        metavar="N",
        help="of the network (default: 14, or 10 with --encoder; more if few trees)",
    )
    add("--units", type=positive, metavar="N", help="the network's width (default: 128)")
    add_encoder(parser)
    add_max_depth(parser)


def run(job: Job) -> None:
    from tagpipe.formats.trees.penn import read_trees
    from tagpipe.parsing.heads import HeadTable
    from tagpipe.parsing.training import ENCODER_LAYERS, Settings, train

    chosen = job.options
    if chosen.features == "paper" and (chosen.epochs or chosen.units or chosen.encoder):
        raise UsageError("--features paper has no network, so no --epochs, --units or --encoder")
    if chosen.head_table and not chosen.nht:
        raise UsageError("--no-nht and --head-table both choose the head table; give one")
    settings = Settings(
        features=chosen.features,
        bnp=chosen.bnp,
        bvp=chosen.bvp,
        ccf=chosen.ccf,
        nht=chosen.nht,
        head_table=HeadTable.read(job.side_file(chosen.head_table)) if chosen.head_table else None,
        lang=chosen.lang,
        epochs=chosen.epochs,
        units=chosen.units or Settings.units,
        seed=chosen.seed,
        encoder=chosen_encoder(chosen, ENCODER_LAYERS),
        threads=job.threads,
    )
    trees = (tree for source in job.inputs for _, tree in read_trees(source, chosen.max_depth))
    job.save(train(trees, settings).to_model())


TOOL = Tool(
    "pcfg-train",
    "trainer",
    "Train a head-driven lexicalised parser on a treebank in Penn brackets.",
    'pcfg-train parse/train.mrg --units 32 -o "${TMPDIR:-/tmp}/parser.model"',
    add_options,
    run,
)
