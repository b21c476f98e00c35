"""seg-rules."""

from tagpipe.cli.options import OptionParser
from tagpipe.cli.shard_options import add_merging
from tagpipe.cli.tool import Job, Tool
from tagpipe.errors import UsageError


def add_options(parser: OptionParser) -> None:
    about = "what seg-fix --proposals wrote, for all the shards; may be repeated"
    parser.add_argument("--proposals", action="append", default=[], metavar="FILE", help=about)
    add_merging(parser)


def run(job: Job) -> None:
    from tagpipe.bilingual.rule_trials import TRIALS, RuleTrials, read_proposals
    from tagpipe.bilingual.rules import format_rules
    from tagpipe.formats.pairs.stream import ZH, read_rows, tokens
    from tagpipe.formats.partials import partial_lines, read_partials

    chosen = job.options
    if chosen.merge == bool(chosen.proposals):
        raise UsageError("give --proposals with repaired pairs, or --merge with partial results")
    trials = RuleTrials(read_proposals(map(job.side_file, chosen.proposals)))
    if chosen.merge:
        trials.merge(read_partials(job.inputs, TRIALS, "seg-rules --partial"))
    else:
        trials.read(tokens(row[ZH]) for block in read_rows(job.inputs) for row in block.rows)
    lines = partial_lines(trials.records()) if chosen.partial else [format_rules(trials.kept())]
    job.write("".join(lines))


TOOL = Tool(
    "seg-rules",
    "reducer",
    "Keep the proposed rules that the repaired pairs bear out: seg-fix --rules, for shards.",
    'proposals="${TMPDIR:-/tmp}/proposals" repaired="${TMPDIR:-/tmp}/repaired.tsv"\n'
    'seg-fix --proposals "$proposals" bilingual/paper.tsv -o "$repaired"\n'
    'seg-rules --proposals "$proposals" "$repaired"',
    add_options,
    run,
)
