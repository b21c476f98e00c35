"""crf-tag."""

from dataclasses import replace

from tagpipe.cli.options import (
    OptionParser,
    add_layout,
    add_model,
    add_scheme,
    natural,
    positive_real,
)
from tagpipe.cli.span_options import add_posteriors, chosen_selection
from tagpipe.cli.tool import Job, Tool


def add_options(parser: OptionParser) -> None:
    add_model(parser, "crf-train, or a text model from crf_learn -t")
    add = parser.add_argument
    about = "1: probabilities of the path and of its labels; 2: also of every other label"
    add("-v", "--verbose", type=int, choices=(0, 1, 2), default=0, metavar="N", help=about)
    add("-n", "--nbest", type=natural, default=0, metavar="K", help="write the K best paths")
    about = "multiply all scores by X; above 1 sharpens probabilities"
    add("-c", "--cost-factor", type=positive_real, default=1.0, metavar="X", help=about)
    add_layout(parser, "conll")
    add_scheme(parser, default=None)
    add_posteriors(parser)


def run(job: Job) -> None:
    from tagpipe.formats.sentences import read_columns
    from tagpipe.tagging.crf import Crf
    from tagpipe.tagging.crf_output import CrfWriter

    chosen = job.options
    selection = chosen_selection(chosen)
    crf = Crf.load(chosen.model, chosen.encoding)
    if crf.network:  # an encoder would take minutes for a block of the usual size
        job = replace(job, reading=replace(job.reading, block_bytes=1 << 13))
    crf.scale *= chosen.cost_factor
    form = chosen.to or ("spans" if selection else "conll")
    writer = CrfWriter(crf, chosen.verbose, chosen.nbest, selection, form, chosen.scheme)
    job.filter(writer, read_columns(job.inputs, chosen.layout))


TOOL = Tool(
    "crf-tag",
    "filter",
    "Label column files with a CRF, writing what CRF++'s crf_test writes.",
    'crf-train -t crf/template chunks/train.conll -o "${TMPDIR:-/tmp}/crf.model"\n'
    'crf-tag -m "${TMPDIR:-/tmp}/crf.model" -v 1 chunks/test.conll',
    add_options,
    run,
)
