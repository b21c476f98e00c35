"""span-eval."""

from dataclasses import replace

from tagpipe.cli.dictionary_options import add_comparison, load_dictionary
from tagpipe.cli.options import (
    OptionParser,
    add_strict,
    natural,
    output_file,
    positive,
    probability,
)
from tagpipe.cli.tool import Job, Tool
from tagpipe.plots import check_plot


def add_options(parser: OptionParser) -> None:
    add = parser.add_argument
    add("--gold", metavar="FILE", help="the reference as conll; the input is then conll or spans")
    add_strict(parser)
    add("-r", "--raw", action="store_true", help="score each token alone, as conlleval -r does")
    add("--outside", default="O", metavar="LABEL", help="the label outside spans (default: O)")
    add("--half-credit", action="store_true", help="0.5 for a span that overlaps a missed one")
    add("--unseen", action="append", metavar="DICT", help="score only names that DICT lacks")
    add_comparison(parser)
    add("--threshold", type=probability, default=0.0, metavar="P", help="drop less likely spans")
    add("--top", type=positive, default=0, metavar="K", help="keep a sentence's K likeliest spans")
    add("--disjoint", action="store_true", help="drop a span that overlaps a likelier one")
    add("--bootstrap", type=positive, metavar="N", help="add F's 95%% interval, from N resamplings")
    add("--seed", type=natural, default=1, metavar="N", help="of the bootstrap (default: 1)")
    add("--sweep", action="store_true", help="write a table of scores by threshold instead")
    add("--plot", type=output_file, metavar="FILE", help="draw that table (.png, .svg or .pdf)")


def run(job: Job) -> None:
    from tagpipe.tagging import evaluation, scoring
    from tagpipe.tagging.selection import Selection

    chosen = job.options
    if chosen.plot:
        check_plot(chosen.plot)
    reading = chosen.strict, chosen.raw, chosen.outside
    if chosen.gold:
        scored, words = evaluation.evaluate_files(job.side_file(chosen.gold), job.inputs, *reading)
    else:
        scored, words = evaluation.evaluate_columns(job.inputs, *reading)
    if chosen.unseen:
        known = load_dictionary(job, chosen.unseen)
        scored = evaluation.without_known(scored, words, known.holds_spans)
    scored = replace(scored, half_credit=chosen.half_credit)
    selection = Selection(chosen.threshold, chosen.top, chosen.disjoint)
    if chosen.plot:
        scoring.plot_sweep(scored.sweep(selection), chosen.plot, "Scores by threshold")
    if chosen.sweep:
        job.write(scoring.sweep_table(scored.sweep(selection)))
    else:
        job.write(scoring.conlleval_report(scored.select(selection)))
    if chosen.bootstrap:
        low, high = scored.select(selection).interval(chosen.bootstrap, chosen.seed)
        job.write(f"FB1 95% interval: {low:.2f} to {high:.2f} ({chosen.bootstrap} resamplings)\n")


TOOL = Tool(
    "span-eval",
    "reducer",
    "Score spans as conlleval does, from the last two columns or against --gold.",
    "dict-annotate -d ner/names.csv ner/gold.conll | span-eval --half-credit --bootstrap 1000",
    add_options,
    run,
)
