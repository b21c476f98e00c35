"""seg-fix."""

import argparse
from contextlib import ExitStack

from tagpipe.cli.options import OptionParser, add_translit, output_file, probability
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError
from tagpipe.formats.pairs.links import MAX_TOKENS


def step_list(text: str) -> set[str]:
    steps = {step.strip() for step in text.split(",")}
    if not steps <= {*"123456", "4a"}:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of steps from 1 to 6, like 1,2,4")
    return steps


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add(
        "--steps",
        type=step_list,
        default="1,2,3,4a,5,6",
        metavar="LIST",
        help="1 revise entity boundaries, 2 merge, 3 split by reading, 4 split off suffixes, "
        "4a only those that the English has a word for, 5 cut names out of tokens, "
        "6 trim words that are no part of the English name "
        "(default: 1,2,3,4a,5,6; the segmentation paper: 1,2,3,4)",
    )
    add_translit(parser)
    add(
        "--threshold",
        type=probability,
        default=0.5,
        metavar="P",
        help="the confidence from which a link counts as confident (default: 0.5)",
    )
    add("--log", type=output_file, metavar="FILE", help="list every edit here, with its reason")
    add("--rules", type=output_file, metavar="FILE", help="write the rules for seg-apply here")
    about = "for a shard: write the rules untried here, for seg-rules"
    add("--proposals", type=output_file, metavar="FILE", help=about)


def run(job: Job) -> None:
    from tagpipe.bilingual.repair import Repairer
    from tagpipe.bilingual.repair_records import RepairRecords, repair_block
    from tagpipe.bilingual.streams import read_named_pairs
    from tagpipe.files.atomic import write_atomically
    from tagpipe.notices import log, progress
    from tagpipe.threads import map_in_order
    from tagpipe.translit.translit import Transliterator

    chosen = job.options
    paths, with_rules = (
        (chosen.log, chosen.rules, chosen.proposals),
        chosen.rules or chosen.proposals,
    )
    if "-" in paths:
        raise UsageError("--log, --rules and --proposals each need a file of their own, not -")
    repairer = Repairer(Transliterator.find(chosen.translit), chosen.steps, chosen.threshold)
    with ExitStack() as stack:
        files = [p and stack.enter_context(write_atomically(p)) for p in paths]
        records = stack.enter_context(RepairRecords(*files))
        blocks = read_named_pairs(job.inputs)
        repairs = map_in_order(
            lambda block: repair_block(repairer, block, bool(with_rules)), blocks, job.threads
        )
        for repaired in progress(repairs, "blocks"):
            job.write(repaired.data)
            records.add(repaired)
        records.finish()
    if records.pairs:
        log.info(records.summary())


TOOL = Tool(
    "seg-fix",
    "filter",
    "Repair how Chinese names are cut into words, by their links to English names.",
    "seg-fix bilingual/paper.tsv | cut -f 1,2",
    add_options,
    run,
    max_tokens=MAX_TOKENS,
    block_bytes=1 << 20,
)
